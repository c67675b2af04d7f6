r"""
The search for the classes of a genus.

A class is admitted only when it is proved new: by its fingerprint, or by isometry tests against all classes with that
fingerprint. So the classes are distinct, and a filled mass proves them complete. The rest is only strategy.

The search runs in *lanes*. The first ones differ in their primes and lines, and ignore known fingerprints. When the
open lanes are used up or have stalled, another joins them, with the next prime or with isometry tests. From then on,
weak fingerprints get tests early. Jobs are planned and read in an order that does not depend on who runs them.
"""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from sage_lattice_neighbors.genus.search import jobs
from sage_lattice_neighbors.genus.search.columns import Batch, Column, Generators, grams_of
from sage_lattice_neighbors.genus.search.kinds import Kind
from sage_lattice_neighbors.genus.search.ledger import Ledger
from sage_lattice_neighbors.genus.search.local_engine import LocalEngine
from sage_lattice_neighbors.genus.search.plans import Admission, Plan, Visit
from sage_lattice_neighbors.genus.search.register import Register
from sage_lattice_neighbors.genus.search.strategy import Strategy
from sage_lattice_neighbors.kernels.lines.choice import FIXED_LINES, ORBITS_OF_LINES, UNIFORM_LINES
from sage_lattice_neighbors.kernels.lines.spaces import Index
from sage_lattice_neighbors.support.workers import Workers

_MOST_GENERATOR_BYTES = 1 << 30


class _KeptGenerators:
    """They spare a visit the group. No file holds them, and computing them again gives the same."""

    def __init__(self) -> None:
        self._matrices, self._spans = Column(), Column()  # a span is a first matrix and a count

    def _reach(self, count: int) -> None:
        if (known := len(self._spans)) < count:
            self._spans.write(known, np.full((count - known, 2), -1, np.int32))

    def keep(self, first: int, generators: Generators) -> None:
        if (used := len(self._matrices)) == 0 or self._matrices.entries.nbytes < _MOST_GENERATOR_BYTES:
            self._matrices.write(used, generators.matrices)
            self._reach(first)
            self._spans.write(first, np.stack([generators.firsts + used, generators.counts], axis=1).astype(np.int32))

    def of(self, classes: np.ndarray) -> Generators:
        self._reach(int(classes.max()) + 1)
        return Generators(self._matrices.entries, *self._spans.entries.T).part(classes)


class Search:
    r"""
    The coordinator of a classification.

    INPUT:

    - ``form`` -- the lattice to start from
    - ``primes`` -- the primes to use, in order
    - ``ledger`` -- the state to go on from
    - ``kind`` -- the kind of the form

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.genus.search.coordinator import Search
        sage: from sage_lattice_neighbors.lattice.definite import form_of
        sage: from sage_lattice_neighbors.support.workers import Workers
        sage: search = Search(form_of(lattices.Z(9)), [2r])
        sage: search.run(Workers(1), lambda: len(search.ledger) == 2, None, False)
        sage: search.register.mass
        17/2786918400
    """

    def __init__(self, form: Any, primes: Iterable[int], ledger: Ledger | None = None, kind: type[Kind] = Kind) -> None:
        self._form, self._primes, self._kind = form, primes, kind(form)
        self._strategy = Strategy(self._kind.dimension)
        self.ledger = Ledger(rule := self._kind.rule(), kind.engine(rule).edition) if ledger is None else ledger
        self._generators = _KeptGenerators()
        self._register: Register | None = None  # None while it may disagree with the ledger

    @property
    def engine(self) -> LocalEngine:
        """The engine whose fingerprints the ledger holds."""
        return self._kind.local_engine(self.ledger.rule)

    @property
    def register(self) -> Register:
        """The tables of the ledger."""
        if self._register is None:
            self.ledger.settle()
            self._register = Register(self.ledger)
        return self._register

    def run(self, workers: Workers, is_enough: Callable[[], bool], mass: Any, with_duals: bool) -> None:
        """
        Search until ``is_enough()``, which is asked between any two jobs.

        The ``mass`` of the genus guides the search unless it is ``None``. ``with_duals`` says that the rescaled duals
        lie in the genus, and may be taken.
        """
        started: deque[tuple[list[Any], Callable[[], Any]]] = deque()
        engine, self._with_duals = self._kind.engine(self.ledger.rule), with_duals
        steps = self._kind.direct_steps(self._primes, self.ledger)
        while not is_enough():
            register, self._register = self.register, None
            if not len(self.ledger):
                self._start(register)
            elif mass and not self.ledger.plan.lanes and (step := next(steps, None)):
                self.ledger.commit(*step)
                register.catch_up()
            elif plan := self._strategy.with_urgent_job(self.ledger.plan, register):
                self.ledger.commit(plan)
                calls = [self._call(register, task) for task in plan.jobs[0]]
                started.appendleft((calls, partial(jobs.run, engine, calls)))  # the workers have a queue
            else:
                if not self.ledger.plan.is_reading:
                    self._plan(register, mass)
                for job in self.ledger.plan.jobs[len(started) :]:
                    calls = [self._call(register, task) for task in job]
                    started.append((calls, workers.submit(jobs.run, engine, calls)))
                calls, wait = started.popleft()
                self._read(register, calls, wait())
            self._register = register

    def _start(self, register: Register) -> None:
        classes, generators = self.engine.describe(self._form.reduced[None])
        self._generators.keep(0, generators)
        self.ledger.commit(self.ledger.plan, classes)
        register.catch_up()

    def _plan(self, register: Register, mass: Any) -> None:
        plan = self.ledger.plan
        if not plan.lanes:
            lanes = self._strategy.first_lanes(self._primes, self._kind.has_fixed_lines, mass)
            plan = plan._replace(lanes=lanes, work_at_news=plan.work)
        elif self._strategy.has_stalled(plan):
            plan = self._with_lane(plan) or plan
        self.ledger.commit(plan)
        while len(plan.jobs) < self._strategy.lookahead(plan):
            if longer := self._strategy.with_job(plan, register, mass):
                plan = longer
            elif plan.jobs:
                break
            elif longer := self._with_lane(plan):
                self.ledger.commit(plan := longer)
            else:
                raise ValueError("the neighbours at all primes within the limit do not fill the mass of this genus")
        self.ledger.commit(plan._replace(is_reading=True))  # all new jobs or none, so a resumed search does the same

    def _with_lane(self, plan: Plan) -> Plan | None:
        lane = self._strategy.next_lane(plan, self._primes)
        return lane and plan._replace(lanes=(*plan.lanes, lane), work_at_news=plan.work, stalls=plan.stalls + 1)

    def _call(self, register: Register, task: Visit | Admission) -> tuple[Any, ...]:
        """The function of a task, and its arguments after the engine."""
        classes, (p, _, _, is_fixed) = self.ledger.classes, self.ledger.plan.lanes[task.lane]
        if isinstance(task, Admission):
            tests = self.ledger.plan.has_tests(task)
            counts = zip(task.fingerprints.tolist(), task.rivals.tolist()) if tests else ()
            rivals = [classes.triangles[register.rivals(fingerprint)[:count]] for fingerprint, count in counts]
            parents = classes.triangles.take(task.parents, 0)
            return jobs.admit, p, parents, task.vectors, rivals, self._with_duals and not tests
        requests = np.empty((len(task.classes), 4), np.int64)
        kind_of_lines = UNIFORM_LINES if task.is_uniform else FIXED_LINES if is_fixed else ORBITS_OF_LINES
        requests[:] = task.start, task.stop, (task.lane << 25) + 2 * task.start + task.is_uniform, kind_of_lines
        requests[:, 2] += task.classes.astype(np.int64) << 36
        triangles, are_wide = classes.triangles.take(task.classes, 0), classes.are_wide[task.classes]
        generators = self._generators.of(task.classes)
        if task.is_uniform:
            generators = generators._replace(counts=generators.counts.clip(0))
        elif register.has_wide and len(missing := np.flatnonzero(are_wide & (generators.counts < 0))):
            generators = generators.completed(missing, self.engine.describe(grams_of(triangles[missing]))[1])
        return jobs.visit, p, triangles, are_wide, generators, requests

    def _read(self, register: Register, calls: list[Any], results: list[Any]) -> None:
        """Read the first job. Its tasks leave the plan one at a time, each with its own commit."""
        for (function, *arguments), result in zip(calls, results):
            plan = self.ledger.plan
            (task, *rest), *later = plan.jobs
            plan = plan._replace(jobs=(tuple(rest), *later) if rest else tuple(later), is_reading=bool(rest))
            result = function(self.engine, *arguments) if result is None else result
            if isinstance(task, Visit):
                self._read_visit(register, plan, task, result)
            else:
                self._read_admission(register, plan, task, result)
            register.catch_up()

    def _read_visit(self, register: Register, plan: Plan, task: Visit, found: jobs.Visited) -> None:
        (p, tests, *_), fingerprints = plan.lanes[task.lane], found.fingerprints
        if found.are_open.any():
            left = np.flatnonzero(found.are_open)
            grams = grams_of(self.ledger.classes.triangles[task.classes[found.owners[left]]])
            vectors, fingerprints = found.vectors[left].astype(np.int64), fingerprints.copy()
            fingerprints[left] = self.engine.fingerprints(grams, np.arange(len(left)), vectors, p)[0]
        new, count = register.claimed.extend(fingerprints), len(fingerprints)
        met = Admission(task.lane, task.classes[found.owners], found.vectors, fingerprints, np.zeros(count, int))
        admissions = [self._against_rivals(register, met) if tests else met.part(new)]
        if self._strategy.tests_weak_fingerprints(plan, task) and (weak := self.engine.are_weak(fingerprints)).any():
            suspects = self._against_rivals(register, met.part(weak))
            admissions.append(suspects.part(suspects.rivals > 0))
        plan = self._strategy.after_visit(plan, task, count, len(new))
        plan = plan._replace(waiting=(*plan.waiting, *(own for own in admissions if len(own.parents))))
        if task.is_uniform or not len(spent := task.classes[found.are_spent]):
            return self.ledger.commit(plan)
        return self.ledger.commit(plan, spent=np.stack([np.full(len(spent), task.lane), spent], axis=1))

    def _against_rivals(self, register: Register, task: Admission) -> Admission:
        return task._replace(rivals=np.array([len(register.rivals(x)) for x in task.fingerprints.tolist()], int))

    def _read_admission(self, register: Register, plan: Plan, task: Admission, found: tuple[Any, ...]) -> None:
        if not found:
            return self.ledger.commit(plan)
        (classes, generators, duals), p, count = found, plan.lanes[task.lane].prime, len(self.ledger)
        tests, task = plan.has_tests(task), task.part(classes.parents)
        if not (register.has_wide or classes.are_wide.any()) and (classes.fingerprints != task.fingerprints).any():
            raise ArithmeticError("a fingerprint has changed with the basis; this is a bug")
        # One that has not met the rivals which came since it was planned is dropped, or with tests is planned again.
        is_current = register.known.numbers(classes.fingerprints) < 0
        if tests:
            now = self._against_rivals(register, task).rivals
            is_current |= (now == task.rivals) & (classes.fingerprints == task.fingerprints)
        seen, new = Index(), np.flatnonzero(is_current)
        new = new[seen.extend(classes.fingerprints[new])]
        if tests and len(again := np.delete(np.arange(len(task.parents)), new)):
            twins = np.isin(task.fingerprints[again], classes.fingerprints[new])
            admission = task.part(again)._replace(rivals=now[again] + twins, fingerprints=classes.fingerprints[again])
            plan = plan._replace(waiting=(*plan.waiting, admission))
        new = self._new_across_kinds(register, classes, new)
        classes = classes._replace(parents=task.parents, primes=np.full(len(task.parents), p, np.int16)).part(new)
        if duals is not None and not (register.has_wide or classes.are_wide.any()):
            numbers = np.full(len(task.parents), -1, np.int32)
            numbers[new] = np.arange(count, count + len(new))
            duals = duals._replace(parents=numbers[duals.parents])
            fresh = np.flatnonzero((duals.parents >= 0) & (register.known.numbers(duals.fingerprints) < 0))
            duals = duals.part(fresh[seen.extend(duals.fingerprints[fresh])])
            classes = Batch.joined([classes, duals])
        self.ledger.commit(plan._replace(work_at_news=plan.work, stalls=0) if len(new) else plan, classes)
        return self._generators.keep(count, generators.part(new))

    def _new_across_kinds(self, register: Register, classes: Batch, new: np.ndarray) -> np.ndarray:
        """A wide fingerprint says nothing beside a narrow one, so there isometry tests decide."""
        if not (register.has_wide or classes.are_wide.any()):
            return new
        kept: list[int] = []
        for k in new.tolist():
            gram, twins = grams_of(classes.triangles[k]), []
            for others in (self.ledger.classes, classes.part(kept)):
                alike = (others.are_wide != classes.are_wide[k]) & (others.minima == classes.minima[k])
                twins += list(grams_of(others.triangles[alike]))
            kept += [] if any(self.engine.is_isometric(gram, twin) for twin in twins) else [k]
        return np.array(kept, int)
