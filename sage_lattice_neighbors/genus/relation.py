"""The methods of ``NeighbourGenus`` that count neighbours: its matrices, Hecke operators and eigenforms."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property
from typing import Any

from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors.genus.class_list import ClassList
from sage_lattice_neighbors.genus.hecke.edges import Edges
from sage_lattice_neighbors.genus.hecke.eigenforms import Eigenform
from sage_lattice_neighbors.genus.hecke.jobs import Operator
from sage_lattice_neighbors.genus.hecke.matrices import LARGEST_DENSE, eigenvalues_of, matrix_of
from sage_lattice_neighbors.genus.hecke.operators import checked_operator
from sage_lattice_neighbors.genus.hecke.weight import Weight
from sage_lattice_neighbors.genus.kinds.quadratic import QuadraticKind
from sage_lattice_neighbors.genus.theta_spans import ThetaSpans
from sage_lattice_neighbors.genus.weights.modular_forms import ModularForms
from sage_lattice_neighbors.support.aliases import FieldElement, Integer, SageMatrix, Unchecked
from sage_lattice_neighbors.support.arguments import checked_flags, one_of, whole_number


@checked_flags
class NeighbourRelation(ClassList):
    """The list of classes with the neighbour relation on it."""

    @cached_property
    def _edges(self) -> Edges:
        return Edges(self._classes)

    @cached_property
    def _eigenforms(self) -> dict[tuple[Weight, bool], tuple[Eigenform, ...]]:
        return {}

    def _weight(self, character: Unchecked) -> Weight:
        if isinstance(self._kind, QuadraticKind):
            return Weight(character=self._kind.checked_character(character))
        return self.modular_forms(character=character)._weight

    def neighbour_matrix(
        self, p: Unchecked = 2, count: str = "neighbours", sparse: bool | str | None = None
    ) -> SageMatrix:
        r"""
        Return the matrix whose entry `(i, j)` counts the ``p``-neighbours of class `i` that lie in class `j`.

        INPUT:

        - ``p`` -- any prime, or for a Hermitian genus a prime ideal. Neighbours outside the genus are not counted, and
          some primes leave none
        - ``count`` -- ``"orbits"`` counts instead the orbits of `O(L_i)` on the lines of `L_i/pL_i` that lead there
        - ``sparse`` -- by default, the matrix is sparse for more than 1000 classes; ``"scipy"`` gives SciPy's
          ``csr_matrix``, which is much faster to build

        ALGORITHM:

        For each class, the neighbours over one line from each orbit of its group are built. Each is looked up in the
        list of classes by its fingerprint, and counts with the length of its orbit.

        REFERENCES:

        - M. Kneser, *Klassenzahlen definiter quadratischer Formen*, Arch. Math. 8 (1957).
        - M. Greenberg and J. Voight, *Lattice methods for algebraic modular forms on classical groups* (2014).

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus("2*E8")
            sage: G.neighbour_matrix()
            [14670 18225]
            [12870 20025]
            sage: G.neighbour_matrix(count="orbits")
            [2 1]
            [1 3]
        """
        orbits = one_of(count, "count", "neighbours", "neighbors", "orbits") == "orbits"
        return matrix_of(self._edges, Operator(self._kind.checked_place(p)), sparse, orbits)

    def hecke_operator(
        self, p: Unchecked, sparse: bool | str | None = None, k: Unchecked = 1, character: Unchecked = 1
    ) -> SageMatrix:
        r"""
        Return the Hecke operator at a prime that does not divide the determinant of the primitive lattice.

        For an even lattice of odd rank, half the determinant counts. The operator acts on functions on the classes,
        written as columns. By default it is :meth:`neighbour_matrix`.

        INPUT:

        - ``sparse`` -- as for :meth:`neighbour_matrix`
        - ``k`` -- count the neighbours that meet a lattice in a sublattice with the quotient `(\ZZ/p)^k`
        - ``character`` -- a squarefree divisor `d` of the level. Neighbours then count with the sign of the spinor
          norm character of `d`, and rows and columns belong to the classes in :meth:`character_support`

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus("Z12")
            sage: G.hecke_operator(2) * G.hecke_operator(3) == G.hecke_operator(3) * G.hecke_operator(2)
            True
            sage: G = NeighbourGenus([[2, 0, 1], [0, 2, 0], [1, 0, 22]])
            sage: G.hecke_operator(2, character=43)
            [-2]
            sage: NeighbourGenus("E8").hecke_operator(2, k=2)
            [3150]
        """
        return matrix_of(self._edges, checked_operator(self._kind, p, k, self._weight(character)), sparse)

    def character_support(self, character: Unchecked) -> tuple[Integer, ...]:
        r"""
        Return the numbers of the classes on whose groups a spinor norm character is trivial.

        The forms with that character vanish on all other classes, so their space has one dimension for each of these.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus([[2, 0, 1], [0, 2, 0], [1, 0, 22]])
            sage: len(G), len(G.character_support(43))
            (3, 1)
        """
        return tuple(map(ZZ, self._edges.space(self._weight(character)).support.tolist()))

    def hecke_eigenvalues(self, p: Unchecked, k: Unchecked = 1, character: Unchecked = 1) -> tuple[FieldElement, ...]:
        r"""
        Return the eigenvalues of :meth:`hecke_operator` with multiplicity, largest first.

        They are integers or exact algebraic numbers. Only at a split prime of a Hermitian genus need they not be real;
        then they come by falling real part.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("2*E8").hecke_eigenvalues(2)
            (32895, 1800)
        """
        self._edges.require_rows(checked_operator(self._kind, p, k, self._weight(character)))
        if self._run.has_more_classes_than(LARGEST_DENSE):
            raise ValueError(
                f"exact eigenvalues are limited to {LARGEST_DENSE} classes, and this genus has more; "
                "hecke_operator(p) gives the sparse matrix, and eigenforms(rational=True) the rational eigenforms"
            )
        return eigenvalues_of(self.hecke_operator(p, False, k, character))

    def eigenforms(self, character: Unchecked = 1, rational: bool = False) -> tuple[Eigenform, ...]:
        r"""
        Return an :class:`~sage_lattice_neighbors.genus.hecke.eigenforms.Eigenform` for each Galois orbit.

        With their conjugates they are a basis of the space, so an old form comes as often as it occurs. They are
        sorted by rising degree, then by falling traces at the first primes.

        INPUT:

        - ``character`` -- as for :meth:`hecke_operator`
        - ``rational`` -- return only the forms with rational eigenvalues; this also works past 1000 classes

        ALGORITHM:

        The operators commute. The space is split by the factors of their characteristic polynomials, in exact
        arithmetic, until each part is one Galois orbit or the primes run out.

        REFERENCES:

        - M. Greenberg and J. Voight, *Lattice methods for algebraic modular forms on classical groups* (2014).

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus([[2, 0, 1], [0, 2, 0], [1, 0, 22]])
            sage: [f.eigenvalue(3) for f in G.eigenforms()]
            [4, -a]
            sage: G.eigenforms(character=43)
            (Eigenform with character 43 over Rational Field on 3 classes,)
        """
        return self.modular_forms(character=character).eigenforms(rational)

    def modular_forms(
        self, weight: Unchecked = (), character: Unchecked = 1, determinant: bool = False, radical: Unchecked = 1
    ) -> ModularForms:
        r"""
        Return a space of :class:`~sage_lattice_neighbors.genus.weights.modular_forms.ModularForms` on this genus.

        INPUT:

        - ``weight`` -- a partition with at most half as many parts as the rank, or for a Hermitian genus of rank `n` a
          decreasing tuple of `n` integers; ``()`` is the trivial weight
        - ``character`` -- a squarefree divisor of the level, which names a spinor norm character
        - ``determinant`` -- in even rank, whether to twist by the determinant
        - ``radical`` -- a squarefree divisor of the determinant; the space is twisted by the determinant on the radical
          modulo each of its primes

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: M = NeighbourGenus("E8").modular_forms((8,))
            sage: M.dimension(), M.hecke_operator(2)
            (1, [14400])
        """
        return ModularForms(self, weight, character, determinant, radical)

    def theta_dimension(self, g: Unchecked) -> Integer:
        r"""
        Return the dimension of the span of the Siegel theta series of degree ``g`` of the classes.

        Only a proved value is returned. Otherwise an ``ArithmeticError`` names the bounds that are known.

        ALGORITHM:

        Representation numbers, their products and their images under a Hecke operator give a lower bound. It is the
        dimension if it is the class number, or the number of eigenforms whose eigenvalues allow a theta lift of this
        degree. Degree 1 is settled by Sturm's bound.

        REFERENCES:

        - G. Nebe and B. Venkov, *On Siegel modular forms of weight 12*, J. reine angew. Math. 531 (2001).
        - S. Rallis, *Langlands' functoriality and the Weil representation*, Amer. J. Math. 104 (1982).

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus("2*E8")
            sage: [G.theta_dimension(g) for g in range(5)]
            [1, 1, 1, 1, 2]
        """
        self._require_integers("theta_dimension")
        return ZZ(ThetaSpans(self).dimension(whole_number(g, "the degree")))

    neighbor_matrix: Callable[..., Any] = neighbour_matrix
