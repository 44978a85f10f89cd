"""Warning about settings that the user gave, and that the chosen recipe will not use.

Each rule yields keys with the reason why they have no effect. A key stands for all those below
it, so "augment" covers "augment.speed".
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import Any

from cam.corpus.preparation.general import GeneralCorpus
from cam.models.acoustic import AcousticModel
from cam.training.context import TrainingContext
from cam.training.logs import say
from cam.training.stages import Stage, Start
from cam.training.stages.baseline import Split
from cam.training.stages.compression import Prune
from cam.training.stages.encoder_start import LearnFeatures
from cam.training.stages.general import Scenes
from cam.training.stages.gradient import Gradient
from cam.training.stages.sharing import Reweight
from cam.training.stages.triphones import TieTriphones

Finding = tuple[list[str], str]  # Dotted keys, and the reason why they have no effect.

_LOSSES = ("mmi", "fd", "likelihood")  # A gradient stage runs only if one of these has a weight.
_NOT_IN_SCENES = {
    "criterion": "likelihood background unlisted mosaic margin rivals best_paths",
    "augment": "others other_kinds drift_ms shift_ms settled_share joined_share",
}
# A key that shapes a treatment, and the keys that turn that treatment off when all are zero.
_AUGMENT_SWITCHES = {
    "reverb_seconds": ("reverb_share", "distant_share"),
    "snr_db": ("noise_share",),
    "clatter_db": ("clatter_share",),
    "talker_db": ("talker_share",),
    "time_mask_frames": ("time_masks",),
    "band_mask_bands": ("band_masks",),
    "other_kinds": ("others",),
}


class NoEffect:
    """Warns, once each, about those of the user's keys that have no effect."""

    def __init__(self, given: Collection[str]) -> None:
        self._left = set(given)

    def check_recipe(
        self,
        context: TrainingContext,
        initial: AcousticModel | None,
        starts: Mapping[str, Start],
        stages: Mapping[str, Stage],
    ) -> None:
        """Warn about all that can be known before the first stage."""
        if self._left:
            for keys, reason in without_effect(Recipe(context, initial, starts, stages)):
                self._warn(keys, reason)

    def stage_passed_over(self, name: str, stage: Any) -> None:
        """Warn about the keys of a stage that had nothing to do, but not if they turned it off."""
        off = {key for key in ("epochs", "iterations") if getattr(stage, key, None) == 0}
        keys = [f"stages.{name}.{field.name}" for field in fields(stage) if field.name not in off]
        self._warn(keys, f"the stage {name} has nothing to do with these settings")

    def _warn(self, keys: Iterable[str], reason: str) -> None:
        prefixes = tuple(f"{key}." for key in keys)
        for key in sorted(key for key in self._left if f"{key}.".startswith(prefixes)):
            say(f"warning: {key} has no effect, because {reason}")
            self._left.remove(key)


@dataclass(frozen=True)
class Recipe:
    """A run as it stands before its first stage."""

    context: TrainingContext
    initial: AcousticModel | None
    starts: Mapping[str, Start]
    stages: Mapping[str, Stage]

    def stages_of(self, kind: type) -> dict[str, Any]:
        """Return the stages of one kind, by name."""
        return {name: stage for name, stage in self.stages.items() if isinstance(stage, kind)}

    @property
    def has_encoder(self) -> bool:
        """Whether the finished model will have an encoder."""
        inherited = self.initial is not None and self.initial.encoder is not None
        return inherited or self.context.shape.encoder.kind != "none"


def without_effect(recipe: Recipe) -> Iterator[Finding]:
    """Yield the keys that this recipe will not use, with the reasons."""
    for rule in (_from_init, _data, _encoder, _model, _criterion, _augment, _stages):
        yield from rule(recipe)


def _under(group: str, names: str) -> list[str]:
    return [f"{group}.{name}" for name in names.split()]


def _from_init(recipe: Recipe) -> Iterator[Finding]:
    if (initial := recipe.initial) is None:
        return
    reason = "the model of init= keeps its own"
    yield ["features", *_under("model", "states_per_phone background")], reason
    yield [f"stages.{name}" for name in recipe.starts], "the run starts from the model of init="
    yield ["data.frames_per_gaussian"], "a run with init= reads all the data"
    if not recipe.context.settings.rebuilds(initial):
        yield ["encoder", *_under("model", "gaussians shared transform transform_groups")], reason
        if not recipe.stages_of(Prune):
            yield ["model.weights"], reason


def _data(recipe: Recipe) -> Iterator[Finding]:
    if isinstance(recipe.context.corpus, GeneralCorpus):
        yield _under("data", "channel tune without also"), "a general model reads its corpora whole"


def _encoder(recipe: Recipe) -> Iterator[Finding]:
    config = recipe.context.settings.encoder
    used = {"none": {"kind"}, "linear": {"kind", "size", "bits", "context"}}
    names = {field.name for field in fields(config)}
    unused = names - used.get(config.kind, names - {"context"})
    yield [f"encoder.{name}" for name in unused], f"the encoder's kind is {config.kind}"
    if config.stride == 1:
        yield ["encoder.mix_after_stride"], "encoder.stride is 1"


def _model(recipe: Recipe) -> Iterator[Finding]:
    context = recipe.context
    config, options = context.settings.model, context.settings.options
    if not context.shape.model.shared:
        yield ["model.weights"], "the states share no codebook"
    if config.transform == "none":
        yield ["model.transform_groups"], "model.transform is none"
    if config.best is None:
        yield ["model.floor"], "model.best is not set"
    if config.pruning == "fixed":
        yield ["model.least_weights"], "model.pruning is fixed"
    if config.subspaces is None:
        yield ["model.prototypes"], "model.subspaces is not set"
    if options.budget is not None or options.budget_bytes is not None:
        yield _under("model", "default_budget default_budget_bytes"), "the run names a budget"
    if context.corpus.whole_word:
        yield ["model.tied_states"], "the model has whole words, not phones"
    elif not recipe.stages_of(TieTriphones) and not isinstance(context.corpus, GeneralCorpus):
        yield ["model.tied_states"], "the recipe has no triphones stage"


def _criterion(recipe: Recipe) -> Iterator[Finding]:
    config = recipe.context.settings.criterion
    has_loss = any(getattr(config, name) for name in _LOSSES)
    if not any(stage.epochs for stage in recipe.stages_of(Gradient).values()):
        if recipe.stages_of(Scenes):
            yield (
                _under("criterion", _NOT_IN_SCENES["criterion"]),
                "the scenes stage does not use it",
            )
        else:
            # Choosing criterion=none for such a recipe is no mistake.
            keys = ["criterion"] if has_loss else _under("criterion", " ".join(vars(config)))
            yield keys, "no stage trains by gradient"
        return
    if not has_loss:
        others = " ".join(vars(config).keys() - _LOSSES)
        yield _under("criterion", others), "criterion.mmi, fd and likelihood are all 0"
    if not config.mmi:
        parts = "scale margin boost rivals background unlisted"
        yield _under("criterion", parts), "it is a part of MMI, and criterion.mmi is 0"
    if not recipe.context.shape.topology.background:
        yield _under("criterion", "background unlisted"), "the model has no background state"


def _augment(recipe: Recipe) -> Iterator[Finding]:
    context = recipe.context
    config, criterion = context.settings.augment, context.settings.criterion
    by_gradient = any(getattr(criterion, name) for name in _LOSSES) and any(
        stage.epochs for stage in recipe.stages_of(Gradient).values()
    )
    starts_encoder = recipe.stages_of(LearnFeatures) and context.shape.encoder.kind == "conv"
    if not (by_gradient or starts_encoder or recipe.stages_of(Scenes)):
        # Choosing augment=none for such a recipe is no mistake.
        keys = ["augment"] if context.augmenter else _under("augment", " ".join(vars(config)))
        yield [*keys, "data.noise", "data.speech"], "only gradient stages augment, and none runs"
    elif context.augmenter is None:
        yield _under("data", "noise speech"), "augmentation is off"
    if recipe.stages_of(Scenes) and not by_gradient:
        yield _under("augment", _NOT_IN_SCENES["augment"]), "the scenes stage does not use it"
    for key, switches in _AUGMENT_SWITCHES.items():
        if not any(getattr(config, switch) for switch in switches):
            yield [f"augment.{key}"], " and ".join(f"augment.{switch} is 0" for switch in switches)
    if not (context.shape.topology.background and criterion.background):
        reason = "clips without a command need model.background and criterion.background"
        yield _under("augment", "others other_kinds"), reason
    if not recipe.has_encoder:
        yield ["augment.joined_share"], "the model has no encoder"


def _stages(recipe: Recipe) -> Iterator[Finding]:
    context = recipe.context
    for name, stage in recipe.stages_of(Gradient).items():
        key = f"stages.{name}"
        if not recipe.has_encoder:
            names = "encoder_rate weight_decay muon round_weights round_activations"
            yield _under(key, names), "the model has no encoder"
        if not context.shape.model.shared:
            yield [f"{key}.prune"], "the states share no codebook"
        epochs = stage.epochs_for(context.training_batches(stage.batch_size))
        if 0 < stage.epochs < epochs:
            reason = f"{key}.least_steps={stage.least_steps} takes {epochs} epochs of this corpus"
            yield [f"{key}.epochs"], reason
    for name, stage in recipe.stages_of(Scenes).items():
        if not stage.teacher:
            yield [f"stages.{name}.teacher_weight"], f"stages.{name}.teacher is not set"
    for name, stage in recipe.stages_of(Reweight).items():
        if stage.rule not in ("interpolated", "damped"):
            yield [f"stages.{name}.rate"], f"the rule {stage.rule} has no rate"
    if context.shape.encoder.kind == "linear":
        for name in recipe.stages_of(LearnFeatures):
            yield _under(f"stages.{name}", "epochs learning_rate"), "LDA starts a linear encoder"
    if not context.shape.model.shared:
        for name in recipe.stages_of(Split):
            yield [f"stages.{name}.surplus"], "the states share no codebook"
