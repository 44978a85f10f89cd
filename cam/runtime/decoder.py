"""One C decoder, with the memory that it lives in."""

import ctypes

import numpy as np

from cam.errors import CamError
from cam.reference import Path, Trace
from cam.reference.listening.timing import Timing
from cam.reference.search.nbest import Sentence
from cam.reference.search.verifier import EVIDENCE
from cam.runtime.library import CResult, Observer, library

MAX_WORD_ENDS = 0xFFFF
_WORD_END_BYTES = 16
_LOGGED_WORDS = 32  # CAM_LOGGED_WORDS in search/verifier.h
_NBEST_WORD_ENDS = 1 << 24  # only the pages that are used take memory


def _check(status: int, name: str) -> None:
    if status:
        raise CamError(f"{name}: {library().cam_status_text(status).decode()}")


def ram_bytes(blob: bytes, name: str = "model") -> int:
    """The least RAM that decodes this blob, without the stack. 32-bit targets need a bit less."""
    size = ctypes.c_size_t()
    _check(library().cam_ram_bytes(blob, len(blob), size), name)
    return size.value


class Decoder:
    """Decodes one utterance after another, for one thread at a time.

    With `like_device`, it runs as on a microcontroller: portable kernels, in the least RAM.
    """

    def __init__(self, blob: bytes, name: str = "model", *, like_device: bool = False) -> None:
        self._c = library()
        self._blob = blob  # C reads it in place
        self._name = name
        self._handle = ctypes.c_void_p()
        size = ram_bytes(blob, name) + (0 if like_device else MAX_WORD_ENDS * _WORD_END_BYTES)
        self._ram = np.empty(size // 8 + 1, np.uint64)
        _check(self._c.cam_open(blob, len(blob), self._ram.ctypes.data, size, self._handle), name)
        if not like_device:
            self._tables = ctypes.create_string_buffer(self._c.cam_accelerate_bytes(self._handle))
            _check(self._c.cam_accelerate(self._handle, self._tables, len(self._tables)), name)
        self._words = np.empty((MAX_WORD_ENDS + 1, 3), np.uint32)
        self._words_address = self._words.ctypes.data

    @property
    def awake(self) -> bool:
        """Whether a wake phrase has been heard, and a command would still count."""
        return bool(self._c.cam_is_awake(self._handle))

    def push(self, samples: np.ndarray) -> None:
        """Takes a chunk of an utterance."""
        samples = np.require(samples, np.int16, ("C", "A"))
        self._c.cam_push(self._handle, samples.ctypes.data, samples.size)

    def finish(self) -> Path:
        """Ends the utterance, and gets ready for the next."""
        result = CResult()
        status = self._c.cam_finish(self._handle, result, self._words_address, len(self._words))
        _check(status, self._name)
        return self._path(result)

    def listen(self, samples: np.ndarray) -> list[Path]:
        """Gives the results that end within this chunk of an endless stream."""
        samples, result, paths = np.require(samples, np.int16, ("C", "A")), CResult(), []
        room = (result, self._words_address, len(self._words))
        while True:
            is_last = not len(samples)  # a call with no samples finishes work that was put off
            taken = self._c.cam_listen(self._handle, samples.ctypes.data, samples.size, *room)
            samples = samples[taken:]
            if result.word_count:
                paths.append(self._path(result))
            if is_last:
                return paths

    def weigh(self, samples: np.ndarray) -> list[tuple[Path, np.ndarray]]:
        """Listens to a whole stream with a verifier, and gives each result with what it rests on.

        That is a row for each of its first words: the evidence, the margin and the level.
        """
        samples, result, found = np.require(samples, np.int16, ("C", "A")), CResult(), []
        log = np.zeros((_LOGGED_WORDS, EVIDENCE + 2), np.int16)
        room = (result, self._words_address, len(self._words))
        self._c.cam_log_evidence(self._handle, log.ctypes.data)
        while len(samples):
            taken = self._c.cam_listen(self._handle, samples.ctypes.data, samples.size, *room)
            samples = samples[taken:]
            if result.word_count:
                found.append((self._path(result), log[: result.word_count].copy()))
        self._c.cam_log_evidence(self._handle, None)
        self.reset()
        return found

    def reset(self) -> None:
        """Drops the utterance or the stream so far."""
        self._c.cam_reset(self._handle)

    def set_threshold(self, threshold_q15: int) -> None:
        """Sets the confidence of a command after which a woken listener sleeps again."""
        self._c.cam_set_threshold(self._handle, threshold_q15)

    def set_sensitivity(self, sensitivity_q15: int) -> None:
        """Sets how readily phrases are spotted."""
        self._c.cam_set_sensitivity(self._handle, sensitivity_q15)

    def set_timing(self, timing: Timing) -> None:
        """Sets the pause that ends a sentence, and how long a waking lasts."""
        self._c.cam_set_pause(self._handle, timing.pause_ms)
        self._c.cam_set_window(self._handle, timing.window_ms)

    def expect_answer(self) -> None:
        """Wakes for one window, as the wake phrase would."""
        self._c.cam_expect_answer(self._handle)

    def use_vocabulary(self, name: str, model: object) -> None:
        """Takes another of the blob's vocabularies. Only the NumPy engine needs its `model`."""
        if not self._c.cam_use_vocabulary(self._handle, name.encode()):
            raise CamError(f"{self._name}: cannot change to the vocabulary {name!r}")

    def sentences(self, samples: np.ndarray, count: int, beam_q4: int) -> list[Sentence]:
        """Decode one utterance into its `count` likeliest sentences."""
        if not (least := self._c.cam_nbest_bytes(self._handle, count)):
            raise CamError(f"{self._name}: its graph is too large to search for {count} sentences")
        ram = np.empty(least // 8 + _NBEST_WORD_ENDS, np.uint64)
        nbest, found, score_q4 = ctypes.c_void_p(), ctypes.c_uint32(), ctypes.c_int64()
        opened = (self._handle, count, beam_q4, ram.ctypes.data, ram.nbytes, nbest)
        _check(self._c.cam_nbest_open(*opened), self._name)
        try:
            self.push(samples)
            self.finish()
        finally:
            self._c.cam_observe(self._handle, None, None)
        _check(self._c.cam_nbest_finish(nbest, found), self._name)
        words, sentences = self._words.ravel(), []
        for rank in range(found.value):
            length = self._c.cam_nbest_get(nbest, rank, score_q4, words.ctypes.data, len(words))
            sentences.append(Sentence(tuple(words[:length].tolist()), score_q4.value))
        return sentences

    def scores_q4(self, samples: np.ndarray) -> np.ndarray:
        """Gives one utterance's scores, as (frame, state)."""
        return self.trace(samples).scores_q4

    def _path(self, result: CResult) -> Path:
        words = tuple(map(tuple, self._words[: result.word_count].tolist()))
        each_q15 = tuple(self._c.cam_word_confidence(self._handle, i) for i in range(len(words)))
        return Path(words, result.score_q4, result.confidence_q15, each_q15)

    def trace(self, *chunks: np.ndarray) -> Trace:
        """Decode one utterance, and keep every stage's output."""
        types: list[np.dtype] = [np.dtype(np.int16), np.dtype(np.int16), np.dtype(np.int32)]
        frames: tuple[list[bytes], ...] = ([], [], [])

        def observe(_: int, stage: int, values: int, count: int) -> None:
            frames[stage].append(ctypes.string_at(values, count * types[stage].itemsize))

        observer = Observer(observe)
        self._c.cam_observe(self._handle, observer, None)
        try:
            for chunk in chunks:
                self.push(chunk)
            path = self.finish()
        finally:
            self._c.cam_observe(self._handle, None, None)
        features, encoded, scores = (
            np.frombuffer(b"".join(rows), dtype).reshape(len(rows), -1 if rows else 0)
            for rows, dtype in zip(frames, types, strict=True)
        )
        return Trace(features, encoded, scores, path)
