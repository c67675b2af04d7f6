r"""
Lines that a random automorphism fixes.

This is the Burnside process. The step from a pair `(L, g)` to a random neighbour that `g` keeps can be reversed, and a
class has `|O(L)|` such pairs. So if all classes give equally many lines, they are all met about equally often.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from sage_lattice_neighbors.genus.sources.source import Cursor, Outline, Source, Visit
from sage_lattice_neighbors.genus.sources.survey import Survey
from sage_lattice_neighbors.kernels.lines.choice import LAST_ORDER
from sage_lattice_neighbors.kernels.tuning import Tuning


def _roots_of_unity(p: int) -> int:
    return sum((p - 1) % order == 0 for order in range(1, LAST_ORDER + 1))


class Eigenlines(Source):
    """A few lines from each class in turn, again and again."""

    @staticmethod
    def prime(genus: Outline, primes: Iterator[int], tuning: Tuning) -> int | None:
        """
        Return a prime with many roots of unity, so that most automorphisms have a large eigenspace.

        Where the genus cannot be filled any class will do, and those at a small prime are cheaper.
        """
        if genus.rank < tuning.eigenlines_from_rank:
            return None
        good = (p for p in primes if p > 0 and genus.determinant % p)
        if not genus.has_mass:
            return next(good, None)
        return max(takewhile(lambda p: p < tuning.eigenline_primes, good), key=_roots_of_unity, default=None)

    def parents(self, survey: Survey) -> tuple[np.ndarray, float]:
        """Return the classes that give lines, and how many at a time. To meet each of N classes takes N log N."""
        return survey.originals.entries, 1 + math.log(survey.count)

    def promise(self, survey: Survey, news: float, work: float, stalls: int) -> float:
        """Return the yield so far, times a lead: in a large genus the orbits would leave a longer tail."""
        lead = min(survey.count / self.tuning.eigenlines_from, self.tuning.eigenline_lead)
        return lead * (news + self.tuning.eigenline_floor) / (work + 1) if len(self.parents(survey)[0]) else 0

    def plan(self, cursor: Cursor, survey: Survey, size: int) -> tuple[list[Visit], Cursor]:
        """Take the next classes, which lie together on the disk. The cursor counts the lines and the classes."""
        (taken, first), (classes, lines) = cursor or (0, 0), self.parents(survey)
        chosen = (first + np.arange(min(1 + int(size / lines), len(classes)))) % len(classes)
        visit = Visit(self.number, taken, taken + max(size // len(chosen), 1), classes[chosen])
        return [visit], (taken + size, int(chosen[-1]) + 1)
