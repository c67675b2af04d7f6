"""Short vectors of a lattice: the minimum, lists and successive minima."""

from __future__ import annotations

import math
from functools import lru_cache, partial
from itertools import pairwise
from typing import Any

import numpy as np
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.exact.gram_schmidt import gram_schmidt_of
from sage_lattice_neighbors.exact.numbers import number
from sage_lattice_neighbors.forms.form import Form, kept
from sage_lattice_neighbors.forms.reduction.block_reduction import for_enumeration
from sage_lattice_neighbors.forms.vectors.shares import count_of_shares, in_shares
from sage_lattice_neighbors.kernels.vectors import listing, minima, nearest
from sage_lattice_neighbors.kernels.vectors.gram_schmidt import GramSchmidt
from sage_lattice_neighbors.kernels.vectors.listing import Listing
from sage_lattice_neighbors.kernels.words.dispatch import in_words
from sage_lattice_neighbors.kernels.words.limbs import WideGram
from sage_lattice_neighbors.kernels.words.matrices import combination
from sage_lattice_neighbors.support import memory
from sage_lattice_neighbors.support.aliases import Real

_PIECE = 1 << 20  # numpy cannot be interrupted, so it gets this many entries at a time
_LARGEST_SMALL_RANK = 8
_ROUNDED_BITS, _RISE_OF_A_ROUNDED_BLOCK = 46, 2.0**12  # the rest of a word is room for changes of basis


def _walked(
    data: GramSchmidt, bound: int, most: int, shrinks: bool = False, only_counts: bool = False
) -> list[Listing]:
    if (shares := count_of_shares(data, bound)) == 1:
        return [listing.walk_ball(data, bound, most, shrinks, only_counts)]
    walk = partial(listing.walk_ball, data, bound, most, shrinks, only_counts, np.zeros(shares + 1))
    return in_shares(walk, data, bound, shares)


def _with_norms(gram: np.ndarray, walks: list[Listing]) -> tuple[np.ndarray, np.ndarray]:
    vectors, norms = listing.merged(walks)
    return vectors, arrays.norms(gram, vectors) if norms is None else norms


def vectors_up_to(reduced: np.ndarray, bound: int, cost: int = 24) -> tuple[np.ndarray, np.ndarray]:
    r"""
    Return one of each pair of nonzero vectors of norm at most ``bound``, and their norms.

    A list is refused if it would not fit in memory at ``cost`` bytes for each coordinate.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: from sage_lattice_neighbors.forms.vectors import short_vectors
        sage: short_vectors.vectors_up_to(arrays.from_sage(matrix([[3]])), 12r)[1].tolist()
        [3, 12]
    """
    pair, data, bound = cost * (len(reduced) + 2), gram_schmidt_of(reduced), max(int(bound), 0)
    most, size = memory.budget() // pair, data.log_size(math.log(bound or 1))
    if size > math.log10(2 * most):
        raise ValueError(
            f"there are about 10^{size:.1f} such vectors, which would take 10^{size + math.log10(pair / 2e9):.1f} GB "
            "of memory; theta_series counts vectors without storing them"
        )
    gram, basis = for_enumeration(reduced, bound)
    walks = _walked(data if basis is None else gram_schmidt_of(gram), bound, most)
    vectors, norms = _with_norms(gram, walks)
    if not walks[0].is_exact:
        inside = norms <= (bound if norms.dtype == object else min(bound, 1 << 62))
        vectors, norms = vectors[inside], norms[inside]
    return vectors if basis is None else arrays.product(vectors, basis), norms


def _shrinking(reduced: np.ndarray, only_counts: bool) -> tuple[np.ndarray, np.ndarray | None, list[Listing]]:
    """The Gram matrix that was walked, its basis, and the shares of the walk."""
    gram, basis = for_enumeration(reduced, bound := min(reduced.diagonal().tolist()), shrinks=True)
    bound = bound if basis is None else min(gram.diagonal().tolist())
    return gram, basis, _walked(gram_schmidt_of(gram), bound, memory.budget() // (24 * len(gram)), True, only_counts)


def minimal_vectors(reduced: np.ndarray) -> tuple[np.ndarray, int]:
    """Return one of each pair of shortest vectors, and their norm."""
    gram, basis, walks = _shrinking(reduced, False)
    vectors, norms = _with_norms(gram, walks)
    if (least := int(norms.min())) < norms.max():
        vectors = vectors[norms == least]
    if not (walks[0].is_exact and least in gram.diagonal()):  # shares that shrink lose the order of the one walk
        vectors = vectors[np.lexsort(vectors.T)]
    return vectors if basis is None else arrays.product(vectors, basis), least


def minimum_of(reduced: np.ndarray) -> tuple[int, int]:
    r"""
    Return the minimum and the kissing number.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: from sage_lattice_neighbors.forms.vectors import short_vectors
        sage: short_vectors.minimum_of(arrays.from_sage(diagonal_matrix([3, 3, 10^30])))
        (3, 4)
    """
    gram, _, walks = _shrinking(reduced, True)
    if walks[0].is_exact:
        least = min([walk.least for walk in walks])
        return least, 2 * sum([walk.count for walk in walks if walk.least == least])
    norms = _with_norms(gram, walks)[1].tolist()
    return min(norms), 2 * norms.count(min(norms))


def _minima_of_block(data: GramSchmidt, first: int, last: int) -> list[list[int]]:
    """The minima outside the span of the blocks below, by a rounded projection. Each is lifted to its shortest."""
    gram = arrays.integers(data.gram[:last, :last])
    lower, links = (
        gram_schmidt_of(arrays.integers(gram[:first, :first])) if first else None,
        gram[first:, :first].copy(),
    )

    def lifted(x: Any) -> list[int]:
        return [*(nearest.closest(lower, combination([-a for a in x], links), 1) if first else ()), *x]

    @lru_cache(1 << 16)  # the search for each minimum meets the same rivals
    def exact_norm(x: tuple[int, ...]) -> int:
        return sum(map(int.__mul__, (v := lifted(x)), combination(v, gram)))

    projection, below = data.block(first, last, _ROUNDED_BITS)
    # Rounding changes a norm by at most half the squared sum of the coordinates, which the condition number bounds.
    blur = data.error * (2 + 2.0**51 / (data.n * projection.diagonal().min()))
    rounded = np.rint((projection + projection.T) / 2).astype(np.int64)
    exact = exact_norm if first else WideGram(gram)
    if not blur < 0.1 or (found := in_words(minima.successive_minima, rounded, exact, blur, below)) is None:
        raise ValueError("the reduced basis of this lattice is too ill-conditioned for its successive minima")
    return [lifted(x) + [0] * (data.n - last) for x in found.tolist()]


def minimal_system(reduced: np.ndarray) -> np.ndarray:
    r"""
    Return independent vectors that attain the successive minima.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: from sage_lattice_neighbors.forms.vectors import short_vectors
        sage: abs(short_vectors.minimal_system(arrays.from_sage(diagonal_matrix([3, 10^30])))).tolist()
        [[1, 0], [0, 1]]
    """
    gram, change = for_enumeration(reduced, int(reduced.diagonal().max()), shrinks=True)
    data, found = gram_schmidt_of(gram), None
    if len(data.block_ends()) == 2:
        found = in_words(minima.successive_minima, gram, WideGram(gram))
    if found is None:
        blocks = pairwise(data.block_ends(_RISE_OF_A_ROUNDED_BLOCK))
        found = arrays.integers([x for first, last in blocks for x in _minima_of_block(data, first, last)])
    return found if change is None else arrays.product(found, change)


@kept
def minimum(form: Form) -> tuple[int, int]:
    r"""
    Return the minimum and the kissing number.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.lattice.definite import form_of
        sage: from sage_lattice_neighbors.forms.vectors import short_vectors
        sage: short_vectors.minimum(form_of(lattices.K12()))
        (4, 756)
    """
    is_small = 0 < form.rank <= _LARGEST_SMALL_RANK
    return is_small and in_words(listing.small_minimum, form.gram) or minimum_of(form.reduced)


def _by_norm(norms: np.ndarray) -> np.ndarray:
    """The stable order. Long arrays are first split by value, so that no one step takes long."""
    if len(norms) <= _PIECE:
        return norms.argsort(kind="stable")
    low, high = int(norms.min()), int(norms.max())
    if low == high:
        return np.arange(len(norms))
    is_low = norms <= (low + high) // 2
    return np.concatenate([part[_by_norm(norms[part])] for part in map(np.flatnonzero, (is_low, ~is_low))])


def sorted_vectors(form: Form, bound: int, up_to_sign: bool, cost: int = 24) -> np.ndarray:
    r"""
    Return the nonzero vectors up to the norm ``bound`` on the given basis, shortest first.

    A list is refused if it would not fit in memory at ``cost`` bytes for each coordinate.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.lattice.definite import form_of
        sage: from sage_lattice_neighbors.forms.vectors import short_vectors
        sage: short_vectors.sorted_vectors(form_of(lattices.Z(1)), 4r, False).tolist()
        [[1], [-1], [2], [-2]]
    """
    vectors, norms = vectors_up_to(form.reduced, bound, cost if up_to_sign else 2 * cost)
    order, size = _by_norm(norms), 1 + _PIECE // form.rank
    if len(order) <= size:
        listed = arrays.product(vectors.take(order, 0), form.basis)
        return listed if up_to_sign else np.concatenate([listed, -listed], axis=1).reshape(-1, form.rank)
    listed = np.empty((len(order), 1 if up_to_sign else 2, form.rank), np.int64)
    for first in range(0, len(order), size):
        piece = arrays.product(vectors[order[first : first + size]], form.basis)
        listed = listed.astype(object, copy=False) if piece.dtype == object else listed
        listed[first : first + size, 0] = piece
        if not up_to_sign:
            listed[first : first + size, 1] = -piece
    return listed.reshape(-1, form.rank)


def successive_minima(form: Form) -> list[int]:
    r"""
    Return the norms of the successive minima.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.lattice.definite import form_of
        sage: from sage_lattice_neighbors.forms.vectors import short_vectors
        sage: short_vectors.successive_minima(form_of(lattices("A2 + <58>")))
        [2, 2, 58]
    """
    return arrays.norms(form.reduced, minimal_system(form.reduced)).tolist()


def center_density(form: Form) -> Real:
    r"""
    Return the centre density, as a rational number or a square root in a real quadratic field.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.lattice.definite import form_of
        sage: from sage_lattice_neighbors.forms.vectors import short_vectors
        sage: short_vectors.center_density(form_of(lattices.E(8)))
        1/16
    """
    from sage.rings.number_field.number_field import QuadraticField

    square = ZZ(minimum(form)[0]) ** form.rank / (4**form.rank * form.determinant)
    if square.is_square():
        return number(square.sqrt())
    # Trial division only: the root is exact whether or not the radicand is square-free.
    radicand = (square.numerator() * square.denominator()).factor(limit=1 << 20)
    radicand = math.prod(p for p, e in radicand if e % 2)
    return (square / radicand).sqrt() * QuadraticField(radicand, f"sqrt{radicand}").gen()
