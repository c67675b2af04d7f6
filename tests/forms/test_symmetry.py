import math
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from helpers import assert_interruptible, grams, group_elements, scrambled, seeds, symmetric
from hypothesis import given
from hypothesis import strategies as st
from sage.libs.pari import pari
from sage.matrix.constructor import matrix
from sage.matrix.special import block_diagonal_matrix

from sage_lattice_neighbors import DefiniteLattice
from sage_lattice_neighbors.forms.groups import symmetry
from sage_lattice_neighbors.genus.kinds.quadratic import QuadraticKind
from sage_lattice_neighbors.kernels.lines.orbits import orbits
from sage_lattice_neighbors.kernels.symmetry.backtrack import SearchTooLong
from sage_lattice_neighbors.kernels.symmetry.shapes import Shape
from sage_lattice_neighbors.lattice.definite import form_of

# Lower triangles of two lattices whose short vectors form regular structures.
LEVEL_3_RANK_18 = """\
    4 2 4 2 2 4 2 0 0 4 2 2 2 0 4 -1 1 1 -2 1 4 -1 -2 -2 1 -2 -2 4 -1 1 1 -2 1 1 -2 4 -2 -2 -1 0 -2 -1 2 -1 4 -2 -1
    0 -2 0 2 -1 2 0 4 2 2 2 1 2 1 -2 1 -2 0 4 2 0 0 2 0 -2 1 -2 0 -2 0 4 -2 0 0 -2 0 2 -1 2 0 2 0 -1 4 -2 -2 0 0
    0 0 1 1 2 1 -1 -2 1 6 2 2 0 0 0 0 -1 -1 -2 -1 1 0 -2 -4 6 2 2 0 0 0 0 -1 -1 -2 -1 1 2 -1 -4 4 6 -2 0 -2 0 0
    1 0 0 0 1 0 0 1 0 -1 0 6 2 2 0 0 0 0 -1 -1 -2 -1 1 0 -2 -3 4 4 0 6"""
UNIMODULAR_RANK_27 = """\
    3 1 3 1 -1 3 1 1 1 3 0 -1 1 1 3 0 -1 0 -1 -1 3 1 -1 1 0 1 1 3 -1 -1 1 0 0 0 -1 3 1 0 1 1 0 1 0 1 3 0 -1 1 -1 0 0
    0 0 -1 3 -1 0 -1 0 1 -1 -1 0 0 -1 3 1 1 -1 -1 -1 1 1 -2 0 0 0 4 -1 -1 0 -1 1 0 0 0 -1 1 0 -1 3 0 0 1 0 0 -1
    0 1 0 0 0 0 -1 3 1 -1 0 -1 1 0 1 -1 0 1 0 1 1 -1 4 0 -1 0 0 1 0 1 -1 0 0 0 0 1 -1 2 3 1 -1 0 -1 0 1 1 0 0 1
    -1 0 0 -1 2 0 4 -1 -1 0 -1 0 1 1 0 0 0 0 0 1 0 0 1 0 3 0 1 0 0 -1 -1 -1 0 -1 1 -1 0 0 1 -1 -1 -1 -1 3 0 1 0
    0 -1 -1 -1 0 0 0 0 0 -1 1 -1 -1 -1 -1 1 3 -1 0 0 1 1 -1 0 0 -1 0 0 -1 1 0 -1 0 -1 0 1 0 3 -1 0 -1 0 1 -1 0
    -1 -1 0 1 0 1 -1 1 1 0 0 0 0 1 3 1 0 1 1 1 -1 1 0 0 0 0 0 0 1 0 0 0 0 0 0 1 0 3 0 1 0 1 0 0 -1 0 1 -1 1 0 -1
    0 -1 -1 -1 -1 0 1 0 0 -1 3 0 1 0 1 -1 0 -1 1 1 -1 0 -1 -1 0 -2 -1 -1 0 0 1 0 -1 0 1 3 0 -1 0 0 0 1 0 0 0 0 0
    0 0 0 0 0 0 0 0 -1 0 -1 0 0 0 3 0 -1 0 0 0 1 0 1 1 0 0 0 0 0 0 0 0 0 0 -1 0 -1 0 0 0 1 3"""


@given(grams(max_rank=7, size=1) | grams(), seeds)
def test_groups_agree_with_pari(gram, seed):
    lattice = DefiniteLattice(scrambled(gram, seed))
    order = pari(lattice.reduced().gram_matrix()).qfauto()[0]
    assert lattice.automorphism_group_order() == lattice.automorphism_group_order("pari") == order
    assert all(
        u * lattice.gram_matrix() * u.T == lattice.gram_matrix() for u in lattice.automorphism_group_generators()
    )


@given(grams(max_rank=4, size=1), seeds)
def test_generators_generate(gram, seed):
    lattice = DefiniteLattice(scrambled(gram, seed))
    assert len(group_elements(lattice)) == lattice.automorphism_group_order()


@given(grams(max_rank=7), seeds)
def test_certificates(gram, seed):
    other = scrambled(gram, seed, 200)
    found, u = DefiniteLattice(gram).is_isometric(other, certificate=True)
    assert found and u * gram * u.T == other


@given(grams(min_rank=3, max_rank=6))
def test_isometry_agrees_with_pari_within_a_genus(gram):
    lattice = DefiniteLattice(gram).reduced()
    for other, _ in zip(lattice.neighbours(3), range(5)):
        assert lattice.is_isometric(other) == bool(pari(lattice.gram_matrix()).qfisom(other.gram_matrix()))


@given(grams(max_rank=3), grams(max_rank=3), seeds)
def test_scales_far_apart(first, second, seed):
    gram = block_diagonal_matrix([first, 10**25 * second])
    lattice = DefiniteLattice(scrambled(gram, seed))
    assert lattice.automorphism_group_order() == pari(first).qfauto()[0] * pari(second).qfauto()[0]
    assert lattice.is_isometric(gram)


def test_equal_theta_series():
    assert DefiniteLattice("2*E8").is_isometric("D16+", certificate=True) == (False, None)


def test_one_long_direction():
    lattice = DefiniteLattice(scrambled("2*E8 + <58>"))
    assert lattice.automorphism_group_order() == 4 * 696729600**2
    for seed, neighbour in enumerate(lattice.neighbours(up_to_symmetry=True)):
        twin = DefiniteLattice(scrambled(neighbour, seed))
        assert twin.automorphism_group_order() == neighbour.automorphism_group_order("pari")
        assert twin.is_isometric(neighbour)


def test_pari_takes_over_when_the_search_gives_up(monkeypatch):
    class Impatient(Shape):
        def group(self, budget):
            raise SearchTooLong

        def isometry(self, other, budget):
            raise SearchTooLong

    monkeypatch.setattr(symmetry, "Shape", Impatient)
    lattice = DefiniteLattice(scrambled("A2+D4"))
    assert lattice.automorphism_group_order() == 12 * 1152
    found, u = lattice.is_isometric("A2+D4", certificate=True)
    assert found and u * lattice.gram_matrix() * u.T == DefiniteLattice("A2+D4").gram_matrix()


@given(grams(max_rank=8, size=1), st.sampled_from([None, "bits", "weyl"]))
def test_orbits_mod_2_by_brute_force(gram, algorithm):
    generators, seen = [u.sage().T for u in pari(gram).qfauto()[1]], set()
    for start, length in DefiniteLattice(gram).orbits_mod_2(algorithm=algorithm):
        assert tuple(start) not in seen
        orbit = [start]
        seen.add(tuple(start))
        for v in orbit:
            for image in (v * u % 2 for u in generators):
                if tuple(image) not in seen:
                    seen.add(tuple(image))
                    orbit.append(image)
        assert len(orbit) == length
    assert len(seen) == 2 ** gram.nrows()


def test_both_algorithms_for_orbits_mod_2():
    lattice = DefiniteLattice(scrambled("E8 + D6 + A3 + Z3"))
    bits, weyl = (sorted(n for _, n in lattice.orbits_mod_2(algorithm=name)) for name in ("bits", "weyl"))
    assert bits == weyl and sum(bits) == 2**20
    with pytest.raises(ValueError, match='algorithm must be "bits", "weyl" or None'):
        lattice.orbits_mod_2(algorithm="pari")
    with pytest.raises(ValueError, match="too few roots"):
        DefiniteLattice("BW16 + K12").orbits_mod_2(algorithm="weyl")


def test_orbits_with_a_short_stack():
    generators = symmetry.generators(DefiniteLattice("BW16")._form)
    assert np.array_equal(orbits(generators, room=16), orbits(generators))


def test_orbits_refuse_and_stop():
    with pytest.raises(ValueError, match="rank 32"):
        DefiniteLattice("Z33").orbits_mod_2()
    with pytest.raises(ValueError, match="too many"):
        DefiniteLattice(np.diag(range(50, 82)) + 1).orbits_mod_2()
    lattice = DefiniteLattice("BW16 + K12")  # without roots, so all classes are listed
    assert_interruptible(lattice.orbits_mod_2)
    assert lattice.minimum() == 4


def test_orbits_of_the_cubic_lattice_in_rank_30():
    gram = scrambled("Z30")
    found = DefiniteLattice(gram).orbits_mod_2()
    assert sorted(length for _, length in found) == sorted(math.comb(30, k) for k in range(31))
    assert sorted((length, v * gram * v % 4) for v, length in found) == sorted(
        (math.comb(30, k), k % 4) for k in range(31)
    )


@pytest.mark.long
def test_orbits_in_rank_32():
    # Multiplication by a root of the primitive x^16 + x^5 + x^3 + x^2 + 1, on either half of the coordinates.
    cycle = np.eye(16, k=1, dtype=np.int32)
    cycle[15, [0, 2, 3, 5]] = 1
    generators = np.array([np.eye(32, dtype=np.int32)] * 2)
    generators[0, :16, :16] = generators[1, 16:, 16:] = cycle
    assert orbits(generators).tolist() == [[0, 1], [1, 65535], [65536, 65535], [65537, 65535**2]]


@pytest.mark.long
def test_orbits_in_rank_26():
    lengths = sorted(length for _, length in DefiniteLattice("3*E8 + A2").orbits_mod_2())
    assert len(lengths) == 20 and sum(lengths) == 2**26 and {120**3, 3 * 135**3} <= set(lengths)


@pytest.mark.parametrize(
    ("triangle", "order"), [(LEVEL_3_RANK_18, 9523422720), (UNIMODULAR_RANK_27, 7680)], ids=[18, 27]
)
def test_regular_structures(triangle, order):
    entries = list(map(int, triangle.split()))
    n = math.isqrt(2 * len(entries))
    gram = matrix(n, n, lambda i, j: entries[max(i, j) * (max(i, j) + 1) // 2 + min(i, j)])
    for seed in range(2):
        lattice = DefiniteLattice(scrambled(gram, seed))
        assert lattice.automorphism_group_order() == order and lattice.is_isometric(gram)


@pytest.mark.parametrize("factor", [2**32, 2**64, 3**40, 2**32 * (2**31 - 1)])
@pytest.mark.parametrize("name", ["A10", "D12", "E8"])
def test_a_huge_multiple_and_a_small_change(name, factor):
    roots = DefiniteLattice(name).gram_matrix()
    lattice = DefiniteLattice(scrambled(factor * roots + 1))
    assert lattice.automorphism_group_order() == pari(100 * roots + 1).qfauto()[0]
    assert lattice.is_isometric(factor * roots + 1)


def extremal_of_rank_20():
    _, *triangles = (Path(__file__).parent / "extremal_of_rank_20.txt").read_text().split("\n\n")
    return np.array([symmetric(list(map(int, text.split()))) for text in triangles])


def test_groups_spare_a_search_that_must_fail(monkeypatch):
    monkeypatch.setattr(symmetry, "DEFAULT_BUDGET", 1e10)
    monkeypatch.setattr(symmetry.pari_calls, "isometry", lambda *_: pytest.fail("the search gave up"))
    for (i, first), (j, second) in product(enumerate(extremal_of_rank_20()), repeat=2):
        assert DefiniteLattice(first).is_isometric(DefiniteLattice(scrambled(second))) == (i == j)


def test_isometric_lattices_pass_the_comparison_of_groups(monkeypatch):
    monkeypatch.setattr(symmetry, "_FIRST_BUDGET", 0)
    forms = [form_of(DefiniteLattice(scrambled(gram, seed))) for gram in extremal_of_rank_20() for seed in range(2)]
    engine = QuadraticKind(forms[0].gram).engine
    for (i, first), (j, second) in product(enumerate(forms[::2]), enumerate(forms[1::2])):
        assert (engine.isometry(first.reduced, second.reduced) is not None) == (i == j)
        assert (symmetry.isometry(first, second) is not None) == (i == j)
