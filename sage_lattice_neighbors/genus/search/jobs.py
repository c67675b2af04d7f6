r"""
The tasks of a classification. They use the kernels alone, so they run in threads and on machines without Sage.

A *visit* takes the fingerprints of some neighbours of known classes. An *admission* rebuilds neighbours that may be
new, compares them with their rivals, the known classes with their fingerprints, and computes their groups.
"""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from sage_lattice_neighbors.genus.search.columns import Batch, Generators, grams_of, narrowed, triangles_of
from sage_lattice_neighbors.kernels.frames.lean import LEAST_LEAN_RANK
from sage_lattice_neighbors.kernels.lines import choice, neighbours
from sage_lattice_neighbors.kernels.sketches.sketch import sketches
from sage_lattice_neighbors.kernels.symmetry.backtrack import SearchTooLong
from sage_lattice_neighbors.kernels.symmetry.outer_groups import outer_groups
from sage_lattice_neighbors.kernels.symmetry.shapes import Shape
from sage_lattice_neighbors.kernels.words.dispatch import in_words

_REVISION = 5  # raise it with any change of fingerprints that the small lattices of the edition do not show
_FIRST_BUDGET = 1e9  # word operations: about a tenth of a second
_AT_ONCE = 2048  # classes that a task unpacks together: each then takes some kilobytes
SKETCHED_RANKS = range(4, 31)  # ternary forms have a search of their own; past 30 short vectors tell too little
FINGERPRINT_MASK = (1 << 64) - 1  # tests clear bits here, to make fingerprints collide


@cache
def edition() -> int:
    r"""
    Return a digest of the fingerprints of some lattices. It differs between builds whose fingerprints do.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.search.jobs import edition
        sage: edition() > 0
        True
    """
    ones, digest = np.ones((12, 12), np.int64), _REVISION
    for norms in ([1] * 12, [3] * 12, range(1, 13), [1] * 4 + [2] * 4 + [5] * 4):
        for quota in (1, 48, 400):
            gram = ones + np.diag(norms)
            [sketched] = sketches(gram[None], 1, 14, quota)[0].tolist()
            digest = (31 * digest + Shape(gram, 0, 14, quota).fingerprint() + sketched) % (1 << 61)
    return digest


class Engine:
    r"""
    The steps of the tasks in machine words, for a frame ``rule``. Where words are short, a task fails as a whole.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.genus.search.jobs import Engine
        sage: engine, G = Engine((0, 0, 1)), np.eye(2, dtype=np.int64)
        sage: [N] = engine.neighbours(G[None], np.array([[1, 7]], dtype=np.int64), 5)
        sage: engine.is_isometric(G, N), engine.describe(N[None])[0].orders.tolist()
        (True, [8])
    """

    def __init__(self, rule: Sequence[int]) -> None:
        self.rule, self.mask, self.edition = tuple(rule), np.uint64(FINGERPRINT_MASK), self.own_edition()

    def own_edition(self) -> int:
        """Return the digest of the fingerprints of this build."""
        return edition()

    @property
    def is_sketched(self) -> bool:
        """Whether it takes the fingerprints of sketches, which need a small level, and not those of whole frames."""
        return 0 < self.rule[0] < 1 << 20 and self.rule[2] // 4 in SKETCHED_RANKS

    def are_weak(self, fingerprints: np.ndarray) -> np.ndarray:
        """Return which fingerprints several classes may well share."""
        return (fingerprints & np.uint64(self.is_sketched)) != 0

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state["edition"] != self.own_edition():
            raise ValueError("a worker's build of sage-lattice-neighbors has the fingerprints of another release")
        vars(self).update(state)

    def lines(
        self, grams: np.ndarray, are_wide: np.ndarray, generators: Generators, requests: np.ndarray, p: int
    ) -> tuple[np.ndarray, ...]:
        """Return the vectors of the neighbours that are requested, their parents, and which of those are spent."""
        if are_wide.any():
            grams = np.where(are_wide[:, None, None], grams % (2 * p * p), grams).astype(np.int64)
        matrices = generators.matrices.astype(np.int32).reshape(-1, *grams.shape[1:])
        offsets = np.append(generators.firsts, len(matrices))
        return choice.neighbour_vectors(grams, (~are_wide).view(np.uint8), matrices, offsets, requests, p, self.rule[0])

    def neighbours(self, grams: np.ndarray, vectors: np.ndarray, p: int) -> np.ndarray:
        """Return the reduced Gram matrix of the neighbour of each ``grams[s]`` at ``vectors[s]``."""
        return neighbours.reduced_neighbours(grams, vectors, p)

    def fingerprints_in_words(self, grams: np.ndarray, owners: np.ndarray, vectors: np.ndarray, p: int) -> Any:
        """Return the fingerprints of the neighbours of ``grams[owners]``, or ``None`` if words are short for any."""
        return in_words(neighbours.fingerprints, grams, owners, vectors, p, *self.rule, self.is_sketched)

    def fingerprints(self, grams: np.ndarray, owners: np.ndarray, vectors: np.ndarray, p: int) -> tuple[Any, Any]:
        """Return the fingerprints of the neighbours of ``grams[owners]``, and where words were too short for one."""
        if (found := self.fingerprints_in_words(grams, owners, vectors, p)) is not None:
            return found & self.mask, np.zeros(len(owners), bool)
        if len(owners) == 1 or grams.dtype == object:
            return np.zeros(len(owners), np.uint64), np.ones(len(owners), bool)
        halves = (slice(len(owners) // 2), slice(len(owners) // 2, None))
        first, second = (self.fingerprints(grams, owners[half], vectors[half], p) for half in halves)
        return np.concatenate([first[0], second[0]]), np.concatenate([first[1], second[1]])

    def reduced_fingerprints(self, grams: np.ndarray) -> tuple[np.ndarray, ...] | None:
        """Return well reduced Gram matrices, their fingerprints and their minima, or ``None`` if words are short."""
        if not self.is_sketched:
            return in_words(neighbours.reduced_fingerprints, grams, *self.rule)
        reduced = in_words(neighbours.well_reduced, grams)
        found = None if reduced is None else in_words(sketches, reduced, *self.rule)
        return found and (reduced, *found)

    def _groups(self, grams: np.ndarray) -> list[tuple[Any, ...]]:
        return outer_groups(grams, *self.rule, self.is_sketched and grams.shape[1] >= LEAST_LEAN_RANK)

    def invariants(self, grams: np.ndarray) -> list[tuple[Any, ...]]:
        """Return the fingerprint, the minimum, the order, the outer generators, and whether the first is wide."""
        found = self._groups(grams)
        fingerprints = sketches(grams, *self.rule)[0].tolist() if self.is_sketched else [own[0] for own in found]
        return [(fingerprint, *own[1:], False) for fingerprint, own in zip(fingerprints, found)]

    def describe(self, grams: np.ndarray) -> tuple[Batch, Generators]:
        """Return reduced Gram matrices as classes without parents, and their generators."""
        fingerprints, minima, orders, groups, are_wide = zip(*self.invariants(grams))
        columns = np.array(fingerprints, np.uint64) & self.mask, narrowed(np.array(minima, object))
        origins = np.zeros(len(grams), np.int32), np.zeros(len(grams), np.int16)
        batch = Batch(triangles_of(grams), *columns, np.array(orders, object), np.array(are_wide), *origins)
        return batch, Generators.of(list(groups))

    def duals(self, classes: Batch) -> Batch:
        """Return those rescaled duals that doubles find and words confirm. Each names the position of its parent."""
        grams, level = grams_of(classes.triangles), self.rule[0]
        small = np.flatnonzero(abs(grams).max(axis=(1, 2)) < 1 << 24)
        grams = grams[small].astype(np.int64)
        duals = np.rint(np.linalg.inv(grams) * level).clip(-(2**28), 2**28).astype(np.int64)
        exact = (grams @ duals == level * np.eye(grams.shape[1], dtype=np.int64)).all(axis=(1, 2))
        if not (found := self.reduced_fingerprints(duals[exact])):
            return classes.part(slice(0))
        parents, none = small[exact].astype(np.int32), np.zeros(len(found[0]), np.int16)
        columns = triangles_of(found[0]), found[1] & self.mask, narrowed(found[2]), classes.orders[parents]
        return Batch(*columns, none != 0, parents, none)

    def is_isometric(self, first: np.ndarray, second: np.ndarray) -> bool:
        """Return whether two reduced Gram matrices of one determinant are isometric."""
        source, target = Shape(first, *self.rule), Shape(second, *self.rule)
        with suppress(SearchTooLong):
            return source.isometry(target, _FIRST_BUDGET) is not None
        # Between regular structures, a search that must fail takes far longer than both groups.
        mine, theirs = self._groups(np.stack([first, second]))
        return mine[2] == theirs[2] and source.isometry(target) is not None


class Visited(NamedTuple):
    r"""
    The result of :func:`visit`. All arrays but the last have an entry for each neighbour.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.search.jobs import Visited
        sage: Visited._fields[:2]
        ('owners', 'vectors')
    """

    owners: np.ndarray  # the position of its parent
    vectors: np.ndarray
    fingerprints: np.ndarray
    are_open: np.ndarray  # whether words were too short for the fingerprint
    are_spent: np.ndarray  # for each parent, whether it has no more lines


def _pieces(count: int) -> list[np.ndarray]:
    return np.array_split(np.arange(count), count // _AT_ONCE + 1)


def visit(
    engine: Engine, p: int, triangles: np.ndarray, are_wide: np.ndarray, generators: Generators, requests: np.ndarray
) -> Visited:
    r"""
    Return the fingerprints of the ``p``-neighbours over the lines that the engine takes.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.genus.search.jobs import Engine, visit
        sage: classes, generators = (engine := Engine((1, 0, 1))).describe(np.eye(3, dtype=np.int64)[None])
        sage: requests = np.array([[0, 8, 0, 1]], np.int64)
        sage: found = visit(engine, 3r, classes.triangles, classes.are_wide, generators, requests)
        sage: found.fingerprints.tolist() == classes.fingerprints.tolist(), found.are_spent.tolist()
        (True, [True])
    """
    if len(triangles) > _AT_ONCE:
        parts = []
        for own in _pieces(len(triangles)):
            part = visit(engine, p, triangles[own], are_wide[own], generators.part(own), requests[own])
            parts.append(part._replace(owners=narrowed(own[part.owners])))
        return Visited._make(map(np.concatenate, zip(*parts)))
    grams = grams_of(triangles)
    if len(missing := np.flatnonzero(generators.counts < 0)):
        generators = generators.completed(missing, engine.describe(grams_of(triangles[missing]))[1])
    vectors, owners, are_spent = engine.lines(grams, are_wide, generators, requests, p)
    return Visited(narrowed(owners), narrowed(vectors), *engine.fingerprints(grams, owners, vectors, p), are_spent)


def admit(
    engine: Engine, p: int, triangles: np.ndarray, vectors: np.ndarray, rivals: list[np.ndarray], with_duals: bool
) -> tuple[Batch, Generators, Batch | None] | tuple[()]:
    r"""
    Return the neighbours that are isometric to none of their ``rivals``, their generators, and perhaps their duals.

    Each names its own position as its parent. Without any, the result is empty.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.genus.search.jobs import Engine, admit
        sage: Z2 = np.array([[1r, 0r, 1r]])
        sage: admit(Engine((0, 0, 1)), 5r, Z2, np.array([[1r, 7r]]), [Z2], False)
        ()
    """
    batches, groups, duals, count = [], [], [], 0
    for new in _pieces(len(vectors)):
        grams = engine.neighbours(grams_of(triangles[new]), vectors[new].astype(np.int64), p)
        if rivals:
            kept = [not any(engine.is_isometric(gram, x) for x in grams_of(rivals[k])) for gram, k in zip(grams, new)]
            grams, new = grams[kept], new[kept]
        if len(new):
            classes, generators = engine.describe(grams)
            batches.append(classes._replace(parents=new))
            groups.append(generators)
            if with_duals:
                own = engine.duals(classes)
                duals.append(own._replace(parents=own.parents + count))
            count += len(new)
    return (Batch.joined(batches), Generators.joined(groups), Batch.joined(duals) if duals else None) if count else ()


def whole_fingerprints(rule: Sequence[int], triangles: np.ndarray) -> np.ndarray | None:
    r"""
    Return the fingerprints of whole frames, which number the classes, or ``None`` if words are short for any.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.genus.search.jobs import whole_fingerprints
        sage: len(set(whole_fingerprints((0, 0, 1), np.array([[2r, 1r, 2r], [2r, -1r, 2r]])).tolist()))
        1
    """
    found = in_words(neighbours.reduced_fingerprints, grams_of(triangles), *rule)
    return found and found[1]


def run(engine: Engine, tasks: Sequence[tuple[Any, ...]]) -> list[Any]:
    r"""
    Return the result of each task, a function with its arguments, or ``None`` where it needs big integers or PARI.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.search.jobs import Engine, run
        sage: run(Engine((0, 0, 1)), [(getattr, "rule")])
        [(0, 0, 1)]
    """
    results = []
    for function, *arguments in tasks:
        try:
            results.append(in_words(function, engine, *arguments))
        except SearchTooLong:
            results.append(None)
    return results
