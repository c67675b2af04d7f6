"""The local theory over number fields, against counts and against that over Z and imaginary quadratic fields."""

import math
import random
from itertools import combinations

import numpy as np
import pytest
from field_helpers import (
    CUBIC,
    GOLDEN,
    GOLDEN_GAUSS,
    RATIONALS,
    ROOT2,
    ROOT3,
    ROOT15,
    ROOT17,
    WILD_CUBIC,
    ZETA5,
    ZETA8,
    even_unimodular,
    field,
    integer,
    lattice,
    random_lattice,
    scrambled,
)
from sage.matrix.constructor import matrix
from sage.rings.rational_field import QQ

from sage_lattice_neighbors import NeighbourGenus, QuadraticLattice
from sage_lattice_neighbors.forms.fields.local import local_class
from sage_lattice_neighbors.lattice.hermitian.field_lattice import parts_of
from sage_lattice_neighbors.lattice.hermitian.fields import Field


def counted_density(ring, gram, m):
    """The solutions of X G X* = G modulo m for a binary form, over their expected number."""
    d, units = ring.degree, [(i, x) for i in range(2) for x in ring.integers]
    values = ring.coordinates(x * gram[i, j] * ring.bar(y) for i, x in units for j, y in units)
    forms = np.array(values.list(), np.int64).reshape(2 * d, 2 * d, d).transpose(2, 0, 1) % m
    rows = np.indices([m] * (2 * d)).reshape(2 * d, -1).T
    norms = (rows @ forms * rows).sum(axis=2).T % m
    first, is_second = rows[(norms == forms[:, 0, 0]).all(axis=1)], (norms == forms[:, d, d]).all(axis=1)
    # The condition on the inner product is linear in the second row, so a sum over characters counts it.
    spectrum, total = np.fft.fftn(is_second.reshape([m] * (2 * d))), 0
    images = (first @ forms % m).astype(np.uint8)
    for c in np.ndindex(*[m] * d):
        linear = sum(np.uint8(a) * image for a, image in zip(c, images)) % np.uint8(m)
        total += spectrum[tuple(linear.T)].sum() * np.exp(2j * np.pi * (c @ forms[:, 0, d]) / m)
    return QQ((round(total.real / m**d), m ** (d if ring.is_real else 2 * d)))


@pytest.mark.parametrize(
    "K, p, power, depth",  # the count is stable for determinants of a valuation up to the depth
    [
        (ROOT2, 2, 4, 3),
        (ROOT3, 2, 4, 3),
        (GOLDEN, 2, 4, 1),
        (ROOT17, 2, 4, 1),
        (ROOT3, 3, 2, 3),
        (ZETA8, 2, 1, 1),
        pytest.param(ZETA8, 2, 2, 5, marks=pytest.mark.long),
        pytest.param(GOLDEN_GAUSS, 2, 2, 1, marks=pytest.mark.long),
    ],
)
def test_densities_are_counts(K, p, power, depth):
    ring, rng, seen = Field(K).ring, random.Random(p), {}
    primes = ring.primes_above(p)
    for _ in range(30):
        x, y, z = (integer(ring.field, rng, 2) for _ in range(3))
        diagonal = [rng.choice([c * ring.bar(c) + rng.randrange(4), c + ring.bar(c), c * ring.bar(c)]) for c in (x, y)]
        gram = matrix(ring.field, [[diagonal[0], z], [ring.bar(z), diagonal[1]]])
        if diagonal[0] and all(P.valuation(gram.det()) <= depth for P in primes):
            seen.setdefault(math.prod(local_class(gram, P).density for P in primes), gram)
    assert len(seen) > 1
    for density, gram in list(seen.items())[:4]:
        assert counted_density(ring, gram, p**power) == density, gram


@pytest.mark.parametrize("n", range(2, 6))
def test_the_rationals_as_a_number_field(n):
    rng = random.Random(n)
    over_q = [random_lattice(RATIONALS, n, rng, (1, 1, 3, 5, 7, 2, 4), 4) for _ in range(3)]
    for L in over_q:
        assert NeighbourGenus(L).mass() == NeighbourGenus(L.trace_lattice()).mass(), L.trace_lattice().gram_matrix()


@pytest.mark.long
def test_genera_over_the_rationals_are_told_apart():
    from sage_lattice_neighbors import genera

    for rank, determinant in [(2, 96), (3, 8)]:
        found = [QuadraticLattice(G.representative(), field=QQ) for G in genera(rank, determinant)]
        assert not any(L.is_in_same_genus(M) for L, M in combinations(found, 2))
        assert all(L.is_in_same_genus(N) for L in found for N in L.neighbours(5)[:1])


@pytest.mark.long
@pytest.mark.parametrize("K", [ROOT2, ROOT15, CUBIC, WILD_CUBIC, ZETA5, ZETA8, GOLDEN_GAUSS])
def test_the_symbol_does_not_depend_on_the_basis(K):
    rng = random.Random(0)
    for n in (2, 3, 4):
        L = random_lattice(K, n, rng)
        form = parts_of(L).form
        for prime in form.ring.primes_above(2):
            gram, ring = form.local_gram(prime), form.ring
            change = matrix(ring.field, n, [integer(ring.field, rng) for _ in range(n * n)])
            change = change if not any(P.valuation(change.det()) for P in (prime, prime.conjugate)) else 1 + 2 * change
            assert local_class(change * gram * ring.adjoint(change), prime) == local_class(gram, prime)
    assert L.is_in_same_genus(scrambled(L, rng)[0])


@pytest.mark.long
def test_published_masses():
    assert NeighbourGenus(even_unimodular(GOLDEN, 8)).mass() == QQ("67/17418240000")
    masses = [NeighbourGenus(even_unimodular(field(-d, 0, 1), 8)).mass() for d in (13, 17, 21, 6, 7, 29)]
    assert [float(f"{float(mass):.2g}") for mass in masses] == [0.0031, 0.22, 2.4, 22, 210, 200]
    assert NeighbourGenus(lattice(matrix(field(*[1] * 23), [[1]]))).mass() == QQ("3/46")  # the relative class number


@pytest.mark.long
def test_dyadic_scales_past_a_word_continue_the_masses_below():
    masses = [NeighbourGenus(lattice(matrix.diagonal(ZETA8, [1, 2**k], sparse=False))).mass() for k in (62, 63, 64, 66)]
    assert [mass / masses[0] for mass in masses] == [1, 4, 16, 256]
