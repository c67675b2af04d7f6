r"""
The canonical basis of a lattice with points, and the group that keeps them, further forms and pinned vectors.

Without forms and pinned vectors, the basis is part of a stored format.
"""

from __future__ import annotations

import itertools
import math
import random
from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property, partial
from typing import Any

import numpy as np
from sage.arith.misc import next_prime

from sage_lattice_neighbors.exact import arrays, pari_calls
from sage_lattice_neighbors.exact.matrix_groups import DRAWN, orbit_leaders, random_elements, some_fixing
from sage_lattice_neighbors.exact.span import Span
from sage_lattice_neighbors.forms.canonical.points import Points
from sage_lattice_neighbors.forms.form import inverse_of
from sage_lattice_neighbors.kernels.canonical.bases import flag_basis
from sage_lattice_neighbors.kernels.canonical.refinement import Refinement
from sage_lattice_neighbors.kernels.canonical.search import Search
from sage_lattice_neighbors.kernels.symmetry.backtrack import SearchTooLong
from sage_lattice_neighbors.kernels.symmetry.shapes import Shape

NARROW = 1 << 30  # part of the format: products below it are exact modulo 2^32
_FEW_POINTS = 1000
_MOST_UNAIDED, _AIDING_BUDGET = 1 << 17, 3e10  # coordinates of points, and word operations
_MOST_LEAVES = 1 << 15  # for points that do not generate: only a leaf sees the rest of the lattice
TOO_SYMMETRIC = (
    "the short vectors generate a sublattice with far more symmetry than the lattice; that is past the limit for "
    "canonical forms, orbits and further forms, but automorphism_group_order may still work"
)


def guide_of(gram: np.ndarray, largest_norm: int, forms: Sequence[np.ndarray] = ()) -> tuple[np.ndarray, int]:
    r"""
    Return the form whose products colour the search, and its modulus. Both are part of the format.

    The modulus 0 stands for `2^{32}`, and is taken if all products are small by a bound that no change of basis alters.
    Otherwise it is a prime that depends on the class, so that no family of Gram matrices vanishes modulo it.
    """
    is_narrow, (inverse, unit) = largest_norm < NARROW, inverse_of(gram) if forms else (gram, 1)
    for form in forms:  # its squared Frobenius norm, on an orthonormal basis
        square = (arrays.restricted(form, inverse).astype(object) * form).sum()
        is_narrow &= square * largest_norm**2 < (unit * NARROW) ** 2
    start = 0 if is_narrow else (1 << 30) + pow(pari_calls.determinant(gram) + 2, 5, (1 << 61) - 1) % (1 << 29)
    modulus = start and int(next_prime(start))
    guide = gram % (unit := modulus or 1 << 32)
    for k, residues in enumerate(arrays.integers(form % unit) for form in forms):
        guide = (guide + pow(48271, 2 * k + 3, 1 << 29) * residues + pow(48271, 2 * k + 4, 1 << 29) * residues.T) % unit
    return guide.astype(np.int64), modulus


class _Leaf:
    def __init__(self, marking: Marking, order: np.ndarray, path: list[int]) -> None:
        vectors, self._forms, self._pinned = marking.points.vectors, marking.forms, marking.fixed
        self.order, self._path = order, vectors[path]
        basis, self.dual, self.spanning, self.index = arrays.in_any_size(flag_basis, vectors, order, True)
        self.basis = arrays.integers(basis)

    @cached_property
    def grams(self) -> list[np.ndarray]:
        return [arrays.restricted(form, self.basis) for form in self._forms]

    def _coordinates(self, rows: np.ndarray) -> tuple[int, ...]:
        return tuple(arrays.product(rows, arrays.integers(self.dual).T).ravel().tolist())

    @cached_property
    def description(self) -> tuple[tuple[int, ...], ...]:
        return *(tuple(gram.ravel().tolist()) for gram in self.grams), self._coordinates(self._pinned)

    @cached_property
    def key(self) -> tuple[tuple[int, ...], ...]:
        return *self.description, self._coordinates(self._path)


def _relabelled(points: Points, columns: np.ndarray) -> Points:
    """The points with labels that also tell the values in ``columns`` apart. Of many, rare ones that generate."""
    labels = points.labels
    for column in columns.T:
        if arrays.size(column) >> 20:
            column = np.unique(column, return_inverse=True)[1]
        if labels.max() >> 40:
            labels = np.unique(labels, return_inverse=True)[1]
        labels = labels * int(column.max() - column.min() + 1) + (column - column.min()).astype(np.int64)
    _, labels, sizes = np.unique(labels, return_inverse=True, return_counts=True)
    if len(labels) > _FEW_POINTS:
        rarest = sizes.argsort(kind="stable")
        counts, places = sizes[rarest].cumsum(), rarest.argsort()[labels]
        span, taken, quota = Span.of(points.vectors[:0]), 0, 4 * points.vectors.shape[1]
        while 2 * quota < len(labels):
            last = int(counts.searchsorted(quota))
            span = span.extended(points.vectors[(taken <= places) & (places <= last)])[0]
            if span.is_everything:
                stays = places <= last
                return points._replace(vectors=points.vectors[stays], labels=labels[stays], generates=True)
            taken, quota = last + 1, 2 * int(counts[last])
    return points._replace(labels=labels)


class Marking:
    """A lattice with ``points``, for the group that also fixes the rows ``pinned`` and keeps further ``forms``."""

    def __init__(
        self, gram: np.ndarray, points: Points, pinned: np.ndarray | None = None, forms: Sequence[np.ndarray] = ()
    ) -> None:
        self.guide, self.modulus = guide_of(gram, points.largest_norm, forms)
        unit = self.modulus or 1 << 32
        columns = [arrays.norms(arrays.integers(form % unit), points.vectors)[:, None] % unit for form in forms]
        fixed = points.rho[None]
        if pinned is not None:
            fixed = arrays.integers(np.vstack([fixed, pinned]))
            columns.append(arrays.product(points.vectors, arrays.product(gram, fixed.T)))
        self.points = _relabelled(points, np.hstack(columns)) if columns else points
        self.forms, self.fixed = [gram, *forms], fixed
        self.generates, self.up_to_sign = self.points.generates, points.up_to_sign

    def is_taken_to(self, other: Marking, matrix: np.ndarray) -> bool:
        """Return whether the rows of ``matrix`` are the images of the basis under an isomorphism."""
        pairs = zip(self.forms, other.forms)
        return np.array_equal(arrays.product(self.fixed, matrix), other.fixed) and all(
            np.array_equal(arrays.restricted(theirs, matrix), mine) for mine, theirs in pairs
        )

    def _shape(self) -> Shape:
        if arrays.size(self.points.vectors) >> 16:
            raise ValueError("the short vectors of this lattice have coordinates past the limit of 2^16")
        gram = (self.forms[0] % (1 << 32)).astype(np.int64) if self.modulus else self.forms[0]
        vectors, labels = self.points[:2]
        if not (self.points.up_to_sign or self.fixed.any()):
            vectors, labels, self.up_to_sign = vectors[half := arrays.leading(vectors) > 0], labels[half], True
        return Shape(gram, vectors=vectors, labels=labels, owner=self)

    def group(self, budget: float) -> tuple[int, np.ndarray]:
        """Return the order of the group and generators, or raise ``SearchTooLong``."""
        return self._shape().group(budget)

    def isometry(self, other: Marking, budget: float) -> np.ndarray | None:
        """Return the images of the basis in a lattice of the same determinant or ``None``, or raise the same."""
        return self._shape().isometry(other._shape(), budget)


class Labelling(Marking):
    r"""
    The canonical search on a marking, and the ``order`` of its group.

    The ``leaf`` has the canonical ``basis``, its ``dual`` basis and the ``grams`` of all forms on it. Its
    ``description`` is equal for two inputs exactly if they are isomorphic.
    """

    def __init__(
        self, gram: np.ndarray, points: Points, pinned: np.ndarray | None = None, forms: Sequence[np.ndarray] = ()
    ) -> None:
        super().__init__(gram, points, pinned, forms)
        points, modulus = self.points, self.modulus
        coordinates = (points.vectors + modulus // 2) % modulus - modulus // 2 if modulus else points.vectors
        # Comparing products is a shortcut where they are exact and few.
        is_faithful = points.generates and not (modulus or forms) and len(points.labels) <= _FEW_POINTS
        leaves = itertools.count()

        def leaf(order: np.ndarray, path: list[int]) -> _Leaf:
            if not points.generates and next(leaves) > _MOST_LEAVES:
                raise ValueError(TOO_SYMMETRIC)
            return _Leaf(self, order, path)

        refinement = Refinement(coordinates.astype(np.int64, copy=False), self.guide, modulus)
        leaders = None
        if points.vectors.size > _MOST_UNAIDED:
            with suppress(SearchTooLong):  # the search for the group alone has far cheaper nodes
                self.generators = self.group(_AIDING_BUDGET)[1]
                leaders = partial(self._leaders, [], random.Random(0))
        search = Search(refinement, points.labels, leaf, is_faithful, leaders)
        self.leaf, self.order = search.best(), search.order()

    def _leaders(self, above: list[Any], rng: random.Random, path: list[int], cell: np.ndarray) -> np.ndarray:
        """The orbits on a target. Each node ``above`` has left elements of its stabiliser, and its target's size."""
        vectors, pool = self.points.vectors, self.generators
        if path:
            pool, length = above[len(path) - 1]
            pool = some_fixing(vectors[path[-1]], self.forms[0], pool, length, rng)
        elif len(pool):
            pool = np.array(list(itertools.islice(random_elements(pool, rng), DRAWN)))
        above[len(path) :] = [(pool, len(cell))]
        return orbit_leaders(vectors[cell], pool[: 4 + _MOST_UNAIDED // len(cell)])

    @cached_property
    def generators(self) -> np.ndarray:
        """Generators of the group; none if it is trivial."""
        return self.group(math.inf)[1]
