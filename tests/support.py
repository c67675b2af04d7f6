"""Lattices and checks that several test modules share."""

import random
import time

import pytest
from cysignals.alarm import AlarmInterrupt, alarm, cancel_alarm
from hypothesis import strategies as st
from sage.matrix.constructor import matrix
from sage.matrix.special import identity_matrix
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors import DefiniteLattice

seeds = st.integers(0, 2**32)


def unimodular(n, seed, steps=None):
    """A random matrix in GL(n, Z)."""
    rng = random.Random(seed)
    u = identity_matrix(ZZ, n)
    for _ in range((steps or 6 * n) if n > 1 else 0):
        u.add_multiple_of_row(*rng.sample(range(n), 2), rng.choice((-1, 1)))
    return u


def scrambled(lattice, seed=0, steps=None):
    """The Gram matrix of the same lattice on a random other basis."""
    gram = DefiniteLattice(lattice).gram_matrix()
    u = unimodular(gram.nrows(), seed, steps)
    return u * gram * u.T


@st.composite
def grams(draw, min_rank=1, max_rank=5, size=2):
    """Positive definite integral Gram matrices with small entries."""
    n = draw(st.integers(min_rank, max_rank))
    rng = random.Random(draw(seeds))
    while True:
        basis = matrix(ZZ, n, n + 1, lambda i, j: rng.randint(-size, size))
        if basis.rank() == n:
            return basis * basis.T


def assert_interruptible(call, after=0.3):
    """Check that an alarm ends ``call``. The slack is wide: this catches hangs and does not measure speed."""
    start = time.monotonic()
    try:
        with pytest.raises(AlarmInterrupt):
            alarm(after)
            call()
    finally:
        cancel_alarm()
    assert time.monotonic() - start < after + 10
