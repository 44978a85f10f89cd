"""The same as `cam export`."""

import sys

from cam.cli.main import main

if __name__ == "__main__":
    sys.exit(main(["export", *sys.argv[1:]]))
