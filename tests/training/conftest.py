import csv

import numpy as np
import pytest
import soundfile

from cam.training import pipeline as recipe
from cam.training.overrides import compose_config
from cam.training.pipeline import train
from tests.training.whistles import SPOKEN, whistle

PHONE_HZ = {"a": (700, 1200), "i": (300, 2300), "u": (350, 800), "e": (500, 1800)}
WORDS = {"aim": "a i", "eye": "i a", "you": "i u e", "way out": "u a"}


def hum(phones, rng):
    """Each phone is two tones. It is no speech, but an HMM has to learn it the same way."""
    scale, pieces = rng.uniform(0.95, 1.05), [np.zeros(rng.integers(400, 900))]
    for phone in phones.split():
        time = np.arange(rng.integers(700, 1000)) / 8000
        pieces.append(sum(np.sin(2 * np.pi * hz * scale * time) for hz in PHONE_HZ[phone]))
    samples = np.concatenate([*pieces, np.zeros(rng.integers(400, 900))])
    return (3000 * samples + rng.normal(0, 150, len(samples))).astype(np.int16)


@pytest.fixture(scope="session")
def tones(tmp_path_factory):
    """A folder with a small corpus: train.csv, val.csv and lexicon.txt."""
    root, rng = tmp_path_factory.mktemp("tones"), np.random.default_rng(0)
    (root / "lexicon.txt").write_text("".join(f"{w}\t{phones}\n" for w, phones in WORDS.items()))
    for split, takes in (("train", 12), ("val", 4)):
        rows = [("path", "text", "speaker")]
        for take in range(takes):
            for word, phones in WORDS.items():
                rows.append((f"{split}_{word}_{take}.wav", word, f"{split}{take % 4}"))
                soundfile.write(root / rows[-1][0], hum(phones, rng), 8000)
        with (root / f"{split}.csv").open("w", newline="") as file:
            csv.writer(file).writerows(rows)
    return root


@pytest.fixture(scope="session")
def whistled(tmp_path_factory):
    """A folder with a small general corpus of whistled sentences."""
    root, rng = tmp_path_factory.mktemp("whistled"), np.random.default_rng(0)
    rows = [("path", "text", "speaker")]
    for take in range(120):
        words = rng.choice(list(SPOKEN), 3).tolist()
        rows.append((f"{take}.wav", " ".join(words), f"speaker{take % 12}"))
        soundfile.write(root / rows[-1][0], whistle(words, rng), 16000)
    with (root / "train.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    return root


@pytest.fixture
def on_tones(tones, tmp_path):
    """The arguments of `cam train` for that corpus."""
    files = {"train": "train.csv", "val": "val.csv", "lexicon": "lexicon.txt"}
    paths = [f"data.{key}={tones / name}" for key, name in files.items()]
    return ["data=manifest", *paths, f"out={tmp_path / 'run'}"]


@pytest.fixture
def run(on_tones):
    """Train on that corpus, with a gradient stage of only so many steps."""

    def run(*overrides, steps=12):
        config = compose_config([*on_tones, *overrides])
        if config["stages"].get("gradient"):
            config["stages"]["gradient"] |= {"epochs": 1, "least_steps": steps, "batch_size": 16}
        return train(config)

    return run


@pytest.fixture
def no_figures(request, monkeypatch):
    """Drawing takes longer than training does here."""
    if "tensorboard" not in request.node.name:
        monkeypatch.setattr(recipe, "_show_figures", lambda *_: None)
