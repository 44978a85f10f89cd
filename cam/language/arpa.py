"""Reading a back-off language model in the ARPA format."""

import logging
import math
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from pathlib import Path

from cam.errors import CamError
from cam.language.grammar import Grammar, WordArc
from cam.language.lexicon import is_filler, normalise_text
from cam.language.textfile import read_lines

MAX_UNIGRAMS = 20_003  # with the marks for a sentence's ends and for unknown words
MAX_BIGRAMS = 300_000
START = "<s>"
END = "</s>"

_FILLER = "<unk>"  # stands for every token that is not a word
_NO_WORDS = (START, END, _FILLER)
_OTHER_MARKS = {"!sent_start": START, "!enter": START, "!sent_end": END, "!exit": END}  # HTK's
_NEVER = -90 * math.log(10)  # -99 is how the format writes log 0
_COUNT = re.compile(r"ngram\s+(\d+)\s*=\s*(\d+)")
_SECTION = re.compile(r"\\(\d+)-grams:")

log = logging.getLogger(__name__)


@dataclass
class Bigram:
    """A back-off bigram model, in natural logarithms."""

    unigrams: dict[str, float] = field(default_factory=dict)
    backoffs: dict[str, float] = field(default_factory=dict)
    bigrams: dict[tuple[str, str], float] = field(default_factory=dict)

    @property
    def words(self) -> list[str]:
        """Its words, without the marks for a sentence's ends and without fillers."""
        return [word for word in self.unigrams if word not in _NO_WORDS]

    def grammar(self, words: Collection[str]) -> Grammar:
        """Build the back-off automaton over these of its words (Allauzen et al., 2003).

        A word that begins no bigram needs no node of its own.
        """
        histories, futures = {START, *words}, {END, *words}
        pairs = {(a, b): p for (a, b), p in self.bigrams.items() if a in histories and b in futures}
        contexts = dict.fromkeys([START, *(before for before, _ in pairs)])
        nodes = {word: node for node, word in enumerate(contexts)}
        anywhere = len(nodes)
        arcs = [WordArc(n, anywhere, None, self.backoffs.get(w, 0.0)) for w, n in nodes.items()]
        finals = {} if END in self.unigrams else {anywhere: 0.0}
        ways = [(anywhere, word, p) for word, p in self.unigrams.items() if word in futures]
        for node, word, log_prob in ways + [(nodes[a], b, p) for (a, b), p in pairs.items()]:
            if word == END:
                finals[node] = log_prob
            elif word in nodes:
                arcs.append(WordArc(node, nodes[word], word, log_prob))
            else:
                arcs.append(WordArc(node, anywhere, word, log_prob + self.backoffs.get(word, 0.0)))
        return Grammar(
            tuple(arc for arc in arcs if arc.log_prob > _NEVER),
            {node: log_prob for node, log_prob in finals.items() if log_prob > _NEVER},
        )


def read_arpa(path: Path, language: str | None = None) -> Bigram:
    """Read a model's unigrams and bigrams. Longer n-grams are left out, with a warning."""
    model, order = Bigram(), None
    for number, line in enumerate((line.strip() for line in read_lines(path)), 1):
        where = f"{path}, line {number}"
        if order is None:
            order = 0 if line == "\\data\\" else None
        elif line == "\\end\\":
            break
        elif section := _SECTION.fullmatch(line):
            if (order := int(section[1])) > 2:
                log.warning(f"{where}: only unigrams and bigrams are used")
                break
        elif line and order:
            _add(model, order, line.split(), where, language)
        elif line:
            if not (count := _COUNT.fullmatch(line)):
                raise CamError(f"{where}: expected a count such as `ngram 1=100`, or \\1-grams:")
            _check_size(int(count[1]), int(count[2]), where)
    else:
        if order is None:
            raise CamError(
                f"{path}: not an ARPA language model: no line says \\data\\; "
                "give a list with --words, or JSGF with --grammar"
            )
        raise CamError(f"{path}: cut short: no line says \\end\\")
    if not model.words:
        raise CamError(f"{path}: has no words")
    return model


def _word(token: str, language: str | None) -> str:
    """A token as a word, as a sentence's start or end, or as a filler."""
    mark = _OTHER_MARKS.get(token.lower(), token.lower())
    if mark in (START, END):
        return mark
    is_word = any(map(str.isalnum, token)) and not re.fullmatch(r"#\d+|-pau-|SIL|SPN|NSN", token)
    return normalise_text(token, language) if is_word and not is_filler(token) else _FILLER


def _check_size(order: int, count: int, where: str) -> None:
    if order == 1 and count > MAX_UNIGRAMS:
        raise CamError(f"{where}: past the limit of {MAX_UNIGRAMS - len(_NO_WORDS):,} words")
    if order == 2 and count > MAX_BIGRAMS:
        raise CamError(f"{where}: past the limit of {MAX_BIGRAMS:,} bigrams; prune the model")


def _add(model: Bigram, order: int, fields: list[str], where: str, language: str | None) -> None:
    try:
        log_prob, *backoff = (math.log(10) * float(f) for f in fields[:1] + fields[1 + order :])
    except ValueError:
        log_prob, backoff = math.nan, []
    if not (len(fields) > order and len(backoff) < 2 and log_prob <= 0 and sum(backoff) < 100):
        raise CamError(
            f"{where}: expected a log probability of at most 0, {order} word(s) and "
            "perhaps a back-off weight"
        )
    words = [_word(token, language) for token in fields[1 : 1 + order]]
    if order == 1:
        if log_prob >= model.unigrams.get(words[0], -math.inf):  # it may stand in several cases
            model.unigrams[words[0]], model.backoffs[words[0]] = log_prob, sum(backoff)
    elif unknown := [word for word in words if word not in model.unigrams]:
        raise CamError(f"{where}: {unknown[0]!r} is not among the unigrams")
    else:
        pair = words[0], words[1]
        model.bigrams[pair] = max(log_prob, model.bigrams.get(pair, -math.inf))
    _check_size(order, len(model.unigrams if order == 1 else model.bigrams), where)
