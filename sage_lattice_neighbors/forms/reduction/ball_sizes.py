"""Estimates of the size of an enumeration, from the volumes of balls. They choose methods and refuse inputs."""

from __future__ import annotations

import math
from functools import cache
from itertools import accumulate

import numpy as np

from sage_lattice_neighbors.exact.gram_schmidt import gram_schmidt_of

_LOG10_E = math.log10(math.e)


@cache
def log_ball_volume(n: int) -> float:
    r"""
    Return the logarithm of the volume of the unit ball.

    EXAMPLES::

        sage: from sage_lattice_neighbors.forms.reduction.ball_sizes import log_ball_volume
        sage: log_ball_volume(2)
        1.1447298858...
    """
    return n / 2 * math.log(math.pi) - math.lgamma(n / 2 + 1)


def gauss_radius(rank: int, determinant: int, count: float) -> float:
    """Return the norm up to which there are so many vectors by Gauss's heuristic, or at most `e^{16}`."""
    return math.exp(min(2 * (math.log(count) + math.log(determinant) / 2 - log_ball_volume(rank)) / rank, 16))


def gauss_bound(rank: int, determinant: int, count: float, step: int) -> int:
    """Return a multiple of ``step`` just below that norm. The numbering of a genus, a stored format, rests on it."""
    return int(gauss_radius(rank, determinant, count) / step - 0.5) * step


def log_heights(reduced: np.ndarray) -> list[float]:
    r"""
    Return the logarithms of the Gram-Schmidt norms.

    EXAMPLES::

        sage: from sage_lattice_neighbors.exact import arrays
        sage: from sage_lattice_neighbors.forms.reduction import ball_sizes
        sage: ball_sizes.log_heights(arrays.integers([[1r]]))
        [0.0]
    """
    return gram_schmidt_of(reduced).log_heights()


def log_ball_counts(logs: list[float], bound: int) -> list[float]:
    r"""
    Return for each leading sublattice log10 of the volume of the ball up to the norm ``bound``, measured in cells.

    EXAMPLES::

        sage: from sage_lattice_neighbors.forms.reduction.ball_sizes import log_ball_counts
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

        sage: from sage_lattice_neighbors.exact import arrays
        sage: from sage_lattice_neighbors.forms.reduction import ball_sizes
        sage: ball_sizes.log_size(arrays.from_sage(matrix([[1]])), 2500r)  # abs tol 1e-9
        2.0
    """
    return gram_schmidt_of(reduced).log_size(math.log(max(bound, 1)))
