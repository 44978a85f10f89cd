"""A whole training run, from a composed config to a run folder."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import torch

from cam.corpus.load import absolute_paths, load_corpus
from cam.corpus.types import Corpus
from cam.errors import CamError
from cam.features.cepstra import log_mel
from cam.language.topology import Topology
from cam.models.acoustic import AcousticModel
from cam.scoring import Score, align
from cam.training import board
from cam.training.board import Board, say
from cam.training.data import Clips
from cam.training.graphs import TaskGraphs
from cam.training.loops import Engine
from cam.training.run import Run, check_free, events_folder, load_run, save_run
from cam.training.settings import Settings, require
from cam.training.sizing import Budget, Shape, blob_bytes, fit, lookahead_ms
from cam.training.stages import Stage, Start, read_stages
from cam.training.task import Task

_PROBLEMS_SHOWN = 20


def train(config: dict[str, Any]) -> dict[str, Any]:
    """Run the recipe, and return what `metrics.json` holds, with the folder as "out"."""
    config = {**config, "data": absolute_paths(config["data"])}
    settings = Settings.of(config)
    options = settings.options
    starts, stages = read_stages(settings.stages)
    require(starts or options.init, f"model={settings.model.name} needs init=RUN")
    out = Path(options.out or f"runs/{settings.data['name']}_{settings.model.name}")
    check_free(out, options.overwrite)
    _set_up_torch(settings)
    initial = load_run(options.init).model if options.init else None
    corpus = load_corpus(settings.data)
    budget = Budget(settings, corpus)
    shape = _shape(settings, corpus, budget, initial)
    task, skipped = _task(settings, corpus, shape, out)
    try:
        model, history = _run_stages(task, initial, starts, stages)
        if model.mixtures.shared:
            model.mixtures.weights.prune(shape.weights_kept())
        result, heard = task.validate(model)
        _show_figures(model, task, heard)
    finally:
        task.board.close()
    metrics = _metrics(model, task, result) | {"skipped": skipped, "stages": history}
    save_run(out, Run(model, corpus, options.quantize), config, metrics)
    return metrics | {"out": str(out)}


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


def _task(
    settings: Settings, corpus: Corpus, shape: Shape, out: Path
) -> tuple[Task, dict[str, int]]:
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
    task = Task(settings, corpus, shape, graphs, train, val, Board(events_folder(out)), engine)
    return task, {"unreadable": len(problems), "too_short": too_short}


def _run_stages(
    task: Task, model: AcousticModel | None, starts: dict[str, Start], stages: dict[str, Stage]
) -> tuple[AcousticModel, list[dict[str, Any]]]:
    history: list[dict[str, Any]] = []

    def record(name: str, model: AcousticModel) -> None:
        values = {"word_error": task.validate(model)[0].word_error}
        values["parameters"] = model.parameter_count()
        task.board.end(len(history), values)
        history.append({"name": name, **values, "seconds": round(task.board.seconds, 1)})

    torch.manual_seed(task.settings.options.seed)
    name = "init" if model else next(iter(starts))
    task.board.begin(name)
    model = model or starts[name](task)
    record(name, model)
    for name, stage in stages.items():
        if stage.needed(model, task):
            task.board.begin(name)
            model = stage(model, task)
            record(name, model)
    return model, history


@torch.no_grad()
def _show_figures(model: AcousticModel, task: Task, heard: list[str]) -> None:
    pairs = []
    for utterance, text in zip(task.val.utterances, heard, strict=True):
        single = utterance.text in task.corpus.lexicon and (not text or text in task.corpus.lexicon)
        pairs += [(utterance.text, text)] if single else align(utterance.text.split(), text.split())
    if pairs:
        task.board.show("confusions", board.confusion_figure(pairs))
    names = model.topology.state_names()
    task.board.show("state_weights", board.weights_figure(model.mixtures.weights(), names))
    batch = task.train.clean(task.train.usable[:1])
    states = [names[s] for s in task.align(model, batch, best=True).occupancy[0].argmax(1)]
    seconds = batch.mel.shape[1] * model.frontend.config.step_ms / 1000
    figure = board.alignment_figure(log_mel(batch.mel[0]), states, seconds, batch.texts[0])
    task.board.show("alignment", figure)


def _metrics(model: AcousticModel, task: Task, result: Score) -> dict[str, Any]:
    return {
        "utterances": result.utterances,
        "sentence_error": result.sentence_error,
        "sentence_interval": result.sentence_interval,
        "word_error": result.word_error,
        "word_interval": result.word_interval,
        "synthetic": task.corpus.synthetic,
        "parameters": model.parameter_count(),
        "bytes": blob_bytes(model, task.corpus, task.settings.options.quantize),
        "states": model.topology.state_count,
        "gaussians": len(model.mixtures.codebook),
        "feature_size": model.mixtures.codebook.mean.shape[1],
        "lookahead_ms": lookahead_ms(model),
        "seconds": round(task.board.seconds, 1),
    }
