"""`python -m cam` is the `cam` command."""

import sys

from cam.cli.main import main

sys.exit(main())
