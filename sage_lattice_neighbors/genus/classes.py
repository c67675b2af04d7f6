"""The classes of a whole genus, in their released numbering."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.genus.local.spinor import SpinorOperators, binary_spinor_labels
from sage_lattice_neighbors.genus.search.classification import Classification
from sage_lattice_neighbors.genus.search.jobs import numbering_fingerprints
from sage_lattice_neighbors.genus.store.class_index import ClassIndex
from sage_lattice_neighbors.genus.store.class_store import Description
from sage_lattice_neighbors.genus.store.columns import Batch, narrowed
from sage_lattice_neighbors.genus.store.stored_array import StoredArray
from sage_lattice_neighbors.support.aliases import Rational
from sage_lattice_neighbors.support.progress import progress_bar

_NUMBERED_AT_ONCE = 256  # classes of rank 12
_READ_AT_ONCE = 1 << 22  # entries of Gram matrices


def _ranks(numbers: np.ndarray) -> np.ndarray:
    """For each number, how many smaller values occur."""
    numbers = narrowed(numbers)
    return np.searchsorted(np.unique(numbers), numbers)


class Classes(Sequence):
    r"""
    The sequence of the descriptions of all classes. It finishes the search ``run`` when it is first asked.

    They are numbered by rising minimum, then by falling group order, then by the fingerprints of their whole frames.

    EXAMPLES::

        sage: from sage_lattice_neighbors import NeighbourGenus
        sage: [found.order for found in NeighbourGenus("Z9")._classes]
        [1393459200, 185794560]
    """

    def __init__(self, run: Classification) -> None:
        self.run, self.kind = run, run.kind

    def _tie_breakers(self, are_tied: np.ndarray) -> np.ndarray:
        """The fingerprints that number the classes; wide ones throughout if words are short for any."""
        store, found = self.run.store, np.zeros(len(are_tied), np.uint64)
        if not store.has_wide and are_tied.any():
            needed = np.flatnonzero(are_tied | (not self.kind.numbers_only_ties))
            size = max(1, int(_NUMBERED_AT_ONCE / self.kind.effort))
            parts = [needed[k : k + size] for k in range(0, len(needed), size)]
            bar = progress_bar(self.run.progress, total=len(needed), desc="numbering", unit=" classes", leave=False)
            with bar, self.run.workers() as workers:
                arguments = ((self.kind.engine, store.classes.rows.take(part, 0)) for part in parts)
                for part, fingerprints in zip(parts, workers.map(numbering_fingerprints, arguments)):
                    if fingerprints is None:
                        break
                    found[part] = fingerprints
                    bar.update(len(part))
                else:
                    return found
        for k in np.flatnonzero(are_tied).tolist():
            found[k] = self.kind.exact_engine.wide_fingerprint(store[k].structure) % 2**64
        return found

    def _leading_keys(self) -> np.ndarray:
        """Numbers that rise with the minimum, and then fall with the group order."""
        minima, orders = (
            _ranks(column[:]) for column in (self.run.store.classes.minima, self.run.store.classes.orders)
        )
        return minima * (orders.max() + 1) + orders.max() - orders

    @cached_property
    def _places(self) -> StoredArray:
        """For each class, its place in the order of discovery."""
        self.run.finish()
        if not self.run.store.numbering:
            ranks = self._leading_keys()
            tie_breakers = self._tie_breakers(np.bincount(ranks)[ranks] > 1)
            self.run.keep_numbering(np.lexsort([tie_breakers, ranks]).astype(np.int32))
        return self.run.store.numbering

    @cached_property
    def _numbers(self) -> np.ndarray:
        """The inverse of that."""
        numbers = np.empty(len(self), np.int32)
        numbers[self._places[:]] = np.arange(len(self), dtype=np.int32)
        return numbers

    @cached_property
    def batch(self) -> Batch:
        """All classes in the order of their numbers, in memory."""
        places = self._places[:]
        return self.run.store.classes.part(places)

    @cached_property
    def index(self) -> ClassIndex:  # type: ignore[override]
        """The look-up in that batch."""
        return ClassIndex(self.batch)

    @cached_property
    def _count(self) -> int:
        """A checkpoint gets its numbering when its search ends, so that it opens at once ever after."""
        if self.run.has_checkpoint and not self.run.is_complete():
            return len(self._places)
        self.run.finish()
        return len(self.run.store)

    def __len__(self) -> int:
        return self._count

    def __getitem__(self, i: Any) -> Any:
        k = self._places[i]
        return self.run.store[k]

    def __iter__(self) -> Iterator[Description]:
        places, size = self._places, 1 + _READ_AT_ONCE // self.kind.structure.size
        return chain.from_iterable(self.run.store.at(places[k : k + size]) for k in range(0, len(places), size))

    def orders(self) -> list[int]:
        """Return the group order of each class."""
        places = self._places[:]
        return self.run.store.classes.orders.take(places).tolist()

    def number_of(self, structure: np.ndarray) -> int:
        """Return the number of the class of a structure that lies in the genus."""
        numbers, store = self._numbers, self.run.store
        [(place, _)] = ClassIndex(store.classes, rivals=store.table).find(self.kind.exact_engine, structure[None])
        return int(numbers[place])

    def spinor_labels(self) -> list[int]:
        """Return for each class of a quadratic genus a label of its spinor genus."""
        form, labels = self.kind.form, [0] * len(self)
        if form.rank == 2:
            return binary_spinor_labels([found.structure for found in self])
        if form.rank == 1 or (operators := SpinorOperators(form)).count == 1:
            return labels
        (second := self.run.at_regular_primes()).finish()
        reached: list[int] = []
        masses: dict[int, Rational] = defaultdict(QQ)
        parents, primes = second.store.classes.parents[:], second.store.classes.primes[:].tolist()
        for found, parent, p in zip(second.store, parents, primes):
            reached.append(reached[parent] ^ operators.of_prime(p) if reached else 0)
            labels[self.number_of(found.structure)] = reached[-1]
            masses[reached[-1]] += QQ((1, found.order))
        if list(masses.values()) != [self.kind.mass.exact / operators.count] * operators.count:
            raise ArithmeticError("the spinor genera do not share the mass equally; this is a bug")
        return labels
