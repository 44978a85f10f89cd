"""A whole training run, from a composed config to a run folder."""

from collections.abc import Collection
from pathlib import Path
from typing import Any

import torch

from cam.corpus.preparation.load import absolute_paths
from cam.corpus.preparation.multilingual import unmarked
from cam.evaluation.error_rates import Score, align
from cam.models.acoustic import AcousticModel
from cam.models.frontend.cepstra import log_mel
from cam.training import figures
from cam.training.advice import advice_on_poor_run
from cam.training.checkpoints import Progress
from cam.training.context import TrainingContext
from cam.training.logs import is_first_process, say
from cam.training.no_effect import NoEffect
from cam.training.run_folder import Run, check_free, save_run
from cam.training.set_up import corpus_and_initial_model, prepare, torch_set_up
from cam.training.settings import Settings, require
from cam.training.sizing import blob_bytes, lookahead_ms
from cam.training.stages import Stage, Start, read_stages

_FINAL_RESULTS = ("word_error", "sentence_error", "bytes", "parameters")


def train(config: dict[str, Any], given: Collection[str] = ()) -> dict[str, Any]:
    """Run the recipe, and return what `metrics.json` holds, with the folder as "out".

    `given` are the keys that the user set. Those that have no effect get a warning.
    """
    config = {**config, "data": absolute_paths(config["data"])}
    settings = Settings.of(config)
    with torch_set_up(settings):
        return _train(settings, config, given)


def _train(settings: Settings, config: dict[str, Any], given: Collection[str]) -> dict[str, Any]:
    options = settings.options
    starts, stages = read_stages(settings.stages)
    require(starts or options.init, f"model={settings.model.name} needs init=RUN")
    out = Path(options.out or f"runs/{settings.data['name']}_{settings.model.name}")
    check_free(out, options.overwrite)
    progress = Progress.open(out, config, options.overwrite)
    corpus, initial = corpus_and_initial_model(settings)
    context = prepare(settings, corpus, progress, initial)
    no_effect = NoEffect(given)
    no_effect.check_recipe(context, initial, starts, stages)
    if settings.deltas_optional and initial is None and not context.shape.features.deltas:
        say("features.deltas=auto: the differences do not fit the budget, so they are left out")
    try:
        model = _run_stages(context, initial, starts, stages, no_effect)
        if model.mixtures.shared:
            model.mixtures.weights.prune(context.shape.weights_kept())
        result, heard = context.validate(model)
        metrics = _metrics(model, context, result)
        context.log.summarise(config, {name: metrics[name] for name in _FINAL_RESULTS})
        _show_figures(model, context, heard)
    except KeyboardInterrupt:
        context.engine.end_other_processes()
        raise
    finally:
        context.log.close()
    for line in advice_on_poor_run(context, result):
        say(line)
    if is_first_process():
        run = Run(model, unmarked(context.corpus), options.quantize, options.pruning)
        save_run(out, run, config, metrics)
    return metrics | {"out": str(out)}


def _run_stages(
    context: TrainingContext,
    model: AcousticModel | None,
    starts: dict[str, Start],
    stages: dict[str, Stage],
    no_effect: NoEffect,
) -> AcousticModel:
    progress, seed = context.engine.progress, context.settings.options.seed

    def record(name: str, model: AcousticModel) -> AcousticModel:
        values = {context.error_name: context.validate(model)[0].word_error}
        values["parameters"] = model.parameter_count()
        context.log.end(len(progress.history), values)
        summary = {"name": name, **values, "seconds": round(context.log.seconds, 1)}
        progress.end_stage(summary, model.to_plain())
        return model

    if progress.model:
        last = progress.history[-1]["name"]
        say(f"going on with the unfinished run, after its stage {last}")
        model = AcousticModel.from_plain(progress.model)
        context.follow(model)
        names = list(stages)
        done = names.index(last) + 1 if last in names else 0
        stages = {name: stages[name] for name in names[done:]}
    else:
        torch.manual_seed(seed)
        name = "init" if model else next(iter(starts))
        context.log.begin(name)
        model = record(name, model or starts[name](context))
    for name, stage in stages.items():
        if stage.needed(model, context):
            torch.manual_seed(seed + len(progress.history))
            context.log.begin(name)
            model = record(name, stage(model, context))
        else:
            no_effect.stage_passed_over(name, stage)
    return model


@torch.no_grad()
def _show_figures(
    model: AcousticModel, context: TrainingContext, heard: list[tuple[str, str]]
) -> None:
    pairs = []
    for said, text in heard:
        single = said in context.corpus.lexicon and (not text or text in context.corpus.lexicon)
        pairs += [(said, text)] if single else align(said.split(), text.split())
    if pairs:
        context.log.show("confusions", figures.confusion_figure(pairs))
        context.log.write("commonest_confusions", figures.confusion_list(pairs))
    names = model.topology.state_names()
    context.log.show("state_weights", figures.weights_figure(model.mixtures.weights(), names))
    batch = context.train.clean(context.train.usable[:1])
    states = [names[s] for s in context.align(model, batch, best=True).occupancy[0].argmax(1)]
    seconds = batch.mel.shape[1] * model.frontend.config.step_ms / 1000
    figure = figures.alignment_figure(log_mel(batch.mel[0]), states, seconds, batch.texts[0])
    context.log.show("alignment", figure)


def _metrics(model: AcousticModel, context: TrainingContext, result: Score) -> dict[str, Any]:
    features = model.frontend.config
    return {
        "unit": context.error_name.removesuffix("_error"),
        "utterances": result.utterances,
        "sentence_error": result.sentence_error,
        "sentence_interval": result.sentence_interval,
        "word_error": result.word_error,
        "word_interval": result.word_interval,
        "skipped": context.skipped,
        "synthetic": context.corpus.synthetic,
        "parameters": model.parameter_count(),
        "bytes": blob_bytes(model, unmarked(context.corpus), context.settings.options.quantize),
        "states": model.topology.state_count,
        "gaussians": len(model.mixtures.codebook),
        "features": f"{features.size} {features.kind}",
        "deltas": features.deltas,
        "feature_size": model.mixtures.codebook.mean.shape[1],
        "lookahead_ms": lookahead_ms(model),
        "seconds": round(context.log.seconds, 1),
        "stages": context.engine.progress.history,
    }
