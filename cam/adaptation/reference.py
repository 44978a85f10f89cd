"""Adapting after each single utterance, in NumPy. The C adapter matches it bit for bit."""

from collections.abc import Sequence

from cam.adaptation.enrolling import enrolled
from cam.adaptation.judging import is_noisy, judge
from cam.adaptation.means import likeliest
from cam.adaptation.overlay import Overlay
from cam.adaptation.settings import Method, Options, Verdict
from cam.reference import Model
from cam.reference.base.fixed import Ints


class NumpyAdapter:
    """Learns an overlay of one blob from utterances."""

    def __init__(self, blob: bytes, options: Options, name: str = "model") -> None:
        self._blob = blob
        self._options = options
        self._original = Model.load(blob, name)
        self._overlay = Overlay.empty(self._original, options, name)

    def adapt(self, samples: Ints, words: Sequence[int] | None) -> Verdict:
        """Learn from one utterance, if that is safe. `words` are indices, or None if unknown."""
        overlay, method = self._overlay, self._options.method
        model = overlay.applied(self._original)
        accepted = judge(model, samples, words, self._options)
        if isinstance(accepted, Verdict):
            return accepted
        x_q10, matched_q10, alignment, trust_q8 = accepted
        enrols = overlay.templates and (words is not None or not overlay.offsets)
        # Moving the means towards one noisy room would undo their training on many noises.
        too_noisy = method == Method.AUTO and is_noisy(samples, model.sample_rate, alignment)
        if too_noisy and not enrols:
            return Verdict.NOISY
        if overlay.offsets and not too_noisy:
            states = None if method == Method.CODEBOOK else alignment.states
            chosen, seen_q10 = likeliest(model.scorer, x_q10, states)
            smooth = method in (Method.AUTO, Method.SMOOTH)
            book = self._original.scorer.codebook
            overlay.offsets.update(book, chosen, seen_q10, smooth, trust_q8)
        if overlay.templates and enrols:
            overlay.templates = enrolled(overlay.templates, model, matched_q10, alignment)
        return Verdict.USED

    def save(self) -> bytes:
        """Return the overlay in its saved form."""
        return self._overlay.saved(self._blob)
