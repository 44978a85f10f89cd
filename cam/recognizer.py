"""Recognising speech with an exported model."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from cam import reference
from cam.errors import CamError
from cam.reference.container import MAX_BLOB_BYTES
from cam.reference.graph import CERTAIN_Q15


class Word(NamedTuple):
    word: str
    start: float  # seconds
    end: float


@dataclass(frozen=True)
class Result:
    text: str  # empty when rejected, or when nothing in the grammar fits the audio
    confidence: float  # from 0 to 1
    score: int  # the path's log2 likelihood, in sixteenths
    words: tuple[Word, ...]


class _Decoder(Protocol):
    def push(self, samples: np.ndarray) -> None: ...

    def finish(self) -> reference.Path: ...


class _NumpyDecoder:
    """The reference works on whole clips, so it collects the chunks."""

    def __init__(self, model: reference.Model) -> None:
        self._model = model
        self._chunks = [np.zeros(0, np.int16)]

    def push(self, samples: np.ndarray) -> None:
        self._chunks.append(samples.copy())

    def finish(self) -> reference.Path:
        samples, self._chunks = np.concatenate(self._chunks), self._chunks[:1]
        return self._model.decode([samples])[0].path


class Recognizer:
    """A model, ready to decode. Threads may share one.

    `model` is a blob or its path. A result with a confidence below `threshold` is rejected;
    0 turns that off, and None takes the threshold that the blob stores.
    """

    def __init__(
        self, model: str | PathLike[str] | bytes, engine: str = "c", threshold: float | None = None
    ) -> None:
        if engine not in ("c", "numpy"):
            raise CamError(f"unknown engine {engine!r}: choose c or numpy")
        if threshold is not None and not 0 <= threshold <= 1:
            raise CamError(f"the threshold is {threshold}, and must be from 0 to 1")
        self._name = "model" if isinstance(model, bytes) else str(model)
        self._blob = model if isinstance(model, bytes) else _read_blob(Path(model))
        self._model = reference.Model.load(self._blob, self._name)
        self._engine = engine
        self._idle: list[Stream] = []
        stored = self._model.graph.settings.threshold_q15 / CERTAIN_Q15
        self.threshold = stored if threshold is None else threshold

    @property
    def sample_rate(self) -> int:
        return self._model.sample_rate

    @property
    def words(self) -> tuple[str, ...]:
        return self._model.words

    def recognize(self, audio: str | PathLike[str] | np.ndarray) -> Result:
        """Decode an audio file, or mono int16 samples at `sample_rate`, as one utterance."""
        if not isinstance(audio, np.ndarray):
            from cam.corpus.audio import read_audio  # arrays need no audio libraries

            audio = read_audio(Path(audio), self.sample_rate)
        try:
            stream = self._idle.pop()
        except IndexError:
            stream = self.stream()
        stream.push(audio)
        result = stream.finish()
        self._idle.append(stream)
        return result

    def stream(self) -> "Stream":
        """A decoder of its own, for audio that arrives in chunks."""
        if self._engine == "numpy":
            return Stream(self, _NumpyDecoder(self._model))
        from cam.runtime import Decoder  # the NumPy engine works without the compiled library

        return Stream(self, Decoder(self._blob, self._name))

    def _result(self, path: reference.Path, samples: int) -> Result:
        confidence = path.confidence_q15 / CERTAIN_Q15
        if confidence < self.threshold:
            return Result("", confidence, path.score_q4, ())

        def seconds(frame: int) -> float:
            return min(frame * self._model.frame_samples, samples) / self.sample_rate

        words = tuple(Word(self.words[i], seconds(a), seconds(b)) for i, a, b in path.words)
        return Result(" ".join(word.word for word in words), confidence, path.score_q4, words)


class Stream:
    """Push chunks of any size, then finish. It is then ready for the next utterance."""

    def __init__(self, recognizer: Recognizer, decoder: _Decoder) -> None:
        self._recognizer = recognizer
        self._decoder = decoder
        self._samples = 0

    def push(self, samples: np.ndarray) -> None:
        samples = np.asarray(samples)
        if samples.dtype != np.int16 or samples.ndim != 1:
            raise CamError(
                f"samples must be a one-dimensional int16 array, not {samples.dtype}"
                f" of shape {samples.shape}"
            )
        self._decoder.push(samples)
        self._samples += len(samples)

    def finish(self) -> Result:
        samples, self._samples = self._samples, 0
        return self._recognizer._result(self._decoder.finish(), samples)


def _read_blob(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(MAX_BLOB_BYTES + 1)
    except OSError as error:
        raise CamError(f"{path}: cannot read the model: {error.strerror or error}") from error
