"""The reference behind the interface of the C runtime's decoder."""

import numpy as np

from cam.reference.base.fixed import Ints
from cam.reference.listening.listener import Listener
from cam.reference.listening.timing import Timing
from cam.reference.model import Model
from cam.reference.search.nbest import Sentence, best_sentences
from cam.reference.search.token_passing import Path


class Decoder:
    """The NumPy engine. An utterance is decoded whole, so its chunks are only collected."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self._chunks: list[np.ndarray] = []
        self._listener = Listener(model)

    @property
    def awake(self) -> bool:
        """Whether a wake phrase has been heard, and a command would still count."""
        return self._listener.awake

    def push(self, samples: np.ndarray) -> None:
        """Takes a chunk of an utterance."""
        self._chunks.append(np.array(samples))

    def finish(self) -> Path:
        """Decodes the utterance, and gets ready for the next."""
        samples = np.concatenate([np.zeros(0, np.int16), *self._chunks])
        self._chunks = []
        return self._model.decode([samples])[0].path

    def listen(self, samples: np.ndarray) -> list[Path]:
        """Gives the results that end within this chunk of an endless stream."""
        return self._listener.push(samples)

    def reset(self) -> None:
        """Drops the utterance or the stream so far."""
        self._chunks = []
        self._listener.reset()

    def set_threshold(self, threshold_q15: int) -> None:
        """Sets the confidence of a command after which a woken listener sleeps again."""
        self._listener.threshold_q15 = threshold_q15

    def set_sensitivity(self, sensitivity_q15: int) -> None:
        """Sets how readily phrases are spotted."""
        self._listener.set_sensitivity(sensitivity_q15)

    def set_timing(self, timing: Timing) -> None:
        """Sets the pause that ends a sentence, and how long a waking lasts."""
        self._listener.timing = timing

    def expect_answer(self) -> None:
        """Wakes for one window, as the wake phrase would."""
        self._listener.expect_answer()

    def use_vocabulary(self, name: str, model: Model) -> None:
        """Takes another vocabulary of the same blob, and drops the sentence under way."""
        self._model, self._chunks = model, []
        self._listener.use_model(model)

    def sentences(self, samples: np.ndarray, count: int, beam_q4: int) -> list[Sentence]:
        """Decodes one utterance into its `count` likeliest sentences."""
        return best_sentences(self._model.graph, self.scores_q4(samples), count, beam_q4)

    def scores_q4(self, samples: np.ndarray) -> Ints:
        """Gives one utterance's scores, as (frame, state)."""
        return self._model.frames([samples]).scores_q4[:, 0]
