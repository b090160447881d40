"""`python -m pyomo_submod`."""

import sys

from pyomo_submod.cli import main

if __name__ == "__main__":
    sys.exit(main())
