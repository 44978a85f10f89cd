"""From a blob and a speaker's clips to an adapted blob."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from functools import reduce
from operator import add
from os import PathLike
from pathlib import Path
from typing import NamedTuple, Protocol

import numpy as np

from cam.adaptation import channel, mllr, vocal_tract
from cam.adaptation.enrolling import coverage_q8
from cam.adaptation.judging import Accepted, judge
from cam.adaptation.means import likeliest
from cam.adaptation.overlay import Overlay, require_data_means
from cam.adaptation.reference import NumpyAdapter
from cam.adaptation.settings import Method, Options, Verdict
from cam.errors import CamError
from cam.language.lexicon import match_entries, normalise_text
from cam.packing.codebook import codebook_section
from cam.packing.fields import join_sections
from cam.packing.search import with_settings
from cam.recognizer import Recognizer, read_blob
from cam.reference import Model
from cam.reference.base.container import Tag, split_sections
from cam.reference.scoring.codebook import Codebook
from cam.reference.search.templates import BITS

METHODS = (*(method.name.lower() for method in Method), *(f"mllr-{form}" for form in mllr.FORMS))
# The fewest words, in all the clips together, from which the channel or a guessed text is learnt.
MIN_WORDS = 3
# Templates from guessed words help only if they cover this share of the grammar's phones.
MIN_COVERAGE = 0.5
TOO_FEW_WORDS = (
    f"without transcripts, it takes at least {MIN_WORDS} clearly heard words to adapt safely"
)
TOO_LITTLE_COVERAGE = (
    f"without transcripts, this model gains only from clips of {MIN_COVERAGE:.0%} of its commands"
)
TOO_LITTLE_EVIDENCE = frozenset({TOO_FEW_WORDS, TOO_LITTLE_COVERAGE})
_BEST_FORM = "codeword"  # The form of MLLR that `auto` uses on a subspace model.
_REASONS = {
    Verdict.NO_SPEECH: "it is silence, noise, or nothing like the model's words",
    Verdict.DOUBTFUL: "the model is not sure what was said; a transcript would let it be used",
    Verdict.MISMATCH: "other words fit it far better than its transcript",
    Verdict.UNKNOWN_WORD: "its transcript has a word that the model's grammar lacks",
    Verdict.TOO_SHORT: "it is too short for its transcript",
    Verdict.NOISY: "it is too noisy to move the means safely; the method smooth would use it",
    Verdict.TOO_LONG: "it or its transcript is too long; cut it into sentences",
}

Audio = str | PathLike[str] | np.ndarray


@dataclass(frozen=True)
class Adapted:
    """An adapted model, and what was done to it."""

    blob: bytes  # The new model, or the old one if the clips gave too little evidence.
    methods: tuple[str, ...]  # The methods that changed it.
    left_out: dict[int, str]  # The index of each clip that was not used, with the reason.
    coverage: float | None  # The share of the grammar's phones that have templates.
    overlay: bytes | None  # What cam_adapter_load takes with the old blob. MLLR gives none.


class _Clip(NamedTuple):
    samples: np.ndarray
    words: list[int] | None


class _Adapter(Protocol):
    def adapt(self, samples: np.ndarray, words: Sequence[int] | None) -> int: ...

    def save(self) -> bytes: ...


def adapt(
    model: str | PathLike[str] | bytes,
    clips: Iterable[Audio | tuple[Audio, str | None]],
    method: str = "auto",
    *,
    engine: str = "c",
    feature_bits: int = 4,
    template_bits: int = 4,
) -> Adapted:
    """Fit a blob, or the one at a path, to a speaker.

    A clip is an audio file or mono int16 samples at the model's rate, alone or with its text.
    """
    _check_choices(method, engine, feature_bits, template_bits)
    name = "model" if isinstance(model, bytes) else str(model)
    blob = model if isinstance(model, bytes) else read_blob(Path(model))
    original = Model.load(blob, name)
    options = Options(feature_bits=feature_bits, template_bits=template_bits)
    is_linked = original.scorer.codebook.subspaces and not original.encoder
    form = _BEST_FORM if method == "auto" and is_linked else method.partition("mllr-")[2]
    if form:
        _require_form(original, form, name)
    else:
        options = replace(options, method=Method[method.upper()])
        Overlay.empty(original, options, name)  # Refuses an unsuitable method, before any reading.
    usable, left_out = _read_clips(original, clips)
    if method == "auto" and not form:
        return _by_default(blob, usable, left_out, options, engine, name)
    if not form:
        return _clip_by_clip(blob, usable, left_out, options, engine, name)
    regressed = _by_mllr(blob, usable, left_out, options, form)
    usable = {i: clip for i, clip in usable.items() if clip.words and i not in regressed.left_out}
    if method != "auto" or not usable:
        return regressed
    enrolled = _clip_by_clip(regressed.blob, usable, {}, options, engine, name)
    methods = regressed.methods + enrolled.methods
    return replace(regressed, blob=enrolled.blob, methods=methods, coverage=enrolled.coverage)


def _check_choices(method: str, engine: str, feature_bits: int, template_bits: int) -> None:
    if method not in METHODS:
        raise CamError(f"unknown method {method!r}: choose one of {', '.join(METHODS)}")
    if engine not in ("c", "numpy"):
        raise CamError(f"unknown engine {engine!r}: choose c or numpy")
    if feature_bits not in range(2, 9):
        raise CamError(f"a stored feature takes 2 to 8 bits, not {feature_bits}")
    if template_bits not in BITS:
        raise CamError(f"a template's value takes 2 to 4 bits, not {template_bits}")


def _require_form(model: Model, form: str, name: str) -> None:
    require_data_means(model, name)
    if form != "full" and not model.scorer.codebook.subspaces:
        raise CamError(
            f"{name}: mllr-{form} changes subspace prototypes or the links to them, and this model "
            "has none; use mllr-full or another method"
        )


def _read_clips(
    model: Model, clips: Iterable[Audio | tuple[Audio, str | None]]
) -> tuple[dict[int, _Clip], dict[int, str]]:
    indices = {normalise_text(word): i for i, word in reversed(list(enumerate(model.words)))}
    usable, left_out = {}, {}
    for i, clip in enumerate(clips):
        audio, text = clip if isinstance(clip, tuple) else (clip, None)
        entries = match_entries(text or "", indices)
        if unknown := [entry for entry in entries if entry not in indices]:
            left_out[i] = f"the model lacks the word {unknown[0]!r}"
        else:
            words = None if text is None else [indices[entry] for entry in entries]
            usable[i] = _Clip(_samples(audio, model.sample_rate), words)
    return usable, left_out


def _samples(audio: Audio, sample_rate: int) -> np.ndarray:
    if isinstance(audio, np.ndarray):
        if audio.dtype != np.int16 or audio.ndim != 1:
            raise CamError(f"samples must be mono int16, not {audio.dtype} of shape {audio.shape}")
        return audio
    from cam.audio.files import read_audio  # Imported late, as arrays need no audio libraries.

    return read_audio(Path(audio), sample_rate)


def _by_default(
    blob: bytes,
    clips: dict[int, _Clip],
    left_out: dict[int, str],
    options: Options,
    engine: str,
    name: str,
) -> Adapted:
    """Apply the method `auto`, which docs/adaptation.md tabulates.

    The clips first go through the device's own adapter, which also says which of them are usable.
    Its result stands, unless the model suits a method that only the desktop has.
    """
    model = Model.load(blob, name)
    on_device = _clip_by_clip(blob, clips, left_out, options, engine, name)
    usable = {i: clip for i, clip in clips.items() if i not in on_device.left_out}
    transcribed = any(clip.words for clip in usable.values())

    def usable_or(*verdicts: Verdict) -> dict[int, _Clip]:
        """Return the usable clips, and those that were left out with one of these verdicts."""
        reasons = (None, *(_REASONS[verdict] for verdict in verdicts))
        return {i: clip for i, clip in clips.items() if on_device.left_out.get(i) in reasons}

    def unchanged(reason: str) -> Adapted:
        reasons = on_device.left_out | dict.fromkeys(usable, reason)
        return _clip_by_clip(blob, {}, reasons, options, engine, name)

    by_vocal_tract = not transcribed and vocal_tract.suits(model)
    if channel.suits(model):
        # The channel is a mean spectrum, so it does not matter whether the words were heard right.
        usable = usable_or(Verdict.DOUBTFUL)
    elif by_vocal_tract:
        # Noise cannot mislead a warp of frequencies, and a voice that is in doubt needs it most.
        usable = usable_or(Verdict.DOUBTFUL, Verdict.NOISY)
    if _word_count(blob, usable.values(), engine) < MIN_WORDS:
        has_words = any(clip.words for clip in usable.values())
        return on_device if has_words else unchanged(TOO_FEW_WORDS)
    reasons = {i: why for i, why in on_device.left_out.items() if i not in usable}
    if channel.suits(model):
        moved = channel.with_channel(blob, model, [clip.samples for clip in usable.values()])
        enrolled = _clip_by_clip(moved, usable, {}, options, engine, name)
        methods = ("channel", *enrolled.methods)
        return Adapted(enrolled.blob, methods, reasons, enrolled.coverage, on_device.overlay)
    if by_vocal_tract:
        return _by_vocal_tract(blob, usable, reasons, on_device.overlay)
    if not transcribed and on_device.coverage is not None and on_device.coverage < MIN_COVERAGE:
        return unchanged(TOO_LITTLE_COVERAGE)
    return on_device


def _by_vocal_tract(
    blob: bytes, clips: dict[int, _Clip], left_out: dict[int, str], overlay: bytes | None
) -> Adapted:
    model, left_out = Model.load(with_settings(blob, threshold_q15=0)), dict(left_out)
    accepted = list(_accepted(model, clips, Options(feature_bits=8), left_out))
    if accepted:
        blob = _with_codebook(blob, vocal_tract.fitted(model, accepted))
    methods = ("vocal-tract",) if accepted else ()
    return Adapted(blob, methods, dict(sorted(left_out.items())), None, overlay)


def _accepted(
    model: Model, clips: dict[int, _Clip], options: Options, left_out: dict[int, str]
) -> Iterator[Accepted]:
    """Yield the clips that are safe to learn from, and add the others' reasons to `left_out`."""
    for i, clip in clips.items():
        judged = judge(model, *clip, options)
        if isinstance(judged, Verdict):
            left_out[i] = _REASONS[judged]
        else:
            yield judged


def _word_count(blob: bytes, clips: Iterable[_Clip], engine: str) -> int:
    """Count the clips' words: those of a transcript, or else those that the model hears."""
    recognizer = Recognizer(blob, engine, threshold=0)
    return sum(len(clip.words or recognizer.recognize(clip.samples).words) for clip in clips)


def _clip_by_clip(
    blob: bytes,
    clips: dict[int, _Clip],
    left_out: dict[int, str],
    options: Options,
    engine: str,
    name: str,
) -> Adapted:
    """Learn from the clips one at a time, as a device does."""
    adapter = _adapter(blob, options, engine, name)
    verdicts = {i: Verdict(adapter.adapt(*clip)) for i, clip in clips.items()}
    left_out = left_out | {i: _REASONS[verdict] for i, verdict in verdicts.items() if verdict}
    original, saved = Model.load(blob, name), adapter.save()
    if all(verdicts.values()):
        return Adapted(blob, (), dict(sorted(left_out.items())), None, saved)
    overlay = Overlay.empty(original, options).restored(saved, original)
    methods, coverage = [], None
    if overlay.offsets and overlay.offsets.count_q4.any():
        methods.append((options.method or Method.SMOOTH).name.lower())
    if overlay.templates and overlay.templates.counts.any():
        methods.append("templates")
        coverage = coverage_q8(overlay.templates, original.graph) / 256
    merged = overlay.merged(blob, original)
    return Adapted(merged, tuple(methods), dict(sorted(left_out.items())), coverage, saved)


def _adapter(blob: bytes, options: Options, engine: str, name: str) -> _Adapter:
    if engine == "numpy":
        return NumpyAdapter(blob, options, name)
    from cam.runtime.adapter import AdaptingDecoder  # Imported late: NumPy needs no C library.

    return AdaptingDecoder(blob, astuple(options), name)


def _by_mllr(
    blob: bytes, clips: dict[int, _Clip], left_out: dict[int, str], options: Options, form: str
) -> Adapted:
    model, found, left_out = Model.load(blob), [], dict(left_out)
    for accepted in _accepted(model, clips, options, left_out):
        assigned = likeliest(model.scorer, accepted.x_q10, accepted.alignment.states)
        found.append(mllr.Statistics.of(len(model.scorer.codebook), *assigned))
    if found:
        blob = with_mllr(blob, reduce(add, found), form)
    methods = (f"mllr-{form}",) if found else ()
    return Adapted(blob, methods, dict(sorted(left_out.items())), None, None)


def with_mllr(blob: bytes, statistics: mllr.Statistics, form: str) -> bytes:
    """Return the blob with its means transformed to fit these statistics."""
    book = mllr.transformed(Model.load(blob).scorer.codebook, statistics, form)
    return _with_codebook(blob, book)


def _with_codebook(blob: bytes, book: Codebook) -> bytes:
    return join_sections(split_sections(blob, "model") | {Tag.GAUSSIANS: codebook_section(book)})
