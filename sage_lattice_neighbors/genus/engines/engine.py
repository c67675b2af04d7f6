r"""
What a worker must be able to do with one kind of lattice.

A *structure* is a lattice as the kernels see it: a reduced integral Gram matrix, above the matrices by which a ring
acts on it. Over the integers there are none. A *fingerprint* is a word that isometric structures share.

A step that words cannot do exactly raises ``OverflowError`` or ``SearchTooLong``, and ``kinds/exact.py`` takes over.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from sage_lattice_neighbors.genus.store.columns import Batch, Generators, narrowed, widened
from sage_lattice_neighbors.kernels.lines import choice, listing
from sage_lattice_neighbors.kernels.lines.spaces import ResidueSpace
from sage_lattice_neighbors.kernels.symmetry.backtrack import SearchTooLong
from sage_lattice_neighbors.kernels.tuning import TUNING
from sage_lattice_neighbors.kernels.words.dispatch import in_words

FINGERPRINT_MASK = (1 << 64) - 1  # tests clear bits here, to make fingerprints collide

Result = TypeVar("Result")


def attempted(step: Callable[..., Result], *arguments: Any) -> Result | None:
    """Return ``step(*arguments)``, or ``None`` where it needs big integers or PARI."""
    try:
        return in_words(step, *arguments)
    except SearchTooLong:
        return None


def in_machine_words(array: np.ndarray) -> np.ndarray:
    """Return an array as the kernels take it, or raise ``OverflowError``."""
    if (array := widened(array)).dtype == object:
        raise OverflowError("the entries do not fit machine words")
    return array


class Invariants(NamedTuple):
    """
    What is known of a new class. A *wide* fingerprint is one in big integers, which says nothing beside the others.
    """

    fingerprint: int
    minimum: int
    order: int
    generators: np.ndarray  # as ``Place.lines`` takes them
    is_wide: bool = False


class Star(NamedTuple):
    """Neighbours of one lattice over a line from each of some orbits. Every array has an entry for each neighbour."""

    vectors: np.ndarray
    lengths: np.ndarray  # of the orbit of its line
    orbits: np.ndarray  # the number of that orbit, in rising order


@dataclass(frozen=True)
class Place(ABC):
    """A prime of a kind, over the prime number ``p``. It names a neighbour by a row of integers, its *vector*."""

    p: int

    def __str__(self) -> str:
        return str(self.p)

    @property
    def size(self) -> int:
        """What orders the places and enters Euler factors: the norm of the real prime."""
        return self.p

    @property
    def norm(self) -> int:
        """The number of residues."""
        return self.p

    def lifts(self, k: int) -> int:
        """Return the number of neighbours over a subspace of dimension ``k``."""
        return self.p ** (k * (k - 1) // 2)

    @abstractmethod
    def line_count(self, dimension: int) -> int:
        """Return the number of lines in the residue space of a structure with so many columns."""

    @abstractmethod
    def space(self, dimension: int) -> ResidueSpace:
        """Return a workspace for the residue spaces of structures with so many columns."""

    def visits(self, dimension: int) -> float:
        """Return how many lines a list of orbits may visit for each neighbour that it serves."""
        return TUNING.least_visits + TUNING.visits_by_rank * dimension**3

    def lines(
        self, structures: np.ndarray, are_wide: np.ndarray, generators: Generators, requests: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """
        Return the vectors of some neighbours, the position of the parent of each, and which parents have no more.

        The request to a parent is a first and a last position in its sequence of lines, a seed, and the kind of that
        sequence. Of a wide parent only the residues modulo `2p^2` are given.
        """
        n, matrices = structures.shape[2], listing.short_entries(generators.matrices, self.p)
        groups = matrices.reshape(-1, n, n), np.append(generators.firsts, len(matrices))
        have_frames = (~are_wide).view(np.uint8)
        return choice.neighbour_vectors(self.space(n), structures, have_frames, *groups, requests, self.visits(n))

    def orbits(
        self, engine: Engine, structure: np.ndarray, order: int, part: int = 0, parts: int = 1
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """Yield batches of lines, one from each orbit that gives neighbours, with the lengths of the orbits."""
        space = self.space(structure.shape[1])
        return listing.orbits_of_lines(space, structure, order, partial(engine.generators, structure), part, parts)

    def stars(self, engine: Engine, structure: np.ndarray, order: int, part: int = 0, parts: int = 1) -> Iterator[Star]:
        """Yield all neighbours up to the group of this ``order``, or if :meth:`has_parts`, a part of them."""
        space, residues = self.space(structure.shape[1]), self.residues(structure)
        for lines, lengths in self.orbits(engine, structure, order, part, parts):
            vectors, orbits = space.neighbour_vectors(residues, lines)
            yield Star(vectors, lengths[orbits], orbits)

    @abstractmethod
    def subspaces(self, structure: np.ndarray, k: int, line: np.ndarray | None = None) -> Iterator[np.ndarray]:
        """Yield batches of the subspaces of dimension ``k > 1`` that give neighbours, or of those through a line."""

    def has_parts(self, dimension: int, order: int) -> bool:
        """Return whether the orbits come without a list of all lines, so that several jobs can share them."""
        return False

    @abstractmethod
    def neighbours(self, structures: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Return the neighbour of each structure at its vector."""

    @abstractmethod
    def fingerprints(self, structures: np.ndarray, owners: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Return the fingerprint of the neighbour of each ``structures[owners[s]]`` at ``vectors[s]``."""

    def residues(self, structures: np.ndarray) -> np.ndarray:
        """Return all that the lines and their vectors depend on, in words."""
        return listing.residues(structures, self.p)


class Engine(ABC):
    r"""
    The steps on the structures of one genus, whose fingerprints follow a ``rule``.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.genus.kinds.quadratic import QuadraticKind
        sage: engine, G = QuadraticKind("Z2").engine, np.eye(2, dtype=np.int64)
        sage: [N] = engine.neighbours(engine.place(5r), G[None], np.array([[1r, 7r]]))
        sage: engine.isometry(G, N).shape, engine.describe(N[None])[0].orders.tolist()
        ((2, 2), [8])
    """

    def __init__(self, rule: Sequence[int]) -> None:
        self.rule, self.mask, self.edition = tuple(rule), np.uint64(FINGERPRINT_MASK), self.own_edition()

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if self.edition != self.own_edition():
            raise ValueError("a worker's build of sage-lattice-neighbors has the fingerprints of another release")

    @abstractmethod
    def own_edition(self) -> int:
        """Return a digest of the fingerprints of some lattices. It differs between builds whose fingerprints do."""

    @abstractmethod
    def place(self, p: int) -> Place:
        """Return the place that a record with the prime number ``p`` stands for."""

    @abstractmethod
    def packed(self, structures: np.ndarray) -> np.ndarray:
        """Return a row of integers for each structure, as records hold it."""

    @abstractmethod
    def unpacked(self, rows: np.ndarray) -> np.ndarray:
        """Return the structures of such rows, or of one, in words if they fit."""

    @abstractmethod
    def narrow_fingerprints(self, structures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the fingerprints, and the minima of the Gram matrices."""

    @abstractmethod
    def invariants(self, structures: np.ndarray) -> list[Invariants]:
        """Return the invariants of each structure."""

    @abstractmethod
    def generators(self, structure: np.ndarray) -> np.ndarray:
        """Return generators of the whole group."""

    @abstractmethod
    def isometry(self, first: np.ndarray, second: np.ndarray) -> np.ndarray | None:
        """Return the images in ``second`` of the basis of ``first``, or ``None``. Their determinants are equal."""

    @abstractmethod
    def mapped_neighbours(
        self, place: Place, structure: np.ndarray, subspaces: np.ndarray, with_maps: bool
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the neighbours over subspaces, as many over each, and at least ``with_maps`` p times their bases."""

    @abstractmethod
    def relatives(self, structures: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return structures in the genus with the group orders of some of these, and the positions of those."""

    def numbering_fingerprints(self, structures: np.ndarray) -> np.ndarray:
        """Return the fingerprints that break ties in the numbering. They are a stored format."""
        return self.narrow_fingerprints(structures)[0]

    def normalised(self, structures: np.ndarray) -> np.ndarray:
        """Return the bases to which the signs of characters refer. They are a stored format too."""
        return structures

    def are_weak(self, fingerprints: np.ndarray) -> np.ndarray:
        """Return which fingerprints several classes may well share."""
        return np.zeros(len(fingerprints), bool)

    def fingerprints(self, structures: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the fingerprints, the minima, and which fingerprints are wide."""
        fingerprints, minima = self.narrow_fingerprints(structures)
        return fingerprints & self.mask, narrowed(minima), np.zeros(len(structures), bool)

    def neighbours(self, place: Place, structures: np.ndarray, vectors: np.ndarray) -> np.ndarray:
        """Return the neighbour of each structure at its vector."""
        return place.neighbours(structures, vectors.astype(np.int64))

    def fingerprints_of_neighbours(
        self, place: Place, structures: np.ndarray, owners: np.ndarray, vectors: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """Return the fingerprints of the neighbours of ``structures[owners]``, and where words were too short."""
        if (found := in_words(place.fingerprints, structures, owners, vectors)) is not None:
            return found & self.mask, np.zeros(len(owners), bool)
        if len(owners) <= 1 or structures.dtype == object:
            return np.zeros(len(owners), np.uint64), np.ones(len(owners), bool)
        halves = (slice(len(owners) // 2), slice(len(owners) // 2, None))
        first, second = (self.fingerprints_of_neighbours(place, structures, owners[s], vectors[s]) for s in halves)
        return np.concatenate([first[0], second[0]]), np.concatenate([first[1], second[1]])

    def batch(
        self, structures: np.ndarray, fingerprints: ArrayLike, minima: ArrayLike, are_wide: ArrayLike, orders: ArrayLike
    ) -> Batch:
        """Return structures with their invariants as classes without an origin."""
        columns = np.array(fingerprints, np.uint64) & self.mask, narrowed(np.asarray(minima)), np.array(orders, object)
        origins = np.zeros(len(structures), np.int32), np.zeros(len(structures), np.int16)
        return Batch(self.packed(structures), *columns, np.array(are_wide, bool), *origins)

    def describe(self, structures: np.ndarray) -> tuple[Batch, Generators]:
        """Return structures as classes without an origin, and their generators."""
        fingerprints, minima, orders, groups, are_wide = zip(*self.invariants(structures))
        return self.batch(structures, fingerprints, np.array(minima, object), are_wide, orders), Generators.of(groups)
