"""A whole training run, from a composed config to a run folder."""

from pathlib import Path
from typing import Any

import torch

from cam.corpus.load import absolute_paths
from cam.features.cepstra import log_mel
from cam.models.acoustic import AcousticModel
from cam.scoring import Score, align
from cam.training import board
from cam.training.prepare import prepare
from cam.training.run import Run, check_free, load_run, save_run
from cam.training.settings import Settings, require
from cam.training.sizing import blob_bytes, lookahead_ms
from cam.training.stages import Stage, Start, read_stages
from cam.training.task import Task


def train(config: dict[str, Any]) -> dict[str, Any]:
    """Run the recipe, and return what `metrics.json` holds, with the folder as "out"."""
    config = {**config, "data": absolute_paths(config["data"])}
    settings = Settings.of(config)
    options = settings.options
    starts, stages = read_stages(settings.stages)
    require(starts or options.init, f"model={settings.model.name} needs init=RUN")
    out = Path(options.out or f"runs/{settings.data['name']}_{settings.model.name}")
    check_free(out, options.overwrite)
    initial = load_run(options.init).model if options.init else None
    task = prepare(settings, out, initial)
    try:
        model, history = _run_stages(task, initial, starts, stages)
        if model.mixtures.shared:
            model.mixtures.weights.prune(task.shape.weights_kept())
        result, heard = task.validate(model)
        _show_figures(model, task, heard)
    finally:
        task.board.close()
    metrics = _metrics(model, task, result) | {"stages": history}
    save_run(out, Run(model, task.corpus, options.quantize), config, metrics)
    return metrics | {"out": str(out)}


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
        "skipped": task.skipped,
        "synthetic": task.corpus.synthetic,
        "parameters": model.parameter_count(),
        "bytes": blob_bytes(model, task.corpus, task.settings.options.quantize),
        "states": model.topology.state_count,
        "gaussians": len(model.mixtures.codebook),
        "feature_size": model.mixtures.codebook.mean.shape[1],
        "lookahead_ms": lookahead_ms(model),
        "seconds": round(task.board.seconds, 1),
    }
