r"""
Faces of Delaunay cells up to congruence.

The facets, the volume and the circumsphere of a polytope depend only on the distances of its vertices. So each is found
once for a class of congruent faces, wherever these lie, and a face is treated up to all its congruences, which are
often far more than its symmetries in the lattice. Two classes may be congruent to each other, which only costs time.

The unit of volume of a face is its first simplex. If the edges of that have the Gram determinant `D`, the face has a
squared radius `N / 4 D` with an integer `N`. The centres of a face and of a facet differ by a vector orthogonal to the
facet. So the pyramid from the centre over the facet's unit has the volume `\pm \sqrt{N D' - N' D} / 2 D`.
"""

from __future__ import annotations

import math
import random
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.forms.form import inverse_of
from sage_lattice_neighbors.kernels.cells.distances import circumsphere, coloured_pairs, power
from sage_lattice_neighbors.kernels.cells.pairs import first_leaves, pair_search, pairs_of
from sage_lattice_neighbors.kernels.cells.subsets import Orbits, facets_of_facet, members
from sage_lattice_neighbors.quantizer.cells.hulls import (
    Flag,
    adjacent_facets,
    affine_lattice,
    all_facets,
    as_bits,
    first_facet,
    from_bits,
)
from sage_lattice_neighbors.quantizer.cells.search.symmetries import Symmetries, as_bytes, centred, vector_searcher
from sage_lattice_neighbors.support.aliases import Rational

MOST_FACET_WORDS = 1 << 25
MOST_FACES = 2 * 10**6
MOST_TABLED_VERTICES = 256
_FEW_VERTICES = 32  # such a face is known by the first leaf of its canonical search
_FEW_FACETS = 100  # so many are named sooner than the congruences are found
_QUICK_LIST = 1000  # facets, which the double description finds in about the time of a turn about one's ridges
_LONG_LIST = 400_000  # divided by the order of the group, a longer list loses against turning
_FEW_CONGRUENCES = 100  # with no more, pyramids from a vertex meet fewer faces than those from the centre
_SHORT_ORBIT = 20_000  # words, which are listed in about the time of the searches that meet an orbit
_SMALL_INDEX = 64


def _everything(count: int) -> np.ndarray:
    return np.arange(count, dtype=np.intc)


def _root(square: int) -> int:
    if (root := math.isqrt(square)) * root != square:
        raise ArithmeticError("a pyramid in a Delaunay cell has an irrational volume; this is a bug")
    return root


class Face:
    """A class of congruent faces, with its vertices in the order of its ``key``, and its facets from a ``parent``."""

    def __init__(
        self, census: Census, key: bytes, dimension: int, pairs: np.ndarray, vertices: np.ndarray, parent: Any = None
    ) -> None:
        self.census, self.key, self.dimension, self.count, self._parent = census, key, dimension, len(vertices), parent
        self.simplex, self.determinant, self.norm, self.weights = circumsphere(pairs, vertices, dimension, census.edges)

    @property
    def squared_radius(self) -> Rational:
        """That of the smallest sphere through the vertices."""
        return ZZ(self.norm) / (4 * self.determinant)

    @property
    def is_simplex(self) -> bool:
        """Whether it is its first simplex."""
        return self.count == self.dimension + 1

    def pairs(self) -> np.ndarray:
        """Return the colours of the distances."""
        return pairs_of(self.key, self.count)

    @cached_property
    def congruences(self) -> Symmetries:
        """The group of all congruences."""
        key, count = self.key, self.count
        return Symmetries(lambda marks: pair_search(pairs_of(key, count), marks), np.zeros(count, int))

    @cached_property
    def facets(self) -> np.ndarray:
        """All facets, as rows of bits."""
        if self.is_simplex:
            return self.census.simplex_facets[self.dimension]
        return facets_of_facet(*self._parent, self.dimension)

    def count_facets(self) -> int:
        """Return the number of facets."""
        return len(self.facets)

    def orbits(self) -> tuple[np.ndarray, Sequence[int]]:
        """Return facets that stand for all, with the number of congruent ones for which each stands."""
        if len(self.facets) <= _FEW_FACETS and self.count <= _FEW_VERTICES:
            return self.facets, [1] * len(self.facets)
        numbers, lengths = zip(*Orbits(self.congruences.permutations).add(self.facets))
        return self.facets[list(numbers)], lengths

    def facets_up_to(self, group: Symmetries) -> np.ndarray:
        """Return a facet of each orbit under a group of congruences."""
        return self.facets[[number for number, _ in Orbits(group.permutations).add(self.facets)]]

    def _classes_of(self, pairs: np.ndarray, rows: np.ndarray) -> Iterator[tuple[Face, np.ndarray]]:
        """The class of each facet, and an order of all vertices that starts with those of the class."""
        census, dimension = self.census, self.dimension - 1
        known = census.classes[dimension]
        for k, (key, order) in enumerate(zip(*first_leaves(pairs, rows))):
            if (found := known.get(key)) is None:
                own = order[: len(members(rows[k]))].copy()
                found = census.admit(Face(census, key, dimension, pairs, own, (self.facets, rows[k], own)))
            face, places = found
            if places is not None:
                order[: face.count] = order[places]
            yield face, order

    def _powers(self, rows: np.ndarray) -> Iterator[tuple[Face, int]]:
        """The class of each facet, with a number that is positive if the centre lies on its inner side."""
        pairs, edges = self.pairs(), self.census.edges
        for face, order in self._classes_of(pairs, rows):
            yield face, power(pairs, order, face.simplex, face.weights, edges) - face.norm

    def pyramids(self) -> dict[Face, int]:
        """Return for the classes of facets the signed volume of all pyramids from the centre on their units, by 2 D."""
        found: dict[Face, int] = defaultdict(int)
        if self.is_simplex:  # a barycentric coordinate is the volume of a pyramid
            used = [k for k, weight in enumerate(self.weights) if weight]
            for k, (face, _) in zip(used, self._classes_of(self.pairs(), self.facets[used])):
                found[face] += self.weights[k]
            return found
        rows, lengths = self.orbits()
        for (face, side), length in zip(self._powers(rows), lengths):
            if side:
                found[face] += length if side > 0 else -length
        return {f: k * _root(self.norm * f.determinant - f.norm * self.determinant) for f, k in found.items() if k}

    def _volume_from_centre(self) -> Rational:
        return sum(share * face.volume for face, share in self.pyramids().items()) / (2 * self.determinant)

    def _volume_from_vertex(self) -> Rational:
        """The vertex on most facets leaves the fewest pyramids, and a simplex among them needs no class."""
        pairs, dimension, edges = self.pairs(), self.dimension, self.census.edges
        holds = from_bits(self.facets)
        apex = int(holds.sum(axis=0).argmax())
        is_far, is_simplex = holds[:, apex] == 0, holds.sum(axis=1) == dimension

        def pyramid(base: np.ndarray) -> int:
            corners = np.array([*base, apex], np.intc)
            return _root(circumsphere(pairs, corners, dimension, edges)[1] * self.determinant)

        total = ZZ(sum(pyramid(members(row)) for row in self.facets[is_far & is_simplex]))
        for face, order in self._classes_of(pairs, self.facets[is_far & ~is_simplex]):
            total += pyramid(order[face.simplex]) * face.volume
        return total / self.determinant

    @cached_property
    def volume(self) -> Rational:
        """The volume, in units of the first simplex."""
        if self.is_simplex:
            return QQ.one()
        self.census.tick()
        return self._volume_from_centre() if self._is_symmetric() else self._volume_from_vertex()

    def _is_symmetric(self) -> bool:
        return (
            self.count > _FEW_VERTICES or len(self.facets) > _QUICK_LIST
        ) and self.congruences.order > _FEW_CONGRUENCES


class _Leaf:
    """The products of the vertices, in some order, with the first that span."""

    def __init__(self, forms: np.ndarray, vectors: np.ndarray, order: np.ndarray, path: list[int]) -> None:
        self.order, self.spanning = order, [int(order[0]), *Flag.of(vectors, order).used]
        images = arrays.product(vectors[self.spanning], forms)
        self.description = as_bytes(*(arrays.product(vectors[order], image.T) for image in images))
        self.key = self.description, np.argsort(order)[path].tolist()


class Hull(Face):
    """
    A class of faces that finds its own facets, from the coordinates of one.

    Few facets are listed. Many are left to symmetry: from one facet of each orbit we turn about one ridge of each
    orbit, which reaches all orbits since the facets are connected through ridges (*adjacency decomposition*).
    """

    def __init__(self, census: Census, key: bytes, points: np.ndarray) -> None:
        self.points, simplex = points, [0, *Flag.of(points).used]
        super().__init__(census, key, len(simplex) - 1, census.pairs(points[simplex]), _everything(len(simplex)))
        self.count, self.simplex = len(points), simplex

    @cached_property
    def congruences(self) -> Symmetries:
        """The group of all congruences. A large face has no key, and no table of distances."""
        return super().congruences if self.key else self._symmetries(self.points, np.zeros(self.count, int))

    def _symmetries(self, points: np.ndarray, marks: np.ndarray) -> Symmetries:
        forms, vectors = self.census.forms, centred(points, len(points))
        searcher = vector_searcher(
            self.census.guide, vectors, 0 * marks, partial(_Leaf, forms, vectors), len(forms) == 1
        )
        return Symmetries(searcher, marks)

    @cached_property
    def _lattice(self) -> tuple[int, int]:
        return affine_lattice(self.points)

    def _stabiliser(self, facet: np.ndarray, group: Symmetries) -> Symmetries:
        """
        The stabiliser of a facet, as it acts on that.

        In a lattice, a face holds all points of its sphere that its vertices generate. So the layers above a facet
        have the same congruences as the face, as soon as they generate as much.
        """
        if self.key or group is not self.congruences or not self.census.in_lattice:
            return group.keeping(facet).on(facet)
        wall = Flag.of(self.points[np.concatenate([facet, self.simplex])]).forms[self.dimension - 1]
        heights = arrays.product(self.points, wall)
        near = facet
        while affine_lattice(self.points[near]) != self._lattice:
            near = np.flatnonzero(heights <= heights[heights > heights[near].max()].min())
        return self._symmetries(self.points[near], np.isin(near, facet).astype(int)).on(near.searchsorted(facet))

    @cached_property
    def _listed(self) -> np.ndarray | None:
        """All facets, if it pays to find them without symmetry. With few vertices, no list on the way is longer."""
        if self.is_simplex:
            return self.census.simplex_facets[self.dimension]
        if self.key and (found := all_facets(self.points, _QUICK_LIST)) is not None:
            return found
        most = _LONG_LIST * (50 if self.count <= 2 * self.dimension else 1) // self.congruences.order
        return all_facets(self.points, min(most, _LONG_LIST)) if most > _QUICK_LIST else None

    @cached_property
    def facets(self) -> np.ndarray:
        """All facets, as rows of bits."""
        if self._listed is not None:
            return self._listed
        rows = self._turned[0]
        if self.count_facets() * rows.shape[1] > MOST_FACET_WORDS:
            raise ValueError(
                f"a face of a Delaunay cell has {self.count_facets()} facets, which is past the limit of "
                f"{MOST_FACET_WORDS // rows.shape[1]} for a list with {self.count} vertices"
            )
        listed = Orbits(self.congruences.permutations)
        listed.add(rows)
        return listed.rows().view(np.uint64)

    def count_facets(self) -> int:
        """Return the number of facets."""
        return sum(self._turned[1]) if self._listed is None else len(self._listed)

    def _turn(self, group: Symmetries) -> tuple[np.ndarray, list[int]]:
        """A facet of each orbit under a group, and the lengths of the orbits."""
        waiting, found = [first_facet(self.points)], {}
        met = Orbits(group.permutations[: None if group.order * len(waiting[0]) <= _SHORT_ORBIT else 0])
        while waiting:
            if not met.add((row := waiting.pop())[None]):  # listing a short orbit spares many searches
                continue
            self.census.tick()
            stabiliser = self._stabiliser(facet := members(row), group)
            if (name := (len(facet), stabiliser.leaf.description)) in found:
                continue
            found[name] = row, group.order // stabiliser.order
            face, order = self.census.classify(self.points[facet])
            ridges = [facet[order[members(ridge)]] for ridge in face.facets_up_to(stabiliser.on(order))]
            waiting += adjacent_facets(self.points, facet, ridges)
        return np.array([row for row, _ in found.values()]), [length for _, length in found.values()]

    @cached_property
    def _turned(self) -> tuple[np.ndarray, list[int]]:
        return self._turn(self.congruences)

    def orbits(self) -> tuple[np.ndarray, Sequence[int]]:
        """Return facets that stand for all, with the number of congruent ones for which each stands."""
        return self._turned if self._listed is None else super().orbits()

    def facets_up_to(self, group: Symmetries) -> np.ndarray:
        """Return a facet of each orbit under a group of congruences."""
        if self._listed is not None:
            return super().facets_up_to(group)
        if group.order == self.congruences.order:
            return self._turned[0]
        if min(self.count_facets(), group.order // 4) * (self.count // 64 + 1) <= _SHORT_ORBIT:
            return super().facets_up_to(group)
        if self.congruences.order > _SMALL_INDEX * group.order:
            return self._turn(group)[0]
        return np.array([part for orbit in zip(*self._turned) for part in self._split(*orbit, group)])

    def _split(self, row: np.ndarray, length: int, group: Symmetries) -> Iterator[np.ndarray]:
        """The orbits of a subgroup in an orbit of facets, from random members until their lengths add up."""
        rng, generators, names, facet = random.Random(0), self.congruences.permutations, set(), members(row)
        while length:
            self.census.tick()
            if (stabiliser := group.keeping(facet)).leaf.description not in names:
                names.add(stabiliser.leaf.description)
                length -= group.order // stabiliser.order
                yield as_bits(np.isin(np.arange(self.count), facet)[None])[0]
            for _ in range(rng.randint(len(generators), 4 * len(generators))):
                facet = generators[rng.randrange(len(generators))][facet]

    def _powers(self, rows: np.ndarray) -> Iterator[tuple[Face, int]]:
        if self.key and self._listed is not None:
            yield from super()._powers(rows)
            return
        for facet in map(members, rows):
            face, order = self.census.classify(self.points[facet])
            outsider = self.points[np.setdiff1d(self.simplex, facet)[0]]
            norms = arrays.norms(self.census.forms[0], self.points[facet[order[face.simplex]]] - outsider).tolist()
            yield face, sum(weight * norm for weight, norm in zip(face.weights, norms)) - face.norm

    def _is_symmetric(self) -> bool:
        return not self.key or self._listed is None or super()._is_symmetric()


class Census:
    """
    The classes of faces met so far, under the congruences that keep all ``forms``. The first is the Gram matrix.

    ``in_lattice`` says whether they are faces of the Delaunay cells of a lattice, and not of a union of cosets.
    """

    def __init__(self, forms: Sequence[np.ndarray], in_lattice: bool) -> None:
        self.in_lattice = in_lattice
        self.forms, rank = arrays.integers(np.array(forms)), len(forms[0])
        self.tick: Callable[[], Any] = lambda: None  # a sign of life during a long cell
        self.edges: list[tuple[int, list[int]]] = [(0, [0] * rank)]  # for each colour, its norm and a vector
        self.simplex_facets = [as_bits(~np.eye(k + 1, dtype=bool)) for k in range(rank + 1)]
        # By dimension and key: a class, and the places of its vertices in the order of the key if that is another.
        self.classes: list[dict[bytes, tuple[Face, np.ndarray | None]]] = [{} for _ in range(rank + 1)]
        self._by_name: list[dict[Any, Face]] = [{} for _ in range(rank + 1)]
        self._colours: dict[Any, int] = {}

    @cached_property
    def guide(self) -> np.ndarray:
        """A positive definite combination of all forms, so that its products tell points apart."""
        gram, *others = self.forms.astype(object)
        rest, (inverse, unit) = (
            sum((k * k * form for k, form in enumerate(others, 1)), 0 * gram),
            inverse_of(self.forms[0]),
        )
        return arrays.integers(
            (1 + len(gram) * arrays.size(rest) * sum(inverse.diagonal().tolist()) // unit) * gram + rest
        )

    def pairs(self, points: np.ndarray) -> np.ndarray:
        """Return the colours of the distances of some points."""
        return arrays.in_any_size(coloured_pairs, self.forms, points - points[0], self._colours, self.edges)

    def first_leaf(self, points: np.ndarray) -> tuple[bytes, np.ndarray]:
        """Return a key that only congruent sets of points share, and the order of the points in it."""
        [key], [order] = first_leaves(self.pairs(points), np.full((1, len(points) // 64 + 1), (1 << 64) - 1, np.uint64))
        return key, order

    def admit(self, face: Face) -> tuple[Face, np.ndarray | None]:
        """Return the class of a face with a new key, and the places of the vertices of the class among its own."""
        known, places = face, None
        if face.count > _FEW_VERTICES:
            leaf = face.congruences.leaf
            known = self._by_name[face.dimension].setdefault(leaf.description, face)
            places = None if known is face else leaf.order[np.argsort(known.congruences.leaf.order)]
        if face.key:
            self.classes[face.dimension][face.key] = known, places
        if len(self.classes[face.dimension]) > MOST_FACES:
            raise ValueError(f"the Delaunay cells have more than {MOST_FACES} classes of faces of one dimension")
        return known, places

    def classify(self, points: np.ndarray) -> tuple[Face, np.ndarray]:
        """Return the class of the polytope with these vertices, and their order in it."""
        key, order = self.first_leaf(points) if len(points) <= MOST_TABLED_VERTICES else (b"", _everything(len(points)))
        found = next((known[key] for known in self.classes if key in known), None)
        face, places = found or self.admit(Hull(self, key, arrays.integers(points[order] - points[order[0]])))
        return face, order if places is None else order[places]

    def forget(self, dimension: int) -> None:
        """Drop the classes of this dimension, to save memory."""
        self.classes[dimension], self._by_name[dimension] = {}, {}
