"""What a classified genus looks like: its table, its graph and its average theta series."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors._sage import optional
from sage_lattice_neighbors.arguments import whole_number
from sage_lattice_neighbors.genus.drawing import draw_graph
from sage_lattice_neighbors.genus.edges import EdgeMethods
from sage_lattice_neighbors.lattice.definite import DefiniteLattice
from sage_lattice_neighbors.lattice.neighbours import checked_prime
from sage_lattice_neighbors.tables import Table

INVARIANTS = ("minimum", "kissing number", "root system", "group order", "modular", "extremal", "decomposition")
_MOST_LABELLED, _MOST_DRAWN = 60, 500


def invariants(lattice: DefiniteLattice) -> tuple[Any, ...]:
    r"""
    Return the values of the columns ``INVARIANTS``. Extremality is ``None`` where it is not defined.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.genus.analysis import invariants
        sage: invariants(lattices.Z(2))
        (1, 4, B2, 2^3, True, None, '2*Z')
    """
    return (
        lattice.minimum(),
        lattice.kissing_number(),
        lattice.root_system(),
        lattice.automorphism_group_order().factor(),
        lattice.is_modular(),
        lattice.is_extremal() if lattice._has_extremal_bound else None,
        repr(lattice.decomposition()),
    )


class _Rows(Sequence):
    """Rows are computed when they are read, so that a long table prints at once."""

    def __init__(self, genus: AnalysisMethods) -> None:
        self._genus = genus
        self._rows: list[Any] = [None] * len(genus)

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, i: Any) -> Any:
        if self._rows[i] is None:
            self._rows[i] = (ZZ(i), *invariants(self._genus[i]))
        return self._rows[i]

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


class AnalysisMethods(EdgeMethods):
    r"""
    The methods of a genus that describe its classes.

    EXAMPLES::

        sage: from sage_lattice_neighbors import NeighbourGenus
        sage: NeighbourGenus("E8").table()[0]["root system"]
        E8
    """

    @cached_property
    def _table(self) -> Table:
        return Table(("class", *INVARIANTS), _Rows(self))

    def table(self) -> Table:
        r"""
        Return a :class:`~sage_lattice_neighbors.tables.Table` with a row of invariants for each class.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("Z9").table()
            class  minimum  kissing number  root system   group order           modular  extremal  decomposition
            -----  -------  --------------  ------------  --------------------  -------  --------  -------------
            0      1        2               E8 + A1(1/2)  2^15 * 3^5 * 5^2 * 7  yes      -         E8 + Z
            1      1        18              B9            2^16 * 3^4 * 5 * 7    yes      -         9*Z
        """
        return self._table

    def graph(self, p: Any = 2) -> Any:
        r"""
        Return the graph of the ``p``-neighbour relation on the numbers of the classes, with loops.

        The label of the edge between `i \le j` is the entry `(i, j)` of ``neighbour_matrix(p, count="orbits")``.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("K12").graph().diameter()
            4
        """
        graphs = optional("sage.graphs.graph", "passagemath-graphs", "a graph")
        rows = self._rows(checked_prime(p))
        edges = [(i, j, ZZ(count)) for i, row in enumerate(rows) for j, _, count in row.T.tolist() if i <= j]
        return graphs.Graph([range(len(rows)), edges], format="vertices_and_edges", loops=True)

    def plot(self, p: Any = 2, **options: Any) -> Any:
        r"""
        Return a picture of :meth:`graph`. Up to 60 classes are labelled with their numbers and root systems.

        The options are those of ``show``.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("2*E8").plot()
            Graphics object consisting of 4 graphics primitives
        """
        if len(self) > _MOST_DRAWN:
            raise ValueError(f"a plot is limited to {_MOST_DRAWN} classes, and there are {len(self)}; graph() works")
        adjacent, labels = np.zeros((len(self), len(self)), bool), None
        for i, row in enumerate(self._rows(checked_prime(p))):
            adjacent[i, row[0]] = True
        if len(self) <= _MOST_LABELLED:
            labels = [f"{i}: ${lattice.root_system()._latex_()}$" for i, lattice in enumerate(self)]
        return draw_graph(adjacent, labels, **options)

    def average_theta_series(self, prec: Any = 10) -> Any:
        r"""
        Return the mean of the classes' theta series with the weights `1/|O(L)|`. By Siegel it is an Eisenstein series.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("Z9").average_theta_series(3)
            1 + 274/17*q + 2640/17*q^2 + O(q^3)
        """
        self._start._require_integral("the theta series")
        prec = whole_number(prec, "the precision")
        weighted = (self._lattice(found).theta_series(prec) / found.order for found in self._classes)
        return sum(weighted) / self.mass()
