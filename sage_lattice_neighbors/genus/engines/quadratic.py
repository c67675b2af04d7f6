"""The engine for lattices over the integers. A structure is a Gram matrix, and a record holds its lower triangle."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from sage_lattice_neighbors.genus.engines.engine import Engine, Invariants, Place, in_machine_words
from sage_lattice_neighbors.genus.engines.subspaces import ResidueForms
from sage_lattice_neighbors.genus.store.columns import narrowed, widened
from sage_lattice_neighbors.kernels.hecke.subspaces import neighbour_bases, reduced_on
from sage_lattice_neighbors.kernels.lines import neighbours
from sage_lattice_neighbors.kernels.lines.isotropic import QuadraticSpace
from sage_lattice_neighbors.kernels.lines.lister import are_streamed
from sage_lattice_neighbors.kernels.sketches.sketch import sketches
from sage_lattice_neighbors.kernels.symmetry.shapes import Shape, outer_groups
from sage_lattice_neighbors.kernels.vectors.reduction import lll

_REVISION = 8  # raise it with any change of fingerprints that the small lattices of the edition do not show


@cache
def _edition() -> int:
    ones, digest = np.ones((12, 12), np.int64), _REVISION
    for norms in ([1] * 12, [3] * 12, range(1, 13), [1] * 4 + [2] * 4 + [5] * 4):
        for quota in (1, 48, 400):
            gram = ones + np.diag(norms)
            [sketched] = sketches(gram[None], 1, 14, quota)[0].tolist()
            digest = (31 * digest + Shape(gram, 0, 14, quota).fingerprint() + sketched) % (1 << 61)
    return digest


@cache
def _positions(n: int) -> tuple[np.ndarray, np.ndarray]:
    """Of the triangle in the matrix, and of the matrix in the triangle."""
    low, high = np.minimum.outer(range(n), range(n)), np.maximum.outer(range(n), range(n))
    return np.flatnonzero(np.tri(n)), high * (high + 1) // 2 + low


def _duals(structures: np.ndarray, level: int) -> tuple[np.ndarray, np.ndarray]:
    """Those rescaled duals that doubles find and words confirm, and their positions."""
    small = np.flatnonzero(abs(structures).max(axis=(1, 2)) < 1 << 24)
    grams = structures[small].astype(np.int64)
    duals = np.rint(np.linalg.inv(grams) * level).clip(-(2**28), 2**28).astype(np.int64)
    exact = (grams @ duals == level * np.eye(grams.shape[1], dtype=np.int64)).all(axis=(1, 2))
    return duals[exact], small[exact]


@dataclass(frozen=True)
class QuadraticPlace(Place):
    r"""
    A prime number. The neighbour at an isotropic vector `v` is `L_v + \ZZ v / p`.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.kinds.quadratic import QuadraticKind
        sage: kind = QuadraticKind("E8")
        sage: [star.lengths.tolist() for star in kind.engine.place(2r).stars(kind.engine, kind.structure, 696729600r)]
        [[135]]
    """

    rule: tuple[int, int, int]
    is_sketched: bool

    def line_count(self, dimension: int) -> int:
        """Return the number of lines modulo ``p``."""
        return (self.p**dimension - 1) // (self.p - 1)

    def space(self, dimension: int) -> QuadraticSpace:
        """Return a workspace for L/pL."""
        return QuadraticSpace(dimension, self.p, self.rule[0])

    def subspaces(self, structure: np.ndarray, k: int, line: np.ndarray | None = None) -> Iterator[np.ndarray]:
        """Yield batches of isotropic subspaces."""
        forms = self.residues(structure)[None] % (2 * self.p)
        return ResidueForms(forms, forms, self.p).subspaces(k, line)

    def has_parts(self, dimension: int, order: int) -> bool:
        """Return whether the group is so small that each line can be compared with its images."""
        return are_streamed(dimension, self.p, order)

    def neighbours(self, structures: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Return the neighbour of each structure at its vector."""
        return neighbours.reduced_neighbours(in_machine_words(structures), vectors, self.p)

    def fingerprints(self, structures: np.ndarray, owners: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Return the fingerprints of the neighbours of ``structures[owners]``."""
        return neighbours.fingerprints(structures, owners, vectors, self.p, *self.rule, self.is_sketched)

    def similarity(self, gram: np.ndarray) -> np.ndarray | None:
        """Return modulo ``p`` an isometry onto the rescaled dual, if one is found. The level must be a square there."""
        p, level = self.p, self.rule[0]
        for dual in _duals(gram[None], level)[0]:
            reduced, basis = lll(dual, True)
            if (found := Shape(in_machine_words(gram), *self.rule).isometry(Shape(reduced, *self.rule))) is not None:
                inverse_root = next(x for x in range(p) if level * x * x % p == 1)
                return (found % p) @ (basis % p) % p @ (dual * inverse_root % p) % p
        return None


class QuadraticEngine(Engine):
    """The engine for a ``FrameRule``. Its fingerprints are those of sketches or of whole frames."""

    rule: tuple[int, int, int]

    def __init__(self, rule: Sequence[int], determinant: int, is_sketched: bool) -> None:
        self.determinant, self.is_sketched = determinant, is_sketched
        super().__init__(rule)

    def own_edition(self) -> int:
        """Return the digest of the fingerprints of this build."""
        return _edition()

    def place(self, p: int) -> QuadraticPlace:
        """Return the place of a prime number."""
        return QuadraticPlace(p, self.rule, self.is_sketched)

    def packed(self, structures: np.ndarray) -> np.ndarray:
        """Return the lower triangles, each listed by rows."""
        n = structures.shape[-1]
        return narrowed(structures.reshape(-1, n * n).take(_positions(n)[0], 1))

    def unpacked(self, rows: np.ndarray) -> np.ndarray:
        """Return the symmetric matrices with these triangles."""
        return widened(rows.take(_positions(math.isqrt(2 * rows.shape[-1]))[1], axis=-1))

    def narrow_fingerprints(self, structures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the fingerprints and the minima."""
        grams = in_machine_words(structures)
        return sketches(grams if self.is_sketched else neighbours.well_reduced(grams), *self.rule, self.is_sketched)

    def numbering_fingerprints(self, structures: np.ndarray) -> np.ndarray:
        """Return the fingerprints of whole frames."""
        return sketches(neighbours.well_reduced(in_machine_words(structures)), *self.rule, False)[0]

    def are_weak(self, fingerprints: np.ndarray) -> np.ndarray:
        """Return which fingerprints several classes may well share; a sketch says so in its last bit."""
        return (fingerprints & np.uint64(self.is_sketched)) != 0

    def invariants(self, structures: np.ndarray) -> list[Invariants]:
        """Return the invariants, with the generators that the group needs beside its Weyl group."""
        return [Invariants(*own) for own in outer_groups(in_machine_words(structures), *self.rule, self.is_sketched)]

    def generators(self, structure: np.ndarray) -> np.ndarray:
        """Return generators of the whole group."""
        return Shape(in_machine_words(structure), *self.rule).group()[1]

    def isometry(self, first: np.ndarray, second: np.ndarray) -> np.ndarray | None:
        """Return ``A`` with ``A * second * A^T = first``, or ``None``."""
        source, target = (Shape(in_machine_words(gram), *self.rule) for gram in (first, second))
        return source.isometry(target)

    def mapped_neighbours(
        self, place: Place, structure: np.ndarray, subspaces: np.ndarray, with_maps: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the neighbours at all lifts of isotropic subspaces, and p times their bases."""
        bases = neighbour_bases(place.residues(structure), subspaces, place.p)
        return self.reduced_on(structure, bases, place.p, with_maps)

    def reduced_on(self, gram: np.ndarray, bases: np.ndarray, p: int, with_maps: bool) -> tuple[np.ndarray, np.ndarray]:
        """Return reduced Gram matrices of the lattices ``bases / p``, and ``p`` times their bases."""
        return reduced_on(in_machine_words(gram), bases, p, with_maps)

    def relatives(self, structures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return those rescaled duals that doubles find and words confirm."""
        duals, positions = _duals(structures, self.rule[0])
        return neighbours.well_reduced(duals), positions
