"""The rows of the neighbour matrices and Hecke operators of a genus: planning their jobs, and keeping them."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from sage_lattice_neighbors.genus.classes import Classes
from sage_lattice_neighbors.genus.hecke.blocks import Block
from sage_lattice_neighbors.genus.hecke.jobs import Operator, Task
from sage_lattice_neighbors.genus.hecke.operators import require_reachable, row_work
from sage_lattice_neighbors.genus.hecke.row_store import RowStore
from sage_lattice_neighbors.genus.hecke.spaces import Space
from sage_lattice_neighbors.genus.hecke.weight import TRIVIAL, Weight
from sage_lattice_neighbors.genus.kinds.fields import FieldKind
from sage_lattice_neighbors.genus.weights.real_places import FieldSpace, FieldWeightedSpace
from sage_lattice_neighbors.genus.weights.weighted_space import WeightedSpace
from sage_lattice_neighbors.support import memory
from sage_lattice_neighbors.support.progress import progress_bar
from sage_lattice_neighbors.support.workers import Workers

BYTES_FOR_AN_ENTRY = 200  # in a matrix of Sage's
_MOST_CLASSES = 10**7
_JOB, _TERNARY_JOB = 1 << 12, 1 << 16  # neighbours


class Edges:
    """The neighbours of the classes, counted class by class. Finished rows are kept, also after an interrupt."""

    def __init__(self, classes: Classes) -> None:
        self.classes, self.kind, self._run = classes, classes.kind, classes.run
        self._spaces: dict[Weight, Space] = {}
        self._stores: dict[tuple[Operator, bool], RowStore] = {}

    def space(self, weight: Weight) -> Space:
        """Return the space of a weight."""
        if weight not in self._spaces:
            has_field_signs = isinstance(self.kind, FieldKind) and not self.kind.is_hermitian and weight != TRIVIAL
            plain, weighted = (FieldSpace, FieldWeightedSpace) if has_field_signs else (Space, WeightedSpace)
            self._spaces[weight] = (weighted if weight.partition else plain)(self.classes, weight)
        return self._spaces[weight]

    def require_rows(self, operator: Operator) -> None:
        """Refuse, without a classification, an operator with a row that is surely too long."""
        # The least group order is at most the class number over the mass.
        order = 2 if self.kind.mass.log10 > 7 else int(_MOST_CLASSES / self.kind.mass.exact)
        require_reachable(self.kind, operator, max(order, 2))

    def require_room(self, operator: Operator, entry: int = BYTES_FOR_AN_ENTRY) -> None:
        """Refuse a whole matrix that is out of reach, or whose entries of so many bytes exceed the memory."""
        self.require_rows(operator)
        # Twice the mass is a lower bound for the number of classes, so most refusals need no classification.
        fitting = memory.budget() // entry
        orbits = 2 * self.kind.mass.exact * row_work(self.kind, operator, 2)
        if orbits > fitting and self._run.has_more_classes_than(math.isqrt(fitting)):
            raise ValueError(
                f"the matrix of this genus at {operator.p} would take more than {memory.budget() / 1e9:.1f} GB "
                "of memory"
            )

    def _groups(self, operator: Operator, classes: np.ndarray) -> Iterator[list[list[Task]]]:
        """Jobs that together give whole rows. Short rows share a job, and the parts of a long row are jobs."""
        space, batch, work = self.space(operator.weight), list[Task](), 0
        size = max(_JOB, len(self.classes) // 4)  # the index travels with each job
        for i in classes.tolist():
            tasks = []
            for task in space.tasks(operator, i):
                own = row_work(self.kind, operator, task.order)
                streams = task.subgroup is None and operator.place.has_parts(self.kind.form.rank, task.order)
                can_split = streams or not operator.goes_through_lines(task.order)
                parts = min(1 + own // (8 * size), 256) if can_split else 1
                tasks += [task._replace(part=part, parts=parts) for part in range(parts)]
                work += own + 16 + (0 if streams else row_work(self.kind, operator, 2) // 64)
            if len(tasks) > 1:
                yield [[task] for task in tasks]
            else:
                batch += tasks
            if batch and work >= size:
                yield [batch]
                batch, work = [], 0
        yield from [[batch]] if batch else []

    def _started(
        self, workers: Workers, operator: Operator, rows: np.ndarray, quick: bool
    ) -> Iterator[Callable[[], int]]:
        """Start the jobs for some rows. Each function waits for one, and keeps and counts the rows that it ends."""
        space, store, parts = self.space(operator.weight), self._store(operator, quick), list[Any]()
        classes = space.classes_of(rows)

        def finish(wait: Callable[[], Any], group: list[list[Task]]) -> int:
            parts.append(wait())
            if len(parts) < len(group):
                return 0
            block = parts[0] if quick else space.finished(operator, [task for job in group for task in job], parts)
            parts.clear()
            store.add(block)
            return len(block.classes)

        if quick:
            size = 1 + max(_TERNARY_JOB, len(self.classes)) // operator.p
            for start in range(0, len(classes), size):
                yield partial(finish, space.submit_conics(workers, operator.place, classes[start : start + size]), [])
            return
        for group in self._groups(operator, classes):
            yield from (partial(finish, space.submit(workers, operator, job), group) for job in group)

    def fill(self, operators: Sequence[Operator], rows: np.ndarray, orbits: bool = False) -> None:
        """Compute the missing ones among some rows of operators of one weight. Their jobs share the workers."""
        space = self.space(operators[0].weight)
        wanted = [(operator, rows, not orbits and space.has_conics(operator.place)) for operator in operators]
        while wanted := [
            (x, left, quick) for x, _, quick in wanted if len(left := self._store(x, quick).missing(rows))
        ]:
            for operator, left in (own[:2] for own in wanted if not own[2]):
                require_reachable(self.kind, operator, min(space.orders[i] for i in left.tolist()))
            total = len(operators) * len(rows)
            counts = {"total": total, "initial": total - sum(len(own[1]) for own in wanted), "unit": " rows"}
            try:
                with progress_bar(self._run.progress, **counts) as bar, self._run.workers() as workers:
                    for count in workers.in_order(job for own in wanted for job in self._started(workers, *own)):
                        bar.update(count)
                for store in self._stores.values():  # a file that is written anew gets the rows of all operators
                    store.save(waits=True)
            except BaseException:
                with suppress(OSError, ValueError):  # the first error is the one to tell
                    for operator, _, quick in wanted:
                        self._store(operator, quick).save(waits=False)
                raise

    def block(self, operator: Operator, rows: np.ndarray | Sequence[int] | None = None, orbits: bool = False) -> Block:
        """Return some ``rows``, by default those of the whole support. Columns are numbers of coordinates."""
        space = self.space(operator.weight)
        rows = space.support if rows is None else np.array(rows, np.int64)
        self.fill([operator], rows, orbits)
        return space.presented(self._store(operator, not orbits and space.has_conics(operator.place)).rows(rows))

    def _store(self, operator: Operator, quick: bool) -> RowStore:
        """The name holds a digest of the classes, since numbers and signs mean nothing without them."""
        if (operator, quick) not in self._stores:
            digest = self.space(operator.weight).digest if self._run.has_checkpoint else ""
            name = f"p={operator.place} k={operator.k} {operator.weight} {'ternary' if quick else 'lines'} {digest}"
            self._stores[operator, quick] = RowStore(self._run if self._run.has_checkpoint else None, name)
        return self._stores[operator, quick]
