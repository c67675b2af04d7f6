"""``python -m sage_lattice_neighbors.cli`` is the command ``lattice-neighbors``."""

import sys

from sage_lattice_neighbors.cli import main

if __name__ == "__main__":
    sys.exit(main())
