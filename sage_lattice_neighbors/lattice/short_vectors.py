"""Short vectors of a lattice: the minimum, lists and successive minima."""

from __future__ import annotations

import math
import os
from collections import Counter
from functools import cache, cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors.kernels import enumeration, minima, reduction
from sage_lattice_neighbors.lattice import arrays, pari_calls
from sage_lattice_neighbors.lattice.exact_search import ExactSearch
from sage_lattice_neighbors.lattice.flags import basis_along
from sage_lattice_neighbors.lattice.gram_lattice import GramLattice, number
from sage_lattice_neighbors.lattice.numbers import rational

MEMORY = min(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") // 3, 1 << 36)
_LOG10_E = math.log10(math.e)


@cache
def log_ball_volume(n: int) -> float:
    r"""
    Return the logarithm of the volume of the unit ball.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice.short_vectors import log_ball_volume
        sage: log_ball_volume(2)
        1.1447298858...
    """
    return n / 2 * math.log(math.pi) - math.lgamma(n / 2 + 1)


def log_heights(reduced: np.ndarray) -> list[float]:
    r"""
    Return the logarithms of the Gram-Schmidt norms.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice import arrays, short_vectors
        sage: short_vectors.log_heights(arrays.integers([[1r]]))
        [0.0]
    """
    try:
        return list(map(math.log, reduction.heights(arrays.words(reduced))))
    except OverflowError:
        heights = pari_calls.gram_schmidt(reduced)[1]
        return [math.log(int(h.numerator())) - math.log(int(h.denominator())) for h in heights]


def log_ball_counts(logs: list[float], bound: int) -> list[float]:
    r"""
    Return for each leading sublattice log10 of the volume of the ball up to the norm ``bound``, measured in cells.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice.short_vectors import log_ball_counts
        sage: [round(10^x) for x in log_ball_counts([0.0, 0.0], 100)]
        [20, 314]
    """
    log_bound = math.log(max(bound, 1))
    sums = accumulate([(log_bound - log) / 2 for log in logs])
    return [(log_ball_volume(k) + total) * _LOG10_E for k, total in enumerate(sums, 1)]


def log_size(reduced: np.ndarray, bound: int) -> float:
    r"""
    Estimate log10 of the number of vectors up to ``bound``, by the volume of a ball in each leading sublattice.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice import arrays, short_vectors
        sage: short_vectors.log_size(arrays.from_sage(matrix([[1]])), 2500r)  # abs tol 1e-9
        2.0
    """
    return max([0.0, *log_ball_counts(log_heights(reduced), bound)])


def vectors_up_to(reduced: np.ndarray, bound: int, cost: int = 24) -> tuple[np.ndarray, np.ndarray]:
    r"""
    Return one of each pair of nonzero vectors of norm at most ``bound``, and their norms.

    A list is refused if it would not fit in memory at ``cost`` bytes for each coordinate.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice import arrays, short_vectors
        sage: short_vectors.vectors_up_to(arrays.from_sage(matrix([[3]])), 12r)[1].tolist()
        [3, 12]
    """
    pair = cost * (len(reduced) + 2)
    size = log_size(reduced, bound)
    if size > math.log10(2 * MEMORY / pair):
        raise ValueError(
            f"there are about 10^{size:.1f} such vectors, which would take 10^{size + math.log10(pair / 2e9):.1f} GB "
            "of memory; theta_series counts vectors without storing them"
        )
    try:
        return enumeration.short_vectors(arrays.words(reduced), bound, MEMORY // pair)
    except OverflowError:
        return ExactSearch(reduced).short_vectors(bound, MEMORY // pair)


def minimum_of(reduced: np.ndarray) -> tuple[int, int]:
    r"""
    Return the minimum and the kissing number.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice import arrays, short_vectors
        sage: short_vectors.minimum_of(arrays.from_sage(diagonal_matrix([3, 3, 10^30])))
        (3, 4)
    """
    try:
        return enumeration.minimum(arrays.words(reduced))
    except OverflowError:
        return min(Counter(vectors_up_to(reduced, int(reduced.diagonal().min()))[1].tolist() * 2).items())


def minimal_system(reduced: np.ndarray) -> np.ndarray:
    r"""
    Return independent vectors that attain the successive minima.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice import arrays, short_vectors
        sage: abs(short_vectors.minimal_system(arrays.from_sage(diagonal_matrix([3, 10^30])))).tolist()
        [[1, 0], [0, 1]]
    """
    try:
        return minima.successive_minima(arrays.words(reduced))
    except OverflowError:
        found = ExactSearch(reduced).shortest_outside(0)[None]
    while len(found) < len(reduced):
        basis, k = basis_along(reduced, found)
        following = ExactSearch(arrays.restricted(reduced, basis)).shortest_outside(k)
        found = np.vstack([found, arrays.product(following[None], basis)])
    return found


class ShortVectorMethods(GramLattice):
    r"""
    The methods of a definite lattice that enumerate short vectors.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: lattices.K12().kissing_number()
        756
    """

    @cached_property
    def _minimum(self) -> tuple[int, int]:
        return minimum_of(self._form.reduced)

    def minimum(self) -> Any:
        r"""
        Return the norm `(v, v)` of a shortest nonzero vector. It is negative for a negative definite lattice.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("A3*").minimum()
            3/4
        """
        return number(self._scale * self._minimum[0])

    def kissing_number(self) -> Any:
        r"""
        Return the number of shortest nonzero vectors.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.E(8).kissing_number()
            240
        """
        return ZZ(self._minimum[1])

    def short_vectors(self, bound: Any, up_to_sign: bool = False, numpy: bool = False) -> Any:
        r"""
        Return the nonzero vectors whose norm is at most ``bound`` in absolute value, shortest first.

        INPUT:

        - ``bound`` -- a rational number; for a negative definite lattice either sign will do
        - ``up_to_sign`` -- give only one of each pair `\pm v`
        - ``numpy`` -- give the rows of one numpy array, which is much faster than a tuple of Sage vectors

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.Z(1).short_vectors(4)
            ((1), (-1), (2), (-2))
            sage: lattices.BW16().short_vectors(4, up_to_sign=True, numpy=True).shape
            (2160, 16)
        """
        bound = rational(bound, "the bound")
        if bound < 0 < self._scale:
            raise ValueError(f"the bound must not be negative, but it is {bound}")
        cost = (24 if numpy else 80) * (1 if up_to_sign else 2)
        vectors, norms = vectors_up_to(self._form.reduced, int(abs(bound / self._scale).floor()), cost)
        if len(norms) and norms.min() < norms.max():
            vectors = vectors[norms.argsort(kind="stable")]
        vectors = arrays.product(vectors, self._form.basis)
        if not up_to_sign:
            vectors = np.stack([vectors, -vectors], axis=1).reshape(-1, self._form.rank)
        return vectors if numpy else tuple(arrays.to_vectors(vectors))

    def successive_minima(self) -> tuple[Any, ...]:
        r"""
        Return the norms of the successive minima.

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("A2 + <58>").successive_minima()
            (2, 2, 58)
        """
        reduced = self._form.reduced
        return tuple(number(self._scale * norm) for norm in arrays.norms(reduced, minimal_system(reduced)).tolist())

    def center_density(self) -> Any:
        r"""
        Return the number of centres per unit volume in the lattice's packing of unit balls.

        It is a rational number, or else a square root in a real quadratic field.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.K12().center_density(), lattices.A(2).center_density()
            (1/27, 1/6*sqrt3)
        """
        from sage.rings.number_field.number_field import QuadraticField

        square = ZZ(self._minimum[0]) ** self._form.rank / (4**self._form.rank * self._form.determinant)
        if square.is_square():
            return number(square.sqrt())
        # Trial division only: the root is exact whether or not the radicand is square-free.
        radicand = (square.numerator() * square.denominator()).factor(limit=1 << 20)
        radicand = math.prod(p for p, e in radicand if e % 2)
        return (square / radicand).sqrt() * QuadraticField(radicand, f"sqrt{radicand}").gen()

    centre_density = center_density
