"""What may be said, spelled out as HMM states, and the searches over them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Self

import torch
from torch import Tensor, nn

from cam.corpus.preparation.general import GeneralCorpus
from cam.corpus.types import Corpus
from cam.language import english, espeak
from cam.language.grammar import sentence_list, word_loop
from cam.language.lexicon import Lexicon, missing_words, normalise_text, read_lexicon, split_words
from cam.language.states import StateGraph
from cam.language.topology import Topology
from cam.models.transitions import Transitions
from cam.training.graphs import TaskGraphs
from cam.training.search import PathScores, forward_backward, viterbi
from cam.training.settings import require

Pronunciations = Mapping[str, str | Sequence[str]] | str | PathLike[str] | None


class Hmm(nn.Module):
    """The sentences that may be said, as chains of states. Its parameters say how long each lasts.

    State 0 is silence, which may stand around any word, and each phone has states of its own.
    """

    def __init__(
        self,
        sentences: Iterable[str],
        lexicon: Pronunciations = None,
        *,
        language: str | None = None,
        loop: bool = False,
        states_per_phone: int = 3,
    ) -> None:
        """Accept exactly these sentences or, with `loop`, any sequence of their words.

        `lexicon` is a file, or a mapping such as {"no": "N OW", "the": ["DH AH", "DH IY"]}.
        espeak-ng spells the other words in `language`. With neither, the words are English.
        """
        super().__init__()
        require(1 <= states_per_phone <= 5, "states_per_phone must be 1 to 5")
        given = _lexicon(lexicon, language)
        self._task = _task(sentences, given, language, loop, in_english=not given)
        self._topology = Topology(tuple(sorted(_phones(self._task.lexicon))), states_per_phone)
        self._bundled: str | None = None  # The bundled model whose own HMM this is, if any.
        self.transitions = Transitions(self.state_count)

    @classmethod
    def _of(
        cls, task: Corpus, topology: Topology, transitions: Transitions, bundled: str | None = None
    ) -> Self:
        hmm = cls.__new__(cls)
        nn.Module.__init__(hmm)
        hmm._task, hmm._topology, hmm.transitions = replace(task, val=[]), topology, transitions
        hmm._bundled = bundled
        return hmm

    def with_sentences(
        self,
        sentences: Iterable[str],
        lexicon: Pronunciations = None,
        *,
        language: str | None = None,
        loop: bool = False,
    ) -> Self:
        """Return an HMM of other sentences, which shares these states and their parameters.

        New words are spelled by `lexicon`, or in `language`, or else as this HMM's own were.
        """
        old = self._task
        known = {} if isinstance(old, GeneralCorpus) or language else old.lexicon
        language = language or old.language
        given = known | _lexicon(lexicon, language)
        task = _task(sentences, given, language, loop, self._has_english_phones)
        task = replace(task, lexicon=self._sayable(task.lexicon), whole_word=old.whole_word)
        return self._of(task, self._topology, self.transitions)

    @property
    def state_count(self) -> int:
        """The number of states, and so the width of the scores."""
        return self._topology.state_count

    @property
    def state_names(self) -> list[str]:
        """Each state's phone and its place in it, such as "AH.2". Silence is "<sil>"."""
        return self._topology.state_names()

    @torch.no_grad()
    def align(
        self, scores: Tensor, lengths: Tensor, transcripts: Sequence[str], *, best: bool = False
    ) -> Tensor:
        """Return (batch, frame, state): the chance of each state, given each clip's transcript.

        With `best`, only the Viterbi path counts, so each frame has a single 1. Padding is all
        zeros, and so is a clip that has fewer frames than its transcript has states.
        """
        paths = self._paths(scores, lengths)
        return forward_backward(paths, self._graphs_of(transcripts, len(scores)), best).occupancy

    @torch.no_grad()
    def decode(self, scores: Tensor, lengths: Tensor) -> list[str]:
        """Return each clip's likeliest sentence, or "" where the clip is too short for any."""
        found = viterbi(self._paths(scores, lengths), [self._graphs.grammar] * len(scores))
        return [" ".join(path.words) for path in found]

    def _paths(self, scores: Tensor, lengths: Tensor) -> PathScores:
        """Check the shapes, which the compiled search does not, and add the transitions."""
        require(
            scores.ndim == 3 and scores.shape[2] == self.state_count,
            f"scores must be (batch, frame, {self.state_count}), not {tuple(scores.shape)}",
        )
        require(
            lengths.shape == scores.shape[:1]
            and not lengths.is_floating_point()
            and ((lengths >= 0) & (lengths <= scores.shape[1])).all(),
            f"each of the {len(scores)} clips needs a length of 0 to {scores.shape[1]} frames",
        )
        scores = scores if scores.dtype == torch.float64 else scores.float()
        log_loop, log_exit = self.transitions()
        return PathScores.of(scores, lengths, (log_loop.to(scores), log_exit.to(scores)))

    def _entries(self, transcripts: Sequence[str], clips: int) -> list[str]:
        """Return the transcripts as the lexicon writes their words."""
        require(
            not isinstance(transcripts, str) and len(transcripts) == clips,
            f"each of the {clips} clips needs one transcript",
        )
        lexicon, language = self._task.lexicon, self._task.language
        if isinstance(self._task, GeneralCorpus):  # It has states for any word of its language.
            new = _spelled(missing_words(transcripts, lexicon), language, self._has_english_phones)
            lexicon.update(self._sayable(new))
        return [" ".join(split_words(normalise_text(t, language), lexicon)) for t in transcripts]

    @property
    def _has_english_phones(self) -> bool:
        return set(self._topology.phones) <= set(english.PHONES)

    def _sayable(self, lexicon: Lexicon) -> Lexicon:
        """Keep the pronunciations that there are states for, and refuse a word that has none."""
        phones, kept = set(self._topology.phones), {}
        for word, ways in lexicon.items():
            kept[word] = tuple(way for way in ways if phones.issuperset(way))
            lacking = " ".join(sorted(set(ways[0]) - phones))
            require(kept[word], f"there are no states for the phones {lacking} of {word!r}")
        return kept

    def _graphs_of(self, transcripts: Sequence[str], clips: int) -> list[StateGraph]:
        return self._graphs.transcripts(self._entries(transcripts, clips))

    @cached_property
    def _graphs(self) -> TaskGraphs:
        return TaskGraphs(self._task, self._topology)

    def __getstate__(self) -> dict[str, Any]:
        """Leave out the graphs, which cannot be pickled and are rebuilt on demand."""
        return {key: value for key, value in super().__getstate__().items() if key != "_graphs"}


def _lexicon(given: Pronunciations, language: str | None) -> Lexicon:
    if isinstance(given, str | PathLike):
        return read_lexicon(Path(given), language)
    lexicon: Lexicon = {}
    for word, ways in (given or {}).items():
        spelled = tuple(tuple(way.split()) for way in ([ways] if isinstance(ways, str) else ways))
        require(spelled and all(spelled), f"the lexicon gives {word!r} no phones")
        lexicon[normalise_text(word, language)] = spelled
    return lexicon


def _phones(lexicon: Lexicon) -> set[str]:
    return {phone for ways in lexicon.values() for way in ways for phone in way}


def _spelled(words: list[str], language: str | None, in_english: bool) -> Lexicon:
    """Spell words by espeak-ng or by CMUdict, or return nothing if neither applies."""
    if words and language:
        return espeak.pronounce(words, language)
    return english.pronounce(words) if in_english else {}


def _task(
    sentences: Iterable[str], lexicon: Lexicon, language: str | None, loop: bool, in_english: bool
) -> Corpus:
    """Spell the sentences, and make their grammar. The result is a corpus with no recordings."""
    require(not isinstance(sentences, str), "sentences must be a list of texts, not one text")
    texts = sorted({normalise_text(text, language) for text in sentences} - {""})
    require(texts, "an HMM needs at least one sentence")
    lexicon = lexicon | _spelled(missing_words(texts, lexicon), language, in_english)
    spelled = [split_words(text, lexicon) for text in texts]
    words = sorted({word for sentence in spelled for word in sentence})
    grammar = word_loop(words) if loop else sentence_list(spelled)
    return Corpus("hmm", [], [], {word: lexicon[word] for word in words}, grammar, language)
