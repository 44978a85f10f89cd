"""Aligning a large corpus to its phones.

The aligner is a general model that exists already, or a small cepstral one trained for the purpose.
The result is cached, so a resumed run, or a model of another size, does not align again.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
import torch
from torch import Tensor

from cam.augmentation.word_alignments import PAUSE, WordAlignments
from cam.corpus.preparation.general import GeneralCorpus
from cam.estimation.statistics import Additive, Moments
from cam.files import atomic_write, cache_folder
from cam.language.topology import SILENCE_STATE, Topology
from cam.models.acoustic import AcousticModel
from cam.models.frontend.features import FrontEnd
from cam.reference.frontend.config import CEPSTRA
from cam.training.batches import Batch, CleanBatches, inside
from cam.training.context import TrainingContext
from cam.training.decoding import path_scores
from cam.training.graphs import TaskGraphs
from cam.training.logs import is_first_process, say
from cam.training.run_folder import load_run, read_tensors, write_tensors
from cam.training.search import TimedPath, timed_viterbi
from cam.training.settings import EncoderConfig, ModelConfig, require
from cam.training.sizing import Shape
from cam.training.transfer import with_phones_of

_LAYOUT = 3  # part of the cache's key: raise it when the method or what is stored changes
_FRAMING = ("sample_rate", "window_ms", "step_ms", "bands", "low_hz", "high_hz")
_STATES_A_PHONE = 2  # at 20 ms a frame, three would not fit a quick phone
_GAUSSIANS_A_STATE = 8
_SILENCE_SHARE = 6
_MEAN_DECAY = 0.99
_DOUBTFUL_SHARE = 0.02  # of the clips fit their transcripts worst, and are left out
_TREE_FRAMES = 1_000_000  # the sample of the corpus that trees are grown on
_TREE_RARITY_POWER = 0.5  # or "the" and "and" would take many of the tied states


class AlignedCorpus(NamedTuple):
    """The alignments, and the statistics of each triphone for growing trees."""

    words: WordAlignments
    triphones: Tensor  # (triphone, 3): the phone, the one before and the one after
    moments: Moments  # of each triphone's cepstra: the first half of a phone beside the second


@dataclass(frozen=True)
class _AlignedClips(Additive):
    """For each clip, its misfit and a table of its segments. Adding joins the lists."""

    clips: list[tuple[float, np.ndarray]]

    def map(self, function: Callable[[Tensor], Tensor]) -> Self:
        return self


def aligned_corpus(context: TrainingContext) -> AlignedCorpus:
    """Align the training clips, or find them in the cache."""
    name = context.settings.data.get("aligner")
    general = general_model(str(name), "data.aligner", context) if name else None
    key = hashlib.sha256(f"{_LAYOUT} {context.engine.progress.corpus}".encode())
    key.update(_clip_weights(context).tobytes())
    key.update(ascii(context.shape.topology.phones).encode())  # `init=` may bring more of them
    if general:
        key.update(general.mixtures.codebook.mean.detach().numpy().tobytes())
    path = cache_folder() / "alignments" / f"{key.hexdigest()[:24]}.pt"
    if context.engine.everywhere(path.is_file()):
        return read_tensors(path, _from_plain)
    cepstral = _cepstral_context(context)
    if general:
        frontend = cepstral.new_front_end()
        words = _align(
            general, replace(context, graphs=TaskGraphs(context.corpus, general.topology))
        )
    else:
        from cam.training.stages.baseline import FlatStart, Split  # `stages` imports this module

        aligner = Split(iterations=2)(FlatStart()(cepstral), cepstral)
        frontend, words = aligner.frontend, _align(aligner, cepstral)
    aligned = AlignedCorpus(words, *_triphone_moments(frontend, words, context))
    if is_first_process():
        with atomic_write(path) as file:
            write_tensors(_to_plain(aligned), file)
    return aligned


def general_model(name: str, key: str, context: TrainingContext) -> AcousticModel:
    """Load the general model that a setting names, with states for all of the corpus's phones."""
    run = load_run(name)
    require(isinstance(run.corpus, GeneralCorpus), f"{key}={name} is not a general model")
    own, wanted = run.model.frontend.config, context.shape.features
    for field in _FRAMING:
        require(
            getattr(own, field) == getattr(wanted, field),
            f"{key}={name} needs features.{field}={getattr(own, field)}",
        )
    return with_phones_of(context.corpus, run.model)


def _cepstral_context(context: TrainingContext) -> TrainingContext:
    """The same clips, for a continuous model of plain phones on cepstra."""
    topology = Topology(context.shape.topology.phones, _STATES_A_PHONE)
    features = replace(
        context.shape.features, kind="mfcc", deltas=True, decay=_MEAN_DECAY, running_variance=True
    )
    gaussians = _GAUSSIANS_A_STATE * topology.state_count
    model = ModelConfig(shared=False, gaussians=gaussians, silence_share=_SILENCE_SHARE)
    shape = Shape(topology, features, model, EncoderConfig())
    return replace(context, shape=shape, graphs=TaskGraphs(context.corpus, topology))


def _align(aligner: AcousticModel, context: TrainingContext) -> WordAlignments:
    word_numbers = {word: number for number, word in enumerate(context.corpus.lexicon)}
    phone_of, begins_phone = _phones_of_states(aligner.topology, context.shape.topology.phones)

    def collect(batch: Batch) -> _AlignedClips:
        scores = path_scores(aligner, batch)
        paths = timed_viterbi(scores, context.graphs.transcripts(batch.texts))
        real = inside(scores.lengths, scores.frames.shape[1])
        unconstrained = (scores.frames.amax(-1) * real).sum(1).tolist()
        found = []
        clips, lengths = batch.clips.tolist(), batch.lengths.tolist()
        for clip, length, timed, best in zip(clips, lengths, paths, unconstrained, strict=True):
            if (path := timed.path).words:
                spoken_frames = sum(state != SILENCE_STATE for state in path.states)
                table = _segments(clip, timed, word_numbers, phone_of, begins_phone)
                if aligner.encoder:
                    table[1:3] = _feature_frames(table, aligner.stride, length)
                found.append(((best - path.score) / spoken_frames, table))
        return _AlignedClips(found)

    clips = sorted(context.sum_over_clips(aligner, collect).clips, key=lambda clip: clip[0])
    trusted = [table for _, table in clips[: len(clips) - int(_DOUBTFUL_SHARE * len(clips))]]
    say(f"aligned {len(clips)} clips, and left out the {len(clips) - len(trusted)} that fit worst")
    trusted.sort(key=lambda table: table[0, 0])
    clip, start, end, phone, word, begins_word = np.concatenate(trusted, axis=1)
    start, end, phone = (column.astype(np.int16) for column in (start, end, phone))
    return WordAlignments(clip.copy(), start, end, phone, word.copy(), begins_word.astype(bool))


def _phones_of_states(topology: Topology, phones: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Return each state's place in `phones`, and whether a phone or a pause begins with it."""
    places = [phones.index(phone) if phone in phones else PAUSE for phone in topology.phones]
    own, steps = np.divmod(np.array(topology.origins) - 1, topology.states_per_phone)
    phone_of, begins_phone = np.array([*places, PAUSE])[own], steps == 0
    begins_phone[SILENCE_STATE] = True
    return phone_of, begins_phone


def _segments(
    clip: int,
    timed: TimedPath,
    word_numbers: dict[str, int],
    phone_of: np.ndarray,
    begins_phone: np.ndarray,
) -> np.ndarray:
    """Cut a path into phones and pauses: a column each, in the fields of `WordAlignments`."""
    states = np.array(timed.path.states)
    changed = np.diff(states, prepend=-1) != 0
    changed[[end for end in timed.word_ends if end < len(states)]] = True  # as in "this sun"
    start = np.flatnonzero(changed & begins_phone[states])
    end = np.append(start[1:], len(states))
    phone = phone_of[states[start]]
    place = np.searchsorted(timed.word_ends, start, side="right")
    numbers = np.array([*(word_numbers[word] for word in timed.path.words), PAUSE])
    word = np.where(phone == PAUSE, PAUSE, numbers[place])
    begins_word = np.diff(2 * place + (phone != PAUSE), prepend=-1) != 0
    columns = [np.full(len(start), clip), start, end, phone, word, begins_word]
    return np.array(columns, np.int32)


def _feature_frames(table: np.ndarray, stride: int, length: int) -> np.ndarray:
    """Turn the starts and ends that a general model found into frames of features.

    Its training lets a phone come a little early or late, and it uses that to reach into pauses.
    So a phone gives a frame back to a pause beside it, or each new model would reach further.
    """
    _, start, end, phone, *_ = table
    bounds = np.append(start, end[-1])
    is_pause = phone == PAUSE
    bounds[1:-1] += is_pause[:-1] & ~is_pause[1:] & (np.diff(bounds)[1:] > 1)
    bounds[1:-1] -= ~is_pause[:-1] & is_pause[1:] & (np.diff(bounds)[:-1] > 1)
    # A frame of scores is centred on the first of its frames of features.
    bounds = (bounds * stride - stride // 2).clip(0)
    bounds[-1] = length
    return np.array([bounds[:-1], bounds[1:]])


def _clip_weights(context: TrainingContext) -> np.ndarray:
    """How often each clip is drawn. The trees follow that, and not the hours of each corpus."""
    assert isinstance(context.corpus, GeneralCorpus)
    weights = np.array(context.corpus.weights)
    return weights / weights.mean()


def _triphone_moments(
    frontend: FrontEnd, words: WordAlignments, context: TrainingContext
) -> tuple[Tensor, Moments]:
    """Describe each phone that was said by its two halves' mean cepstra, and sum by triphone."""
    edge = len(context.shape.topology.phones)
    spoken = np.flatnonzero(words.phone != PAUSE)
    contexts = np.stack([words.phone, *words.neighbours(edge)])[:, spoken]
    codes = np.ravel_multi_index(tuple(contexts), (edge + 1,) * 3)
    _, example, triphone = np.unique(codes, return_index=True, return_inverse=True)
    clip_of, weights = words.clip[spoken], words.rarity(_TREE_RARITY_POWER)[spoken]
    weights = weights * _clip_weights(context)[clip_of]

    def collect(batch: Batch) -> Moments:
        cepstra = frontend(batch.mel, batch.lengths)[..., :CEPSTRA].cpu().double()
        totals = torch.nn.functional.pad(cepstra.cumsum(1), (0, 0, 1, 0)).numpy()
        bounds = np.searchsorted(
            clip_of, [batch.clips.cpu().numpy(), batch.clips.cpu().numpy() + 1]
        )
        chosen = np.concatenate([np.arange(low, high) for low, high in bounds.T])
        row = np.repeat(np.arange(len(batch.clips)), bounds[1] - bounds[0])
        start, end = words.start[spoken[chosen]], words.end[spoken[chosen]]
        middle = start + (end - start) // 2
        halves = [
            (totals[row, high] - totals[row, low]) / np.maximum(1, high - low)[:, None]
            for low, high in ((start, middle), (middle, end))
        ]
        x, weight = torch.from_numpy(np.hstack(halves)), torch.from_numpy(weights[chosen])
        each = Moments(weight, weight[:, None] * x, weight[:, None] * x.square())
        return each.grouped(torch.from_numpy(triphone[chosen]), len(example))

    moments = context.engine.sum_over(frontend, CleanBatches(context.train, _TREE_FRAMES), collect)
    return torch.from_numpy(contexts[:, example].T.astype(np.int64)), moments


def _to_plain(aligned: AlignedCorpus) -> dict[str, Any]:
    words = {
        f.name: torch.from_numpy(getattr(aligned.words, f.name)) for f in fields(aligned.words)
    }
    return {"words": words, "triphones": aligned.triphones, "moments": asdict(aligned.moments)}


def _from_plain(plain: dict[str, Any]) -> AlignedCorpus:
    words = WordAlignments(**{name: column.numpy() for name, column in plain["words"].items()})
    return AlignedCorpus(words, plain["triphones"], Moments(**plain["moments"]))
