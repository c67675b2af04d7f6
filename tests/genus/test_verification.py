import numpy as np
import pytest
from helpers import grams, run_python, scrambled, seeds
from hypothesis import given
from hypothesis import strategies as st
from sage.libs.pari import pari
from sage.matrix.constructor import matrix

from sage_lattice_neighbors import DefiniteLattice, NeighbourGenus
from sage_lattice_neighbors.forms.groups.by_pari import basis_and_closure
from sage_lattice_neighbors.forms.local.symbols import constituents, last_scales
from sage_lattice_neighbors.genus import verification
from sage_lattice_neighbors.genus.kinds import checks
from sage_lattice_neighbors.genus.ties import pattern, ties
from sage_lattice_neighbors.kernels.proofs import bounds
from sage_lattice_neighbors.support import children

# A class of level 3 whose frame hides its bases. Its vectors up to the longest basis vector overflow PARI's stack.
HIDDEN_BASIS = [
    [2, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, -1, -1, -1, 1, 0, -1],
    [0, 2, 0, 0, 0, 0, 0, 0, 0, -1, -1, 1, -1, -1, -1, 0, -1, 0],
    [0, 0, 2, 1, -1, -1, -1, -1, -1, -1, 0, 0, 0, 0, 0, 1, -1, -1],
    [0, 0, 1, 2, -1, 0, 0, 0, -1, 0, 0, 0, 0, 0, 0, 1, -1, -1],
    [0, 0, -1, -1, 2, 1, 0, 1, 1, 0, 0, 0, 0, 0, 0, -1, 1, 1],
    [0, 0, -1, 0, 1, 2, 1, 1, 1, 0, 0, 0, 0, 0, 0, -1, 1, 1],
    [0, 0, -1, 0, 0, 1, 2, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    [0, 0, -1, 0, 1, 1, 1, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0],
    [0, 0, -1, -1, 1, 1, 1, 1, 2, 0, 0, 0, 0, 0, 0, -1, 1, 1],
    [1, -1, -1, 0, 0, 0, 0, 0, 0, 4, 1, 0, 0, 0, 0, 0, 1, 0],
    [1, -1, 0, 0, 0, 0, 0, 0, 0, 1, 4, 0, 0, 0, 0, 2, -1, 1],
    [1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 4, -1, -1, -1, 2, -2, 1],
    [-1, -1, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1, 4, 1, 1, 1, -1, 2],
    [-1, -1, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1, 1, 4, 1, -2, 2, 2],
    [-1, -1, 0, 0, 0, 0, 0, 0, 0, 0, 0, -1, 1, 1, 4, -2, 2, 2],
    [1, 0, 1, 1, -1, -1, 0, 0, -1, 0, 2, 2, 1, -2, -2, 8, -6, -2],
    [0, -1, -1, -1, 1, 1, 0, 0, 1, 1, -1, -2, -1, 2, 2, -6, 8, 0],
    [-1, 0, -1, -1, 1, 1, 0, 0, 1, 0, 1, 1, 2, 2, 2, -2, 0, 8],
]


def reduced(lattice):
    return DefiniteLattice(lattice)._form.reduced


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda classes: {"orders": 2 * classes.orders[0]}, "group of order"),
        (lambda classes: {"orders": classes.orders[0] // 2}, "group of order"),
        (lambda classes: {"rows": 3 * classes.rows[0]}, "not lie in the genus"),
        (lambda classes: classes.part(slice(None)).part(1)._asdict(), "isometric"),
    ],
)
@pytest.mark.parametrize("workers", [1, 2])
def test_verify_finds_planted_faults(change, cause, workers, monkeypatch):
    monkeypatch.setattr(children, "_WARM_UP", 0)
    monkeypatch.setattr(verification, "_AT_ONCE", 2)
    genus = NeighbourGenus("K12", workers=workers)
    len(genus)
    classes = genus._run.store.classes
    for name, entry in change(classes).items():
        getattr(classes, name)[:][0] = entry
    with pytest.raises(ArithmeticError, match=cause):
        genus.verify()


@pytest.mark.parametrize("seed", range(4))
def test_pari_gets_a_basis_where_a_greedy_choice_fails(seed):
    lattice = DefiniteLattice(scrambled(matrix(HIDDEN_BASIS), seed) if seed else HIDDEN_BASIS)
    assert lattice.automorphism_group_order(algorithm="pari") == lattice.automorphism_group_order() == 239719573094400


@pytest.mark.parametrize(
    "frame", [[[2, 3], [3, 5], [4, 4]], [[6], [10], [15]], [[2, 0], [3, 0], [0, 5], [0, 7]], [[34, 0], [55, 0], [0, 1]]]
)
def test_generators_without_unit_coordinates_give_a_basis(frame):
    basis, closure = basis_and_closure(np.array(frame))
    lines = {tuple(sign * v) for v in closure for sign in (1, -1)}
    assert abs(matrix(basis.tolist()).det()) == 1 and lines >= set(map(tuple, [*basis, *frame]))


@given(grams(), seeds)
def test_a_change_of_basis_is_a_tie(gram, seed):
    assert list(ties({3: reduced(gram), 5: reduced(scrambled(gram, seed))})) == [(3, 5)]
    assert pattern(reduced(gram)) == pattern(reduced(scrambled(gram, seed)))


@given(grams(max_rank=6, size=1), st.sampled_from([(1, 0), (64, 0), (8, 64)]))
def test_a_bound_is_never_below_the_order_by_pari(gram, refinement):
    frame, roots, weyl_order = bounds.frame_and_weyl_order(own := reduced(gram))
    assert weyl_order * bounds.order_bound(own, frame, roots, *refinement) >= pari(gram).qfauto()[0]


@pytest.mark.parametrize("name", ["Z9", "E6 + E7 + D5", "2*E8", "D4 + A3", "K12", "D16+"])
def test_bounds_are_sharp_without_pari(name, monkeypatch):
    monkeypatch.setattr(checks.QuadraticOpinion, "_order", None)
    order, kind = DefiniteLattice(name).automorphism_group_order(), NeighbourGenus(scrambled(name))._kind
    assert kind.second_opinion().examined(kind.structure, int(order))[0] == order


@given(grams(max_rank=6, size=4))
def test_jordan_splittings_agree_in_words_and_in_big_integers(gram):
    for p, last in last_scales(form := DefiniteLattice(gram)._form).items():
        assert constituents(form.gram, p, last) == constituents(form.gram.astype(object), p, last)


@pytest.mark.parametrize(
    "name", ["BW16", "D12+ + Z7", "E8 + E7 + <154>", "K12 + A2", f"A2({2**70}) + A2({3**44})", f"A3 + <{2**90}>"]
)
def test_a_change_of_basis_is_a_tie_among_many_vectors(name):
    gram = DefiniteLattice(name).gram_matrix()
    assert list(ties({k: reduced(scrambled(gram, k)) for k in range(3)})) == [(0, 1), (0, 2), (1, 2)]


@pytest.mark.long
def test_short_vectors_part_the_classes_that_stall_qfisom():
    assert not list(ties({i: reduced(lattice) for i, lattice in enumerate(NeighbourGenus("4*A4"))}))


SMALL_STACK = """
import pytest
from sage_lattice_neighbors import DefiniteLattice, NeighbourGenus
from sage_lattice_neighbors.exact import pari_calls

pari_calls.pari.allocatemem(2**21, 2**21, silent=True)
lattice = DefiniteLattice("BW16")
for call in (
    lambda: lattice.automorphism_group_order(algorithm="pari"),
    lambda: lattice.is_isometric(lattice.reduced(), algorithm="pari"),
    lambda: pari_calls.automorphisms([lattice._form.reduced]),
):
    with pytest.raises(ValueError, match="do not fit on its stack"):
        call()
print(NeighbourGenus(lattice).verify())
"""


def test_a_full_stack_is_a_value_error_and_does_not_stop_verify():
    done = run_python(SMALL_STACK)
    assert done.stdout.split() == ["True"], done.stderr
