"""Local densities and local isometry, against the orbits of GL(2) on the Hermitian matrices modulo a prime power."""

import random
from fractions import Fraction

import numpy as np
import pytest
from hermitian_helpers import field, omega
from sage.arith.misc import kronecker
from sage.matrix.constructor import matrix
from sage.rings.integer_ring import ZZ
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import connected_components

from sage_lattice_neighbors import HermitianLattice, NeighbourGenus
from sage_lattice_neighbors.forms.fields.local import local_class
from sage_lattice_neighbors.lattice.definite import scale_of
from sage_lattice_neighbors.lattice.hermitian.field_lattice import parts_of


def orbits(discriminant, p, k):
    """The matrices [[a, x + y w], [., d]], and for each the number of its orbit."""
    q, t = p**k, discriminant % 2
    n = (t - discriminant) // 4
    a, d, x, y = np.indices((q,) * 4).reshape(4, -1)

    def times(u, v):
        return u * x - n * v * y, u * y + v * x + t * v * y

    images = [(d, a, x + t * y, -y)]
    for u, v in ((1, 0), (0, 1)):  # add u + v w times the first vector to the second
        real, imaginary = times(u, v)
        images.append((a, d + a * (u + v * n) + 2 * real + t * imaginary, x + a * (u + t * v), y - a * v))
    for u, v in np.ndindex(6, 3):
        if (norm := u * u + t * u * v + n * v * v) % p:
            images.append((a * norm, d, *times(u, v)))
    targets = np.concatenate([np.ravel_multi_index(image, (q,) * 4, mode="wrap") for image in images])
    graph = coo_matrix((np.ones(len(targets), bool), (np.tile(np.arange(q**4), len(images)), targets)))
    return np.stack([a, d, x, y], axis=1), connected_components(graph, directed=False)[1]


@pytest.mark.parametrize(
    "discriminant, p, k",
    [(-4, 2, 4), (-20, 2, 4), (-8, 2, 4), (-24, 2, 4), (-3, 3, 2), (-15, 3, 2), (-3, 2, 3), (-7, 2, 3), (-4, 3, 2)]
    + [pytest.param(*case, marks=pytest.mark.long) for case in [(-4, 2, 5), (-8, 2, 5), (-56, 2, 5), (-24, 3, 3)]],
)
def test_densities_count_solutions(discriminant, p, k):
    (matrices, labels), K, rng = orbits(discriminant, p, k), field(discriminant), random.Random(0)
    units = {0: 1 - Fraction(1, p), -1: 1 - Fraction(1, p * p), 1: (1 - Fraction(1, p)) ** 2}
    second = {0: 1 - Fraction(1, p**2), -1: 1 - Fraction(1, p**4), 1: (1 - Fraction(1, p * p)) ** 2}
    group = p ** (8 * k) * units[kronecker(discriminant, p)] * second[kronecker(discriminant, p)]
    symbols, checked = {}, 0
    for label, length in enumerate(np.bincount(labels).tolist()):
        for a, d, x, y in matrices[rng.choices(np.flatnonzero(labels == label), k=3)].tolist():
            b, large = x + y * omega(K), p ** (k + 6)
            gram = matrix(K, [[a + large, b], [b.conjugate(), d + large]])
            content = min(entry.norm().valuation(p) for entry in gram.list()) if discriminant % p == 0 else 0
            if 2 * ZZ(gram.det()).valuation(p) - content + 2 * max(ZZ(discriminant).valuation(p), 1) > 2 * k:
                continue  # the residues do not determine the lattice
            H = HermitianLattice(gram)
            density = NeighbourGenus(H).local_density(p)
            assert Fraction(str(density)) * p ** (4 * k) == group / length, gram
            checked += 1
            if discriminant % p == 0:  # the scale is a unit times a power of p, and that unit is the same throughout
                scale = scale_of(H.trace_lattice())
                if scale.prime_to_S_part([ZZ(p)]) == 1:
                    [prime] = (form := parts_of(H).form).ring.primes_above(p)
                    symbol = scale, local_class(form.local_gram(prime), prime).symbol
                    assert symbols.setdefault(symbol, label) == label and [*symbols.values()].count(label) == 1
    assert checked >= 6
