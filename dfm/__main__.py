"""``python -m dfm`` is the ``dfm`` command."""

import sys

from dfm.cli import main

sys.exit(main())
