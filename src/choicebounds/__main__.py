"""Lets `python -m choicebounds` stand in for the command."""

import sys

from choicebounds.cli import main

sys.exit(main())
