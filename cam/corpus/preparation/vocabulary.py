"""Choosing the lexicon and the grammar that go with a set of transcripts."""

import logging
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from cam.corpus.preparation.whole_words import whole_word_lexicon
from cam.corpus.types import Utterance
from cam.errors import CamError
from cam.language.espeak import pronounce
from cam.language.grammar import Grammar, sentence_list, word_loop
from cam.language.lexicon import Lexicon, missing_words, split_words

MAX_VOCABULARY = 1_000_000  # The most different words in a corpus.
MAX_LOOP_WORDS = 20_000  # The most words in the grammar that is made for free speech.
MAX_TRANSCRIPT_WORDS = 1000
MAX_SENTENCES = 1000  # A corpus with more different sentences is free speech, not commands.
# The share of sentences that are said only once estimates how often a new one would be missing
# from the list (Good and Turing). Above this, the corpus is taken to be free speech.
MAX_SHARE_SAID_ONCE = 0.1
_WORDS_NAMED = 10  # The most missing words that a message lists.

log = logging.getLogger(__name__)


def check_limits(utterances: Sequence[Utterance]) -> None:
    """Refuse transcripts that are too long, or that have too many different words."""
    words = set()
    for utterance in utterances:
        words.update(said := utterance.text.split())
        if len(said) > MAX_TRANSCRIPT_WORDS:
            raise CamError(
                f"{utterance.path}: its transcript has {len(said)} words, past the limit of "
                f"{MAX_TRANSCRIPT_WORDS}; cut the recording into sentences"
            )
    if len(words) > MAX_VOCABULARY:
        raise CamError(f"{len(words)} different words are past the limit of {MAX_VOCABULARY}")


def choose_lexicon(
    utterances: Sequence[Utterance], written: Lexicon, file: Path | None, language: str | None
) -> Lexicon:
    """Spell the words as `written` in `file`, or else by `language`; with neither, as wholes."""
    texts = sorted({utterance.text for utterance in utterances})
    if not file and not language:
        words = {word for text in texts for word in text.split()}
        by_phrase = is_closed_set(utterances) and len(texts) <= len(words)
        return whole_word_lexicon(set(texts) if by_phrase else words, utterances)
    missing = missing_words(texts, written)
    if language:
        return written | pronounce(missing, language)
    if missing:
        listed = ", ".join(map(repr, missing[:_WORDS_NAMED]))
        more = f" and {len(missing) - _WORDS_NAMED} more" if len(missing) > _WORDS_NAMED else ""
        raise CamError(
            f"{file}: no pronunciation for {listed}{more}; add a line for each, "
            "with a tab after any entry that holds a space"
        )
    return written


def choose_grammar(train: list[Utterance], val: list[Utterance], lexicon: Lexicon) -> Grammar:
    """Accept exactly the training sentences if they are a closed set, or else any run of words."""
    sentences = [split_words(text, lexicon) for text in {utterance.text for utterance in train}]
    if is_closed_set(train + val) or all(len(sentence) == 1 for sentence in sentences):
        return sentence_list(sentences)
    counts = Counter(word for sentence in sentences for word in sentence)
    by_frequency = sorted(counts, key=lambda word: (-counts[word], word))
    if len(by_frequency) > MAX_LOOP_WORDS:
        log.warning(
            f"all {len(by_frequency)} words are trained on, but the model's own grammar holds only "
            f"the {MAX_LOOP_WORDS} most frequent"
        )
    return word_loop(by_frequency[:MAX_LOOP_WORDS])


def is_closed_set(utterances: Sequence[Utterance]) -> bool:
    """Whether the transcripts are a few sentences said many times, as commands are."""
    counts = Counter(utterance.text for utterance in utterances)
    said_once = sum(count == 1 for count in counts.values())
    return len(counts) <= MAX_SENTENCES and said_once <= MAX_SHARE_SAID_ONCE * len(utterances)
