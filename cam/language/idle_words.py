"""The little words of a grammar that people slur or skip, and that need not be heard clearly."""

from collections import defaultdict

from cam.language.grammar import Grammar

# None has an opposite that would reverse a command, as "on", "in", "up" and "with" do.
JOINING_WORDS = frozenset(
    {"a", "an", "the", "some", "my", "me", "i", "i'd", "you", "it", "is", "can"}
    | {"and", "of", "to", "for", "at", "please"}
)
_NAMES_NOTHING = "of"  # A tag on it is that of a phrase which it ends, as in "a bit of".


def idle_words(grammar: Grammar) -> set[str]:
    """Gives the grammar's joining words that have no tag of their own and never end a sentence.

    A last word is stressed and matters, as in "gate a" and "call me". So every sentence keeps at
    least one word that must be heard.
    """
    skipping = defaultdict(list)
    for arc in grammar.arcs:
        if arc.word is None:
            skipping[arc.target].append(arc.source)
    can_end, waiting = set(grammar.finals), list(grammar.finals)
    while waiting:
        new = set(skipping[waiting.pop()]) - can_end
        can_end |= new
        waiting += new
    needed = {arc.word for arc in grammar.arcs if arc.tags} - {_NAMES_NOTHING}
    needed |= {arc.word for arc in grammar.arcs if arc.target in can_end}
    return {word for word in JOINING_WORDS.intersection(grammar.words) if word not in needed}
