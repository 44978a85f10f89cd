"""Train the encoder of a recipe on English, and put it into the package.

    python -m benchmarks.pretrain_encoder commands_12k --channels 56 --epochs 30 \
        'data.corpora=[LibriSpeech,common_voice/en,voices]' data.noise=noise out=runs/encoder

It trains a general model with the recipe's features and layers, and keeps the encoder alone.
"""

import argparse
from pathlib import Path

from cam import pretrained
from cam.training import pretrained_encoders
from cam.training.overrides import compose_config
from cam.training.pipeline import train
from cam.training.run_folder import MODEL_FILE, load_run

LOUDER_NOISE = ["augment.snr_db=[3,30]", "augment.noise_minutes=10"]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("experiment", help="the recipe whose encoder this is")
    parser.add_argument("overrides", nargs="+", help="as for cam train experiment=en_small")
    parser.add_argument("--channels", type=int, required=True)
    parser.add_argument("--epochs", type=int, default=30)
    options = parser.parse_intermixed_args()

    recipe = compose_config([f"experiment={options.experiment}"])
    epochs = f"stages.scenes.epochs={options.epochs}"
    config = compose_config(["experiment=en_small", epochs, *LOUDER_NOISE, *options.overrides])
    config["features"] = recipe["features"]
    config["encoder"] = recipe["encoder"] | {"channels": options.channels, "pretrained": False}
    config["out"] = config["out"] or "runs/encoder"
    if not Path(config["out"], MODEL_FILE).exists():
        train(config)
    path = pretrained.ENCODERS / f"{options.experiment}.pt"
    pretrained_encoders.save(load_run(config["out"]).model, path)


if __name__ == "__main__":
    main()
