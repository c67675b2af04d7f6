r"""
Which neighbours the search takes next. Nothing here bears on correctness, and nothing depends on a clock.

A random neighbour lies in a class with probability proportional to 1/|O(L)|, so the classes with large groups are the
rare ones. But a neighbour inherits the stabiliser of its line. So every class gives symmetric lines, in rounds of
growing length: some from the orbits of its group, which can be used up, and more that random automorphisms fix.
Classes with large groups give more. All missing groups are at least as large as the reciprocal of the missing mass, so
classes whose own group is smaller than that give fewer.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np
from sage.arith.misc import kronecker, primes

from sage_lattice_neighbors.forms.form import Form
from sage_lattice_neighbors.genus.search.plans import Admission, Lane, Plan, Visit
from sage_lattice_neighbors.kernels.lines.isotropic import LARGEST_PRIME

if TYPE_CHECKING:
    from sage_lattice_neighbors.genus.search.register import Register

_UNIFORM = (0, -1)  # in the plan's rounds: the number of uniformly random lines so far
_LEVELS_TO_DOUBLE = 5  # the logarithm of the order
_FIRST_LINES, _GROWTH = 6, 1.7
_FAVOUR = 0.03  # a class gives lines in proportion to this power of its group order
_RELEVANCE = 0.5  # and to this power of that order times the missing mass, where that is below 1
_LATER_LANES = 0.3  # and by this factor in the lanes after the first
_UNIFORM_WEIGHT = 0.15  # uniformly random neighbours have few roots, which makes them dear
_PLENTY = 0.1  # while this share of the symmetric lines bring news, those at a large prime wait
_LARGE_PRIME_RANKS = range(13, 31)  # below, any prime mixes well; above, a random lattice is out of reach
_FIXED_RANKS = range(5, 31)  # below, eigenspaces have too few isotropic lines; above, no genus is within reach
_FIXED_FROM = 100  # classes; where there are fewer, the orbits reach the rare ones sooner
_FIXED_WEIGHT = 2  # so many lines that random automorphisms fix for each line from the orbits of the first lane
_STALL = 0.3  # the share of all work so far after which, without news, another lane opens
_QUIET, _FEW = 0.05, 3  # news are rare if so few come after this share of all work so far without any
_RARE = 0.02  # or if they are at most this share of a job's neighbours
_LAST_URGENT_RANK = 20  # beyond it admissions are dear, and the coordinator takes them only after a quiet spell
_LONG = 10**6  # neighbours
_MEMORY = 0.15  # the share of all work so far that counts as lately
_ADMISSION_COST = 5  # in neighbours
_WIDE_COST = 100  # of a neighbour in big integers, at least


@lru_cache(1 << 12)
def level_of(order: int) -> int:
    r"""
    Return the level of a group. Levels are narrow for small groups, of which there are few orders.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.search.strategy import level_of
        sage: [level_of(order) for order in (2, 4, 8, 10^9, 2 * 10^9)]
        [5, 7, 10, 24, 24]
    """
    return int(_LEVELS_TO_DOUBLE * math.log2(1 + math.log2(order)) + 1e-9)


@cache
def _log_order(level: int) -> float:
    """The natural logarithm of the largest order at a level."""
    return (2 ** ((level + 1) / _LEVELS_TO_DOUBLE) - 1) * math.log(2)


def _log(x: Any) -> float:
    """The logarithm of a rational that a double may not hold."""
    return math.log(int(x.numerator())) - math.log(int(x.denominator()))


class Primes:
    r"""
    The primes for a search: ``first``, then the odd primes that give neighbours and do not divide the determinant.

    EXAMPLES::

        sage: from itertools import islice
        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.genus.search.strategy import Primes
        sage: from sage_lattice_neighbors.lattice.definite import form_of
        sage: list(islice(Primes(form_of(lattices.A(2)), [2]), 4r))
        [2, 7, 13, 19]
    """

    def __init__(self, form: Form, first: list[int]) -> None:
        self._form, self._first = form, first

    def __iter__(self) -> Iterator[int]:
        yield from self._first
        determinant = self._form.determinant
        for p in map(int, primes(3, LARGEST_PRIME + 1)):
            if determinant % p and (self._form.rank > 2 or kronecker(-determinant, p) == 1):
                yield p


def lanes_of(primes: Iterable[int]) -> Iterator[Lane]:
    r"""
    Yield the lanes in the order in which they open. Tests are dear and seldom needed, so they come a prime later.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.search.strategy import lanes_of
        sage: [lane[:2] for lane in lanes_of([2, 2, 3])]
        [(2, False), (3, False), (2, True), (3, True)]
    """
    earlier: list[int] = []
    for p in primes:
        if p not in earlier:
            yield Lane(p, False)
            yield from (Lane(q, True) for q in earlier[-1:])
            earlier.append(p)
    yield from (Lane(q, True) for q in earlier[-1:])


class Strategy:
    r"""
    The planner of the jobs in a given rank.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.search.plans import Plan
        sage: from sage_lattice_neighbors.genus.search.strategy import Strategy
        sage: Strategy(12r).lookahead(Plan())
        2
    """

    def __init__(self, rank: int) -> None:
        self._rank, self._cost = rank, max(rank / 12, 0.6) ** 4  # of a neighbour, where rank 12 costs 1
        self._first_lines = min(_FIRST_LINES, 1 + 1000 / self._cost)
        self._most_urgent = min(20, 80 / self._cost) * (rank <= _LAST_URGENT_RANK)

    def first_lanes(self, primes: Iterable[int], with_fixed: bool, mass: Any) -> tuple[Lane, ...]:
        """
        Return the lanes to start with.

        A neighbour at a small prime keeps too many roots to be random. But without a ``mass`` to fill, any class will
        do, and a random one may cost a thousand others.
        """
        large = (Lane(p, False, True) for p in primes if p > 2 * self._rank)
        # Past 3, the prime should have the cube roots of unity as eigenvalues.
        fixed = (Lane(p, False, False, True) for p in primes if 5 * p > self._rank and (p <= 3 or p % 3 == 1))
        return (
            next(lanes_of(primes)),
            *islice(large, int(bool(mass) and self._rank in _LARGE_PRIME_RANKS)),
            *islice(fixed, int(with_fixed and self._rank in _FIXED_RANKS)),
        )

    def next_lane(self, plan: Plan, primes: Iterable[int]) -> Lane | None:
        """Return the lane to open."""
        return next((lane for lane in lanes_of(primes) if lane not in plan.lanes), None)

    def _job_size(self, plan: Plan, register: Register, missing: float = 0) -> int:
        """In neighbours. It grows with the work done, and faster while much mass is missing, to tenths of a second."""
        work = plan.work + _ADMISSION_COST * len(register.ledger)
        cost = self._cost * (_WIDE_COST if register.has_wide else 1)
        return max(1, int(min(max(work / 12 + 100 / cost, min(work, missing / cost) / 2.5), 40000 / cost)))

    def lookahead(self, plan: Plan) -> int:
        """Return the number of jobs to keep planned."""
        work = plan.work * self._cost
        return min(2 + (work > 500) + (work > 5000) + int(work / 400000), 128)

    def has_stalled(self, plan: Plan) -> bool:
        """Return whether the open lanes have found nothing for so long that another should join them."""
        if not all(map(plan.has_tests, plan.admissions())):
            return False  # news are on their way
        return plan.work > (1 + _STALL) * plan.work_at_news + 2000 / self._cost

    def tests_weak_fingerprints(self, plan: Plan, task: Visit) -> bool:
        """
        Return whether the neighbours with known fingerprints that are weak get isometry tests.

        They do from the first stall on, and in a long search, where a stall would take long to show. Lines from the
        orbits are spared, since they meet a few classes very often.
        """
        is_due = plan.work > _LONG or sum(not (lane.is_uniform or lane.is_fixed) for lane in plan.lanes) > 1
        return is_due and (task.is_uniform or plan.lanes[task.lane].is_fixed)

    def _lines_before(self, turn: int) -> int:
        """How many lines a class has given before a round."""
        return int(self._first_lines * _GROWTH ** (turn - 1) + turn - 1) if turn else 0

    def _delays(self, plan: Plan, register: Register, mass: Any) -> dict[tuple[int, int], float]:
        """For each lane and level with lines left, a logarithm: the fewer lines it is due, the larger."""
        log_missing, delays, fixed = _log(mass - register.mass) if mass else 0, {}, {}
        for level in sorted(register.members):
            delay = -_FAVOUR * _log_order(level) - _RELEVANCE * min(_log_order(level) + log_missing, 0)
            for lane, (_, tests, is_uniform, is_fixed) in enumerate(plan.lanes):
                if is_fixed:
                    fixed[lane, level] = delay - math.log(_FIXED_WEIGHT)
                elif not is_uniform and register.live_count(lane, level):
                    # Each further stall makes it likelier that a missing class hides behind a known fingerprint.
                    stalls = max(plan.stalls - 2, 0) * tests
                    delays[lane, level] = delay - math.log(_LATER_LANES) * max(bool(lane) + tests - stalls, 0)
        # Fixed lines never run out, so they must not keep a search alive whose orbits have.
        if delays and len(register.ledger) >= _FIXED_FROM:
            delays |= {key: delay for key, delay in fixed.items() if register.live_count(*key)}
        return delays

    def after_visit(self, plan: Plan, task: Visit, neighbours: int, news: int) -> Plan:
        """Return the plan with the work and the yield of a visit entered."""
        plan, (found, lines) = plan._replace(work=plan.work + neighbours + len(task.classes)), plan.lately
        fading = math.exp(-neighbours / (_MEMORY * plan.work + 1))
        own = not task.is_uniform
        return plan._replace(lately=(found * fading + own * news, lines * fading + own * neighbours))

    def _uniform_share(self, plan: Plan, register: Register, mass: Any) -> float:
        """A uniformly random neighbour is new as often as the missing mass says. That competes with the others."""
        if not mass:
            return 0.5
        if self._rank in _LARGE_PRIME_RANKS and plan.lately[0] >= _PLENTY * plan.lately[1]:
            return 0
        ratio = float(1 - register.mass / mass) * (plan.lately[1] + 1) / (plan.lately[0] + 0.5) * _UNIFORM_WEIGHT
        return 0 if ratio < 0.2 else min(ratio / (1 + ratio), 0.8)

    def _uniform_visit(self, plan: Plan, register: Register, taken: int, count: int) -> Visit:
        """Random lines of classes with the smallest groups, which are nearest to being random themselves."""
        wanted, chosen = 1 + count // 16, []
        for level in sorted(register.members):
            members = register.members[level].entries
            chosen.append(members[(taken + np.arange(min(wanted, len(members)))) % len(members)])
            if (wanted := wanted - len(chosen[-1])) == 0:
                break
        lanes, classes = [k for k, lane in enumerate(plan.lanes) if lane.is_uniform], np.concatenate(chosen)
        lanes = lanes or [k for k, lane in enumerate(plan.lanes) if not (lane.tests or lane.is_fixed)]
        return Visit(lanes[taken % len(lanes)], True, taken, taken + max(count // len(classes), 1), classes)

    def _turn(self, rounds: tuple[int, ...], count: int) -> int:
        """The first round that not all of so many classes have had."""
        return next((turn for turn, done in enumerate(rounds) if done < count), len(rounds))

    def _visit(self, key: tuple[int, int], rounds: tuple[int, ...], register: Register, size: int) -> tuple[Visit, Any]:
        """The next ``size`` lines or so of a lane and a level, and the rounds after them."""
        members = register.members[key[1]].entries
        while True:
            turn = self._turn(rounds, len(members))
            start, stop, done = self._lines_before(turn), self._lines_before(turn + 1), sum(rounds[turn : turn + 1])
            chosen = members[done:][: max(1, size * len(members) // register.live_count(*key) // (stop - start))]
            rounds = (*rounds[:turn], done + len(chosen), *rounds[turn + 1 :])
            if len(chosen := register.live(key[0], chosen)):
                return Visit(key[0], False, start, stop, chosen), rounds

    def _admissions(self, plan: Plan, register: Register, most: int) -> tuple[list[Admission], tuple[Admission, ...]]:
        """Tasks for up to ``most`` of the waiting neighbours, and those that are left."""
        tasks: list[Admission] = []
        waiting = list(plan.waiting)
        while waiting and most > 0:
            task = waiting[0].part(slice(most))
            waiting[:1] = [waiting[0].part(slice(most, None))] if most < len(waiting[0].parents) else []
            if not (tests := plan.has_tests(task)):  # some have come as duals while they waited
                task = task.part(register.known.numbers(task.fingerprints) < 0)
            most -= len(task.parents)
            if tasks and (tasks[-1].lane, plan.has_tests(tasks[-1])) == (task.lane, tests):
                tasks[-1] = Admission(task.lane, *map(np.concatenate, zip(tasks[-1][1:], task[1:])))
            elif len(task.parents):
                tasks.append(task)
        return tasks, tuple(waiting)

    def with_urgent_job(self, plan: Plan, register: Register) -> Plan | None:
        """Return the plan with rare news admitted before all other jobs, since they may end the search, or ``None``."""
        is_quiet = plan.work > (1 + _QUIET) * plan.work_at_news
        few = max(_FEW * is_quiet, int(min(_RARE * self._job_size(plan, register), self._most_urgent)))
        if plan.is_reading or not 0 < sum(len(task.parents) for task in plan.waiting) <= few:
            return None
        if any(map(plan.has_tests, plan.waiting)):  # most of those are no news
            return None
        admissions, waiting = self._admissions(plan, register, few)
        jobs = tuple(admissions), *plan.jobs
        return plan._replace(jobs=jobs, waiting=waiting, is_reading=True) if admissions else None

    def with_job(self, plan: Plan, register: Register, mass: Any) -> Plan | None:
        """Return the plan with one more job, or ``None`` if the open lanes have nothing left."""
        size, rounds = self._job_size(plan, register, float(mass - register.mass) if mass else 0), dict(plan.rounds)
        admissions, waiting = self._admissions(plan, register, 1 + size // _ADMISSION_COST)
        room = size - _ADMISSION_COST * sum(len(task.parents) for task in admissions)
        tasks: list[Visit | Admission] = [*admissions]
        delays = self._delays(plan, register, mass) if room > 0 else {}
        if delays and (share := self._uniform_share(plan, register, mass)):
            [taken], count = rounds.get(_UNIFORM, (0,)), 1 + int(share * room)
            tasks.append(self._uniform_visit(plan, register, taken, count))
            rounds[_UNIFORM], room = (taken + count,), room - count

        def due(key: tuple[int, int]) -> float:
            turn = self._turn(rounds.get(key, ()), len(register.members[key[1]]))
            return delays[key] + math.log(self._lines_before(turn) + int(self._first_lines) / 2)

        visits: dict[tuple[Any, ...], list[np.ndarray]] = {}  # levels in one round share a task, which has its cost
        for key in sorted(delays, key=due):
            if room <= 0:
                break
            cost = _ADMISSION_COST if plan.lanes[key[0]].tests else 1
            visit, rounds[key] = self._visit(key, rounds.get(key, ()), register, room // cost)
            room -= cost * (visit.stop - visit.start) * len(visit.classes)
            visits.setdefault(visit[:-1], []).append(visit.classes)
        tasks += (Visit._make([*lines, np.concatenate(classes)]) for lines, classes in visits.items())
        return plan._replace(rounds=rounds, jobs=(*plan.jobs, tuple(tasks)), waiting=waiting) if tasks else None
