"""The same as `cam train`."""

import sys

from cam.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["train", *sys.argv[1:]]))
