"""A whole acoustic model made from the public parts, and loading a trained one as such."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar, cast

from torch import Tensor, nn

from cam.models.scoring.mixtures import Mixtures
from cam.nn.features import Encoder, FrontEnd
from cam.nn.hmm import Hmm
from cam.nn.scoring import Codebook, StateWeights, SubspaceCodebook, Ult
from cam.training.run_folder import load_run, names_bundled_model
from cam.training.settings import require

Part = TypeVar("Part", bound=nn.Module)


class AcousticModel(nn.Module):
    """Scores each state of an HMM on each frame of features, as a mixture of shared Gaussians.

    Each argument becomes the attribute of that name, and may be replaced later. The encoder is any
    module that takes and returns (frames, lengths), but only an `Encoder` can go into a blob.
    """

    def __init__(
        self,
        frontend: FrontEnd,
        codebook: Codebook | SubspaceCodebook,
        weights: StateWeights,
        hmm: Hmm,
        *,
        transform: Ult | None = None,
        encoder: nn.Module | None = None,
    ) -> None:
        super().__init__()
        self.frontend = frontend
        self.encoder = encoder
        self.codebook = codebook
        self.transform = transform
        self.weights = weights
        self.hmm = hmm
        # A loaded model keeps these from its run.
        self._best_gaussians: int | None = None
        self._quantize = "16m16v"
        self._pruning: dict[str, Any] = {}
        self._mixtures()  # Refuses parts that do not fit together.

    def forward(self, features: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        """Turn the front end's (batch, frame, size) into (batch, frame, state) log likelihoods.

        The lengths come back too, since an encoder may shorten them.
        """
        x, lengths = self._encoded(features, lengths)
        return self._mixtures()(x), lengths

    def _encoded(self, features: Tensor, lengths: Tensor) -> tuple[Tensor, Tensor]:
        require(
            features.ndim == 3 and features.shape[2] == self.frontend.size,
            f"features must be (batch, frame, {self.frontend.size}), as the model's frontend gives "
            f"them, not {tuple(features.shape)}",
        )
        if self.encoder is not None:
            features, lengths = self.encoder(features, lengths)
        given, wanted = features.shape[2], self.codebook.mean.shape[1]
        require(given == wanted, f"the codebook takes {wanted} values a frame, but gets {given}")
        return features, lengths

    def _mixtures(self) -> Mixtures:
        """Join the present parts as the trainer's module, which shares their parameters."""
        kept, wanted = self.weights.kept, (self.hmm.state_count, len(self.codebook))
        require(
            kept.shape == wanted,
            f"the weights must be (state, gaussian), which is {wanted}, not {tuple(kept.shape)}",
        )
        # A continuous model's Gaussians have one state each, and stand in the states' order.
        continuous = (kept.sum(0) == 1).all() and (kept.byte().argmax(0).diff() >= 0).all()
        shared = not continuous or self.transform is not None
        return Mixtures(
            self.codebook, self.weights, self.transform, shared=shared, best=self._best_gaussians
        )


@contextmanager
def evaluating(model: nn.Module) -> Iterator[None]:
    """Put a model in evaluation mode, and give each of its modules its own mode back afterwards."""
    modes = {module: module.training for module in model.modules()}
    model.eval()
    try:
        yield
    finally:
        for module, training in modes.items():
            module.training = training


def load(source: str | PathLike[str]) -> AcousticModel:
    """Load a run folder, or a bundled model such as "en", in evaluation mode. No code is run."""
    run = load_run(Path(source))
    bundled = str(source) if names_bundled_model(Path(source)) else None
    trained, mixtures = run.model, run.model.mixtures
    _as_public(mixtures.codebook.stored, Codebook)
    codebook = _as_public(
        mixtures.codebook, SubspaceCodebook if mixtures.codebook.ties else Codebook
    )
    model = AcousticModel(
        FrontEnd._of(trained.frontend),
        cast(Codebook | SubspaceCodebook, codebook),
        _as_public(mixtures.weights, StateWeights),
        Hmm._of(run.corpus, trained.topology, trained.transitions, bundled),
        transform=_as_public(mixtures.transform, Ult) if mixtures.transform else None,
        encoder=trained.encoder and _as_public(trained.encoder, Encoder),
    )
    model._best_gaussians, model._quantize, model._pruning = (
        mixtures.best,
        run.quantize,
        run.pruning,
    )
    return model.eval()


def _as_public(module: nn.Module, public: type[Part]) -> Part:
    """Make one of the trainer's modules an instance of its public subclass, which adds no state."""
    module.__class__ = public
    return cast(Part, module)
