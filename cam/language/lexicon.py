"""Words and their pronunciations."""

Pronunciation = tuple[str, ...]
Lexicon = dict[str, tuple[Pronunciation, ...]]  # an entry may hold spaces, as "zoom in" does
