r"""
The loop of a search: plan jobs, hand them to the workers, and commit what they bring.

Jobs are read in the order of their planning, so it does not matter who runs them. Reading a job twice does no harm, and
the plan changes in one step. So the search goes on in the same way after any interruption.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from sage_lattice_neighbors.genus.kinds.kind import Kind
from sage_lattice_neighbors.genus.search import jobs
from sage_lattice_neighbors.genus.search.first_steps import first_classes, may_be_tiny
from sage_lattice_neighbors.genus.search.planner import Planner, source_types
from sage_lattice_neighbors.genus.search.plans import Admission, Plan
from sage_lattice_neighbors.genus.sources.source import Visit
from sage_lattice_neighbors.genus.sources.survey import Survey
from sage_lattice_neighbors.genus.store.class_store import ClassStore
from sage_lattice_neighbors.genus.store.columns import Batch, Column, Generators
from sage_lattice_neighbors.genus.store.ledger import Ledger
from sage_lattice_neighbors.genus.store.stored_array import StoredArray
from sage_lattice_neighbors.kernels.words.index import Index
from sage_lattice_neighbors.support.aliases import Rational
from sage_lattice_neighbors.support.workers import Workers

_MOST_GENERATOR_BYTES = 1 << 28
_CLAIMS_FOR_A_TABLE = 1 << 20  # classes; then the fingerprints that have become theirs are forgotten


class _KeptGenerators:
    """They spare a visit the group. No file holds them, and computing them again gives the same."""

    def __init__(self) -> None:
        self._matrices, self._spans = Column(), Column()  # a span is a first matrix and a count

    def _reach(self, count: int) -> None:
        if (known := len(self._spans)) < count:
            self._spans.write(known, np.full((count - known, 2), -1, np.int32))

    def keep(self, first: int, generators: Generators) -> None:
        used, (matrices, firsts, counts) = len(self._matrices), generators
        if self._matrices.entries.nbytes > _MOST_GENERATOR_BYTES:
            matrices, counts = matrices[:0], -np.sign(counts)
        self._matrices.write(used, matrices)
        self._reach(first)
        self._spans.write(first, np.stack([firsts + used, counts], axis=1).astype(np.int32))

    def of(self, classes: np.ndarray) -> Generators:
        self._reach(int(classes.max()) + 1)
        return Generators(self._matrices.entries, *self._spans.entries.T).part(classes)


class Search:
    """
    The coordinator for a ``kind``. The function ``primes`` yields those to use, and it may go on from a ``ledger``.
    """

    def __init__(self, kind: Kind, primes: Callable[[], Iterator[int]], ledger: Ledger | None = None) -> None:
        self._kind, self._engine, self._primes = kind, kind.exact_engine, primes
        self.store = ledger.store(self._engine) if ledger else ClassStore(self._engine)
        self.planner, self._generators = Planner(kind, self.store, primes), _KeptGenerators()
        self.plan = Plan(StoredArray("spent"), work=ledger.work if ledger else 0)
        if ledger and ledger.search and ledger.fits(self._engine):
            plan = Plan.from_lists(ledger.search, ledger.arrays["spent"])
            if all(account.name in source_types() for account in plan.accounts):  # or the search is planned anew
                self.plan = plan
        self._tables: tuple[Survey, Index] | None = None  # None while they may disagree with the plan

    def ledger(self) -> Ledger:
        """Return the state."""
        engine, store, plan = self._engine, self.store, self.plan
        arrays = {array.name: array for array in (*store.arrays, plan.spent)}
        return Ledger(arrays, engine.rule, engine.edition, plan.work, str(store.mass), plan.as_lists())

    def end(self) -> None:
        """Forget what only a further search would need."""
        self.plan = Plan(StoredArray("spent"), self.plan.accounts, work=self.plan.work)
        self._tables, self._generators = None, _KeptGenerators()

    def begin(self) -> None:
        """Enter the start, unless there are classes."""
        if not len(self.store):
            self._enter(*self._engine.describe(self._kind.structure[None]))

    def run(self, workers: Workers, is_enough: Callable[[], bool], mass: Rational | None, with_relatives: bool) -> None:
        """Search until ``is_enough()``, which is asked between any two jobs. The ``mass`` of the genus is a guide."""
        is_fresh = len(self.store) <= 1 and not self.plan.accounts and may_be_tiny(self._kind, mass)
        started: deque[tuple[list[jobs.Call], Callable[[], list[jobs.Outcome | None]]]] = deque()
        while not is_enough():
            if is_fresh:
                is_fresh, start = False, self.store[0].structure if len(self.store) else self._kind.structure
                self._enter(*first_classes(self._kind, start, self._primes(), mass))
                continue
            if not len(self.store):
                self.begin()
                continue
            (survey, claimed), self._tables = self._tables or (Survey(), self._claimed()), None
            if not self.plan.is_ready:
                survey.catch_up(self.store.classes, self.plan.spent)
                self.plan, is_urgent = self.planner.ready(self.plan, survey, bool(mass))
                if is_urgent:  # the workers have a queue
                    calls = [self._call(task, with_relatives) for task in self.plan.jobs[0]]
                    started.appendleft((calls, partial(jobs.run, self._kind.engine, calls)))
            for job in self.plan.jobs[len(started) :]:
                calls = [self._call(task, with_relatives) for task in job]
                started.append((calls, workers.submit(jobs.run, self._kind.engine, calls)))
            (calls, wait), tables = started.popleft(), len(self.store) // _CLAIMS_FOR_A_TABLE
            self.plan = self._read(calls, wait(), claimed)
            self._tables = survey, claimed if len(self.store) // _CLAIMS_FOR_A_TABLE == tables else self._claimed()
            self.store.spill()
            self.plan.spent.spill()

    def _enter(
        self, classes: Batch, generators: Generators, tests: bool = False, compared: Sequence[list[int]] = ()
    ) -> None:
        count = len(self.store)
        self._generators.keep(count, generators.part(self.store.commit(classes, tests, compared)))

    def _claimed(self) -> Index:
        """The fingerprints of all candidates that are not yet among the classes."""
        claimed = Index()
        for task in self.plan.admissions():
            claimed.extend(task.fingerprints)
        return claimed

    def _rivals(self, task: Admission) -> list[list[int]]:
        fingerprints = task.fingerprints.tolist() if task.tested else ()
        return [[k for k in self.store.rivals(fingerprint) if k < task.tested] for fingerprint in fingerprints]

    def _call(self, task: Visit | Admission, with_relatives: bool) -> jobs.Call:
        classes, source = self.store.classes, self.planner.source(self.plan, task.source)
        if isinstance(task, Admission):
            rivals = [classes.rows.take(numbers, 0) for numbers in self._rivals(task)]
            return partial(jobs.admit, source.place, task, classes.rows.take(task.parents, 0), rivals, with_relatives)
        rows, are_wide = classes.rows.take(task.classes, 0), classes.are_wide.take(task.classes)
        generators = self._generators.of(task.classes)
        if len(lost := np.flatnonzero(generators.counts < 0)):  # -1 needs no generator
            generators.counts[lost[classes.orders.take(task.classes[lost]) == 2]] = 0
        if self.store.has_wide and len(missing := np.flatnonzero(are_wide & (generators.counts < 0))):
            # No worker could compute their groups.
            generators = generators.completed(missing, self._engine.describe(self._engine.unpacked(rows[missing]))[1])
        return partial(jobs.visit, source, task, rows, are_wide, generators)

    def _read(self, calls: list[jobs.Call], results: list[jobs.Outcome | None], claimed: Index) -> Plan:
        """The plan after its first job."""
        plan = self.plan._replace(jobs=self.plan.jobs[1:], is_ready=False)
        for task, call, result in zip(self.plan.jobs[0], calls, results):
            result = call(self._engine) if result is None else result
            if isinstance(task, Visit) and isinstance(result, jobs.Visited):
                plan = self._read_visit(plan, task, result, claimed)
            elif isinstance(task, Admission) and isinstance(result, jobs.Admitted):
                self._commit(task, result)
        if len(self.store) > plan.classes:
            return plan._replace(classes=len(self.store), work_at_news=plan.work, stalls=0)
        return plan

    def _read_visit(self, plan: Plan, task: Visit, found: jobs.Visited, claimed: Index) -> Plan:
        source, fingerprints = self.planner.source(plan, task.source), found.fingerprints
        if len(left := np.flatnonzero(found.are_open)):
            parents = self._engine.unpacked(self.store.classes.rows.take(task.classes[found.owners[left]], 0))
            neighbours = self._engine.neighbours(source.place, parents, found.vectors[left])
            fingerprints = fingerprints.copy()
            fingerprints[left] = self._engine.fingerprints(neighbours)[0]
        met = Admission(task.source, 0, task.classes[found.owners], found.vectors, fingerprints)
        unseen = np.flatnonzero(self.store.unseen(fingerprints))
        new = unseen[claimed.extend(fingerprints[unseen])]
        are_suspect = self.planner.suspects(plan, source, fingerprints)
        are_suspect[unseen] = False
        admissions = met.part(new), met.part(are_suspect)._replace(tested=len(self.store))
        plan = self.planner.credited(plan, task, len(fingerprints), len(new))
        plan = plan._replace(waiting=(*plan.waiting, *(own for own in admissions if len(own.parents))))
        if not len(spent := task.classes[found.are_spent]):
            return plan
        rows = np.stack([np.full(len(spent), task.source), spent], axis=1).astype(np.int32)
        return plan._replace(spent=plan.spent.extended(rows))

    def _commit(self, task: Admission, found: jobs.Admitted) -> None:
        store, (classes, generators, relatives) = self.store, found
        own, p = task.part(classes.parents), self.plan.accounts[task.source].prime
        if not (store.has_wide or classes.are_wide.any()) and (classes.fingerprints != own.fingerprints).any():
            raise ArithmeticError("a fingerprint has changed with the basis; this is a bug")
        classes = classes._replace(parents=own.parents, primes=np.full(len(own.parents), p, np.int16))
        self._enter(classes, generators, bool(task.tested), self._rivals(own))
        if len(relatives.orders):
            originals = store.firsts(task.fingerprints[relatives.parents]).clip(0)
            store.commit(relatives._replace(parents=originals.astype(np.int32)))
