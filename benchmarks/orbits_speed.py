"""Orbits on L/2L: the bit-packed engine alone, beside SciPy's connected components and the algorithm "weyl"."""

import time
from functools import partial

import numpy as np
from common import header, in_turns, row, scrambled
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from sage_lattice_neighbors import DefiniteLattice
from sage_lattice_neighbors.forms.groups.symmetry import generators as generators_of
from sage_lattice_neighbors.kernels.lines.orbits import orbits
from sage_lattice_neighbors.lattice.definite import form_of


def components(generators: np.ndarray) -> int:
    """Return the number of orbits, from a table of the images of all classes."""
    images = np.zeros((len(generators), 1), np.int32)
    for rows in ((generators & 1) @ (1 << np.arange(generators.shape[1]))).astype(np.int32).T:
        images = np.hstack([images, images ^ rows[:, None]])
    size = images.shape[1]
    edges = np.tile(np.arange(size, dtype=np.int32), len(images)), images.ravel()
    return connected_components(coo_matrix((np.ones(images.size, bool), edges), (size, size)), directed=False)[0]


if __name__ == "__main__":
    header("lattice", "orbits", "bits, s", "SciPy / bits", "weyl / bits")
    for name in ("BW16", "K12 + E6", "E8 + D10", "K12 + E8"):
        lattice = DefiniteLattice(scrambled(name))
        generators = generators_of(form_of(lattice))
        assert (count := len(orbits(generators))) == components(generators)
        calls = (
            partial(orbits, generators),
            partial(components, generators),
            partial(lattice.orbits_mod_2, False, "weyl"),
        )
        bits, scipy, weyl = in_turns(list(calls), clock=time.process_time)
        row(name, count, bits, scipy / bits, weyl / bits)
