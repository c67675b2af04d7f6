"""Walks through so many nodes that they go on in batches."""

import math
import random
from collections import Counter

import numpy as np
import pytest
from helpers import scrambled
from sage.libs.pari import pari
from sage.matrix.constructor import matrix
from sage.modules.free_module_element import vector

from sage_lattice_neighbors import DefiniteLattice
from sage_lattice_neighbors.kernels.vectors import listing
from sage_lattice_neighbors.kernels.vectors.gram_schmidt import GramSchmidt


def random_lattice(n, seed):
    rng = random.Random(seed)
    rows = matrix(n, n + 2, lambda i, j: rng.randint(-3, 3) + 4 * (i == j))
    return DefiniteLattice(rows * rows.T).reduced()


def radius(lattice, count):
    n = lattice.rank()
    return int((count * math.sqrt(lattice.determinant()) * math.gamma(n / 2 + 1)) ** (2 / n) / math.pi)


@pytest.mark.parametrize("n", [2, 5, 9, 17, 26])
def test_lists_and_counts_against_pari(n):
    lattice = random_lattice(n, n)
    gram, bound = lattice.gram_matrix(), radius(lattice, 10**4)
    theirs = np.array(pari(gram).qfminim(bound)[2].mattranspose().sage().list(), int).reshape(-1, n)
    data = GramSchmidt(words := np.array(gram.rows(), np.int64))
    ours, norms = listing.merged([listing.walk_ball(data, bound, 10**7, False, False)])
    assert len(ours) == len(theirs) > 2048
    assert {*map(tuple, ours), *map(tuple, -ours)} == {*map(tuple, theirs), *map(tuple, -theirs)}
    assert np.array_equal(norms, (ours @ words * ours).sum(axis=1))
    series = lattice.theta_series(bound + 1, halved=False)
    assert {k: c // 2 for k, c in enumerate(series.list()) if k and c} == Counter(norms.tolist())
    # Shares hand over other subtrees, and must meet the points in the same order.
    board = np.zeros(4)
    shares = [listing.walk_ball(data, bound, 10**7, False, False, board, k, 3, (n + 1) // 2) for k in range(3)]
    assert np.array_equal(listing.merged(shares)[0], ours)


@pytest.mark.parametrize("seed", range(3))
def test_a_shrinking_ball_against_the_list_of_a_coset(seed):
    """The closest vector to v/2 gives the least norm in the class of v modulo 2."""
    lattice = DefiniteLattice(scrambled(random_lattice(24, seed), seed))
    gram = lattice.gram_matrix()
    listed = pari(gram).qfminim(radius(lattice, 2000))[2].mattranspose().sage().rows()
    least = {}
    for v in sorted(listed, key=lambda v: v * gram * v):
        least.setdefault(tuple(x % 2 for x in v), v * gram * v)
    assert lattice.minimum() == min(least.values())
    for parities, norm in list(least.items())[-20:]:
        target = vector(parities) / 2
        error = lattice.closest_vector(target) - target
        assert 4 * error * gram * error == norm
