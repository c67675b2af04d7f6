"""Taking over a ledger that another release has written."""

from __future__ import annotations

from itertools import chain

import numpy as np

from sage_lattice_neighbors.genus.search.columns import grams_of
from sage_lattice_neighbors.genus.search.ledger import Ledger
from sage_lattice_neighbors.genus.search.local_engine import LocalEngine
from sage_lattice_neighbors.genus.search.plans import Plan

_AT_ONCE = 256


def refreshed(old: Ledger, local_engine: type[LocalEngine] = LocalEngine) -> Ledger:
    r"""
    Return a ledger with this release's fingerprints. Another's may have let a class in twice; that is undone.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.search.ledger import Ledger
        sage: from sage_lattice_neighbors.genus.search.migration import refreshed
        sage: refreshed(ledger := Ledger((0r, 0r, 1r))) is ledger
        True
    """
    if old.edition == (engine := local_engine(old.rule)).edition:
        return old
    new = Ledger(old.rule, engine.edition)
    if not len(old):
        return new
    parts = (grams_of(old.classes.triangles[k : k + _AT_ONCE]) for k in range(0, len(old), _AT_ONCE))
    fingerprints, are_wide = zip(*chain.from_iterable(map(engine.each_fingerprint, parts)))
    kept: list[int] = []
    numbers: list[int] = []
    rivals: dict[int, list[int]] = {}
    for i in range(len(old)):
        own = rivals.setdefault(fingerprints[i], [])
        twin = next((k for k in own if engine.is_isometric(old[i].gram, old[k].gram)), None)
        numbers.append(len(kept) if twin is None else numbers[twin])
        if twin is None:
            own.append(i)
            kept.append(i)
    classes = old.classes._replace(
        fingerprints=np.array(fingerprints, np.uint64),
        are_wide=np.array(are_wide),
        parents=np.array(numbers, np.int32)[old.classes.parents],
    )
    new.commit(Plan(work=old.plan.work, work_at_news=old.plan.work), classes.part(kept))
    return new
