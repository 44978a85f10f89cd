"""Train a rival on the data, features, augmentation and epochs of one of our recipes.

    python -m benchmarks.peers ds_cnn_s experiment=commands_12k data.root=DIR out=runs/ds_cnn_s

`softmax` is our own encoder and HMM, with a linear layer and a softmax in place of the codebook.
The rivals stay in floating point, which spares them any loss from quantisation.
"""

import argparse
import json
from collections.abc import Callable
from pathlib import Path

import torch
from torch import Tensor, nn

from benchmarks.networks import BcResNet1, DsCnnS
from cam.corpus.augment import mask
from cam.corpus.manifest import read_manifest
from cam.files import atomic_write
from cam.models.mixtures import Mixtures
from cam.scoring import score
from cam.training.compose import compose_config
from cam.training.data import Batch, CleanBatches, Clips, inside, seeded
from cam.training.evaluation import decode
from cam.training.loops import Descent
from cam.training.prepare import prepare
from cam.training.settings import Settings, parse
from cam.training.stages.baseline import RandomStart
from cam.training.stages.gradient import Gradient
from cam.training.task import Task

Listener = Callable[[Clips], list[str]]


class Classifier(nn.Module):
    def __init__(self, task: Task, network: nn.Module) -> None:
        super().__init__()
        self.frontend, self.network = task.new_front_end(), network

    def forward(self, features: Tensor, lengths: Tensor) -> Tensor:
        logits = self.network(features * inside(lengths, features.shape[1])[..., None])
        real = inside(lengths * logits.shape[1] / features.shape[1], logits.shape[1])[..., None]
        return (logits * real).sum(1) / real.sum(1)


def train_network(task: Task, stage: Gradient, options: argparse.Namespace) -> tuple[Listener, int]:
    classes = sorted({utterance.text for utterance in task.corpus.train})
    bands, settings = task.shape.features.size, task.settings
    task.train.usable = task.train.spectra.lengths.nonzero().flatten()  # none is too short here
    if options.rival == "ds_cnn_s":
        model = Classifier(task, DsCnnS(bands, len(classes), options.cepstra))
    else:
        model = Classifier(task, BcResNet1(bands, len(classes)))

    def losses(batch: Batch, step: int) -> dict[str, Tensor]:
        features = model.frontend(batch.mel, batch.lengths)
        features = mask(features, settings.augment, seeded(settings.options.seed, 0, step))
        labels = torch.tensor([classes.index(text) for text in batch.texts])
        logits = model(features, batch.lengths)
        return {"loss": nn.functional.cross_entropy(logits, labels, label_smoothing=options.smooth)}

    @torch.no_grad()
    def listen(clips: Clips) -> list[str]:
        heard = [""] * len(clips.utterances)
        for batch in CleanBatches(clips):
            best = model(model.frontend(batch.mel, batch.lengths), batch.lengths).argmax(1)
            for clip, label in zip(batch.clips.tolist(), best.tolist(), strict=True):
                heard[clip] = classes[label]
        return heard

    def after_epoch(epoch: int, means: dict[str, float]) -> None:
        task.board.step(means, f"epoch {epoch}")

    groups = [
        {
            "params": [p for p in model.parameters() if (p.ndim > 1) == decayed],
            "lr": options.learning_rate,
            "weight_decay": options.weight_decay * decayed,
        }
        for decayed in (True, False)
    ]
    batches = task.training_batches(stage.batch_size)
    descent = Descent(model, groups, stage.epochs_for(batches), losses, lambda _: None, after_epoch)
    task.engine.descend(descent, batches)
    return listen, sum(parameter.numel() for parameter in model.parameters())


class SoftmaxHead(Mixtures):
    """Keeps the unused codebook, so that the gradient stage finds what it expects."""

    def __init__(self, replaced: Mixtures) -> None:
        super().__init__(replaced.codebook, replaced.weights)
        self.linear = nn.Linear(replaced.codebook.mean.shape[1], len(replaced.weights.kept))

    def forward(self, x: Tensor) -> Tensor:
        return self.linear(x).log_softmax(-1)

    def parameter_count(self) -> int:
        return sum(parameter.numel() for parameter in self.linear.parameters())


def train_softmax(task: Task, stage: Gradient) -> tuple[Listener, int]:
    model = RandomStart()(task)
    model.mixtures = SoftmaxHead(model.mixtures)
    model = stage(model, task)
    return (lambda clips: decode(model, task.graphs, clips)), model.parameter_count()


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("rival", choices=["ds_cnn_s", "bc_resnet_1", "softmax"])
    parser.add_argument("overrides", nargs="+", help="as for cam train, with out=")
    parser.add_argument("--noisy", type=Path, help="a second manifest to score")
    parser.add_argument("--learning-rate", type=float, default=0.01)
    parser.add_argument("--weight-decay", type=float, default=0.05)
    parser.add_argument("--smooth", type=float, default=0.1, help="label smoothing")
    parser.add_argument("--cepstra", type=int, default=10, help="DS-CNN-S's inputs a frame")
    options = parser.parse_intermixed_args()
    settings = Settings.of(compose_config(options.overrides))
    out = Path(settings.options.out or f"runs/{options.rival}")
    task = prepare(settings, out)
    stage = parse(Gradient, settings.stages["gradient"], "stages.gradient")
    task.board.begin(options.rival)
    if options.rival == "softmax":
        listen, parameters = train_softmax(task, stage)
    else:
        listen, parameters = train_network(task, stage, options)
    task.board.close()
    sets = {"sentence_error": task.val}
    if options.noisy:
        sets["noisy_sentence_error"] = Clips(read_manifest(options.noisy), task.shape.features)
    metrics = {"parameters": parameters, "seconds": round(task.board.seconds)} | {
        name: score(
            [utterance.text for utterance in clips.utterances], listen(clips)
        ).sentence_error
        for name, clips in sets.items()
    }
    with atomic_write(out / "metrics.json") as file:
        file.write(json.dumps(metrics, indent=2).encode())
    print(out.name, json.dumps(metrics))


if __name__ == "__main__":
    main()
