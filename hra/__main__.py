"""`python -m hra` is the `hra` command."""

import sys

from hra.lab.commands.cli import main

if __name__ == "__main__":
    sys.exit(main())
