"""The steps of a task with big integers and PARI behind them. They need Sage, so only the coordinator runs them."""

from __future__ import annotations

from typing import Any

import numpy as np

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.forms.groups.symmetry import FrameRule, group_of, isometry_between
from sage_lattice_neighbors.forms.groups.wide_frames import wide_shape
from sage_lattice_neighbors.forms.neighbours import neighbour_gram
from sage_lattice_neighbors.forms.vectors.short_vectors import minimum_of
from sage_lattice_neighbors.genus.search.jobs import Engine, run
from sage_lattice_neighbors.kernels.sketches.sketch import sketches
from sage_lattice_neighbors.kernels.words.dispatch import in_words


class LocalEngine(Engine):
    r"""
    An engine that never fails. Only a lattice that words cannot hold gets a *wide* fingerprint.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: from sage_lattice_neighbors.genus.search.local_engine import LocalEngine
        sage: classes, _ = LocalEngine((0, 0, 1)).describe(arrays.from_sage(diagonal_matrix([1, 10^30]))[None])
        sage: classes.orders.tolist(), classes.are_wide.tolist()
        ([4], [True])
    """

    def neighbours(self, grams: np.ndarray, vectors: np.ndarray, p: int) -> np.ndarray:
        """Return the reduced Gram matrix of the neighbour of each ``grams[s]`` at ``vectors[s]``."""
        return np.array([neighbour_gram(arrays.integers(gram), v, p) for gram, v in zip(grams, vectors)])

    def fingerprint(self, gram: np.ndarray, wide: bool = False) -> tuple[int, bool]:
        """Return the fingerprint of a reduced Gram matrix, and whether it is wide; with ``wide`` it always is."""
        gram = arrays.integers(gram)
        found = None if wide else self.reduced_fingerprints(gram[None])
        return (int(found[1][0]) if found else wide_shape(gram).fingerprint()) & int(self.mask), not found

    def each_fingerprint(self, grams: np.ndarray) -> list[tuple[int, bool]]:
        """Return the same for each of several."""
        if self.is_sketched and (found := in_words(sketches, grams, *self.rule)):
            return [(fingerprint, False) for fingerprint in (found[0] & self.mask).tolist()]
        return [self.fingerprint(gram) for gram in grams]

    def fingerprints(self, grams: np.ndarray, owners: np.ndarray, vectors: np.ndarray, p: int) -> tuple[Any, Any]:
        """Return the fingerprints of the neighbours of ``grams[owners]``; none is left open."""
        found = [self.fingerprint(gram)[0] for gram in self.neighbours(grams[owners], vectors, p)]
        return np.array(found, np.uint64), np.zeros(len(owners), bool)

    def invariants(self, grams: np.ndarray) -> list[tuple[Any, ...]]:
        """Return the fingerprint, the minimum, the order, generators, and whether the first is wide."""
        found = []
        for gram in map(arrays.integers, grams):
            fingerprint, is_wide = self.fingerprint(gram)
            [described] = (not is_wide and run(self, [(Engine.invariants, gram[None])])[0]) or [None]
            found.append(
                described or (fingerprint, minimum_of(gram)[0], *group_of(gram, FrameRule(*self.rule)), is_wide)
            )
        return found

    def is_isometric(self, first: np.ndarray, second: np.ndarray) -> bool:
        """Return whether two reduced Gram matrices of one determinant are isometric."""
        return isometry_between(arrays.integers(first), arrays.integers(second), FrameRule(*self.rule)) is not None
