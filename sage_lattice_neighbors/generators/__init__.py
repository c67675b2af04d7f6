"""A basis from a huge generating set."""

import sage_lattice_neighbors._sage  # noqa: F401
