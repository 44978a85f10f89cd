"""Trains the speech detector that lets the English models rest, and writes its section.

    python -m tools.first_stage --speech DIR... --noise DIR...

The speech needs no transcripts, and the noise must hold no speech. A tenth of the recordings is
set aside, and the threshold is chosen on that. tools/bundle.py puts the section into a blob.
"""

import argparse
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn
from torch.nn import functional

from cam.audio.files import audio_files
from cam.export.first_stage import first_stage_section
from cam.files import atomic_write
from cam.models.encoder.layers import ACTIVATION_STEP, LayerShape
from cam.models.encoder.network import Encoder
from cam.training.run_folder import load_run
from tools.first_stage import SECTION_PATH
from tools.first_stage.scenes import FRAMES, Scenes, draw_scenes, read_sounds

_CHANNELS = 16
_DILATIONS = (1, 2)
_STRIDE = 2
_OUTPUTS = 4  # the fewest that the tiled kernel takes; only the first is used
_HANGOVER_FRAMES = 20  # twice the English models' look-ahead
_IN_TIME_FRAMES = 8  # after an onset; the look-ahead is replayed, so nothing is lost by then
_AWAKE_SHARE = 0.15  # of the time, in the noises that were set aside; this sets the threshold
_ONSET_WEIGHT = 6.0  # of a frame of speech after a pause, beside any other
_BATCH = 48
_STEPS_A_DRAW = 30  # mixing a scene takes longer than learning from it
_SCENES_A_DRAW = 288


def detector(bands: int) -> Encoder:
    """A small encoder with no look-ahead, which sees every second frame."""
    shapes = [LayerShape(bands, _CHANNELS, 4, stride=_STRIDE, relu=True)]
    for dilation in _DILATIONS:
        shapes.append(LayerShape(_CHANNELS, _CHANNELS, 6, 5, dilation=dilation, depthwise=True))
        shapes.append(LayerShape(_CHANNELS, _CHANNELS, 4, relu=True, residual=True))
    return Encoder([*shapes, LayerShape(_CHANNELS, _OUTPUTS, 4)])


def scores(encoder: Encoder, features: Tensor) -> Tensor:
    """(scene, frame, band) -> (scene, frame / stride)."""
    return encoder(features, torch.full((len(features),), FRAMES))[0][..., 0]


def _lately(values: Tensor, count: int) -> Tensor:
    """The greatest of each value and the `count - 1` before it."""
    padded = functional.pad(values.float()[:, None], (count - 1, 0), value=-torch.inf)
    return functional.max_pool1d(padded, count, 1)[:, 0]


def loss(logits: Tensor, is_speech: Tensor, is_noise: Tensor) -> Tensor:
    """Noise must never wake. Speech must, at once or within the next two outputs."""
    is_speech, is_noise = is_speech[:, ::_STRIDE], is_noise[:, ::_STRIDE]
    soon = _lately(logits.flip(1), 3).flip(1)
    is_onset = _lately(is_speech, _HANGOVER_FRAMES // _STRIDE).roll(2, 1) < 1
    weights = is_speech * torch.where(is_onset, _ONSET_WEIGHT, 1.0)
    return (functional.softplus(-soon) * weights + functional.softplus(logits) * is_noise).mean()


def train(encoder: Encoder, draw: Callable[[], Scenes], steps: int) -> None:
    """Trains with the device's weights after the first half, and with its activations at last."""
    scale, offset = nn.Parameter(torch.tensor(3.0)), nn.Parameter(torch.tensor(-2.0))
    optimiser = torch.optim.AdamW([*encoder.parameters(), scale, offset], weight_decay=0.01)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 0.02, steps, pct_start=0.1)
    for step in range(steps):
        if step % _STEPS_A_DRAW == 0:
            scenes = draw()
        features, *labels = (part[step * _BATCH % _SCENES_A_DRAW :][:_BATCH] for part in scenes)
        encoder.simulate(weights=step > steps / 2, activations=step > 0.9 * steps)
        optimiser.zero_grad()
        loss(scale * scores(encoder, features) + offset, *labels).backward()
        optimiser.step()
        schedule.step()
    encoder.eval()


@torch.no_grad()
def choose_threshold(encoder: Encoder, noise: Scenes, speech: Scenes) -> int:
    """Gives the threshold that wakes for `_AWAKE_SHARE` of the noise, and prints a few others."""
    held = _lately(scores(encoder, noise.features), _HANGOVER_FRAMES // _STRIDE)
    heard = _lately(scores(encoder, speech.features), _HANGOVER_FRAMES // _STRIDE)
    audible = speech.is_speech.any(1)
    deadline = (speech.is_speech.byte().argmax(1) + _IN_TIME_FRAMES).clamp(max=FRAMES - 1)
    in_time = heard.gather(1, deadline[:, None] // _STRIDE)[audible, 0]
    ever = heard.masked_fill(speech.is_noise[:, ::_STRIDE], -torch.inf).amax(1)[audible]
    print("Threshold | Awake in noise, % | Speech woken late, % | Never, %")
    thresholds = {}
    for share in sorted({0.05, 0.1, 0.2, 0.3, 0.4, _AWAKE_SHARE}):
        thresholds[share] = round(float(held.quantile(1 - share)) / ACTIVATION_STEP)
        level = thresholds[share] * ACTIVATION_STEP
        shares = (held >= level, in_time < level, ever < level)
        print(thresholds[share], *(f"{100 * own.float().mean():.1f}" for own in shares), sep=" | ")
    return thresholds[_AWAKE_SHARE]


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m tools.first_stage",
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--speech", type=Path, nargs="+", required=True, metavar="DIR")
    parser.add_argument("--noise", type=Path, nargs="+", required=True, metavar="DIR")
    parser.add_argument("--clips", type=int, default=200, help="of each folder; default: 200")
    parser.add_argument("--steps", type=int, default=2400, help="default: 2400")
    parser.add_argument("--out", type=Path, default=SECTION_PATH, metavar="FILE")
    options = parser.parse_args()
    torch.manual_seed(0)
    rng, frontend = np.random.default_rng(0), load_run("en").model.frontend

    def some(folders: list[Path]) -> list[Path]:
        files = (rng.permutation(np.array(audio_files(folder))) for folder in folders)
        return [path for own in files for path in own[: options.clips]]

    speech, noise = some(options.speech), some(options.noise)
    kept = [[path for i, path in enumerate(paths) if i % 10] for paths in (speech, noise)]
    sounds = read_sounds(frontend, kept[0], kept[1], seed=0)
    aside = read_sounds(frontend, speech[::10], noise[::10], seed=1)
    encoder = detector(frontend.config.size)
    train(encoder, lambda: draw_scenes(frontend, sounds, _SCENES_A_DRAW, 0.8, rng), options.steps)
    trials = [draw_scenes(frontend, aside, 600, share, rng) for share in (0, 1)]
    threshold = choose_threshold(encoder, *trials)
    with atomic_write(options.out) as file:
        file.write(first_stage_section(encoder, threshold, _HANGOVER_FRAMES))
    print(f"Wrote {options.out}")


if __name__ == "__main__":
    main()
