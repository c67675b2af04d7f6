r"""
Exact integer matrices as numpy arrays: of machine words where they fit, and of Python integers where they do not.
"""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cache, lru_cache
from typing import Any

import numpy as np
from sage.matrix.matrix_space import MatrixSpace
from sage.modules.free_module import FreeModule
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.kernels.words import limbs, matrices
from sage_lattice_neighbors.kernels.words.dispatch import in_words
from sage_lattice_neighbors.support.aliases import Rational, SageMatrix, SageModule, SageRing, SageVector
from sage_lattice_neighbors.support.children import in_child, session

_WORD = 1 << 62
_MOST_LIMBS, _MOST_LIMB_PRODUCTS = 64, 12  # in an entry, and for each term; past them FLINT is faster
_MOST_LIMBS_OF_A_SHORT_CALL = 1 << 17  # about 0.05 s of FLINT, which an interrupt cannot leave safely


def size(array: np.ndarray) -> int:
    r"""
    Return the largest absolute value of an entry.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: arrays.size(arrays.integers([[1r, -5r]]))
        5
    """
    if array.ndim == 2 and array.dtype == np.int64:
        return matrices.largest(array)
    if array.dtype == object:
        return matrices.largest_object(array.ravel().tolist())
    return max(int(array.max()), -int(array.min())) if array.size else 0


def integers(entries: Any) -> np.ndarray:
    r"""
    Return an array, or nested lists of Python integers, as a contiguous array of words if possible.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: arrays.integers([1r]).dtype, arrays.integers([int(2^70)]).dtype
        (dtype('int64'), dtype('O'))
    """
    array = entries if isinstance(entries, np.ndarray) else np.array(entries, dtype=object)
    return np.ascontiguousarray(array, dtype=np.int64 if size(array) < _WORD else object)


def from_list(entries: list[Rational]) -> np.ndarray:
    """Return a list of integers of any type as an array, of words if possible."""
    try:
        return matrices.as_words(entries, _WORD)
    except OverflowError:
        return np.array(list(map(int, entries)), dtype=object)


def symmetric(triangle: list[int]) -> np.ndarray:
    r"""
    Return the symmetric matrix with the given lower triangle, listed by rows.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: arrays.symmetric([2r, 1r, 4r]).tolist()
        [[2, 1], [1, 4]]
    """
    return from_list(triangle)[_triangle_positions(math.isqrt(2 * len(triangle)))]


@cache
def _triangle_positions(n: int) -> np.ndarray:
    low, high = np.minimum.outer(range(n), range(n)), np.maximum.outer(range(n), range(n))
    return high * (high + 1) // 2 + low


def _by_flint(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    return from_sage(to_sage(left) * to_sage(right))


def _wide_product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """By limbs if they are few or a factor is sparse, and otherwise by FLINT. Tiny factors pay for no conversion."""
    if (least := min(*left.shape, right.shape[1])) >= 6:
        fewer, more = sorted(size(factor).bit_length() // limbs.LIMB_BITS + 1 for factor in (left, right))
        densities = [np.count_nonzero(factor) / factor.size for factor in (left, right)]
        fits = more <= _MOST_LIMBS and fewer * len(right) < limbs.MOST_TERMS
        if fits and (least < 16 or fewer * more * min(densities) <= _MOST_LIMB_PRODUCTS):
            if densities[0] <= 2 * densities[1]:
                return from_list(limbs.product(left, right)).reshape(len(left), -1)
            return np.ascontiguousarray(from_list(limbs.product(right.T, left.T)).reshape(-1, len(left)).T)
        if least >= 16:
            is_long = (left.size + right.size) * more > _MOST_LIMBS_OF_A_SHORT_CALL and session.is_open
            return in_child(_by_flint, left, right) if is_long else _by_flint(left, right)
    return integers(left.astype(object).dot(right.astype(object)))  # an interrupt in numpy's @ frees an entry twice


def product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    r"""
    Return the exact matrix product.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: A = arrays.integers([[int(2^40)]])
        sage: arrays.product(A, A)[0, 0] == 2^80
        True
    """
    is_small = left.ndim == right.ndim == 2 and left.size * right.shape[1] <= 4096
    is_small = is_small and left.dtype == right.dtype == np.int64
    if is_small and (found := matrices.small_product(left, np.ascontiguousarray(right))) is not None:
        return found
    if not left.shape[-1]:  # older versions of numpy sum no objects to None
        return np.zeros(left.shape, np.int64) @ np.zeros(right.shape, np.int64)
    if left.dtype == object or right.dtype == object or (bound := size(left) * size(right) * left.shape[-1]) >= _WORD:
        if left.ndim == right.ndim == 2:
            return _wide_product(left, right)
        left, right = left.astype(object), right.astype(object)
        if right.ndim <= 2 or left.ndim == 1:
            return integers(left.dot(right))
        return integers((left[..., :, :, None] * right[..., None, :, :]).sum(axis=-2))
    if bound < 1 << 53 and left.size > 1000 and right.size > 4 * left.shape[-1]:  # exact in doubles, for BLAS
        return (left.astype(float) @ right.astype(float)).astype(np.int64)
    return left.astype(np.int64, copy=False) @ right.astype(np.int64, copy=False)


def restricted(gram: np.ndarray, rows: np.ndarray) -> np.ndarray:
    r"""
    Return the Gram matrix of ``rows``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: arrays.restricted(arrays.integers([[2r]]), arrays.integers([[3r]])).tolist()
        [[18]]
    """
    return product(product(rows, gram), rows.T)


def norms(gram: np.ndarray, rows: np.ndarray) -> np.ndarray:
    r"""
    Return the norm of each row.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: arrays.norms(arrays.integers([[2r]]), arrays.integers([[3r], [1r]])).tolist()
        [18, 2]
    """
    largest, row_sum = size(gram), size(rows) * len(gram)
    is_wide = largest * row_sum * size(rows) >= _WORD or gram.dtype == object
    if (
        is_wide
        and len(rows) > 4
        and row_sum < limbs.LARGEST_ROW_SUM
        and largest.bit_length() < limbs.LIMB_BITS * _MOST_LIMBS
    ):
        return from_list(limbs.WideGram(gram).norms(np.ascontiguousarray(rows, np.int64)))
    forms = product(rows, gram)
    if size(forms) * size(rows) * len(gram) >= _WORD:
        forms, rows = forms.astype(object), rows.astype(object)
    return integers((forms * rows).sum(axis=1))


def leading(rows: np.ndarray) -> np.ndarray:
    """Return the first nonzero entry of each row, or 0."""
    return rows[np.arange(len(rows)), (rows != 0).argmax(axis=1)]


def up_to_sign(rows: np.ndarray) -> np.ndarray:
    """Return the different nonzero rows up to sign, in lexicographic order and with positive leading entries."""
    signed = (rows * np.sign(signs := leading(rows))[:, None])[signs != 0]
    return integers(sorted(set(map(tuple, signed.tolist())))) if rows.dtype == object else np.unique(signed, axis=0)


def components(linked: np.ndarray) -> list[np.ndarray]:
    r"""
    Return the connected components of the graph with the given symmetric boolean matrix.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.exact import arrays
        sage: [part.tolist() for part in arrays.components(np.array([[1, 0, 1], [0, 1, 0], [1, 0, 1]]) != 0)]
        [[0, 2], [1]]
    """
    return [np.array(part) for part in matrices.components(linked)]


def from_sage(matrix: SageMatrix) -> np.ndarray:
    r"""
    Return an integral Sage matrix as an array.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: arrays.from_sage(matrix([[1, 2]])).tolist()
        [[1, 2]]
    """
    return from_list(matrix.list()).reshape(matrix.nrows(), matrix.ncols())


@lru_cache(256)
def _matrices(rows: int, columns: int) -> Any:
    return MatrixSpace(ZZ, rows, columns)


def to_sage(array: np.ndarray, scale: Rational = 1) -> SageMatrix:
    r"""
    Return ``scale`` times ``array`` as an immutable Sage matrix, over the integers if possible.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: arrays.to_sage(arrays.integers([[1r, 2r]]), 1/2)
        [1/2   1]
    """
    result = _matrices(*array.shape)(array.ravel().tolist())
    return frozen(result if scale == 1 else result * QQ(scale))


def frozen(matrix: SageMatrix) -> SageMatrix:
    r"""
    Return a new rational matrix or vector as an immutable one, over the integers if possible.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: arrays.frozen(matrix(QQ, [[1]])).base_ring()
        Integer Ring
    """
    if matrix.base_ring() is QQ and matrix.denominator() == 1:
        matrix = matrix.change_ring(ZZ)
    matrix.set_immutable()
    return matrix


@cache
def _module(ring: SageRing, degree: int) -> SageModule:
    return FreeModule(ring, degree)


def to_vector(entries: list[Any], ring: SageRing = ZZ) -> SageVector:
    """Return an immutable Sage vector."""
    module = _module(ring, len(entries))
    vector = module.element_class(module, entries)
    vector.set_immutable()
    return vector


def to_vectors(rows: np.ndarray) -> Iterable[Any]:
    r"""
    Yield the rows as immutable Sage vectors.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: list(arrays.to_vectors(arrays.integers([[1r, 2r]])))
        [(1, 2)]
    """
    module = _module(ZZ, rows.shape[1])
    for first in range(0, len(rows), 1024):
        for row in rows[first : first + 1024].tolist():
            vector = module.element_class(module, row)
            vector.set_immutable()
            yield vector


def in_any_size(kernel: Any, *arguments: Any) -> Any:
    r"""
    Return the value of a kernel that is compiled for words and for Python's integers, in words if they suffice.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: from sage_lattice_neighbors.kernels.canonical.bases import integral_lll
        sage: G = arrays.from_sage(diagonal_matrix([2^40, 2^40]))
        sage: arrays.in_any_size(integral_lll, G, 2)[1][1, 1] == 2^80
        True
    """
    if (found := in_words(kernel, *arguments)) is not None:
        return found
    is_numbers = [isinstance(a, np.ndarray) and a.dtype in (np.int64, object) for a in arguments]
    return kernel(*(np.array(a, object, order="C") if wide else a for a, wide in zip(arguments, is_numbers)))
