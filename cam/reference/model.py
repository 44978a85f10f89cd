"""A whole blob, checked and unpacked."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from cam.reference.base.container import Reader, Tag, padded, split_sections, title
from cam.reference.base.fixed import Ints
from cam.reference.encoder import Encoder
from cam.reference.first_stage import FirstStage
from cam.reference.frontend.envelope import envelope_q10, envelope_size
from cam.reference.frontend.features import DELTA_FRAMES, FrontEnd
from cam.reference.listening.gate import measure_level_q16
from cam.reference.listening.timing import Timing
from cam.reference.meaning.open_lists import OpenLists
from cam.reference.meaning.tables import Meanings
from cam.reference.meaning.vocabularies import (
    added_envelopes,
    vocabulary_names,
    vocabulary_sections,
)
from cam.reference.phones import Phones
from cam.reference.scoring.mixtures import Scorer
from cam.reference.search.graph import CERTAIN_Q15, Graph
from cam.reference.search.phone_loop import PhoneLoop
from cam.reference.search.phrases import Hearing, Phrases
from cam.reference.search.templates import Templates
from cam.reference.search.token_passing import Path, best_paths
from cam.reference.search.verifier import Verifier, WordTable

Mode = Literal["commands", "spot", "wake"]


class Trace(NamedTuple):
    """Every stage's output for one clip. The two engines agree on all of it."""

    features_q10: Ints  # (frame, feature)
    encoded_q10: Ints  # (frame / stride, size): what the Gaussians see
    scores_q4: Ints  # (frame / stride, state)
    path: Path


class Frames(NamedTuple):
    """What the stages before the search give for several clips, as (frame, clip, value)."""

    features_q10: Ints
    feature_lengths: Ints
    encoded_q10: Ints
    scores_q4: Ints
    lengths: Ints


@dataclass(frozen=True)
class Model:
    """A blob's stages and words."""

    frontend: FrontEnd
    encoder: Encoder | None
    scorer: Scorer
    graph: Graph
    words: tuple[str, ...]  # a word stands once for each list of tags that it can have
    tags: tuple[tuple[str, ...], ...]
    phrases: Phrases | None = None  # to spot, or to wake on
    timing: Timing = field(default_factory=Timing)
    meanings: Meanings | None = None
    open_lists: OpenLists | None = None
    first_stage: FirstStage | None = None

    @classmethod
    def load(cls, blob: bytes, name: str = "model") -> "Model":
        """Unpacks and checks a blob. `name` is for messages."""
        sections = split_sections(blob, name)
        for added in added_envelopes(sections, name):  # a device checks them all when it opens
            cls._of_sections(vocabulary_sections(blob, added, name), name)
        return cls._of_sections(sections, name)

    @classmethod
    def _of_sections(cls, sections: dict[str, bytes], name: str) -> "Model":
        def reader(tag: Tag) -> Reader:
            return Reader(sections, tag, name)

        frontend = FrontEnd.read(reader(Tag.FRONT_END))
        encoder = None
        if Tag.ENCODER in sections:
            encoder = Encoder.read(reader(Tag.ENCODER), frontend.size)
        scorer = Scorer.read(sections, name, (encoder or frontend).size)
        words, tags = _read_words(reader(Tag.WORDS))
        graph_reader = reader(Tag.SEARCH)
        graph = Graph.read(graph_reader, scorer.states, len(words))
        if Tag.TEMPLATES in sections:
            rows = len(graph.label) * graph.states_per_phone
            size = envelope_size(frontend.statics) + encoder.size if encoder else frontend.size
            templates = Templates.read(reader(Tag.TEMPLATES), rows, size)
            graph = replace(graph, templates=templates)
        if Tag.VERIFIER in sections:
            verifier = Verifier.read(reader(Tag.VERIFIER), scorer.states)
            table = WordTable.read(graph_reader, len(words))
            every_state = bool(verifier.settings.every_state)
            graph = replace(
                graph, verifier=verifier, word_table=table, scores_every_state=every_state
            )
        elif Tag.CONFIDENCE in sections:
            phone_loop = PhoneLoop.read(reader(Tag.CONFIDENCE))
            graph = replace(graph, phone_loop=phone_loop, scores_every_state=True)
        phrases = None
        if Tag.PHRASES in sections:
            phrases = Phrases.read(reader(Tag.PHRASES), scorer.states, len(words))
            if Tag.HEARING in sections:
                least_word_q4, *_, clear_q4 = Hearing.read(reader(Tag.HEARING))
                phrases = replace(phrases, least_word_q4=least_word_q4, clear_q4=clear_q4)
            graph = replace(graph, scores_every_state=True)
        timing = Timing.read(reader(Tag.TIMING)) if Tag.TIMING in sections else Timing()
        meanings = lists = None
        if Tag.INTENTS in sections:
            meanings = Meanings.read(reader(Tag.INTENTS), len(words))
        if Tag.OPEN_LISTS in sections:
            lists = OpenLists.read(reader(Tag.OPEN_LISTS), graph, len(words))
        model = cls(frontend, encoder, scorer, graph, words, tags, phrases, timing, meanings, lists)
        if Tag.FIRST_STAGE not in sections:
            return model
        stage = FirstStage.read(reader(Tag.FIRST_STAGE), frontend.size, encoder, scorer.mixtures)
        return replace(model, first_stage=stage)

    @property
    def mode(self) -> Mode:
        """How the model listens to a stream."""
        if not self.phrases:
            return "commands"
        return "wake" if self.phrases.settings.wakes else "spot"

    @property
    def threshold_q15(self) -> int:
        """The least confidence of a command. Spotted phrases have thresholds of their own."""
        return 0 if self.mode == "spot" else self.graph.settings.threshold_q15

    @property
    def phrase_texts(self) -> tuple[str, ...]:
        """The phrases that the model spots or wakes on."""
        if not self.phrases:
            return ()
        return self.phrases.wake_texts or self.words

    @property
    def sample_rate(self) -> int:
        """The rate of its audio, in hertz."""
        return self.frontend.spectrum.sample_rate

    @property
    def frame_samples(self) -> int:
        """Samples from one frame of scores to the next."""
        return self.frontend.step * (self.encoder.stride if self.encoder else 1)

    @property
    def lookahead_samples(self) -> int:
        """How far past a frame's own window the audio must reach before the frame is scored."""
        frames = DELTA_FRAMES if self.frontend.deltas else 0
        return self.frontend.step * (
            frames + (self.encoder.lookahead_frames if self.encoder else 0)
        )

    def frames(self, clips: Sequence[Ints]) -> Frames:
        """Runs the stages before the search on clips of int16 samples, side by side for speed."""
        features_q10, feature_lengths = self.frontend.features_q10(clips)
        x_q10, lengths = features_q10, feature_lengths
        if self.encoder:
            x_q10, lengths = self.encoder.encode(features_q10, feature_lengths)
        inside = np.arange(len(x_q10))[:, None] < lengths
        scores_q4 = np.zeros((*inside.shape, self.scorer.states), np.int32)
        scores_q4[inside] = self.scorer.scores_q4(self.scorer.held(x_q10)[inside])
        return Frames(features_q10, feature_lengths, x_q10, scores_q4, lengths)

    def matched_q10(self, features_q10: Ints, encoded_q10: Ints) -> Ints:
        """What templates are compared with, for each frame of scores.

        With an encoder, that is the spectral envelope of its input, and then its output.
        """
        if not self.encoder:
            return features_q10
        statics_q10 = features_q10[:: self.encoder.stride, ..., : self.frontend.statics]
        return np.concatenate([envelope_q10(statics_q10), encoded_q10], -1)

    def levels_q16(self, clips: Sequence[Ints], frames: int) -> Ints:
        """Gives the greatest level of each frame's steps, as (frame, clip)."""
        step, window = self.frontend.step, self.frontend.spectrum.window
        levels_q16 = np.zeros((frames, len(clips)), np.int64)
        for clip, samples in enumerate(clips):
            wide = np.asarray(samples, np.int64)
            for start in range(0, len(wide) - window + 1, step):
                level_q16 = measure_level_q16(wide[start : start + window], step, self.sample_rate)
                frame = start // self.frame_samples
                levels_q16[frame, clip] = max(levels_q16[frame, clip], level_q16)
        return levels_q16

    def decode(self, clips: Sequence[Ints]) -> list[Trace]:
        """Decodes each clip as one utterance, and keeps what every stage gives."""
        features_q10, feature_lengths, x_q10, scores_q4, lengths = self.frames(clips)
        matched_q10 = self.matched_q10(features_q10, x_q10) if self.graph.templates else None
        levels_q16 = self.levels_q16(clips, len(scores_q4)) if self.graph.verifier else None
        paths = best_paths(self.graph, scores_q4, lengths, matched_q10, levels_q16)
        return [
            Trace(features_q10[:frames, i], x_q10[:length, i], scores_q4[:length, i], paths[i])
            for i, (frames, length) in enumerate(zip(feature_lengths, lengths, strict=True))
        ]


def _read_words(reader: Reader) -> tuple[tuple[str, ...], tuple[tuple[str, ...], ...]]:
    count, tagged = reader.field(15, least=1), reader.flag()
    strings = reader.strings(count * (1 + tagged))
    if not tagged:
        return strings, ((),) * count
    return strings[::2], tuple(tuple(filter(None, tags.split("\n"))) for tags in strings[1::2])


def describe(blob: bytes, name: str = "model") -> dict[str, Any]:
    """Gives facts about a blob, as plain data. The `sections` add up to its `bytes`."""
    model = Model.load(blob, name)
    sections = split_sections(blob, name)
    sizes = {title(tag): 4 + padded(len(content)) for tag, content in sections.items()}
    phones = None
    if Tag.PHONES in sections:
        phones = Phones.read(Reader(sections, Tag.PHONES, name), model.graph)
    return {
        "bytes": len(blob),
        "sections": {"header": len(blob) - sum(sizes.values()), **sizes},
        "parameters": model.scorer.parameters + (model.encoder.parameters if model.encoder else 0),
        "sample_rate": model.sample_rate,
        "features": model.frontend.kind,
        "feature_size": model.frontend.size,
        "layers": len(model.encoder.layers) if model.encoder else 0,
        "gaussians": len(model.scorer.codebook),
        "states": model.scorer.states,
        "frame_ms": 1000 * model.frame_samples // model.sample_rate,
        "lookahead_ms": 1000 * model.lookahead_samples // model.sample_rate,
        "threshold": model.threshold_q15 / CERTAIN_Q15,
        "pause": model.timing.pause_ms / 1000,
        "window": model.timing.window_ms / 1000,
        "language": phones.language if phones else None,
        "phones": list(phones.topology.phones) if phones else [],
        "words": list(filter(None, dict.fromkeys(model.words))),
        "intents": list(model.meanings.intents) if model.meanings else [],
        "open_lists": list(model.open_lists.lists) if model.open_lists else [],
        "vocabularies": list(vocabulary_names(blob, name)),
        "mode": model.mode,
        "phrases": list(model.phrase_texts),
    }
