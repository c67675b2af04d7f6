"""The methods of a quantizer about its Voronoi and Delaunay cells."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from sage.rings.rational_field import QQ
from sage.rings.real_mpfr import RealField
from sage.structure.sage_object import SageObject

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.exact.numbers import number
from sage_lattice_neighbors.quantizer.cells.delaunay_cell import DelaunayCell, presented_cells
from sage_lattice_neighbors.quantizer.cells.drawing import draw
from sage_lattice_neighbors.quantizer.cells.moments import least_root
from sage_lattice_neighbors.quantizer.cells.voronoi_cells import Cells, polyhedra
from sage_lattice_neighbors.quantizer.point_set import PointSet
from sage_lattice_neighbors.quantizer.reals import paired
from sage_lattice_neighbors.support.aliases import Graphics, Real, SageMatrix, SagePolyhedron, SageVector, Unchecked
from sage_lattice_neighbors.support.arguments import checked_flags, whole_number
from sage_lattice_neighbors.support.workers import check_workers

_LARGEST_CELL_RANK = 8


@checked_flags
class CellMethods(SageObject):
    """Cells, holes, the covering radius and exact second moments."""

    _points: PointSet

    @cached_property
    def _cells(self) -> Cells:
        return Cells(self._points)

    def _coset_number(self, coset: Unchecked) -> int:
        if (k := whole_number(coset, "coset")) >= (count := self._points.cosets.nrows()):
            cause = "since the points form a lattice" if count == 1 else "the number of distinct cosets"
            raise ValueError(f"coset must be less than {count}, {cause}")
        return k

    def _located(self, coordinates: SageMatrix, k: int) -> SageMatrix:
        """Points of the cell of coset ``k`` in the ambient space."""
        rows, origin = coordinates * self._points.basis, self._points.coset_vectors[[k] * coordinates.nrows()]
        return rows + origin if origin else rows

    def relevant_vectors(self, coset: Unchecked = 0) -> tuple[SageVector, ...]:
        r"""
        Return the vectors whose bisectors are the facets of the Voronoi cell, with both signs, shortest first.

        They are in ambient coordinates.
        For a union of cosets, they lead from a point of the coset with the given number to its neighbours.

        ALGORITHM:

        For a lattice, by Voronoi's criterion, `v` is relevant exactly if `v` and `-v` are the only shortest vectors of
        `v + 2L`.

        REFERENCES:

        - E. Agrell, T. Eriksson, A. Vardy and K. Zeger, *Closest point search in lattices*, IEEE Trans. Inform. Theory
          48 (2002).

        EXAMPLES::

            sage: from sage_lattice_neighbors import VoronoiQuantizer
            sage: len(VoronoiQuantizer("K12").relevant_vectors())
            4788
        """
        return self._points.presented_vectors(self._cells.true_walls(self._coset_number(coset)))

    def delaunay_cells(
        self, progress: bool | None = None, workers: Unchecked = None, checkpoint: Unchecked = None
    ) -> tuple[DelaunayCell, ...]:
        r"""
        Return a :class:`DelaunayCell` of each orbit under the symmetries of the point set, by falling radius.

        The symmetries are the isometries that keep the point set and whose linear part keeps the lattice. The list is
        proved complete: the volumes of all cells add up to that of a fundamental domain. The Gram matrix and the
        coordinates of the cosets must be rational.

        INPUT:

        - ``progress`` -- whether to show a progress bar; by default it shows in a terminal and in Jupyter
        - ``workers`` -- the number of threads that look for neighbouring cells; they do not change the result
        - ``checkpoint`` -- the name of a file that keeps the orbits found and the facets left, every two seconds and at
          an interrupt. The same call resumes from it. The file of another quantizer is refused.

        ALGORITHM:

        From a cell of each orbit, an empty sphere is pushed through a facet of each orbit under the stabiliser, until
        the volume is full. Facets and volumes are kept for each class of congruent faces, and those of a large cell
        come from adjacency decomposition.

        REFERENCES:

        - M. Dutour Sikirić, A. Schürmann and F. Vallentin, *Complexity and algorithms for computing Voronoi cells of
          lattices*, Math. Comp. 78 (2009)

        EXAMPLES::

            sage: from sage_lattice_neighbors import VoronoiQuantizer
            sage: [(len(cell.vertices()), cell.count()) for cell in VoronoiQuantizer("E7").delaunay_cells()]
            [(56, 1), (8, 72)]
            sage: path = tmp_filename()
            sage: [len(VoronoiQuantizer("Lambda9").delaunay_cells(checkpoint=path)) for _ in range(2)]
            [5, 5]
        """
        return presented_cells(
            self._points, *self._cells.geometry.delaunay_cells(progress, check_workers(workers), checkpoint)
        )

    def covering_radius_squared(self, progress: bool | None = None) -> Real:
        r"""
        Return the largest squared distance of a point of the span from the point set.

        For irrational data it is an element of ``AA``. ``progress`` is as for :meth:`delaunay_cells`.

        EXAMPLES::

            sage: from sage_lattice_neighbors import VoronoiQuantizer
            sage: VoronoiQuantizer("E6").covering_radius_squared(), VoronoiQuantizer("K12").covering_radius_squared()
            (4/3, 8/3)
        """
        norm = self._points.scale * self._cells.covering_norm(progress)
        return self._points.presented(number(norm) if norm.parent() is QQ else norm)

    def covering_density(self, progress: bool | None = None) -> Real:
        r"""
        Return the mean number of balls of the covering radius that hold a point, as a floating-point number.

        EXAMPLES::

            sage: from sage_lattice_neighbors import VoronoiQuantizer
            sage: VoronoiQuantizer("A2").covering_density()
            1.20919957615615
        """
        field, points = RealField(100), self._points
        half, norm = field(points.rank) / 2, self._cells.covering_norm(progress)
        ball = (field.pi() * field(norm)) ** half / (half + 1).gamma()
        return RealField(53)(ball * points.cosets.nrows() / field(points.form.determinant).sqrt())

    def deep_holes(self, orbits: bool = False, progress: bool | None = None) -> tuple[SageVector, ...]:
        r"""
        Return the vertices of the Voronoi cell that lie at the covering radius; for cosets, those of all their cells.

        They are in ambient coordinates.

        INPUT:

        - ``orbits`` -- give only one hole of each orbit under the symmetries of the point set, translations included
        - ``progress`` -- as for :meth:`delaunay_cells`

        EXAMPLES::

            sage: from sage_lattice_neighbors import VoronoiQuantizer
            sage: VoronoiQuantizer("Z2").deep_holes()
            ((-1/2, -1/2), (-1/2, 1/2), (1/2, -1/2), (1/2, 1/2))
            sage: len(VoronoiQuantizer("K12").deep_holes(orbits=True))
            1
        """
        geometry, points = self._cells.geometry, self._points
        found = geometry.deep_orbits(progress) if orbits else self._cells.deep_holes(progress)
        parts = [self._located(geometry.ties.real(rows), k) for k, rows in enumerate(found) if rows.nrows()]
        holes = [hole for part in parts for hole in points.presented(part)]
        return tuple({tuple(hole): hole for hole in holes}.values() if len(parts) > 1 else holes)

    def mean_squared_error(self, progress: bool | None = None) -> Real:
        r"""
        Return exactly the mean squared distance of a point of the span from the point set, a rational number.

        The Gram matrix and the coordinates of the cosets must be rational; floats count at their binary values.
        ``progress`` is as for :meth:`delaunay_cells`.

        ALGORITHM:

        The centres of each flag of Delaunay faces span a simplex with orthogonal edges. Counted with signs, these
        simplices make up the Voronoi cells, and the integral over each is known.

        REFERENCES:

        - M. Dutour Sikirić, A. Schürmann and F. Vallentin, *Complexity and algorithms for computing Voronoi cells of
          lattices*, Math. Comp. 78 (2009).

        EXAMPLES::

            sage: from sage_lattice_neighbors import VoronoiQuantizer
            sage: VoronoiQuantizer("A2").mean_squared_error()
            5/18
        """
        return self._points.scale * self._cells.geometry.mean_norm(progress)

    def exact_second_moment(self, progress: bool | None = None) -> Real:
        r"""
        Return the normalised second moment `G` exactly: a rational number if it is one, and else an element of ``AA``.

        It is :meth:`mean_squared_error` over `n V^{2/n}`, where `V` is the mean volume of a cell.

        ALGORITHM:

        The centres of a flag of faces of a Delaunay cell span a simplex with orthogonal edges, and with signs these
        make up the Voronoi cells. Their volumes and moments are summed by a recursion over the classes of congruent
        faces, which must give the volume 1. A root lattice needs only its alcove, and a lattice of low rank with few
        symmetries sums Lawrence's formula over its Delaunay simplices.

        REFERENCES:

        - J. H. Conway and N. J. A. Sloane, *Sphere Packings, Lattices and Groups*, chapter 21
        - J. Lawrence, *Polytope volume computation*, Math. Comp. 57 (1991)

        EXAMPLES::

            sage: from sage_lattice_neighbors import VoronoiQuantizer
            sage: VoronoiQuantizer("E8").exact_second_moment()
            929/12960
            sage: G = VoronoiQuantizer("D4").exact_second_moment(); RR(G)
            0.07660323462854...
            sage: G == 13 / (120 * AA(2).sqrt())
            True
        """
        points, mean = self._points, self._cells.geometry.mean_norm(progress)
        radicand, degree = least_root(QQ((points.form.determinant, points.cosets.nrows() ** 2)), points.rank)
        if degree == 1:
            return mean / (points.rank * radicand)
        from sage.rings.qqbar import AA

        return mean / points.rank * AA(1 / radicand).nth_root(degree)

    def second_moment_matrix(self, progress: bool | None = None) -> SageMatrix:
        r"""
        Return exactly the mean `M` of `x^T x`, where `x` is the error of quantizing, in ambient coordinates.

        The trace of `M F`, for the :meth:`inner_product_matrix` `F`, is the :meth:`mean_squared_error`. The matrix is
        rational unless the basis is irrational. In full rank, the error is white if `M F` is a scalar.

        EXAMPLES::

            sage: from sage_lattice_neighbors import VoronoiQuantizer
            sage: VoronoiQuantizer.from_basis([[1, 0], [1/2, 1]]).second_moment_matrix()
            [  7/96      0]
            [     0 17/192]
        """
        basis = self._points.basis
        return arrays.frozen(basis.T * self._cells.geometry.moment_matrix(progress) * basis)

    def voronoi_cell(self, coset: Unchecked = 0) -> SagePolyhedron:
        r"""
        Return the Voronoi cell of the origin, or of the point ``cosets()[coset]``, as a Sage polyhedron.

        It is in ambient coordinates, so it has its true shape and volume only if those are Euclidean.
        For floats it is the exact cell of their binary values, and is refused if rounding may have split a vertex.

        EXAMPLES::

            sage: from sage_lattice_neighbors import VoronoiQuantizer
            sage: VoronoiQuantizer("A3*").voronoi_cell().f_vector()
            (1, 24, 36, 14, 1)
        """
        points, k = self._points, self._coset_number(coset)
        if points.rank > _LARGEST_CELL_RANK:
            raise ValueError(f"Voronoi cells are limited to rank {_LARGEST_CELL_RANK}, and the rank is {points.rank}")
        polyhedra()
        vertices, origin = self._located(self._cells.true_vertices(k), k), points.coset_vectors[k]
        walls = self._cells.true_walls(k) * points.basis
        forms = paired(walls, points.inner_product) / points.scale
        inequalities = [[form * (wall + 2 * origin), *(-2 * form)] for wall, form in zip(walls, forms)]
        equations = [[-normal * origin, *normal] for normal in points.basis.right_kernel_matrix()]
        ring = next((part.base_ring() for part in (vertices, forms) if part.base_ring() is not QQ), QQ)
        # Both descriptions are known, so PPL is left out: it is slow, and would not survive an interrupt.
        from sage.geometry.polyhedron.parent import Polyhedra

        cells = Polyhedra(ring, points.degree, backend="field")
        return cells([vertices.rows(), [], []], [inequalities, equations], Vrep_minimal=True, Hrep_minimal=True)

    def plot(
        self,
        window: Unchecked = None,
        color: Unchecked = None,
        delaunay: bool = False,
        apart: bool = True,
        **options: Any,
    ) -> Graphics:
        r"""
        Return a picture of the tiling by Voronoi cells in rank 2, and of one cell for each coset in rank 3.

        Lengths and angles are true: unless the ambient coordinates are Euclidean, the picture has its own.

        INPUT:

        - ``window`` -- in rank 2, the part ``(xmin, xmax, ymin, ymax)`` of the plane to fill; by default five cells of
          each coset are drawn along each basis vector
        - ``color`` -- a colour, or a list of colours. The cosets take them in turn; the cells of a plane lattice do,
          so that with three or more colours no neighbours look alike
        - ``delaunay`` -- in rank 2, whether to draw the edges of the Delaunay cells too
        - ``apart`` -- in rank 3, whether the cells of a union stand side by side; otherwise they are at their points
        - ``options`` -- those of ``show``

        EXAMPLES::

            sage: from sage_lattice_neighbors import VoronoiQuantizer
            sage: VoronoiQuantizer("A2").plot((-4, 4, -2, 2), ["gold", "tomato", "skyblue"], delaunay=True)
            Graphics object consisting of ... graphics primitives
            sage: cell = VoronoiQuantizer("A3*").plot(); cell
            Graphics3d Object
            sage: cell.save(tmp_filename(ext=".pdf"))
        """
        return draw(self._points, self._cells, window, color, delaunay, apart, **options)
