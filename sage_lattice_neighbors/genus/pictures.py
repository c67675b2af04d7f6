"""From the classes and the edges of a genus to the arguments of its drawing."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from sage_lattice_neighbors.genus.engines.engine import Place
from sage_lattice_neighbors.genus.kinds.kind import Kind
from sage_lattice_neighbors.genus.plots import drawing
from sage_lattice_neighbors.genus.search.classification import Classification
from sage_lattice_neighbors.support.aliases import Graphics, SparseMatrix, TableEntry, Unchecked

_MOST_ORBITS_DRAWN = 2 * 10**7


def is_flag(value: Unchecked) -> bool:
    """Return whether an option is ``None``, ``True`` or ``False``."""
    return value is None or isinstance(value, (bool, np.bool_))


def require_drawable(run: Classification, place: Place, layout: Unchecked, labelled: bool) -> None:
    """Refuse a genus that is too large, by its mass if that tells, and else as soon as the search does."""
    drawing.check_size(1, layout, labelled)
    run.kind.require_listable(place, 2)
    least = 2 * run.kind.mass.exact  # a class has a mass of at most 1/2
    drawing.check_size(least.ceil(), layout, labelled, "by the mass there are at least")
    if (orbits := least * run.kind.neighbour_count(place, 1)) > _MOST_ORBITS_DRAWN:
        raise ValueError(
            f"a plot is limited to {_MOST_ORBITS_DRAWN} orbits of neighbours, "
            f"and by the mass there are about {math.ceil(orbits)}"
        )
    run.finish(lambda count: drawing.check_size(count, layout, labelled, "there are at least"))


def _root_labels(systems: Sequence[TableEntry]) -> list[str]:
    is_rare = 2 * sum(not len(system) for system in systems) <= len(systems)
    return [f"{i}: ${system._latex_()}$" if len(system) or is_rare else f"{i}" for i, system in enumerate(systems)]


def picture(
    kind: Kind,
    values: Callable[[Unchecked, str], drawing.Invariant],
    matrix: SparseMatrix,
    layout: Unchecked,
    labels: Unchecked,
    colour: Unchecked,
    layers: Unchecked,
    loops: bool,
    count: str | None,
    options: dict[str, Unchecked],
) -> Graphics:
    """Return the picture, with the defaults that suit these classes."""
    is_small = matrix.shape[0] <= drawing.MOST_IN_FULL
    if not is_flag(labels):
        labels = values(labels, "labels")[1]
    elif labels or labels is None and is_small and layout not in ("layers", "matrix"):
        labels = _root_labels(values(kind.root_column, "labels")[1])
    is_summary = layout in ("layers", "matrix") or layout is None and not (is_small or labels)
    if is_summary:
        chosen, layers = layers, values("minimum" if layers is None else layers, "layers")
        if chosen is None and len(set(layers[1])) <= 4 and "root rank" in kind.columns:
            layers = max(values("root rank", "layers"), layers, key=lambda invariant: len(set(invariant[1])))
    if is_flag(colour):
        colour = "group order" if colour or colour is None and is_summary and layout != "matrix" else None
    colour = None if colour is None else values(colour, "colour")
    return drawing.draw_graph(matrix, labels or None, layout, colour, layers, loops, count, **options)
