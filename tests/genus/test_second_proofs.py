"""What a proof of a classification rests on: L-values without a hypothesis, and a second search for isometries."""

import random

import pytest
from helpers import grams, scrambled, seeds
from hypothesis import given, settings
from sage.arith.misc import kronecker
from sage.libs.pari import pari
from sage.matrix.special import diagonal_matrix
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.rational_field import QQ

from sage_lattice_neighbors import DefiniteLattice, HermitianLattice, NeighbourGenus
from sage_lattice_neighbors.exact import pari_calls
from sage_lattice_neighbors.forms.groups import symmetry
from sage_lattice_neighbors.genus import plain_search
from sage_lattice_neighbors.genus.kinds import checks


def reduced(lattice):
    return DefiniteLattice(lattice)._form.reduced


@pytest.mark.parametrize("proved", [0, pari_calls._PROVED_CLASS_NUMBERS])
def test_class_numbers_by_dirichlets_sum(proved, monkeypatch):
    monkeypatch.setattr(pari_calls, "_PROVED_CLASS_NUMBERS", proved)
    for d in (d for d in range(-400, 0) if pari(d).isfundamental()):
        assert pari_calls.quadratic_l_value(d, 1) == QQ(sum(a * kronecker(d, a) for a in range(-d))) / d


def test_counted_forms_agree_with_class_groups():
    draws = (-random.Random(seed).randrange(10 ** (5 + seed % 7)) for seed in range(40))
    for d in (d for d in draws if pari(d).isfundamental()):
        assert pari_calls._count_reduced_forms(d) == pari(d).quadclassunit()[0]


@pytest.mark.parametrize("p", [1000003, 30000000091])
def test_binary_masses_take_no_conditional_class_number(p, monkeypatch):
    codes, original = [], pari_calls._function
    monkeypatch.setattr(pari_calls, "_function", lambda code: codes.append(code) or original(code))
    h = QQ(pari(-p).quadclassunit()[0])
    assert pari(p).isprime() and NeighbourGenus([[2, 1], [1, (p + 1) // 2]]).mass() == h / 4
    assert NeighbourGenus(HermitianLattice(diagonal_matrix(QuadraticField(-p), [1]))).mass() == h / 2
    assert not any("lfun" in code for code in codes)


@pytest.mark.parametrize(
    ("name", "order"),
    [
        ("<46341> + <46342>", 4),
        ("<2147483646> + <2147483647>", 4),
        ("A2(46341) + A2(46342)", 144),
        ("E8(100003) + A2(100019)", 696729600 * 12),
        ("D4(10000000) + <3>", 2304),
    ],
)
def test_pari_takes_long_roots(name, order):
    assert DefiniteLattice(name).automorphism_group_order(algorithm="pari") == order


@settings(max_examples=25)
@given(grams(), seeds)
def test_plain_search_agrees_with_pari(gram, seed):
    assert plain_search.group_order([reduced(gram)]) == pari_calls.automorphisms([reduced(gram)])[0]
    assert plain_search.are_isometric([reduced(gram)], [reduced(scrambled(gram, seed))])


def test_plain_search_tells_classes_apart():
    forms = [[reduced(lattice)] for lattice in NeighbourGenus("A4 + <38>")]
    for first in forms:
        assert [plain_search.are_isometric(first, second) for second in forms] == [x is first for x in forms]
    assert plain_search.group_order([reduced(f"E8 + <{10**30}>")]) == 2 * 696729600


def test_verify_does_not_repeat_a_wrong_search(monkeypatch):
    genus = NeighbourGenus(diagonal_matrix([1, 3 * 5 * 7 * 11 * 13 * 17 * 19 * 23 * 29]))
    len(genus)
    for name in ("group_of", "isometry_between"):
        monkeypatch.setattr(symmetry, name, None)
    monkeypatch.setattr(pari_calls, "fits", lambda *forms: False)
    assert genus.verify("pari")
    monkeypatch.setattr(plain_search, "group_order", lambda forms: 8)
    with pytest.raises(ArithmeticError, match="group of order 8"):
        genus.verify("pari")


def test_pari_does_not_check_what_it_has_supplied(monkeypatch):
    class Hopeless(symmetry.Shape):
        def group(self, *arguments):
            raise symmetry.SearchTooLong

        isometry = group

    genus = NeighbourGenus("A4 + <38>")
    opinion, first, second = genus._kind.second_opinion(), reduced(genus[0]), reduced(genus[1])
    monkeypatch.setattr(symmetry, "Shape", Hopeless)
    monkeypatch.setattr(symmetry, "crosses_of", lambda *arguments: [])
    monkeypatch.setattr(checks, "attempted", lambda *arguments: None)
    assert symmetry.group_of(first, opinion._rule)[0] == genus[0].automorphism_group_order()
    for name in ("automorphisms", "isometry"):
        monkeypatch.setattr(pari_calls, name, None)
    assert genus.verify("pari")
    assert opinion._are_isometric(first, first) and not opinion._are_isometric(first, second)


def test_hermitian_classes_past_the_kernel_get_the_plain_search(monkeypatch):
    genus = NeighbourGenus(HermitianLattice(diagonal_matrix(QuadraticField(-23), [1, 1, 1])))
    monkeypatch.setattr(checks, "attempted", lambda *arguments: None)
    assert genus.verify()
    monkeypatch.setattr(plain_search, "group_order", lambda forms: 1)
    with pytest.raises(ArithmeticError, match="group of order 1,"):
        genus.verify()
