"""The class ``Eigenform``, and the list of those on a genus."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import cached_property, cmp_to_key
from itertools import islice
from typing import Any

import sage_lattice_neighbors.support.sage_parts  # noqa: F401  unpickling may start here, and Sage must start first

# isort: split
import numpy as np
from sage.modules.free_module_element import vector
from sage.rings.integer_ring import ZZ
from sage.rings.polynomial.polynomial_ring_constructor import PolynomialRing
from sage.rings.rational_field import QQ
from sage.structure.sage_object import SageObject

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.exact.pari_calls import random_state_kept
from sage_lattice_neighbors.forms.form import Form
from sage_lattice_neighbors.forms.vectors import theta
from sage_lattice_neighbors.genus.hecke.blocks import Block
from sage_lattice_neighbors.genus.hecke.edges import Edges
from sage_lattice_neighbors.genus.hecke.euler_factors import euler_factor, operators_for
from sage_lattice_neighbors.genus.hecke.jobs import Operator
from sage_lattice_neighbors.genus.hecke.matrices import LARGEST_DENSE
from sage_lattice_neighbors.genus.hecke.operators import checked_operator
from sage_lattice_neighbors.genus.hecke.schedule import Schedule
from sage_lattice_neighbors.genus.hecke.spaces import Space
from sage_lattice_neighbors.genus.hecke.sparse_search import rational_parts
from sage_lattice_neighbors.genus.hecke.splitting import Orbit, Splitter
from sage_lattice_neighbors.genus.hecke.weight import TRIVIAL, Weight
from sage_lattice_neighbors.support.aliases import (
    FieldElement,
    Integer,
    Polynomial,
    Rational,
    SageRing,
    SageVector,
    Series,
    SomeGenus,
    Unchecked,
)
from sage_lattice_neighbors.support.arguments import checked_flags, whole_number
from sage_lattice_neighbors.support.sage_parts import optional
from sage_lattice_neighbors.support.storage import PICKLE_VERSION, check_pickle_version

_LARGEST_NORMALISED = 24


@checked_flags
class Eigenform(SageObject):
    r"""
    A modular form on the classes of a genus that is an eigenvector of the Hecke operators.

    It comes from the method ``eigenforms`` of a genus or of a space of modular forms, and
    stands for all its Galois conjugates.

    EXAMPLES::

        sage: from sage_lattice_neighbors import NeighbourGenus
        sage: f = NeighbourGenus("2*E8").eigenforms()[1]; f
        Eigenform over Rational Field on 2 classes
        sage: f.eigenvalue(2), f.vector()
        (1800, (405, -286))

    TESTS::

        sage: TestSuite(f).run()
    """

    def __init__(self, genus: Unchecked, weight: Weight, orbit: Orbit) -> None:
        self._genus, self._weight, self._orbit = genus, weight, orbit
        self._eigenvalues: dict[Operator, FieldElement] = {}
        self._basis: Any = None  # of a stored form: a later release may choose another one

    def __getstate__(self) -> dict[str, Any]:
        return {
            "version": PICKLE_VERSION,
            "genus": self._genus,
            **self._weight._asdict(),
            "basis": getattr(self._space, "basis", None),
            "polynomial": list(map(int, self._orbit.polynomial)),
            "coefficients": self._coefficients.tolist(),
            "witnesses": self._orbit.witnesses,
            "copies": (self._orbit.multiplicity, self._orbit.bounds),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle_version(state)
        polynomial, coefficients = PolynomialRing(ZZ, "x")(state["polynomial"]), np.array(state["coefficients"], object)
        # Without this key, the witnesses were as many as the copies and their conjugates, and no bound was kept.
        copies = state.get("copies", (len(state["witnesses"]) // int(polynomial.degree()) or 1, ()))
        orbit = Orbit(polynomial, coefficients.copy, state["witnesses"], *copies)
        weight = Weight(**{name: state[name] for name in Weight._fields if name in state})
        Eigenform.__init__(self, state["genus"], weight, orbit)
        self._basis = state.get("basis")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Eigenform):
            return NotImplemented
        is_alike = (self._weight, self.field(), self._genus) == (other._weight, other.field(), other._genus)
        return is_alike and self.vector() == other.vector()

    def __hash__(self) -> int:
        return hash((self._genus, self._weight, self.degree()))

    def _repr_(self) -> str:
        field = "Rational Field" if self._degree == 1 else f"a field of degree {self._degree}"
        text = f"Eigenform{self._weight.text()} over {field} on {len(self._genus)} class{'es' * (len(self._genus) > 1)}"
        if self._orbit.multiplicity == 1:
            return text
        bounds = self._orbit.bounds
        reach = ", ".join(f"p = {p}" + f" for k = {k}" * (len(bounds) > 1) for k, p in enumerate(bounds, 1) if p)
        return f"{text} (multiplicity {self._orbit.multiplicity}{' up to ' * bool(reach)}{reach})"

    @cached_property
    def _edges(self) -> Edges:
        if self._basis is None:
            return self._genus._edges
        space: Any = (edges := Edges(self._genus._classes)).space(self._weight)
        space.basis = self._basis
        return edges

    @property
    def _space(self) -> Space:
        return self._edges.space(self._weight)

    @property
    def _degree(self) -> Integer:
        """Over the rationals."""
        return self._orbit.polynomial.degree()

    @cached_property
    def _coefficients(self) -> np.ndarray:
        return self._orbit.coefficients()

    @cached_property
    def _cheapest(self) -> int:
        """The coordinate with the largest group among those where the form is not zero."""
        orders = self._space.orders
        return max(np.flatnonzero((self._coefficients != 0).any(axis=0)).tolist(), key=orders.__getitem__)

    def _number(self, coefficients: Sequence[Rational] | np.ndarray) -> FieldElement:
        if self._degree == 1:
            return QQ(coefficients[0])
        return self._absolute_field(QQ["x"](list(map(QQ, coefficients))))

    @cached_property
    def _inverse(self) -> FieldElement:
        return 1 / self._number(self._coefficients[:, self._cheapest])

    def character(self) -> Integer:
        r"""
        Return the squarefree number that names the spinor norm character.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus([[2, 0, 1], [0, 2, 0], [1, 0, 22]]).eigenforms(43)[0].character()
            43
        """
        return self._space.character

    def weight(self) -> tuple[Integer, ...]:
        r"""
        Return the weight, which is empty if it is trivial.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("A3").modular_forms((4,)).eigenforms()[0].weight()
            (4,)
        """
        return self._weight.entries(ZZ)

    def degree(self) -> Integer:
        r"""
        Return the degree of :meth:`field` over that of the Hecke operators, which is the number of conjugate forms.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: [f.degree() for f in NeighbourGenus([[2, 0, 1], [0, 2, 0], [1, 0, 22]]).eigenforms()]
            [1, 2]
        """
        return self._degree // self._space.field.degree()

    def multiplicity(self) -> Integer:
        r"""
        Return the number of listed forms, this one included, that agree with it up to :meth:`agreement_bounds`.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: max(f.multiplicity() for f in NeighbourGenus(diagonal_matrix([1, 9, 44])).eigenforms())
            2
        """
        return ZZ(self._orbit.multiplicity)

    def agreement_bounds(self) -> dict[Integer, Integer]:
        r"""
        Return for each `k` the bound on `p` up to which the copies of this form are proved to agree, if it has any.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: forms = NeighbourGenus(diagonal_matrix([1, 9, 44])).eigenforms()
            sage: max(forms, key=lambda f: f.multiplicity()).agreement_bounds()
            {1: 576}
        """
        return {ZZ(k): ZZ(p) for k, p in enumerate(self._orbit.bounds, 1) if p}

    @cached_property
    def _absolute_field(self) -> SageRing:
        if self._degree == 1:
            return QQ
        fields = optional("sage.rings.number_field.number_field", "passagemath-flint", "a number field")
        return fields.NumberField(self._orbit.polynomial, "a", check=False)

    def _images(self, rows: Block) -> dict[int, FieldElement]:
        return dict(zip(rows.classes.tolist(), map(self._number, zip(*map(rows.times, self._coefficients)))))

    @cached_property
    def _presented(self) -> Callable[[FieldElement], FieldElement]:
        """The map from the absolute field to the same field as an extension of the space's."""
        if (scalars := self._space.scalars) is None:
            return lambda x: x
        w = self._images(Block.of_array(arrays.from_sage(scalars.T)))[self._cheapest] * self._inverse
        ring = PolynomialRing(self._space.field, "x")
        factor = ring(self._orbit.polynomial).gcd(ring(w.list()) - self._space.w).monic()
        root = -factor[0] if factor.degree() == 1 else self._space.field.extension(factor, "b", check=False).gen()
        return lambda x: root.parent()(x.polynomial()(root))

    def field(self) -> SageRing:
        r"""
        Return the field of the eigenvalues. Its generator ``a`` is as a rule the eigenvalue at the first good prime.

        Over a number field and for a weight that is not trivial, it is that of the operators, or an extension by ``b``.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus([[2, 0, 1], [0, 2, 0], [1, 0, 22]]).eigenforms()[1].field()
            Number Field in a with defining polynomial x^2 - 2
        """
        return self._presented(self._absolute_field.one()).parent()

    def vector(self) -> SageVector:
        r"""
        Return the coordinates on which ``hecke_operator`` acts.

        For the trivial weight they are the values on the classes of ``character_support``.
        A rational form has coprime integers as values, and the first
        that is not zero is positive. Up to degree 24 that value is 1. Beyond it the values are integral polynomials
        in the generator, since a division would make them far longer.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus([[2, 0, 1], [0, 2, 0], [1, 0, 22]])
            sage: f = G.eigenforms()[1]
            sage: G.hecke_operator(5) * f.vector() == f.eigenvalue(5) * f.vector()
            True
        """
        step = self._space.field.degree()  # the coefficients of w are proportional to the coordinates over the field
        numbers = list(map(self._number, self._coefficients.T[self._space.support[step - 1 :: step]]))
        first = next(filter(None, numbers))
        unit = first.sign() if self._degree == 1 else 1 / first if self._degree <= _LARGEST_NORMALISED else 1
        values = vector(ZZ if self._degree == 1 else self.field(), [self._presented(x * unit) for x in numbers])
        values.set_immutable()
        return values

    def eigenvalue(self, p: Unchecked, k: Unchecked = 1) -> FieldElement:
        r"""
        Return the eigenvalue of ``hecke_operator(p, k=k)``.

        It costs the neighbours of one class up to its group, or of one for each copy of an old form. On a Hermitian
        genus ``p`` may be a prime ideal. The value lies in :meth:`field`, so it has ``trace()`` and ``minpoly()``.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: f = NeighbourGenus([[2, 0, 1], [0, 2, 0], [1, 0, 6]]).eigenforms()[1]
            sage: [f.eigenvalue(p) for p in (2, 3, 5, 7, 10007)]
            [-2, -1, 1, -2, 18]
        """
        return self._values([checked_operator(self._edges.kind, p, k, self._weight)])[0]

    def eigenvalues(self, primes: Unchecked, k: Unchecked = 1) -> tuple[FieldElement, ...]:
        r"""
        Return :meth:`eigenvalue` at each of some primes. Their rows share the workers and one progress bar.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: [f] = NeighbourGenus("E8").modular_forms((8,)).eigenforms()
            sage: f.eigenvalues([2, 3])
            (14400, 2268000)
        """
        if not hasattr(primes, "__iter__"):
            raise TypeError(f"primes must be a list of primes, not {primes!r:.100}; eigenvalue() takes one")
        return tuple(self._values([checked_operator(self._edges.kind, p, k, self._weight) for p in primes]))

    def euler_factor(self, p: Unchecked) -> Polynomial:
        r"""
        Return the factor `1 - T_{p,1} X + \dots` of the standard L-function at a good prime, over :meth:`field`.

        Its degree is the rank `n` if that is even, and `n - 1` if not. For a Hermitian genus the prime must split, and
        the degree is the rank.

        ALGORITHM:

        The Satake transform of `T_{p,k}` is triangular in the elementary symmetric functions of the parameters. Its
        coefficients follow by splitting off one hyperbolic plane at a time.

        REFERENCES:

        - B. Gross, *On the Satake isomorphism*, in Galois representations in arithmetic algebraic geometry (1998).

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus, lattices
            sage: [f] = NeighbourGenus(lattices.of_level(5, 3)).modular_forms((1,), character=5).eigenforms()
            sage: f.euler_factor(2)
            8*X^2 + 4*X + 1
        """
        operators = operators_for(self._edges.kind, p, self._weight)
        ring = PolynomialRing(self.field(), "X")
        return euler_factor(
            self._edges.kind, self._edges.kind.checked_place(p), self._weight, self._values(operators), ring
        )

    @property
    def _rows(self) -> np.ndarray:
        return np.array(sorted({self._cheapest, *self._orbit.witnesses}), np.int64)

    def _values(self, operators: list[Operator]) -> list[FieldElement]:
        if missing := [operator for operator in dict.fromkeys(operators) if operator not in self._eigenvalues]:
            self._edges.fill(missing, self._rows)
        return [self._presented(self._eigenvalue(x) * self._space.factor(x)) for x in operators]

    def _eigenvalue(self, operator: Operator) -> FieldElement:
        """That of the rows, in the absolute field."""
        if operator not in self._eigenvalues:
            images = self._images(self._edges.block(operator, self._rows))
            value = images[self._cheapest] * self._inverse
            if any(images[i] != value * self._number(self._coefficients[:, i]) for i in self._orbit.witnesses):
                raise ArithmeticError(
                    "this form shares its first eigenvalues with another, and is no eigenvector at "
                    f"p = {operator.p}, k = {operator.k}; hecke_operator tells them apart"
                )
            self._eigenvalues[operator] = value
        return self._eigenvalues[operator]

    def theta_series(self, prec: Unchecked = 10, halved: bool | None = None, modular_form: bool = False) -> Series:
        r"""
        Return the sum of `f(L) \theta_L / |O(L)|` over the classes, for a form with the trivial character.

        The arguments are those of ``DefiniteLattice.theta_series``.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus([[2, 0, 1, 0], [0, 2, 0, 1], [1, 0, 6, 0], [0, 1, 0, 6]])
            sage: [f] = [f for f in G.eigenforms() if f.eigenvalue(2) == 4]
            sage: series = f.theta_series(6, halved=True); series / series[1]
            q - 2*q^2 - q^3 + 2*q^4 + q^5 + O(q^6)
        """
        if self._weight != TRIVIAL:
            raise ValueError(f"a theta series needs the trivial character and weight, not a form{self._weight.text()}")
        kind, pairs = self._edges.kind, zip(self._edges.classes, self.vector())
        weights = [(Form(found.structure[: kind.form.rank]), x / ZZ(found.order)) for found, x in pairs if x]

        def series(prec: int) -> Series:
            return sum(theta.theta_series(form, 1, prec) * weight for form, weight in weights)

        return kind.theta_series(series, whole_number(prec, "the precision"), halved, modular_form)


@random_state_kept()
def eigenforms_of(genus: SomeGenus, weight: Weight, rational: bool) -> tuple[Eigenform, ...]:
    """Return the eigenforms by rising degree, then by falling trace at the first primes."""
    edges = genus._edges
    is_large = not weight.partition and edges.classes.run.has_more_classes_than(LARGEST_DENSE)
    if is_large and not rational:
        raise ValueError(
            f"all eigenforms are limited to {LARGEST_DENSE} classes, and this genus has more; "
            "eigenforms(rational=True) finds the rational ones"
        )
    space = edges.space(weight)
    if weight.partition and space.dimension > LARGEST_DENSE:
        raise ValueError(f"eigenforms are limited to dimension {LARGEST_DENSE}, and this space has {space.dimension}")
    if not space.dimension:
        return ()
    schedule = Schedule(edges.kind, weight, min(space.orders))
    splitter = Splitter(edges, weight, schedule, rational)
    if is_large:
        parts = rational_parts(edges, weight, schedule)
        orbits = [orbit for part in parts for orbit in splitter.orbits_in(part.change_ring(QQ))]
    else:
        orbits = list(splitter.all_orbits())
    forms, operators = [Eigenform(genus, weight, orbit) for orbit in orbits], list(islice(schedule, 3))

    def compare(f: Eigenform, g: Eigenform) -> int:
        """Later eigenvalues are computed only on a tie."""
        traces = (f._eigenvalue(x).trace() - g._eigenvalue(x).trace() for x in operators)
        return int(f.degree() - g.degree()) or -next(filter(None, traces), 0)

    return tuple(sorted(forms, key=cmp_to_key(compare)))
