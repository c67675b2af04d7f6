"""What a search is about to do. A plan is replaced as a whole, and never changed."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from sage_lattice_neighbors.genus.search.columns import narrowed, rows_at


class Lane(NamedTuple):
    r"""
    A prime, whether neighbours with known fingerprints get isometry tests, and how lines are drawn.

    They come from the orbits of the group, unless they are uniformly random or fixed by random automorphisms.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.search.plans import Lane
        sage: Lane(2, False).prime
        2
    """

    prime: int
    tests: bool
    is_uniform: bool = False
    is_fixed: bool = False


class Visit(NamedTuple):
    r"""
    A task: the lines from ``start`` to ``stop`` of some classes, symmetric or uniformly random.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.search.plans import Visit
        sage: Visit(0, False, 0, 8, [3]).stop
        8
    """

    lane: int
    is_uniform: bool
    start: int
    stop: int
    classes: np.ndarray


class Admission(NamedTuple):
    r"""
    A task: neighbours that may be new.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.search.plans import Admission
        sage: Admission._fields[:2]
        ('lane', 'parents')
    """

    lane: int
    parents: np.ndarray
    vectors: np.ndarray
    fingerprints: np.ndarray
    rivals: np.ndarray  # how many classes had that fingerprint when it was planned

    def part(self, chosen: Any) -> Admission:
        """Return the neighbours at an index array or a slice."""
        return Admission(self.lane, *rows_at(self[1:], chosen))


class Plan(NamedTuple):
    r"""
    The part of the state of a search that is not its results.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.search.plans import Plan
        sage: Plan.from_lists(Plan().as_lists()) == Plan()
        True
    """

    lanes: tuple[Lane, ...] = ()
    rounds: dict[tuple[int, int], tuple[int, ...]] = {}  # for a lane and a level: how many classes have had each round
    jobs: tuple[tuple[Visit | Admission, ...], ...] = ()  # each goes to a worker, and they are read in this order
    waiting: tuple[Admission, ...] = ()  # in no job yet
    work: int = 0  # neighbours so far
    work_at_news: int = 0  # when the last class was found or the last lane was opened
    lately: tuple[float, float] = (0, 0)  # new classes over symmetric lines, and such neighbours, both fading
    is_reading: bool = False  # whether the turn of the first job has come; nothing is planned until it is all read
    stalls: int = 0  # how many lanes have been opened since the last class was found

    def admissions(self) -> list[Admission]:
        """Return all that are pending, in a job or not."""
        return [*self.waiting, *(task for job in self.jobs for task in job if isinstance(task, Admission))]

    def has_tests(self, task: Admission) -> bool:
        """Return whether the neighbours of an admission get isometry tests, as weak fingerprints may in any lane."""
        return self.lanes[task.lane].tests or bool(task.rivals.any())

    def as_lists(self) -> list[Any]:
        """Return it for JSON."""
        jobs = [[[np.asarray(x).tolist() for x in task] for task in job] for job in (*self.jobs, self.waiting)]
        return [self.lanes, list(self.rounds.items()), jobs, *self[4:]]

    @staticmethod
    def from_lists(lists: list[Any]) -> Plan:
        """Return the plan that gave these."""
        lanes, rounds, jobs, work, work_at_news, lately, *rest = lists
        *jobs, waiting = (tuple(map(_task, job)) for job in jobs)
        rounds = {tuple(key): tuple(counts) for key, counts in rounds}
        lanes = tuple(Lane(*lane) for lane in lanes)
        return Plan(lanes, rounds, tuple(jobs), waiting, work, work_at_news, tuple(lately), *rest)


def _task(fields: list[Any]) -> Any:
    if isinstance(fields[1], bool):
        return Visit._make([*fields[:-1], np.array(fields[-1], np.int32)])
    lane, parents, vectors, fingerprints, rivals = fields
    columns = np.array(parents, np.int32), narrowed(np.array(vectors)), np.array(fingerprints, np.uint64)
    return Admission(lane, *columns, np.array(rivals))
