"""From whatever the caller calls a lattice to a primitive form, a scale and, where there is one, an embedding."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from sage.modules.free_module import FreeModule_generic
from sage.quadratic_forms.binary_qf import BinaryQF
from sage.quadratic_forms.quadratic_form import QuadraticForm
from sage.rings.rational_field import QQ
from sage.structure.element import Matrix

from sage_lattice_neighbors.kernels.reduction import is_surely_positive
from sage_lattice_neighbors.lattice import arrays, pari_calls
from sage_lattice_neighbors.lattice.constructions import checked_rank
from sage_lattice_neighbors.lattice.form import Form, primitive_part
from sage_lattice_neighbors.lattice.names import gram_of_name
from sage_lattice_neighbors.lattice.numbers import exact_matrix


class Embedding(NamedTuple):
    r"""
    A basis in an ambient space, and the inner product of that space; both are rational Sage matrices.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice.conversion import read_lattice
        sage: read_lattice(span([[1, 1]], ZZ))[2].basis
        [1 1]
    """

    basis: Any
    inner_product: Any


def definite_form(gram: np.ndarray, denominator: int = 1, name: str = "the Gram matrix") -> tuple[Form, Any]:
    r"""
    Return the form and the scale of ``gram / denominator``, or raise an error that says why it is no lattice.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice import arrays, conversion
        sage: conversion.definite_form(arrays.integers([[-6r]]), 4r)[1]
        -3/2
    """
    n = len(gram)
    if gram.size == 0:
        raise ValueError(f"{name} is empty; a lattice has rank at least 1")
    if gram.shape != (n, n):
        raise ValueError(f"{name} is {n} by {gram.shape[1]}, not square; if its rows are a basis, use from_basis")
    checked_rank(n)
    if np.count_nonzero(gram != gram.T):
        raise ValueError(f"{name} is not symmetric; if its rows are a basis, use from_basis")
    sign = -1 if gram[0, 0] < 0 else 1
    gram, content = primitive_part(gram if sign > 0 else -gram)
    if gram.dtype == object or not is_surely_positive(gram):
        positive, negative = pari_calls.signature(gram)[::sign]
        if positive and negative:
            raise ValueError(f"{name} is indefinite, of signature ({positive}, {negative}); it must be definite")
        if positive + negative < n:
            raise ValueError(f"{name} is singular, of rank {positive + negative} and size {n}; it must be definite")
    return Form(gram), QQ((sign * content, denominator))


def read_basis(rows: Any, inner_product: Any = None) -> tuple[Form, Any, Embedding]:
    r"""
    Return the form, the scale and the embedding of the lattice with the basis ``rows``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice.conversion import read_basis
        sage: read_basis([[1, 1/2]])[1]
        5/4
    """
    basis, denominator = exact_matrix(rows, "the basis")
    if basis.size == 0:
        raise ValueError("the basis is empty; a lattice has rank at least 1")
    checked_rank(max(basis.shape))
    ambient, divisor = np.eye(basis.shape[1], dtype=np.int64), 1
    if inner_product is not None:
        ambient, divisor = exact_matrix(inner_product, "the inner product")
        if ambient.shape != (basis.shape[1],) * 2 or (ambient != ambient.T).any():
            raise ValueError(f"the inner product must be a symmetric matrix of size {basis.shape[1]}")
    embedding = Embedding(arrays.to_sage(basis, QQ((1, denominator))), arrays.to_sage(ambient, QQ((1, divisor))))
    if embedding.basis.rank() < len(basis):
        raise ValueError("the rows of the basis are linearly dependent; lattice_basis finds a basis of their span")
    return *definite_form(arrays.restricted(ambient, basis), denominator**2 * divisor), embedding


def read_lattice(lattice: Any) -> tuple[Form, Any, Embedding | None]:
    r"""
    Return the form, the scale and the embedding of a matrix, a module, a quadratic form or a name.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice.conversion import read_lattice
        sage: form, scale, _ = read_lattice("A2*")
        sage: form.gram.tolist(), scale
        ([[2, 1], [1, 2]], 1/3)
    """
    if isinstance(lattice, FreeModule_generic):
        if lattice.base_ring().is_field() or not QQ.has_coerce_map_from(lattice.base_ring()):
            raise TypeError(f"a lattice is a module over the integers, not over {lattice.base_ring()}")
        return read_basis(lattice.basis_matrix(), lattice.inner_product_matrix())
    if isinstance(lattice, str):
        lattice = gram_of_name(lattice)
    elif isinstance(lattice, QuadraticForm):
        lattice = lattice.matrix()
    elif isinstance(lattice, BinaryQF):
        lattice = [[2 * lattice[0], lattice[1]], [lattice[1], 2 * lattice[2]]]
    lattice = pari_calls.as_rows(lattice)
    if isinstance(lattice, (Matrix, list, tuple, np.ndarray)):
        checked_rank(lattice.nrows() if isinstance(lattice, Matrix) else len(lattice), 0)
        return *definite_form(*exact_matrix(lattice, "the Gram matrix")), None
    raise TypeError(
        f"cannot read {lattice!r:.60} as a lattice; give a Gram matrix, a Sage lattice, a quadratic form or a name"
    )
