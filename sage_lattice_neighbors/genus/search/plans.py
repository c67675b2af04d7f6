"""What a search is about to do. A plan is replaced as a whole, and never changed."""

from __future__ import annotations

from base64 import b64decode, b64encode
from typing import Any, NamedTuple

import numpy as np

from sage_lattice_neighbors.genus.sources.source import Cursor, Visit
from sage_lattice_neighbors.genus.store.columns import rows_at
from sage_lattice_neighbors.genus.store.stored_array import StoredArray, decoded, encoded


class Account(NamedTuple):
    """An open source: the name of its class, its prime, its cursor, and what it has lately found for what work."""

    name: str
    prime: int
    cursor: Cursor = None
    news: float = 0
    work: float = 0


class Admission(NamedTuple):
    """
    A task: *candidates*, which are neighbours that may be new. They are compared with the first ``tested`` classes.
    """

    source: int
    tested: int  # 0 if their fingerprints were unseen
    parents: np.ndarray
    vectors: np.ndarray
    fingerprints: np.ndarray

    def part(self, chosen: np.ndarray | slice) -> Admission:
        """Return the candidates at an index array, a mask or a slice."""
        return Admission(self.source, self.tested, *rows_at(self[2:], chosen))


Job = tuple[Admission | Visit, ...]


class Plan(NamedTuple):
    """The part of the state of a search that is not its results."""

    spent: StoredArray  # rows of a source, and a class that has no more lines for it
    accounts: tuple[Account, ...] = ()
    jobs: tuple[Job, ...] = ()  # each goes to a worker, and they are read in this order
    waiting: tuple[Admission, ...] = ()  # in no job yet
    is_ready: bool = False  # whether all has been planned that goes before the first job is read
    work: int = 0
    work_at_news: int = 0  # when the last class was found or the last source was opened
    stalls: int = 0  # how many sources have been opened since the last class was found
    classes: int = 0  # how many there were when the last job had been read

    def admissions(self) -> list[Admission]:
        """Return all that are pending, in a job or not."""
        return [*self.waiting, *(task for job in self.jobs for task in job if isinstance(task, Admission))]

    def with_account(self, number: int, **changes: Any) -> Plan:
        """Return the plan with one account changed."""
        accounts = self.accounts
        return self._replace(
            accounts=(*accounts[:number], accounts[number]._replace(**changes), *accounts[number + 1 :])
        )

    def as_lists(self) -> list[Any]:
        """Return all but the spent classes for JSON."""
        jobs = [[list(map(_as_text, task)) for task in job] for job in (*self.jobs, self.waiting)]
        return [self.accounts, jobs, *self[4:]]

    @staticmethod
    def from_lists(lists: list[Any], spent: StoredArray) -> Plan:
        """Return the plan that gave these."""
        *jobs, waiting = (tuple(map(_task, job)) for job in lists[1])
        return Plan(spent, tuple(map(Account._make, lists[0])), tuple(jobs), waiting, *lists[2:])


def _as_text(field: Any) -> str | int:
    return b64encode(encoded(field)).decode() if isinstance(field, np.ndarray) else int(field)


def _task(fields: list[Any]) -> Any:
    task = Visit if len(fields) == len(Visit._fields) else Admission
    return task._make(decoded(b64decode(field)) if isinstance(field, str) else field for field in fields)
