r"""
All calls of PPL.

An interrupt jumps out of PPL, which may then hold the allocator's lock for ever. So PPL works in short steps, and an
interrupt waits for the end of one.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import islice
from typing import Any

from sage.rings.rational_field import QQ

from sage_lattice_neighbors.support.interrupts import interrupts_deferred
from sage_lattice_neighbors.support.sage_parts import optional

_EXTRA_ROWS_AT_FIRST, _ROWS_AT_ONCE = 8, 1000


def _read(system: Callable[[], Any], first: Callable[[Any], Any]) -> list[list[int]]:
    with interrupts_deferred():
        rows = iter(system())
    found: list[list[int]] = []
    while True:
        with interrupts_deferred():
            batch = [[int(first(row)), *map(int, row.coefficients())] for row in islice(rows, _ROWS_AT_ONCE)]
        found += batch
        if len(batch) < _ROWS_AT_ONCE:
            return found


class Polytope:
    r"""
    A polytope in a space of this ``dimension``, which is built from its vertices or from its walls.

    A row `(d, x)` of integers stands for the vertex `x / d`, or for the half space of the `y` with `d + x y \ge 0`.

    EXAMPLES::

        sage: from sage_lattice_neighbors.quantizer.polyhedra import Polytope
        sage: segment = Polytope.hull(1r, [[1r, 0r], [1r, 1r], [2r, 3r]])
        sage: sorted(segment.walls())
        [[0, 1], [3, -2]]
        sage: segment.cut([[1r, -1r]]); sorted(segment.vertices())
        [[1, 0], [1, 1]]
    """

    def __init__(self, dimension: int, start: str = "universe") -> None:
        self._ppl = optional("ppl", "passagemath-ppl", "a Delaunay or Voronoi cell")
        with interrupts_deferred():
            self._dimension, self._body = dimension, self._ppl.C_Polyhedron(dimension, start)

    @staticmethod
    def hull(dimension: int, vertices: Sequence[Sequence[int]]) -> Polytope:
        """Return the convex hull."""
        hull, first = Polytope(dimension, "empty"), dimension + _EXTRA_ROWS_AT_FIRST
        for step in [vertices[:first], *([vertex] for vertex in vertices[first:])]:
            with interrupts_deferred():
                for unit, *vertex in step:
                    hull._body.add_generator(hull._ppl.point(hull._ppl.Linear_Expression(vertex, 0), unit))
                hull._body.affine_dimension()  # PPL is lazy, and this makes it work now
        return hull

    def cut(self, walls: Iterable[Sequence[int]], are_equations: bool = False) -> None:
        """Intersect it with half spaces, or with their planes."""
        for constant, *slopes in walls:
            with interrupts_deferred():
                form = self._ppl.Linear_Expression(slopes, constant)
                self._body.add_constraint(form == 0 if are_equations else form >= 0)
                self._body.affine_dimension()

    def count_vertices(self) -> int:
        """Return the number of vertices, if it is bounded."""
        with interrupts_deferred():
            return len(self._body.minimized_generators())

    def walls(self) -> list[list[int]]:
        """Return the half spaces of the facets, if it has full dimension."""
        return _read(self._body.minimized_constraints, lambda wall: wall.inhomogeneous_term())

    def vertices(self) -> list[list[int]]:
        """Return the vertices, if it is bounded."""
        return _read(self._body.minimized_generators, lambda vertex: vertex.divisor())

    def for_sage(self) -> Any:
        """Return it as Sage's polyhedron."""
        parents = optional("sage.geometry.polyhedron.parent", "passagemath-polyhedra", "a Voronoi cell")
        parent = parents.Polyhedra(QQ, self._dimension, backend="ppl")
        with interrupts_deferred():
            return parent.element_class(parent, None, None, ppl_polyhedron=self._body)
