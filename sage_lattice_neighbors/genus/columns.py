"""The invariants of genera and of their classes, by name, as tables and plots use them."""

from __future__ import annotations

from bisect import bisect
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from itertools import accumulate

import numpy as np
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors.exact.numbers import refuse_endless
from sage_lattice_neighbors.forms.groups.modularity import LEVELS
from sage_lattice_neighbors.support.aliases import SomeGenus, SomeLattice, TableEntry, Unchecked
from sage_lattice_neighbors.support.arguments import one_of
from sage_lattice_neighbors.support.tables import Table, Typeset, checked_columns, checked_sort

Functions = Mapping[str, Callable[..., TableEntry]]

_CELLS_KEPT = 1 << 13  # by a table, so that one of any length streams

OF_A_LATTICE: Functions = {
    "minimum": lambda lattice: lattice.minimum(),
    "kissing number": lambda lattice: lattice.kissing_number(),
    "root system": lambda lattice: lattice.root_system(),
    "group order": lambda lattice: lattice.automorphism_group_order().factor(),
    "modular": lambda lattice: lattice.is_modular(),
    "extremal": lambda lattice: lattice.is_extremal() if lattice.is_even() and lattice.level() in LEVELS else None,
    "decomposition": lambda lattice: Typeset(repr(parts := lattice.decomposition()), parts._latex_()),
    "root rank": lambda lattice: lattice.root_system().rank(),
    "reflective roots": lambda lattice: lattice.root_system(reflective=True),
    "label": lambda lattice: lattice.label(),
    "gram matrix": lambda lattice: lattice.gram_matrix(),
}
INVARIANTS = ("minimum", "kissing number", "root system", "group order", "modular", "extremal", "decomposition")
_OF_A_GENUS: Functions = {
    "genus": lambda genus: Typeset(genus._symbol_text(), genus._latex_()),
    "genus label": lambda genus: genus.genus_label() if genus._given.is_integral() else None,
    "rank": lambda genus: genus.rank(),
    "determinant": lambda genus: genus.determinant(),
    "level": lambda genus: genus.level() if genus._given.is_integral() else None,
    "mass": lambda genus: genus.mass(),
    "class number": lambda genus: genus.class_number(),
}


def invariants(lattice: SomeLattice) -> tuple[TableEntry, ...]:
    """Return the values of the columns ``INVARIANTS``. Extremality is ``None`` where it is not defined."""
    return tuple(OF_A_LATTICE[name](lattice) for name in INVARIANTS)


def _of_its_lattice(function: Callable[[SomeLattice], TableEntry]) -> Callable[[SomeGenus, int], TableEntry]:
    return lambda genus, i: function(genus[i])


def _of_its_genus(function: Callable[[SomeGenus], TableEntry]) -> Callable[[SomeGenus, int], TableEntry]:
    return lambda genus, i: function(genus)


OF_GENERA: Functions = {name: _of_its_genus(function) for name, function in _OF_A_GENUS.items()}


def columns_of(of_a_lattice: Functions, is_over_integers: bool = True) -> Functions:
    """Return the named columns of a table of classes, as functions of a genus and the number of a class."""
    known = {"class": lambda genus, i: ZZ(i)} | {name: _of_its_lattice(own) for name, own in of_a_lattice.items()}
    more = {"spinor genus": lambda genus, i: ZZ(genus._spinor_labels[i]), **OF_GENERA}
    return known | more if is_over_integers else known


def _title(function: Callable[..., TableEntry], unnamed: str = "") -> str:
    return name.replace("_", " ") if (name := getattr(function, "__name__", "")).isidentifier() else unnamed


def _named(columns: Unchecked, own: dict[str, Callable[..., TableEntry]], unnamed: str) -> Unchecked:
    """The same columns with titles in the place of functions. These go into ``own``."""
    refuse_endless(columns, "columns")
    entries = [*columns.items()] if isinstance(columns, Mapping) else [columns] if callable(columns) else columns
    if not isinstance(entries, (list, tuple)):
        return entries
    names = []
    for k, entry in enumerate(entries, 1):
        refuse_endless(entry, "a column")
        if callable(entry):
            entry = next((name for name in own if own[name] is entry), _title(entry, f"{unnamed} {k}")), entry
        if isinstance(entry, (list, tuple)) and len(entry) == 2 and isinstance(entry[0], str) and callable(entry[1]):
            if own.setdefault(entry[0], entry[1]) is not entry[1]:
                raise ValueError(f"two functions have the title {entry[0]!r}; give each as a pair (title, function)")
            entry = entry[0]
        names.append(entry)
    return names


def table_of(
    genera: Sequence[SomeGenus], known: Functions, columns: Unchecked, sort: Unchecked, reverse: bool
) -> Table:
    """Return a table with a row for each class, or if no such column is ``known`` for each genus. Checks come first."""
    by_class, own = "class" in known, dict[str, Callable[..., TableEntry]]()
    columns, sort = _named(columns, own, "column"), _named(sort, own, "key")
    known = {**known, **{name: (_of_its_lattice if by_class else _of_its_genus)(own[name]) for name in own}}
    columns, _ = checked_columns(columns, [*known]), checked_sort(sort, [*known], reverse)
    starts = [0, *accumulate(len(genus) if by_class else 1 for genus in genera)]
    cell = lru_cache(_CELLS_KEPT)(lambda i, name: known[name](genera[k := bisect(starts, i) - 1], i - starts[k]))
    return Table.of_cells([*known], starts[-1], cell).table(columns, sort, reverse)


def checked_invariant(invariant: Unchecked, name: str, names: Sequence[str]) -> Unchecked:
    """Return ``invariant`` if it is the name of a column, a function of a lattice, or a list of values."""
    if isinstance(invariant, str):
        return one_of(invariant.replace("_", " "), name, *names)
    refuse_endless(invariant, name)
    if callable(invariant) or isinstance(invariant, (list, tuple, range, Mapping)) or np.ndim(invariant) == 1:
        return invariant
    raise TypeError(f"{name} must be the name of a column, a function of a lattice or a list, not {invariant!r:.60}")


def values_of(genus: SomeGenus, invariant: Unchecked, name: str) -> tuple[str, Sequence[TableEntry]]:
    """Return a title and the value at each class, for what ``checked_invariant`` takes."""
    classes = range(len(genus))
    if isinstance(invariant, str):
        return invariant, genus.table(invariant).column(invariant)
    if callable(invariant) and not hasattr(invariant, "__len__"):
        return _title(invariant), [invariant(lattice) for lattice in genus]
    if len(invariant) != len(classes) or isinstance(invariant, Mapping) and set(invariant) != set(classes):
        raise ValueError(f"{name} must have one value for each of the classes 0 to {len(classes) - 1}")
    return "", [invariant[i] for i in classes]
