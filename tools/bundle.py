"""Put a finished general run into the package, as a blob and its float weights.

python -m tools.bundle runs/en en
"""

import argparse
from dataclasses import replace

from cam import pretrained
from cam.cli import export
from cam.files import atomic_write
from cam.training.run_folder import load_run, write_model


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("run")
    parser.add_argument("name", choices=pretrained.NAMES)
    options = parser.parse_args()
    weights = pretrained.weights_path(options.name)
    export.main([f"run={options.run}", f"out={weights.with_suffix('.cam')}"])

    # The training vocabulary and the paths of the validation clips stay behind.
    run = load_run(options.run)
    lexicon = {word: run.corpus.lexicon[word] for word in run.corpus.grammar.words}
    with atomic_write(weights) as file:
        write_model(replace(run, corpus=replace(run.corpus, val=[], lexicon=lexicon)), file)


if __name__ == "__main__":
    main()
