"""From a module to a blob, and the check that the blob does what the module does."""

from collections.abc import Iterable

import torch

from cam import pretrained
from cam.export.parity import decode_both
from cam.language.lexicon import normalise_text
from cam.models import acoustic
from cam.nn.clips import Clip, as_int16, collate
from cam.nn.features import Encoder
from cam.nn.model import AcousticModel, evaluating
from cam.packing.fields import join_sections
from cam.packing.search import with_settings
from cam.reference import Model
from cam.reference.base.container import Tag, split_sections
from cam.thresholds.clips import Clip as TranscribedClip
from cam.training.exporting import calibrated_blob
from cam.training.run_folder import Run
from cam.training.settings import require

# The sections of a bundled model that were fitted to speech, and that its float weights lack.
_FITTED = (Tag.PHONES, Tag.CONFIDENCE, Tag.VERIFIER, Tag.SPOTTING_PROFILE, Tag.TIMING)


def to_blob(
    model: AcousticModel, clips: Iterable[Clip] = (), *, quantize: str | None = None
) -> bytes:
    """Pack a model into the bytes of a `.cam` file, which every command and firmware takes.

    `clips` are pairs of samples and a transcript, by speakers that the model was not trained on.
    The search's pruning and the threshold are fitted to them, as `cam export` does. Without clips,
    a bundled model keeps its own, and any other model of commands prunes and rejects nothing.

    `quantize` is a precision such as "8m8v". By default it is a loaded run's own, or "16m16v".
    """
    encoder, hmm = model.encoder, model.hmm
    require(
        encoder is None or isinstance(encoder, Encoder),
        f"a device can run only a cam.nn.Encoder, and this model has a {type(encoder).__name__}",
    )
    assert encoder is None or isinstance(encoder, Encoder)
    whole = acoustic.AcousticModel(
        hmm._topology, model.frontend.from_mel, model._mixtures(), encoder
    )
    whole.transitions = hmm.transitions
    with evaluating(model), torch.no_grad():  # Refuses an encoder or a codebook of the wrong size.
        one_frame = model.codebook.mean.new_zeros(1, 1, model.frontend.size)
        model._encoded(one_frame, one_frame.new_ones(1, dtype=torch.long))
    language = hmm._task.language
    heard = [TranscribedClip(as_int16(x), normalise_text(text, language)) for x, text in clips]
    run = Run(whole, hmm._task, quantize or model._quantize, model._pruning)
    blob = calibrated_blob(run, heard)
    return _with_bundled_facts(blob, hmm._bundled, bool(heard)) if hmm._bundled else blob


def _with_bundled_facts(blob: bytes, name: str, calibrated: bool) -> bytes:
    """Copy from a bundled blob what its float weights lack.

    That is how often each phone was trained and, unless `blob` is calibrated, the thresholds.
    """
    bundled = pretrained.weights_path(name).with_suffix(".cam").read_bytes()
    old, new = split_sections(bundled, name), split_sections(blob, "model")
    if calibrated:
        return join_sections(new | {Tag.PHONES: old[Tag.PHONES]})
    learned = {tag: section for tag, section in new.items() if tag not in _FITTED}
    fitted = {tag: section for tag, section in old.items() if tag in _FITTED}
    settings = Model.load(bundled).graph.settings
    return with_settings(join_sections(learned | fitted), **settings._asdict())


@torch.no_grad()
def check_parity(model: AcousticModel, blob: bytes, clips: Iterable[Clip]) -> float:
    """Return the share of the clips in which the module and its blob find the same sentence.

    The blob is run by both integer engines, NumPy and C, with rejection off. If those two differ
    in any bit of the features, the scores or the result, a `CamError` says where.
    """
    recordings = [as_int16(samples) for samples, _ in clips]
    require(recordings, "check_parity needs at least one clip")
    paths = decode_both(blob, ((f"clip {i}", samples) for i, samples in enumerate(recordings)))
    words, device, same = Model.load(blob).words, model.codebook.mean.device, 0
    with evaluating(model):
        for samples, (path, _) in zip(recordings, paths, strict=True):
            padded, lengths, _ = collate([(samples, "")])
            scores = model(*model.frontend(padded.to(device), lengths.to(device)))
            same += model.hmm.decode(*scores) == [" ".join(words[i] for i, _, _ in path.words)]
    return same / len(recordings)
