"""`python -m agent` is the `roomsight` command."""

import sys

from agent.cli import main

sys.exit(main())
