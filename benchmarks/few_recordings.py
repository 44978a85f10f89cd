"""What a newcomer gets from one recording a command by each of a few speakers.

    python -m benchmarks.few_recordings DATA/commands out=runs/few [init=en] [--speakers 3]

The clips are linked into a folder a word, which is trained on with no lexicon and no settings but
those given here. The blob is scored on `val.csv` or, with --tune, on the other training speakers.
"""

import argparse
import tempfile
from pathlib import Path

from benchmarks.measure import blob_error, measure_ours
from cam.corpus.preparation.load import load_corpus
from cam.errors import CamError
from cam.training.overrides import compose_config


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("root", type=Path, metavar="COMMANDS_FOLDER")
    parser.add_argument("overrides", nargs="+", help="as for cam train")
    parser.add_argument("--speakers", type=int, default=10)
    parser.add_argument("--tune", action="store_true")
    options = parser.parse_intermixed_args()
    corpus = load_corpus({"name": "commands", "root": options.root})
    speakers = sorted({clip.speaker for clip in corpus.train})[: options.speakers]
    chosen = {(c.text, c.speaker): c.path for c in reversed(corpus.train) if c.speaker in speakers}
    with tempfile.TemporaryDirectory() as folder:
        for (text, speaker), path in chosen.items():
            link = Path(folder, text, f"{speaker}_nohash_0{path.suffix}")
            link.parent.mkdir(exist_ok=True)
            link.symlink_to(path)
        config = compose_config(["data=folder", f"data.root={folder}", *options.overrides])
        if Path(config["out"], "model.pt").exists():  # its clips' links are gone
            raise CamError(f"{config['out']}: holds a finished run; choose another out=")
        figures = measure_ours(config, None)
    scored = [c for c in corpus.train if c.speaker not in speakers] if options.tune else corpus.val
    error = blob_error(Path(config["out"], "model.cam"), scored)
    print(
        f"{config['out']}: {error:.2f}% errors on {len(scored)} clips, from {len(chosen)} "
        f"recordings, in {figures['seconds']:.0f} s and {figures['bytes']} bytes"
    )


if __name__ == "__main__":
    try:
        main()
    except CamError as error:
        raise SystemExit(str(error)) from error
