r"""
Theta series by a trellis: the tree of an enumeration, with equal subtrees counted once.

Once the coordinates from k on are chosen, the rest depends only on the *shadow* of that vector on the span of the
first k basis vectors, modulo their lattice. Where these sublattices have small determinants, as in root lattices and
their duals, there are few shadows. Each keeps the numbers of vectors that lead to it, by their norm so far.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sage_lattice_neighbors.exact import arrays

_LARGEST_DENOMINATOR, _MOST_ENTRIES = 1 << 20, 1 << 23
_COST_OF_AN_EDGE = 50  # in entries of a table; each of these costs about as much as counting one vector
_COST_OF_THE_ORDER = 20  # times the cube of the rank


class _Level(NamedTuple):
    """A basis vector: its shadow on those before it, and its Gram-Schmidt norm, both times their denominator."""

    shadow: np.ndarray
    height: int
    denominator: int


def _levels(gram: np.ndarray) -> list[_Level] | None:
    """The basis in an order that keeps the determinants small: each vector is the closest to the span so far."""
    rest, links = gram.astype(object), np.zeros((len(gram), 0), object)  # the products of the vectors that are left
    shadows, unit, levels = links, 1, []
    while len(rest):
        if unit > _LARGEST_DENOMINATOR:
            return None
        heights = unit * rest.diagonal() - (shadows * links).sum(axis=1)
        k = int(heights.argmin())
        levels.append(_Level(arrays.integers(shadows[k]), heights[k], unit))
        along = unit * rest[k] - (shadows * links[k]).sum(axis=1)
        shadows = np.delete(np.column_stack([heights[k] * shadows - np.outer(along, shadows[k]), unit * along]), k, 0)
        links, rest = np.delete(np.column_stack([links, rest[k]]), k, 0), np.delete(np.delete(rest, k, 0), k, 1)
        common = math.gcd(unit * heights[k], *shadows.ravel().tolist())
        shadows, unit = shadows // common, unit * heights[k] // common
    return levels


def counts_by_trellis(gram: np.ndarray, bound: int, most_work: float) -> np.ndarray | None:
    r"""
    Return the numbers of vectors of norm 0 to ``bound``, or ``None`` once that looks dearer than ``most_work`` vectors.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.forms.vectors.trellis import counts_by_trellis
        sage: counts_by_trellis(lattices.E(8)._form.gram, 4r, 1e9r).tolist()
        [1, 0, 240, 0, 2160]
    """
    if _COST_OF_THE_ORDER * len(gram) ** 3 > most_work or (levels := _levels(gram)) is None:
        return None
    # A state is a shadow and the fractional part of the norm, both times `unit`; its row goes by the whole part.
    states, unit = np.zeros((1, len(gram) + 1), np.int64), 1
    table = np.eye(1, bound + 1, dtype=np.int64)
    for k, (shadow, height, lower) in reversed(list(enumerate(levels))):
        reach = math.isqrt((bound + 1) * lower * unit**2 // height)  # of the new coordinate, times `unit`
        edges = len(states) * (2 * reach // unit + 2)
        is_wide = max((bound + 2) * lower * unit**2, height, reach * arrays.size(shadow)) >> 61
        work = edges * (bound + k + _COST_OF_AN_EDGE)
        if is_wide or edges * (bound + k) > _MOST_ENTRIES or work * (k + 2) > 2 * most_work:
            return None
        moves = states[:, k, None] + unit * np.arange(-(reach // unit) - 1, reach // unit + 1)
        sources, columns = np.nonzero(abs(moves) <= reach)
        moves = moves[sources, columns]
        whole, fraction = np.divmod((states[sources, -1] * lower * unit + moves**2 * height) // unit**2, lower)
        shadows = (lower * states[sources, :k] + moves[:, None] * shadow) // unit % lower
        ends = np.column_stack([shadows, fraction])
        order = ends.astype(np.int32).view(f"V{4 * k + 4}").ravel().argsort()
        ends, sources, whole = ends[order], sources[order], np.minimum(whole[order], bound + 1)
        firsts = np.flatnonzero(np.r_[True, (ends[1:] != ends[:-1]).any(axis=1)])
        if table.dtype != object and arrays.size(table) * len(ends) >> 62:
            table = table.astype(object)
        shifted = sliding_window_view(np.hstack([np.zeros_like(table), table]), bound + 1, axis=1)
        table = np.add.reduceat(shifted[sources, bound + 1 - whole], firsts)
        is_alive = (table != 0).any(axis=1)
        states, table, unit = ends[firsts[is_alive]], table[is_alive], lower
    return table[0]
