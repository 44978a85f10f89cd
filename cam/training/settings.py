"""A run's configuration as checked, typed records."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field, fields
from difflib import get_close_matches
from typing import Any, TypeVar, cast

from omegaconf import OmegaConf
from omegaconf.errors import OmegaConfBaseException

from cam.augmentation.config import AugmentConfig
from cam.errors import CamError
from cam.models.acoustic import AcousticModel
from cam.packing.search import Pruning
from cam.reference.frontend.config import CEPSTRA, FrontEndConfig
from cam.reference.scoring.codebook import MAX_PROTOTYPES
from cam.reference.scoring.mixtures import MAX_BEST
from cam.reference.search.graph import MAX_CAP
from cam.training.losses import CriterionConfig

Record = TypeVar("Record")
_LEAST_FLOOR = 1e-12  # The smallest density times this weight is still a normal float.
_LEAST_LIKENESS = 0.7  # Of a typed key and the one that is suggested for it, from 0 to 1.


def require(condition: object, message: str) -> None:
    """Raise a user's error with this message, unless the condition holds."""
    if not condition:
        raise CamError(message)


def require_choice(key: str, value: object, choices: Collection[str]) -> None:
    """Raise a user's error unless a setting has one of these values."""
    require(value in choices, f"{key}={value} is not one of {', '.join(choices)}")


def key_suggestion(typed: str, keys: Collection[str]) -> str | None:
    """Return the key that was probably meant by an abbreviation, a misspelling or a longer name."""
    typed = typed.lower().replace("-", "_")
    ordered = sorted(keys)
    by_initials = [k for k in ordered if "_" in k and typed == "".join(w[0] for w in k.split("_"))]
    by_spelling = get_close_matches(typed, ordered, n=1, cutoff=_LEAST_LIKENESS)
    by_word = [k for k in ordered if k in typed.split("_") or typed in k.split("_")]
    return next(iter(by_initials + by_spelling + by_word), None)


def parse(record: type[Record], values: Mapping[str, Any], key: str) -> Record:
    """Fill a dataclass from the config at `key`, checking names and types."""
    known = {entry.name for entry in fields(cast(Any, record))}
    for name in values:
        if name not in known:
            close = key_suggestion(name, known)
            hint = f"; did you mean {close}?" if close else ""
            raise CamError(f"{key}.{name} is not a setting{hint}".lstrip("."))
    try:
        schema = OmegaConf.structured(record)
        OmegaConf.set_readonly(schema, False)
        return cast(Record, OmegaConf.to_object(OmegaConf.merge(schema, values)))
    except OmegaConfBaseException as error:
        cause = str(error).splitlines()[0]
        raise CamError(f"{key}.{error.full_key}: {cause}".lstrip(".")) from error


@dataclass(frozen=True)
class ModelConfig:
    """The `model` settings, which docs/config.md explains."""

    name: str = ""
    shared: bool = True  # states share a codebook
    states_per_phone: int = 3
    gaussians: int | None = None  # None: as many as the budget holds
    weights: int | None = None  # kept by each state; None keeps all
    silence_share: int = 3  # silence gets this many times a phone state's weights or Gaussians
    background: int = 0  # the weights of the state that scores any speech; 0 has no such state
    tied_states: int | None = None  # the states after tying triphones; None ties none
    transform: str = "none"  # none, full (α and β) or shift (β alone)
    transform_groups: int = 1
    pruning: str = "fixed"  # or perplexity: `weights` on average, by how many each state uses
    least_weights: int = 1  # under perplexity pruning
    weight_clusters: int | None = None  # rows of weights that the states share
    best: int | None = None  # only this many of a frame's Gaussians count; None counts all
    floor: float = 1e-8  # with `best`: the least weight, and that of a pruned one
    subspaces: Any = None  # how many, or lists of dimensions; None leaves Gaussians untied
    prototypes: int | None = None  # in each subspace; None: about a quarter of the Gaussians
    default_budget: int | None = None  # in force when the run names neither budget
    default_budget_bytes: int | None = None

    def __post_init__(self) -> None:
        require_choice("model.transform", self.transform, ("none", "full", "shift"))
        require(self.shared or self.transform == "none", "model.transform needs a shared codebook")
        require(1 <= self.states_per_phone <= 5, "model.states_per_phone must be 1 to 5")
        require(self.background >= 0, "model.background must not be negative")
        require(self.shared or not self.background, "model.background needs a shared codebook")
        for name in ("gaussians", "weights", "silence_share", "transform_groups", "least_weights"):
            value = getattr(self, name)
            require(value is None or value >= 1, f"model.{name} must be at least 1")
        self._check_weights()
        self._check_subspaces()

    def _check_weights(self) -> None:
        require_choice("model.pruning", self.pruning, ("fixed", "perplexity"))
        require(self.shared or self.pruning == "fixed", "model.pruning needs a shared codebook")
        require(
            self.least_weights <= (self.weights or self.least_weights) or self.pruning == "fixed",
            "model.least_weights must be at most model.weights",
        )
        for name, least, most in (("best", 1, MAX_BEST), ("weight_clusters", 3, 0xFFFF)):
            if (value := getattr(self, name)) is not None:
                require(least <= value <= most, f"model.{name} must be {least} to {most}")
                plain = self.shared and self.transform == "none"
                require(plain, f"model.{name} needs a shared codebook without transforms")
        require(
            _LEAST_FLOOR <= self.floor < 1 / (self.gaussians or 1),
            f"model.floor must be at least {_LEAST_FLOOR}, and under 1 / model.gaussians",
        )

    def _check_subspaces(self) -> None:
        split = self.subspaces
        listed = isinstance(split, list) and all(isinstance(part, list) and part for part in split)
        require(
            split is None or (type(split) is int and split >= 1) or listed,
            "model.subspaces must be a number, or lists of dimensions such as [[0,1],[2,3,4]]",
        )
        require(
            self.prototypes is None or 1 <= self.prototypes <= MAX_PROTOTYPES,
            f"model.prototypes must be 1 to {MAX_PROTOTYPES}",
        )

    @property
    def has_prune_stage(self) -> bool:
        """Whether any setting needs the `prune` stage."""
        return bool(self.best or self.weight_clusters or self.pruning == "perplexity")

    def subspace_of_dimension(self, size: int) -> list[int]:
        """Return the subspace that each dimension is in.

        A number deals the dimensions out in turn: 13 keeps a cepstrum with its differences.
        """
        if isinstance(self.subspaces, int):
            return [d % self.subspaces for d in range(size)]
        places = [(d, i) for i, part in enumerate(self.subspaces) for d in part]
        require(
            all(type(d) is int for d, _ in places)
            and sorted(d for d, _ in places) == [*range(size)],
            f"model.subspaces must name each of the dimensions 0 to {size - 1} once",
        )
        return [subspace for _, subspace in sorted(places)]

    def prototypes_for(self, gaussians: int) -> int:
        """Return how many prototypes each subspace has.

        By default a power of two, which fills a link's bits, and at most 64.
        """
        return self.prototypes or min(64, 1 << max(1, gaussians.bit_length() - 3))


@dataclass(frozen=True)
class EncoderConfig:
    """The `encoder` settings, which docs/config.md explains."""

    kind: str = "none"  # none, linear or conv
    size: int = 16  # values that the Gaussians see
    bits: int = 8
    context: int = 3  # linear: frames spliced on each side
    channels: int | None = None  # this and all below are for conv; None fills the budget
    kernel: int = 5
    stride: int = 2
    dilations: list[int] = field(default_factory=list)
    lookaheads: list[int] = field(default_factory=list)
    edge_bits: int = 8
    depthwise_bits: int = 8
    mix_after_stride: bool = False  # a pointwise layer follows the one that takes the stride

    def __post_init__(self) -> None:
        require_choice("encoder.kind", self.kind, ("none", "linear", "conv"))
        for name in ("bits", "edge_bits", "depthwise_bits"):
            require(2 <= getattr(self, name) <= 8, f"encoder.{name} must be 2 to 8")
        sizes = [self.size, self.kernel, self.stride, self.context + 1, *self.dilations]
        sizes += [] if self.channels is None else [self.channels]
        require(min(sizes) >= 1, "encoder sizes must be positive")
        require(
            len(self.lookaheads) == len(self.dilations)
            and all(0 <= taps < self.kernel for taps in self.lookaheads),
            "encoder.lookaheads needs one number below encoder.kernel for each dilation",
        )

    @property
    def frames_per_score(self) -> int:
        """Frames of features for each frame of scores."""
        return self.stride if self.kind == "conv" else 1


@dataclass(frozen=True)
class TrainerConfig:
    """The `trainer` settings."""

    threads: int | None = None  # None: one for each core
    lightning: dict[str, Any] = field(default_factory=dict)  # passed on to lightning.Trainer

    def __post_init__(self) -> None:
        require(self.threads is None or self.threads >= 1, "trainer.threads must be at least 1")


@dataclass(frozen=True)
class _Options:
    out: str | None = None
    overwrite: bool = False
    seed: int = 0
    init: str | None = None
    budget: int | None = None
    budget_bytes: int | None = None
    quantize: str = "16m16v"
    beam: float | None = None
    cap: int | None = None

    def __post_init__(self) -> None:
        require(0 <= self.seed < 2**32, "seed must be 0 to 4294967295")
        require(self.beam is None or 1 <= self.beam <= Pruning.beam, "beam must be 1 to 700 nats")
        require(self.cap is None or 2 <= self.cap <= MAX_CAP, f"cap must be 2 to {MAX_CAP}")

    @property
    def pruning(self) -> dict[str, Any]:
        """The beam and the cap, where they are given."""
        given = {"beam": self.beam, "cap": self.cap}
        return {key: value for key, value in given.items() if value is not None}


@dataclass(frozen=True)
class Settings:
    """A run's whole config, read and checked once."""

    options: _Options
    data: dict[str, Any]
    features: FrontEndConfig
    deltas_optional: bool  # they are dropped if the budget cannot hold them
    model: ModelConfig
    encoder: EncoderConfig
    criterion: CriterionConfig
    augment: AugmentConfig
    trainer: TrainerConfig
    stages: dict[str, Any]

    def rebuilds(self, initial: AcousticModel) -> bool:
        """Return whether the recipe makes a new model from that of `init=`, or keeps its shape."""
        has_stage = self.stages.get("codebook") or self.stages.get("subspace")
        return bool(has_stage) and not initial.mixtures.shared and not initial.encoder

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> "Settings":
        """Check a composed config, and turn it into records."""
        groups = {entry.name for entry in fields(cls)}
        deltas_optional = config["features"]["deltas"] == "auto"
        features = {**config["features"], **({"deltas": True} if deltas_optional else {})}
        model = parse(ModelConfig, config["model"], "model")
        _check_stages(model, config["stages"])
        return cls(
            parse(_Options, {k: v for k, v in config.items() if k not in groups}, ""),
            dict(config["data"]),
            checked_front_end(parse(FrontEndConfig, features, "features")),
            deltas_optional,
            model,
            parse(EncoderConfig, config["encoder"], "encoder"),
            _checked_criterion(parse(CriterionConfig, config["criterion"], "criterion")),
            _checked_augment(parse(AugmentConfig, config["augment"], "augment")),
            parse(TrainerConfig, config["trainer"], "trainer"),
            dict(config["stages"]),
        )


def stage_kinds(stages: Mapping[str, Any]) -> set[str]:
    """Return the kinds of stage that a recipe's `stages` settings list."""
    return {s.get("kind", name) for name, s in stages.items() if isinstance(s, Mapping)}


def _check_stages(model: ModelConfig, stages: Mapping[str, Any]) -> None:
    """Refuse a compression whose stage is missing, since the model would then break its budget."""
    kinds = stage_kinds(stages)
    require(model.subspaces is None or "subspace" in kinds, "model.subspaces needs stages.subspace")
    require(
        not model.has_prune_stage or "prune" in kinds,
        "model.best, model.weight_clusters and model.pruning need stages.prune",
    )


def checked_front_end(config: FrontEndConfig) -> FrontEndConfig:
    """Return the `features` settings, or refuse those that the device cannot compute."""
    require_choice("features.kind", config.kind, ("mfcc", "plp", "logmel"))
    require(config.sample_rate in (8000, 16000), "features.sample_rate must be 8000 or 16000")
    require(
        1 <= config.step_ms <= config.window_ms <= 32,
        "features.step_ms must be 1 to features.window_ms, which is at most 32",
    )
    require(
        0 <= config.low_hz < config.high_hz / 2 and config.high_hz <= config.sample_rate / 2,
        "features.high_hz must be over twice features.low_hz, and at most half the sample rate",
    )
    least = 4 if config.kind == "logmel" else CEPSTRA
    require(least <= config.bands <= 64, f"features.bands must be {least} to 64")
    require(0.5 <= config.decay <= 1, "features.decay must be 0.5 to 1")
    return config


def _checked_criterion(config: CriterionConfig) -> CriterionConfig:
    require(config.scale > 0, "criterion.scale must be above 0")
    for name, value in vars(config).items():
        require(isinstance(value, str) or value >= 0, f"criterion.{name} must not be negative")
    return config


def _checked_augment(config: AugmentConfig) -> AugmentConfig:
    for name, value in vars(config).items():
        require(not isinstance(value, int | float) or value >= 0, f"augment.{name} is negative")
    require(config.speed + config.warp <= 0.3, "augment.speed plus augment.warp is over 0.3")
    require(min(config.reverb_seconds) > 0, "augment.reverb_seconds must be above 0")
    return config
