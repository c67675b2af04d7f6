r"""
What a source of candidates must be able to do. Nothing here bears on correctness, and nothing depends on a clock.

A source plans on the coordinator and draws its lines on a worker, so its file imports no Sage. It keeps no state: what
it must remember is its *cursor*, which the plan holds and a checkpoint stores.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, ClassVar, NamedTuple, TypeAlias

import numpy as np

from sage_lattice_neighbors.genus.engines.engine import Place
from sage_lattice_neighbors.genus.sources.survey import Survey
from sage_lattice_neighbors.genus.store.columns import Generators
from sage_lattice_neighbors.kernels.lines.choice import FIXED_LINES
from sage_lattice_neighbors.kernels.tuning import Tuning

Cursor: TypeAlias = Any  # what a source remembers; it must fit JSON


class Visit(NamedTuple):
    """A task: the lines from ``start`` to ``stop`` that a source draws from each of some classes."""

    source: int
    start: int
    stop: int
    classes: np.ndarray


class Outline(NamedTuple):
    """What a source may know of a genus when it chooses its prime."""

    rank: int  # over its ring
    determinant: int
    has_mass: bool  # whether it is small enough to be filled
    is_hermitian: bool = False
    has_stalled: bool = False
    has_unique_forms: bool = False
    dual_scale: int = 0  # by which the duals of the classes lie in the genus, if they do


@dataclass(frozen=True)
class Source(ABC):
    """A way to choose neighbours at a ``place``. Its ``number`` is its position among the open sources."""

    number: int
    place: Place
    tuning: Tuning

    sequence: ClassVar[int] = FIXED_LINES  # which of the place's sequences of lines it draws from
    is_exhaustive: ClassVar[bool] = False  # whether it takes all lines of a class in the end, and then has no more
    tests: ClassVar[bool] = False  # whether all its neighbours with known fingerprints get isometry tests

    @staticmethod
    def prime(genus: Outline, primes: Iterator[int], tuning: Tuning) -> int | None:
        """Return the one of the genus's ``primes`` at which the source opens, or ``None`` to stay closed for now."""
        return next(primes)

    def promise(self, survey: Survey, news: float, work: float, stalls: int) -> float:
        """
        Return the new classes to expect for the cost of one plain neighbour, or 0 if it has no lines to give.

        It has lately found ``news`` among ``work`` neighbours. Since the last class, the search has had ``stalls``.
        """
        return (news + self.tuning.orbit_floor) / (work + 1)

    @abstractmethod
    def plan(self, cursor: Cursor, survey: Survey, size: int) -> tuple[list[Visit], Cursor]:
        """Return visits with about ``size`` lines, and a new cursor. That is ``None`` at first, and must fit JSON."""

    def lines(
        self, visit: Visit, structures: np.ndarray, are_wide: np.ndarray, generators: Generators
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """On a worker, return vectors, the position of the parent of each, and which parents have no more."""
        requests = np.empty((len(structures), 4), np.int64)
        requests[:] = visit.start, visit.stop, (self.number << 25) + 2 * visit.start, self.sequence
        requests[:, 2] += visit.classes.astype(np.int64) << 36
        if are_wide.any():
            structures = np.where(are_wide[:, None, None], self.place.residues(structures), structures).astype(np.int64)
        return self.place.lines(structures, are_wide, generators, requests)
