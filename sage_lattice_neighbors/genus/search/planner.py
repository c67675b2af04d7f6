r"""
Sharing the work of a search among its sources. Nothing here bears on correctness, and nothing depends on a clock.

There is one rule: the open sources share the jobs in proportion to their *promise*, the new classes that each expects
for its cost. When the exhaustive ones are used up, or all have *stalled*, one more opens.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cache
from itertools import islice

import numpy as np

from sage_lattice_neighbors.genus.kinds.kind import Kind
from sage_lattice_neighbors.genus.search.plans import Account, Admission, Job, Plan
from sage_lattice_neighbors.genus.sources.conjugates import Conjugates
from sage_lattice_neighbors.genus.sources.eigenlines import Eigenlines
from sage_lattice_neighbors.genus.sources.orbits import Orbits, TestedOrbits
from sage_lattice_neighbors.genus.sources.similarities import Similarities
from sage_lattice_neighbors.genus.sources.source import Outline, Source, Visit
from sage_lattice_neighbors.genus.sources.split_primes import SplitPrimes
from sage_lattice_neighbors.genus.sources.survey import Survey
from sage_lattice_neighbors.genus.store.class_store import ClassStore

OPTIONAL_SOURCES: list[type[Source]] = [Eigenlines, Similarities, Conjugates, SplitPrimes]


def source_types() -> dict[str, type[Source]]:
    """Return all sources by the names under which a plan holds them."""
    types: list[type[Source]] = [Orbits, TestedOrbits, *OPTIONAL_SOURCES]
    return {source.__name__: source for source in types}


def exhaustive_accounts(primes: Iterator[int]) -> Iterator[Account]:
    r"""
    Yield the exhaustive sources in the order in which they open. Tests are dear, so they come a prime later.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.search.planner import exhaustive_accounts
        sage: [account[:2] for account in exhaustive_accounts(iter([2, 3]))]
        [('Orbits', 2), ('Orbits', 3), ('TestedOrbits', 2), ('TestedOrbits', 3)]
    """
    tested: list[Account] = []
    for p in primes:
        yield Account(Orbits.__name__, p)
        yield from tested
        tested = [Account(TestedOrbits.__name__, p)]
    yield from tested


class Planner:
    """
    The planner of the jobs for a ``kind``, whose ``store`` it only reads. The function ``primes`` yields those to use.
    """

    def __init__(self, kind: Kind, store: ClassStore, primes: Callable[[], Iterator[int]]) -> None:
        self._kind, self._tuning, self._effort, self._store, self._primes = (
            kind,
            kind.tuning,
            kind.effort,
            store,
            primes,
        )
        self._source = cache(self._new_source)

    def _new_source(self, number: int, name: str, p: int) -> Source:
        return source_types()[name](number, self._kind.engine.place(p), self._tuning)

    def source(self, plan: Plan, number: int) -> Source:
        """Return an open source."""
        return self._source(number, *plan.accounts[number][:2])

    def opened(self, plan: Plan, has_mass: bool) -> Plan:
        """Return the plan with the first sources, or after a stall with the next ones."""
        known = {account[:2] for account in plan.accounts}
        new = [*islice((account for account in exhaustive_accounts(self._primes()) if account[:2] not in known), 1)]
        kind, settled = self._kind, {*dict(known), *self._tuning.closed_sources}
        genus = Outline(
            int(kind.start.rank()),
            kind.form.determinant,
            has_mass,
            kind.is_hermitian,
            bool(known),
            kind.has_unique_forms,
            kind.dual_scale,
        )
        for source in (source for source in OPTIONAL_SOURCES if source.__name__ not in settled):
            if (p := source.prime(genus, self._primes(), self._tuning)) is not None:
                new.append(Account(source.__name__, p))
        return plan._replace(accounts=(*plan.accounts, *new), work_at_news=plan.work, stalls=plan.stalls + bool(known))

    def suspects(self, plan: Plan, source: Source, fingerprints: np.ndarray) -> np.ndarray:
        """
        Return which neighbours get isometry tests even if their fingerprints are known.

        Weak fingerprints do after a stall, and in a long search, where a stall would take long to show. The orbits
        are spared that, since they meet a few classes very often. After a second stall in a row a class almost surely
        hides, so all fingerprints count as weak. The other sources meet it as often as any class.
        """
        is_due = plan.work > self._tuning.weak_tests_from or [x.name for x in plan.accounts].count(Orbits.__name__) > 1
        if is_due and not source.is_exhaustive:
            return self._kind.engine.are_weak(fingerprints) | (source.tests or plan.stalls > 1)
        return np.full(len(fingerprints), source.tests)

    def credited(self, plan: Plan, visit: Visit, neighbours: int, news: int) -> Plan:
        """Return the plan with the work and the news of a visit entered. Earlier entries fade."""
        work = neighbours + len(visit.classes)
        fading = math.exp(-work / (self._tuning.memory * (plan.work + work) + 1))
        accounts = tuple(
            Account(*x[:3], x.news * fading + news * (k == visit.source), x.work * fading + work * (k == visit.source))
            for k, x in enumerate(plan.accounts)
        )
        return plan._replace(accounts=accounts, work=plan.work + work)

    def ready(self, plan: Plan, survey: Survey, has_mass: bool) -> tuple[Plan, bool]:
        """Return the plan with enough jobs under way, and whether an urgent one has been put before the others."""
        tuning, size, effort = self._tuning, self._job_size(plan, survey), plan.work * self._effort
        is_lull = plan.work > (1 + tuning.lull) * plan.work_at_news
        few = max(tuning.urgent_share * size, tuning.urgent_after_a_lull * is_lull)
        if 0 < sum(len(task.parents) for task in plan.waiting) <= few and not any(x.tested for x in plan.waiting):
            job, waiting = self._admissions(plan, int(few))
            return plan._replace(jobs=(job, *plan.jobs), waiting=waiting, is_ready=True), True
        has_stalled = plan.work > (1 + tuning.stall) * plan.work_at_news + tuning.least_stall / self._effort
        if not plan.accounts or has_stalled and all(task.tested for task in plan.admissions()):
            plan = self.opened(plan, has_mass)
        length = sum(effort >= step for step in tuning.pipeline_steps) + effort // tuning.effort_for_a_job
        while len(plan.jobs) < min(length, tuning.longest_pipeline):
            if longer := self._with_job(plan, survey, size):
                plan = longer
            elif plan.jobs:
                break
            elif len(plan.accounts) == len((plan := self.opened(plan, has_mass)).accounts):
                raise ValueError("the neighbours at all primes within the limit do not fill the mass of this genus")
        return plan._replace(is_ready=True), False

    def _job_size(self, plan: Plan, survey: Survey) -> int:
        """It grows with the work done."""
        tuning, work = self._tuning, plan.work + self._tuning.admission_work * survey.count
        effort = self._effort * (tuning.wide_effort if self._store.has_wide else 1)
        size = tuning.job_share * work + tuning.least_job / effort
        return max(1, int(min(size, tuning.largest_job / effort, tuning.most_lines)))

    def _admissions(self, plan: Plan, most: int) -> tuple[Job, tuple[Admission, ...]]:
        """Tasks for up to ``most`` of the waiting candidates, and those that are left."""
        tasks: list[Admission] = []
        waiting = list(plan.waiting)
        while waiting and most > 0:
            task = waiting[0].part(slice(most))
            waiting[:1] = [waiting[0].part(slice(most, None))] if most < len(waiting[0].parents) else []
            if not task.tested:  # some have come as relatives while they waited
                task = task.part(self._store.unseen(task.fingerprints))
            most -= len(task.parents)
            if tasks and tasks[-1][:2] == task[:2]:
                tasks[-1] = Admission(task.source, task.tested, *map(np.concatenate, zip(tasks[-1][2:], task[2:])))
            elif len(task.parents):
                tasks.append(task)
        return tuple(tasks), tuple(waiting)

    def _most_due(self, plan: Plan, survey: Survey, room: int) -> Source | None:
        """The source with the most promise for its work: of late, in the jobs under way, and in half of the next."""
        sources = [self.source(plan, number) for number in range(len(plan.accounts))]
        trial = 0 if plan.stalls else self._tuning.trial * room  # until then, faded work alone earns no whole job
        promises = {
            x: x.promise(survey, y.news, y.work + trial * bool(y.work), plan.stalls)
            for x, y in zip(sources, plan.accounts)
        }
        # The others never run out, so they must not keep a search alive whose exhaustive sources have.
        if not any(promise and source.is_exhaustive for source, promise in promises.items()):
            return None
        works = [account.work + room / 2 for account in plan.accounts]
        for visit in (task for job in plan.jobs for task in job if isinstance(task, Visit)):
            works[visit.source] += (visit.stop - visit.start) * len(visit.classes)
        return max(sources, key=lambda source: promises[source] / works[source.number])

    def _with_job(self, plan: Plan, survey: Survey, size: int) -> Plan | None:
        """The plan with one more job: first the waiting candidates, and then visits. None if there is nothing to do."""
        job, waiting = self._admissions(plan, 1 + size // self._tuning.admission_work)
        room = size - self._tuning.admission_work * sum(
            len(task.parents) for task in job if isinstance(task, Admission)
        )
        if room > 0 and (source := self._most_due(plan, survey, room)):
            lines = math.ceil(room / (self._tuning.admission_work if source.tests else 1))
            visits, cursor = source.plan(plan.accounts[source.number].cursor, survey, lines)
            plan, job = plan.with_account(source.number, cursor=cursor), (*job, *visits)
        return plan._replace(jobs=(*plan.jobs, job), waiting=waiting) if job else None
