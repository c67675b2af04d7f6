"""Lattices from codes, whose short vectors have far more symmetry than they have themselves."""

import math
import random
from collections import Counter
from itertools import combinations, zip_longest

import numpy as np
import pytest
from helpers import group_elements, scrambled
from sage.graphs.graph import Graph
from sage.libs.pari import pari
from sage.matrix.constructor import matrix
from sage.matrix.special import block_diagonal_matrix, identity_matrix
from sage.misc.misc_c import prod
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors import DefiniteLattice
from sage_lattice_neighbors.forms.canonical import labelling
from sage_lattice_neighbors.forms.groups import crosses, symmetry
from sage_lattice_neighbors.forms.sublattices import glue_codes
from sage_lattice_neighbors.kernels.symmetry.shapes import Shape

AFFINE_GROUP = 32 * prod(32 - 2**i for i in range(5))


def reed_muller(order):
    monomials = (c for degree in range(order + 1) for c in combinations(range(5), degree))
    return [[prod(x >> i & 1 for i in c) for x in range(32)] for c in monomials]


def bch():
    """The code of length 31 that corrects two errors; its generator is (x^5 + x^2 + 1)(x^5 + x^4 + x^3 + x^2 + 1)."""
    return [[0] * i + [1, 0, 0, 1, 0, 1, 1, 0, 1, 1, 1] + [0] * (20 - i) for i in range(21)]


def gram_of(rows):
    basis = matrix(ZZ, rows).hermite_form(include_zero_rows=False)
    return basis * basis.T


def construction_a(code):
    return gram_of(code + list(2 * identity_matrix(len(code[0]))))


def construction_b(code):
    unit = identity_matrix(len(code[0]))
    return gram_of(code + [2 * (unit[0] + row) for row in unit])


def assert_isometric_to_itself(gram):
    found, u = DefiniteLattice(gram).is_isometric(other := scrambled(gram), certificate=True)
    assert found and u * gram * u.T == other


@pytest.mark.parametrize(
    ("construction", "code", "order"),
    [
        (construction_a, reed_muller(3), 2**32 * AFFINE_GROUP),
        (construction_a, bch(), 2**31 * 31 * 5),
        (construction_b, reed_muller(1), 2**26 * AFFINE_GROUP),
    ],
)
def test_long_codes(construction, code, order):
    lattice = DefiniteLattice(gram := construction(code))
    assert lattice.automorphism_group_order() == order
    assert all(g * gram * g.T == gram for g in lattice.automorphism_group_generators())
    assert_isometric_to_itself(gram)


@pytest.mark.parametrize(("n", "k"), [(48, 24), (64, 14), (52, 36)])
def test_construction_a_in_high_rank(n, k):
    """A random code has only the permutations of its equal coordinates; one changed bit makes another code."""
    rng = random.Random(n)
    code = [[rng.randrange(2)] * 3 + [rng.randrange(2) for _ in range(n - 3)] for _ in range(k)]
    lattice = DefiniteLattice(scrambled(gram := construction_a(code), 1))
    assert lattice.automorphism_group_order() == 2**n * prod(map(math.factorial, Counter(zip(*code)).values()))
    assert_isometric_to_itself(gram)
    code[0][-1] ^= 1
    assert not lattice.is_isometric(construction_a(code))


def test_the_dual_of_construction_b():
    gram = DefiniteLattice(construction_b(reed_muller(1))).dual().gram_matrix()
    assert DefiniteLattice(scrambled(gram, 1)).automorphism_group_order() == 2**26 * AFFINE_GROUP
    assert_isometric_to_itself(gram)


def test_light_words_by_brute_force():
    rng = random.Random(0)
    for n, k in [(9, 1), (12, 5), (20, 7), (21, 10), (30, 8)]:
        rows = np.zeros((n, n), np.int64)
        rows[:k] = [[int(rng.random() < 0.3) for _ in range(n)] for _ in range(k)]
        words = {0}
        for row in rows[:k].tolist():
            words |= {word ^ sum(bit << i for i, bit in enumerate(row)) for word in words}
        found = crosses._light_words(rows)
        heaviest = max(word.bit_count() for word in found)
        assert sorted(found) == sorted(word for word in words if 0 < word.bit_count() <= heaviest)


# R. L. Miller's table of the doubly-even codes without a zero column, for each length by dimension from 1 on.
DOUBLY_EVEN = {
    4: [1],
    6: [0, 1],
    7: [0, 0, 1],
    8: [1, 1, 1, 1],
    10: [0, 1, 1, 1],
    11: [0, 0, 1, 1],
    12: [1, 2, 3, 4, 2],
    13: [0, 0, 1, 1, 2],
    14: [0, 2, 4, 6, 5, 4],
    15: [0, 0, 3, 6, 6, 4, 2],
    16: [1, 3, 8, 18, 21, 15, 7, 2],
    17: [0, 0, 2, 7, 14, 11, 5, 1],
    18: [0, 3, 9, 27, 44, 45, 21, 6],
    19: [0, 0, 6, 22, 52, 62, 40, 10],
    20: [1, 4, 17, 64, 149, 212, 156, 65, 10],
    21: [0, 0, 6, 36, 144, 276, 263, 114, 28],
    22: [0, 4, 20, 104, 373, 852, 971, 542, 149, 25],
}


@pytest.mark.parametrize("n", [16, pytest.param(22, marks=pytest.mark.long)])
def test_doubly_even_codes_against_the_table(n):
    codes = DefiniteLattice(scrambled(f"{n}*A1")).overlattices(even=True)
    found = Counter(code.determinant() for code in codes)
    assert n > 16 or len({code.label() for code in codes}) == len(codes)
    rows = (row for length, row in DOUBLY_EVEN.items() if length <= n)
    assert list(found.values()) == [1, *map(sum, zip_longest(*rows, fillvalue=0))]


@pytest.mark.parametrize(("q", "n", "m"), [(2, 16, 7), (3, 8, 4)])
def test_the_masses_of_codes(q, n, m):
    """
    Self-orthogonal ternary codes are the singular subspaces of a split quadratic space of dimension 2m, and so are the
    doubly-even codes with the word of ones, modulo that word. A code's group is that of the graph of its words.
    """
    masses = Counter()
    for over in DefiniteLattice(q * identity_matrix(n)).overlattices(q == 2):
        rows = {tuple(x % q for x in row) for row in (q * over.basis_matrix()).change_ring(ZZ)}
        words = {(0,) * n}
        for row in rows:
            words = {tuple((x + k * y) % q for x, y in zip(word, row)) for word in words for k in range(q)}
        if q == 3 or (1,) * n in words:
            edges = [(word, (i, x)) for word in words for i, x in enumerate(word) if x]
            edges += [(i, (i, x)) for i in range(n) for x in range(1, q)]
            graph = Graph(edges)
            parts = [[v for v in graph if v in words], list(range(n)), [(i, x) for i in range(n) for x in range(1, q)]]
            order = graph.automorphism_group(parts, order=True, return_group=False)
            masses[ZZ(len(words)).log(q) - (q == 2)] += ZZ((q - 1) ** n * math.factorial(n)) / order
    factors = [ZZ(q ** (m - i) - 1) * (q ** (m - i - 1) + 1) / (q ** (i + 1) - 1) for i in range(m)]
    assert masses == {k: prod(factors[:k]) for k in range(m + 1)}


def test_the_dual_lattice_helps_where_there_is_no_cross(monkeypatch):
    monkeypatch.setattr(symmetry, "crosses_of", lambda *arguments: [])
    lattice = DefiniteLattice(gram := scrambled(construction_a(bch()), 1))
    assert lattice.automorphism_group_order() == 2**31 * 31 * 5
    assert all(g * gram * g.T == gram for g in lattice.automorphism_group_generators())
    assert_isometric_to_itself(gram)


def random_code(rng, n):
    """Long words over Z/4, glued to 2 D_n or to a multiple of Z^n."""
    rows = [[rng.choice((1, 1, 1, 3, 3, 2, 0)) for _ in range(n)] for _ in range(rng.randint(1, 2))]
    unit = identity_matrix(n)
    return gram_of(rows + rng.choice([[2 * (unit[0] + row) for row in unit], list(2 * unit), list(4 * unit)]))


@pytest.mark.parametrize("n", [6, 8, 12, 18])
def test_crosses_against_frames(n, monkeypatch):
    """Some crosses in rank 18 give up, and leave the answer to the frame."""
    monkeypatch.setattr(symmetry, "_FIRST_BUDGET", 0)
    monkeypatch.setattr(crosses, "_MOST_PROPOSALS", 200)
    rng = random.Random(n)
    found = [DefiniteLattice(scrambled(random_code(rng, n), seed)) for seed in range(60)]
    found = [lattice for lattice in found if crosses.crosses_of([lattice._form.reduced], lattice._form.exponent, True)]
    for lattice in found:
        gram, reduced = lattice.gram_matrix(), lattice._form.reduced
        expected = pari(matrix(ZZ, reduced.tolist())).qfauto()[0] if n < 10 else Shape(reduced).group()[0]
        assert lattice.automorphism_group_order() == expected
        assert all(g * gram * g.T == gram for g in lattice.automorphism_group_generators())
        assert expected > 800 or len(group_elements(lattice)) == expected
    pairs = [(L, M) for L, M in combinations(found, 2) if L.determinant() == M.determinant()]
    assert pairs
    for first, second in pairs:
        answer, u = first.is_isometric(second, certificate=True)
        assert answer == (first.label() == second.label())
        assert not answer or u * first.gram_matrix() * u.T == second.gram_matrix()


def test_a_canonical_form_is_refused_where_the_points_miss_the_code(monkeypatch):
    monkeypatch.setattr(labelling, "_MOST_LEAVES", 100)
    with pytest.raises(ValueError, match="past the limit"):
        DefiniteLattice(construction_a(bch())).canonical_form()


@pytest.mark.parametrize(("gram", "even"), [([2] * 6, False), ([4] * 4, True), ([6] * 4, False), ([1, 8, 72], False)])
def test_overlattices_with_few_words_listed(gram, even, monkeypatch):
    def labels():
        return sorted(over.label() for over in DefiniteLattice(scrambled(matrix.diagonal(gram), 1)).overlattices(even))

    found = labels()
    monkeypatch.setattr(glue_codes, "_MOST_LISTED", 50)
    assert found == labels()
    monkeypatch.setattr(glue_codes, "_MOST_SEARCHED", 1)
    assert found == labels()


@pytest.mark.parametrize("p", [2**61 - 1, 2**89 - 1])
def test_overlattices_at_a_large_prime(p):
    assert [over.determinant() for over in DefiniteLattice([[1, 0], [0, p * p]]).overlattices()] == [p * p, 1]
    with pytest.raises(ValueError, match="past the limit"):
        DefiniteLattice(matrix.diagonal([1, p, p, p])).overlattices()


def test_overlattices_with_one_long_direction():
    assert len(DefiniteLattice(matrix.diagonal([3] * 4 + [3 * 2**33 + 3])).overlattices()) == 11


def test_overlattices_with_a_long_cyclic_glue():
    """Far from both ends, each index has equally many orbits, and the largest overlattices do not see the length."""
    indices = {}
    for k in (8, 70):
        found = DefiniteLattice(scrambled(matrix.diagonal([2] * 5 + [2**k]))).overlattices()
        indices[k] = Counter(over.determinant() for over in found)
    assert all(indices[8][2**j] == indices[70][2**j] > 0 for j in (1, 3, 5))
    assert sum(indices[70].values()) == sum(indices[8].values()) + 31 * indices[70][2**41]


def test_a_wide_lattice_with_too_much_glue_is_refused():
    rng = random.Random(0)
    code = [[rng.randrange(2) for _ in range(46)] for _ in range(19)]
    with pytest.raises(ValueError, match="in their saturation"):
        DefiniteLattice(block_diagonal_matrix([2**40 * construction_a(code), matrix([[3]])])).label()
