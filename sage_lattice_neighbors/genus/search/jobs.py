r"""
The tasks of a search. They use an engine alone, so they run in threads and on machines without Sage.

A *visit* takes the fingerprints of some neighbours of known classes. An *admission* rebuilds the candidates among them,
compares them with their rivals, and computes their groups.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from sage_lattice_neighbors.genus.engines.engine import Engine, Place, attempted
from sage_lattice_neighbors.genus.search.plans import Admission
from sage_lattice_neighbors.genus.sources.source import Source, Visit
from sage_lattice_neighbors.genus.store.class_index import match
from sage_lattice_neighbors.genus.store.columns import Batch, Generators, narrowed

_AT_ONCE = 2048  # classes that a task unpacks together: each then takes some kilobytes


class Visited(NamedTuple):
    """The result of :func:`visit`. All arrays but the last have an entry for each neighbour."""

    owners: np.ndarray  # the position of its parent
    vectors: np.ndarray
    fingerprints: np.ndarray
    are_open: np.ndarray  # whether words were too short for the fingerprint
    are_spent: np.ndarray  # for each parent, whether it has no more lines


class Admitted(NamedTuple):
    """
    The result of :func:`admit`. A class names its position in the task as its parent, and a relative that of its class.
    """

    classes: Batch
    generators: Generators
    relatives: Batch


Outcome = Visited | Admitted | tuple[()]
Call = Callable[[Engine], Outcome]  # a task with all that it needs from the coordinator


def _pieces(count: int) -> list[slice]:
    return [slice(start, start + _AT_ONCE) for start in range(0, count, _AT_ONCE)]


def visit(
    source: Source, task: Visit, rows: np.ndarray, are_wide: np.ndarray, generators: Generators, engine: Engine
) -> Visited:
    """Return the fingerprints of the neighbours that a source draws from the classes with these records."""
    parts = []
    for own in _pieces(len(rows)):
        structures, groups = engine.unpacked(rows[own]), generators.part(own)
        if len(missing := np.flatnonzero(groups.counts < 0)):
            groups = groups.completed(missing, engine.describe(engine.unpacked(rows[own][missing]))[1])
        piece = task._replace(classes=task.classes[own])
        vectors, owners, are_spent = source.lines(piece, structures, are_wide[own], groups)
        fingerprints = engine.fingerprints_of_neighbours(source.place, structures, owners, vectors)
        parts.append(Visited(narrowed(owners + own.start), narrowed(vectors), *fingerprints, are_spent))
    return parts[0] if len(parts) == 1 else Visited._make(map(np.concatenate, zip(*parts)))


def _relatives(engine: Engine, structures: np.ndarray, fingerprints: np.ndarray) -> Batch:
    """Those with other fingerprints. Each names the position of its original as its parent, and has no order yet."""
    found, parents = engine.relatives(structures)
    relatives = engine.batch(found, *engine.fingerprints(found), np.zeros(len(found), int))
    return relatives._replace(parents=parents).part(relatives.fingerprints != fingerprints[parents])


def _are_needed(fingerprints: np.ndarray, relatives: Batch, derived: set[int]) -> np.ndarray:
    """Which candidates are not ``derived`` from earlier ones as their relatives. Their own relatives join that set."""
    theirs, are_needed = dict(zip(relatives.parents.tolist(), relatives.fingerprints.tolist())), []
    for k, fingerprint in enumerate(fingerprints.tolist()):
        are_needed.append(fingerprint not in derived)
        if are_needed[k] and k in theirs:
            derived.add(theirs[k])
    return np.array(are_needed)


def admit(
    place: Place, task: Admission, rows: np.ndarray, rivals: list[np.ndarray], with_relatives: bool, engine: Engine
) -> Admitted | tuple[()]:
    """Return the candidates over these records that are isometric to none of the records of their ``rivals``."""
    pieces, derived = [], set[int]()
    for own in _pieces(len(rows)):
        structures = engine.neighbours(place, engine.unpacked(rows[own]), task.vectors[own])
        new = own.start + np.arange(len(structures))
        if rivals:
            kept = np.array([not match(engine, x, enumerate(rivals[k])) for x, k in zip(structures, new)], bool)
            structures, new = structures[kept], new[kept]
        fingerprints = task.fingerprints[new]
        relatives = attempted(_relatives, engine, structures, fingerprints) if with_relatives and len(new) else None
        if relatives:
            kept = _are_needed(fingerprints, relatives, derived) | bool(rivals)
            relatives = relatives._replace(parents=new[relatives.parents]).part(kept[relatives.parents])
            structures, new = structures[kept], new[kept]
        if len(new):
            classes, generators = engine.describe(structures)
            relatives = relatives or classes.part(slice(0))
            relatives = relatives._replace(orders=classes.orders[new.searchsorted(relatives.parents)])
            pieces.append(Admitted(classes._replace(parents=new), generators, relatives))
    if len(pieces) <= 1:
        return pieces[0] if pieces else ()
    batches, groups, all_relatives = zip(*pieces)
    return Admitted(Batch.joined(batches), Generators.joined(groups), Batch.joined(all_relatives))


def numbering_fingerprints(engine: Engine, rows: np.ndarray) -> np.ndarray | None:
    """Return the fingerprints that number the classes with these records, or ``None`` if words are short for any."""
    return attempted(engine.numbering_fingerprints, engine.unpacked(rows))


def run(engine: Engine, calls: Sequence[Call]) -> list[Outcome | None]:
    """Return the outcome of each call, or ``None`` where it needs big integers or PARI."""
    return [attempted(call, engine) for call in calls]
