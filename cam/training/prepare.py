"""Everything that comes before the first stage: the corpus, the sizes and the cached spectra."""

from dataclasses import replace
from pathlib import Path

import torch

from cam.corpus.augment import AugmentConfig, Augmenter
from cam.corpus.load import load_corpus
from cam.corpus.noise import noise_bank
from cam.corpus.types import Corpus
from cam.errors import CamError
from cam.language.topology import Topology
from cam.models.acoustic import AcousticModel
from cam.training.board import Board, say
from cam.training.data import Clips
from cam.training.graphs import TaskGraphs
from cam.training.loops import Engine
from cam.training.run import events_folder
from cam.training.settings import Settings, require
from cam.training.sizing import Budget, Shape, blob_bytes, fit
from cam.training.task import Task

_PROBLEMS_SHOWN = 20


def prepare(settings: Settings, out: Path, initial: AcousticModel | None = None) -> Task:
    _set_up_torch(settings)
    corpus = load_corpus(settings.data)
    return _task(settings, corpus, _shape(settings, corpus, Budget(settings, corpus), initial), out)


def _set_up_torch(settings: Settings) -> None:
    if settings.trainer.threads:
        torch.set_num_threads(settings.trainer.threads)
    torch.set_flush_denormal(True)  # far Gaussians have tiny densities, and those are slow
    torch.manual_seed(settings.options.seed)


def _shape(
    settings: Settings, corpus: Corpus, budget: Budget, initial: AcousticModel | None
) -> Shape:
    phones = {phone for word in corpus.lexicon.values() for way in word for phone in way}
    if initial is None:
        topology = Topology(tuple(sorted(phones)), settings.model.states_per_phone)
        shape = Shape(topology, settings.features, settings.model, settings.encoder)
        return fit(shape, budget, settings.deltas_optional)
    missing = " ".join(sorted(phones - set(initial.topology.phones)))
    require(not missing, f"{settings.options.init}: its model lacks the phones {missing}")
    shape = Shape(initial.topology, initial.frontend.config, settings.model, settings.encoder)
    if settings.stages.get("codebook") and not initial.mixtures.shared and not initial.encoder:
        return fit(shape, budget)
    # Nothing is left to build, so the model keeps its shape.
    if budget.named:
        budget.insist(initial)
    mixtures = initial.mixtures
    kept = {"shared": mixtures.shared, "gaussians": len(mixtures.codebook), "weights": None}
    return replace(
        shape,
        model=replace(settings.model, transform="none", **kept),
        encoder=replace(settings.encoder, kind="none", stride=initial.stride),
    )


def _task(settings: Settings, corpus: Corpus, shape: Shape, out: Path) -> Task:
    label = " (synthetic speech)" if corpus.synthetic else ""
    say(f"{corpus.name}{label}: {len(corpus.train)} clips to train on, {len(corpus.val)} to check")
    blob_bytes(shape.random_model(pruned=True), corpus, settings.options.quantize)  # exportable?
    graphs = TaskGraphs(corpus, shape.topology)
    train, val = Clips(corpus.train, shape.features), Clips(corpus.val, shape.features)
    problems = [*train.spectra.problems.values(), *val.spectra.problems.values()]
    stride = shape.encoder.frames_per_score
    needed = torch.tensor([graphs.least_frames(utterance.text) for utterance in corpus.train])
    train.usable = ((train.spectra.lengths + stride - 1) // stride >= needed).nonzero().flatten()
    if not len(train.usable):
        cause = problems[0] if problems else "every clip is too short for its transcript"
        raise CamError(f"{corpus.name}: no clip can be trained on: {cause}")
    for problem in problems[:_PROBLEMS_SHOWN]:
        say(f"warning: {problem}")
    too_short = len(corpus.train) - len(train.usable) - len(train.spectra.problems)
    if problems or too_short:
        say(f"skipped: {len(problems)} unreadable, {too_short} too short for their transcripts")
    engine = Engine(settings.trainer.lightning)
    skipped = {"unreadable": len(problems), "too_short": too_short}
    augmenter = _augmenter(settings, train)
    board = Board(events_folder(out))
    return Task(settings, corpus, shape, graphs, train, val, augmenter, skipped, board, engine)


def _augmenter(settings: Settings, train: Clips) -> Augmenter | None:
    if settings.augment == AugmentConfig():
        return None
    noise, speech = (settings.data.get(key) for key in ("noise", "speech"))
    folders = (Path(folder) if folder else None for folder in (noise, speech))
    bank = noise_bank(train.spectra, *folders, settings.options.seed)
    return Augmenter(settings.augment, train.spectra, bank)
