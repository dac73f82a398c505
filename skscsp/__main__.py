"""``python -m skscsp``, and the ``skscsp`` command."""

import sys

from ._cli.run import main

if __name__ == "__main__":
    sys.exit(main())
