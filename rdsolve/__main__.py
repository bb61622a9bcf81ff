"""`python -m rdsolve`."""

import sys

from rdsolve.cli import main

if __name__ == "__main__":
    sys.exit(main())
