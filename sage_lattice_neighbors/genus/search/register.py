"""The tables that a search derives from its ledger. After an interrupt they are built anew."""

from __future__ import annotations

import math
from collections import Counter, defaultdict
from typing import Any

import numpy as np
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.genus.search.columns import Column
from sage_lattice_neighbors.genus.search.ledger import Ledger
from sage_lattice_neighbors.genus.search.strategy import level_of
from sage_lattice_neighbors.kernels.lines.spaces import Index


def _tally(levels: np.ndarray) -> list[tuple[int, int]]:
    return [(level, count) for level, count in enumerate(np.bincount(levels).tolist()) if count]


class Register:
    r"""
    The classes of ``ledger`` by fingerprint and by the level of their group, with their mass.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.search.ledger import Ledger
        sage: from sage_lattice_neighbors.genus.search.register import Register
        sage: Register(Ledger((0r, 0r, 1r))).mass
        0
    """

    def __init__(self, ledger: Ledger) -> None:
        self.ledger, self._count, self._spent_count = ledger, 0, 0
        self.mass: Any = QQ(0)
        self.known, self.claimed = Index(), Index()  # fingerprints: of the classes; and of planned admissions too
        self._twins: dict[int, list[int]] = {}  # the classes after the first with a fingerprint
        self.members: dict[int, Column] = defaultdict(Column)  # by level
        self._levels = Column()
        self._visited: Counter[int] = Counter()  # by level, the members that are not duals
        self._are_spent: dict[int, Column] = defaultdict(Column)  # by lane
        self._spent: Counter[tuple[int, int]] = Counter()  # by lane and level
        self.has_wide = False
        self.catch_up()
        for task in ledger.plan.admissions():
            self.claimed.extend(task.fingerprints)

    def catch_up(self) -> None:
        """Enter what is new in the ledger."""
        if self._count < len(self.ledger):
            self._enter(self._count)
        if len(spent := self.ledger.spent.entries[self._spent_count :]):
            for lane in set(spent[:, 0].tolist()):
                flags, classes = self._spent_flags(lane), spent[spent[:, 0] == lane, 1]
                classes = classes[~flags[classes]]
                classes = classes[Index().extend(classes.astype(np.uint64))]
                flags[classes] = True
                for level, count in _tally(self._levels.entries[classes]):
                    self._spent[lane, level] += count
        self._count, self._spent_count = len(self.ledger), len(self.ledger.spent)

    def _enter(self, start: int) -> None:
        new = self.ledger.classes.part(slice(start, None))
        orders = new.orders.tolist()
        counts = Counter(orders)
        common = math.lcm(*counts)
        self.mass += QQ((sum(count * (common // order) for order, count in counts.items()), common))
        self.has_wide |= bool(new.are_wide.any())
        self.claimed.extend(new.fingerprints)
        if len(firsts := self.known.extend(new.fingerprints, True)) < len(orders):
            for k in np.delete(np.arange(len(orders)), firsts).tolist():
                self._twins.setdefault(int(new.fingerprints[k]), []).append(start + k)
        by_order = {order: level_of(order) for order in counts}
        levels = np.fromiter(map(by_order.__getitem__, orders), np.int8, len(orders))
        self._levels.write(start, levels)
        members, end = (start + np.argsort(levels, kind="stable")).astype(np.int32), 0
        for level, count in _tally(levels):
            column, end = self.members[level], end + count
            column.write(len(column), members[end - count : end])
        self._visited.update(dict(_tally(levels[~self._are_duals(np.arange(start, start + len(levels)))])))

    def _are_duals(self, classes: np.ndarray) -> np.ndarray:
        return (self.ledger.classes.primes[classes] == 0) & (classes > 0)

    def _spent_flags(self, lane: int) -> np.ndarray:
        if (count := len(flags := self._are_spent[lane])) < len(self.ledger):
            flags.write(count, np.zeros(len(self.ledger) - count, bool))
        return flags.entries

    def rivals(self, fingerprint: int) -> list[int]:
        """Return the classes with this fingerprint."""
        first = int(self.known.numbers(np.array([fingerprint], np.uint64))[0])
        return [first, *self._twins.get(fingerprint, ())] if first >= 0 else []

    def live_count(self, lane: int, level: int) -> int:
        """Return how many classes of a level are :meth:`live`."""
        count = len(self.members[level]) if self.ledger.plan.lanes[lane].tests else self._visited[level]
        return count - self._spent[lane, level]

    def live(self, lane: int, classes: np.ndarray) -> np.ndarray:
        """Return those that still have lines. The neighbours of a dual are duals, so only tests need to see them."""
        dead = self._spent_flags(lane)[classes]
        return classes[~(dead if self.ledger.plan.lanes[lane].tests else dead | self._are_duals(classes))]
