"""The part of a definite lattice that needs no search: its Gram matrix, its dual, and Sage's own objects for it."""

from __future__ import annotations

from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from sage.matrix.special import block_diagonal_matrix, identity_matrix
from sage.misc.latex import latex
from sage.quadratic_forms.quadratic_form import QuadraticForm
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ
from sage.structure.sage_object import SageObject

from sage_lattice_neighbors.lattice import arrays
from sage_lattice_neighbors.lattice.conversion import Embedding, read_basis, read_lattice
from sage_lattice_neighbors.lattice.form import Form
from sage_lattice_neighbors.lattice.numbers import rational
from sage_lattice_neighbors.storage import PICKLE_VERSION, check_pickle_version

Lattice = TypeVar("Lattice", bound="GramLattice")


def number(value: Any) -> Any:
    r"""
    Return a rational number as a Sage integer if it is one.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice.gram_lattice import number
        sage: number(4/2).parent()
        Integer Ring
    """
    value = QQ(value)
    return value.numerator() if value.denominator() == 1 else value


class GramLattice(SageObject):
    r"""
    The base of :class:`~sage_lattice_neighbors.lattice.definite.DefiniteLattice`.

    EXAMPLES::

        sage: from sage_lattice_neighbors import DefiniteLattice
        sage: DefiniteLattice([[2, 1], [1, 2]])
        Definite lattice of rank 2 and determinant 3
    """

    _form: Form
    _scale: Any
    _embedding: Embedding | None
    _name: str | None

    def __init__(self, gram: Any, name: str | None = None) -> None:
        if name is not None and not isinstance(name, str):
            raise TypeError(f"the name must be a string, not {name!r}")
        if isinstance(gram, GramLattice):
            self.__dict__.update(vars(gram), _name=name or gram._name)
        else:
            self._form, self._scale, self._embedding = read_lattice(gram)
            self._name = name or (" ".join(gram.split()) if isinstance(gram, str) else None)

    @classmethod
    def _from_form(
        cls: type[Lattice], form: Form, scale: Any, embedding: Embedding | None = None, name: str | None = None
    ) -> Lattice:
        lattice = cls.__new__(cls)
        lattice._form, lattice._scale, lattice._embedding, lattice._name = form, scale, embedding, name
        return lattice

    @classmethod
    def from_basis(cls: type[Lattice], rows: Any, inner_product: Any = None) -> Lattice:
        r"""
        Return the lattice with the given rational basis, under the standard or the given inner product.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice.from_basis([[1, -1, 0], [0, 1, -1]]).gram_matrix()
            [ 2 -1]
            [-1  2]
        """
        return cls._from_form(*read_basis(rows, inner_product))

    def __getstate__(self) -> dict[str, Any]:
        embedding = self._embedding and tuple(self._embedding)
        return {"version": PICKLE_VERSION, "gram": self.gram_matrix(), "embedding": embedding, "name": self._name}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle_version(state)
        self._form, self._scale, _ = read_lattice(state["gram"])
        self._embedding, self._name = state["embedding"] and Embedding(*state["embedding"]), state["name"]

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, GramLattice):
            return NotImplemented
        return self._scale == other._scale and np.array_equal(self._form.gram, other._form.gram)

    def __hash__(self) -> int:
        return hash((self._scale, *self._form.gram.ravel().tolist()))

    def _repr_(self) -> str:
        name = f" {self._name}" if self._name else ""
        return f"Definite lattice{name} of rank {self.rank()} and determinant {self.determinant()}"

    def _latex_(self) -> str:
        return latex(self.gram_matrix())

    def _test_reduction(self, **options: Any) -> None:
        basis = arrays.to_sage(self._form.basis)
        self._tester(**options).assertEqual(basis * self.gram_matrix() * basis.T, self.reduced().gram_matrix())

    def name(self) -> str | None:
        r"""
        Return the name that the lattice was given, or ``None``.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("A2").name()
            'A2'
        """
        return self._name

    @cached_property
    def _gram_matrix(self) -> Any:
        return arrays.to_sage(self._form.gram, self._scale)

    def gram_matrix(self) -> Any:
        r"""
        Return the Gram matrix, as it was given.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("A2*").gram_matrix()
            [2/3 1/3]
            [1/3 2/3]
        """
        return self._gram_matrix

    def basis_matrix(self) -> Any:
        r"""
        Return the basis in the ambient space. For a lattice given by its Gram matrix, that is the unit matrix.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice.from_basis([[1, 2, 3]]).basis_matrix()
            [1 2 3]
        """
        return self._embedding.basis if self._embedding else arrays.frozen(identity_matrix(ZZ, self.rank()))

    def inner_product_matrix(self) -> Any:
        r"""
        Return the inner product of the ambient space.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice.from_basis([[1, 2]]).inner_product_matrix()
            [1 0]
            [0 1]
        """
        return self._embedding.inner_product if self._embedding else self.gram_matrix()

    def rank(self) -> Any:
        r"""
        Return the rank.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("A2+D4").rank()
            6
        """
        return ZZ(self._form.rank)

    def determinant(self) -> Any:
        r"""
        Return the determinant of the Gram matrix.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("A3*").determinant()
            1/4
        """
        return number(self._scale**self._form.rank * self._form.determinant)

    def is_integral(self) -> bool:
        r"""
        Return whether all inner products are integers.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("A3*").is_integral()
            False
        """
        return self._scale.denominator() == 1

    def is_even(self) -> bool:
        r"""
        Return whether the lattice is integral and all norms are even.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("E8").is_even(), DefiniteLattice("Z8").is_even()
            (True, False)
        """
        return self.is_integral() and (self._form.is_even or self._scale.numerator() % 2 == 0)

    def _require_integral(self, what: str) -> None:
        if not self.is_integral():
            raise ValueError(f"{what} needs an integral lattice; scaled({self._scale.denominator()}) gives one")

    def level(self) -> Any:
        r"""
        Return the least `N` for which the dual scaled by `N` is integral, and even if the lattice is.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: [DefiniteLattice(name).level() for name in ("K12", "A1", "Z3")]
            [3, 4, 1]
        """
        self._require_integral("the level")
        inverse, exponent = self._form.inverse
        doubled = self.is_even() and (inverse.diagonal() % 2).any()
        return ZZ(abs(self._scale) * exponent * (2 if doubled else 1))

    def dual(self: Lattice) -> Lattice:
        r"""
        Return the dual lattice, on the dual basis.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("A2").dual() == DefiniteLattice("A2*")
            True
        """
        inverse, exponent = self._form.inverse
        dual = self._from_form(Form(inverse), 1 / (self._scale * exponent))
        if self._embedding:
            dual._embedding = self._embedding._replace(basis=arrays.frozen(dual.gram_matrix() * self._embedding.basis))
        return dual

    def scaled(self: Lattice, factor: Any) -> Lattice:
        r"""
        Return the lattice with all inner products multiplied by ``factor``.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("Z1").scaled(-3).gram_matrix()
            [-3]
        """
        factor = rational(factor, "the factor")
        if not factor:
            raise ValueError("the factor must not be zero")
        return self._from_form(self._form, self._scale * factor)

    def reduced(self: Lattice) -> Lattice:
        r"""
        Return the same lattice on an LLL-reduced basis.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice([[5, 3], [3, 2]]).reduced().gram_matrix()
            [1 0]
            [0 1]
        """
        embedding = self._embedding
        if embedding:
            embedding = embedding._replace(basis=arrays.frozen(arrays.to_sage(self._form.basis) * embedding.basis))
        return self._from_form(Form(self._form.reduced), self._scale, embedding, self._name)

    def direct_sum(self: Lattice, *others: Any) -> Lattice:
        r"""
        Return the orthogonal sum with other lattices; ``L + M`` does the same.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("A2") + "D4" == DefiniteLattice("A2+D4")
            True
        """
        blocks = [GramLattice(lattice).gram_matrix() for lattice in (self, *others)]
        return type(self)(block_diagonal_matrix(blocks, subdivide=False))

    __add__ = direct_sum

    def integral_lattice(self) -> Any:
        r"""
        Return Sage's ``IntegralLattice`` with this Gram matrix.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("A2").integral_lattice().discriminant_group().invariants()
            (3,)
        """
        from sage.modules.free_quadratic_module_integer_symmetric import IntegralLattice

        self._require_integral("Sage's IntegralLattice")
        return IntegralLattice(self.gram_matrix())

    def quadratic_form(self) -> Any:
        r"""
        Return Sage's ``QuadraticForm`` whose Hessian is the Gram matrix; its values are half the norms.

        It is a form over the integers if the lattice is even, and over the rationals otherwise.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("A2").quadratic_form().coefficients()
            [1, -1, 1]
        """
        ring = ZZ if self.is_even() else QQ
        return QuadraticForm(ring, self.gram_matrix().change_ring(ring))

    def genus(self) -> Any:
        r"""
        Return Sage's genus symbol.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("2*E8").genus() == DefiniteLattice("D16+").genus()
            True
        """
        from sage.quadratic_forms.genera.genus import Genus

        self._require_integral("Sage's genus symbol")
        return Genus(self.gram_matrix())
