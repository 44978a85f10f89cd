"""How the transcripts of a general model's corpora become phones, in any language.

Each sound becomes the nearest of the model's phones by the rule that `cam compile` uses, so a word
that is typed in later is spelled as training would have spelled it.
"""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

from cam.corpus.transcripts import without_prose_marks
from cam.language import english, espeak
from cam.language.lexicon import Lexicon, normalise_text, primary_language
from cam.language.phonetics import is_arpabet, substitute

# The phones of a model of many languages. Length and tone are not told apart.
SHARED_PHONES = (
    *("p", "b", "t", "d", "k", "ɡ", "q", "ʔ"),  # plosives
    *("pʰ", "tʰ", "kʰ", "tsʰ", "tɕʰ", "ʈʂʰ"),  # aspirates, where a language opposes them
    *("ts", "tʃ", "dʒ", "tɕ", "ʈʂ"),  # affricates
    *("f", "v", "θ", "ð", "s", "z", "ʃ", "ʒ", "ɕ", "ç", "x", "ɣ", "ʁ", "ħ", "ʕ", "h"),  # fricatives
    *("m", "n", "ɲ", "ŋ", "l", "r", "ɾ", "ɹ", "j", "w"),  # nasals, liquids and glides
    *("i", "ɪ", "e", "ɛ", "æ", "a", "ɑ", "ʌ", "ə", "ɜ", "ɨ", "ɯ"),  # unrounded vowels
    *("y", "ø", "œ", "u", "ʊ", "o", "ɔ"),  # rounded vowels
    *("ɑ̃", "ɛ̃", "ɔ̃"),  # nasal vowels
    *("aɪ", "aʊ", "eɪ", "oʊ", "ɔɪ"),  # diphthongs
)

# Chinese has no spaces, and most of its words have two characters. Scenes cut at word edges.
_CHINESE_PIECE = re.compile(r"[\u3400-\u9fff]{1,2}")
_INNER_MARKS = re.compile("[-,;:!?。、・《》「」『』]")


@dataclass(frozen=True)
class Pronouncer:
    """Cuts one language's transcripts into words, and spells those in a model's phones."""

    language: str  # an espeak-ng code
    phones: tuple[str, ...]

    @cached_property
    def _uses_cmudict(self) -> bool:
        return is_arpabet(self.phones) and primary_language(self.language) == "en"

    def words_of(self, text: str) -> list[str]:
        """Cut a normalised transcript into the words that are spelled one by one."""
        if self._uses_cmudict:
            return text.replace("-", " ").split()
        spaced = _CHINESE_PIECE.sub(r" \g<0> ", _INNER_MARKS.sub(" ", without_prose_marks(text)))
        return normalise_text(spaced).split()

    def pronounce(self, words: Iterable[str]) -> Lexicon:
        """Return the pronunciations of each word. One that would be misread is left out."""
        if self._uses_cmudict:
            return english.pronounce(words)
        lexicon: Lexicon = {}
        for word in words:
            try:
                ways = espeak.pronounce([word], self.language)[word]
            except espeak.UnspellableError:
                continue
            spelled = [[substitute(sound, self.phones) for sound in way] for way in ways]
            if all(map(all, spelled)):
                lexicon[word] = tuple(dict.fromkeys(sum(way, ()) for way in spelled))
        return lexicon
