"""The sketches by which a search tells its neighbours apart, and the groups that it takes from them."""

from pathlib import Path

import numpy as np
import pytest
from helpers import assert_interruptible, modular_genus, niemeier_genus, scrambled, symmetric
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from sage.libs.pari import pari

from sage_lattice_neighbors import DefiniteLattice, NeighbourGenus
from sage_lattice_neighbors.forms.groups.by_pari import group_by_pari
from sage_lattice_neighbors.forms.groups.fingerprints import frame_rule
from sage_lattice_neighbors.genus.classes import Classes
from sage_lattice_neighbors.genus.kinds.quadratic import QuadraticKind
from sage_lattice_neighbors.genus.search.classification import Classification
from sage_lattice_neighbors.kernels.lines import choice, neighbours
from sage_lattice_neighbors.kernels.lines.isotropic import QuadraticSpace
from sage_lattice_neighbors.kernels.sketches.sketch import sketches
from sage_lattice_neighbors.kernels.symmetry.shapes import outer_groups
from sage_lattice_neighbors.kernels.tuning import Tuning
from sage_lattice_neighbors.lattice.definite import form_of

PARTS = ["A1", "A2", "A3", "A5", "A7", "D4", "D5", "D6", "E6", "E7", "E8", "Z1", "Z2", "Z3"]
PARTS += ["A3*", "D4*", "<6>", "<50>", "<1024>", "<9973>", "A2(2)", "D4(16)", "D6+"]
SUMS = st.lists(st.sampled_from(PARTS), min_size=2, max_size=5).map(" + ".join)

# Level 23: their vectors up to norm 8 generate them, and have the same second moments at each colour.
TWINS = [
    "4 0 4 0 0 4 1 -2 -1 8 2 -1 1 4 8 -1 2 1 -4 0 8 -1 2 1 -4 -4 4 8 -1 -1 1 -1 1 1 -2 8 1 1 -1 1 2 2 -1 0 8 "
    "-1 -1 1 2 1 1 1 0 0 8",
    "4 0 4 0 0 4 -2 -1 1 8 1 2 -1 2 8 -2 -1 1 4 -2 8 -2 -1 1 4 2 4 8 -1 -1 1 3 0 0 0 8 1 1 -1 0 3 -3 0 0 8 "
    "1 1 -1 0 0 0 -3 0 0 8",
]


def words(grams):
    return np.array([gram.rows() for gram in grams], np.int64)


def as_pari(gram):
    return pari.matrix(len(gram), len(gram), gram.ravel().tolist())


def some_neighbours(form, seed, count, p=11):
    request, none = np.array([[0, count, seed, choice.FIXED_LINES]]), np.zeros((0, form.rank, form.rank), np.int32)
    grams = np.array(form.reduced, np.int64)[None]
    space, no_roots = QuadraticSpace(form.rank, p), np.zeros(1, np.uint8)
    vectors, owners, _ = choice.neighbour_vectors(space, grams, no_roots, none, np.zeros(2, int), request, 0)
    return grams, owners, vectors, p


def sketched_neighbours(name, seed):
    form = form_of(DefiniteLattice(name))
    assume(form.rank <= 22 and QuadraticKind(name).engine.is_sketched)
    grams, owners, vectors, p = lifts = some_neighbours(form, seed, 10)
    return frame_rule(form), lifts, neighbours.reduced_neighbours(grams[owners], vectors, p)


@given(SUMS, st.integers(0, 99))
def test_a_sketch_depends_neither_on_the_basis_nor_on_its_batch(name, seed):
    rule, lifts, reduced = sketched_neighbours(name, seed)
    alone = [sketches(gram[None], *rule) for gram in reduced]
    fingerprints, minima = sketches(words(scrambled(gram, seed + k) for k, gram in enumerate(reduced)), *rule)
    assert fingerprints.tolist() == [own[0][0] for own in alone]
    assert fingerprints.tolist() == neighbours.fingerprints(*lifts, *rule, True).tolist()
    assert minima.tolist() == [int(as_pari(gram).qfminim(None, 0, 2)[1].round()) for gram in reduced]


@pytest.mark.parametrize(
    "name, minimum",
    [
        ("Leech", 4),  # its first shell is too large
        ("K12 + E6 + <250007>", 2),  # floats cannot reach its last direction
        ("A1 + A2 + A4 + A6 + A10 + <4099>", 2),  # the denominator of its projection is too large
        ("Z30", 1),
        ("D30", 2),
        ("E8(2) + <3>", 3),
    ],
)
def test_lattices_at_the_limits_of_a_sketch(name, minimum):
    lattice = DefiniteLattice(name)
    rule = frame_rule(form_of(lattice))
    fingerprints, minima = sketches(words(scrambled(lattice, seed) for seed in range(2)), *rule)
    assert len(set(fingerprints.tolist())) == 1 and set(minima.tolist()) == {minimum}


def test_a_basis_too_skew_for_floats_gives_the_same():
    lattice = DefiniteLattice("A3 + D5 + <50>")
    grams = words([lattice.gram_matrix(), scrambled(lattice, 0, 260)])
    assert grams.max() > 2**32
    assert len(set(sketches(grams, *frame_rule(form_of(lattice)))[0].tolist())) == 1


def test_sketches_tell_the_classes_of_a_genus_apart():
    for genus in (modular_genus(11, 8), modular_genus(3, 14), NeighbourGenus("E8 + D5 + <40>"), NeighbourGenus("Z20")):
        grams = words(lattice.gram_matrix() for lattice in genus)
        assert len(set(sketches(grams, *frame_rule(form_of(genus[0])))[0].tolist())) == len(genus)


@pytest.mark.long
def test_sketches_tell_the_niemeier_lattices_apart():
    grams = words(scrambled(lattice) for lattice in niemeier_genus())
    assert len(set(sketches(grams, *frame_rule(form_of(niemeier_genus()[0])))[0].tolist())) == 24


def test_sketches_see_more_than_second_moments():
    grams = np.array([symmetric(list(map(int, text.split()))) for text in TWINS])
    assert not as_pari(grams[0]).qfisom(as_pari(grams[1]))
    assert len(set(sketches(grams, *frame_rule(form_of(DefiniteLattice(grams[0]))))[0].tolist())) == 2


def test_sketches_of_low_rank_see_the_signs_of_products():
    """Two classes of this genus agree in all absolute products."""
    genus = NeighbourGenus("A2(2) + A2 + A3 + <64>")
    grams = words(lattice.gram_matrix() for lattice in genus)
    assert len(set(sketches(grams, *frame_rule(form_of(genus[0])))[0].tolist())) == len(genus) == 1602


def twins_of_rank_28(pair):
    _, *triangles = (Path(__file__).parent / "twins_of_rank_28.txt").read_text().split("\n\n")
    grams = np.array([symmetric(list(map(int, text.split()))) for text in triangles[2 * pair : 2 * pair + 2]])
    return grams, QuadraticKind(grams[0]).engine


def test_a_sketch_completes_its_span():
    grams, engine = twins_of_rank_28(0)
    fingerprints = sketches(words(scrambled(gram, seed) for gram in grams for seed in range(2)), *engine.rule)[0]
    first, again, second, once_more = fingerprints.tolist()
    assert first == again != second == once_more and not engine.are_weak(fingerprints).any()


def test_sketches_tell_large_regular_sets_apart():
    grams, engine = twins_of_rank_28(2)
    assert [DefiniteLattice(gram).kissing_number() for gram in grams] == [2664, 2664]
    assert len(set(sketches(grams, *engine.rule)[0].tolist())) == 2


def test_a_sketch_that_cannot_span_is_weak():
    grams, engine = twins_of_rank_28(1)
    fingerprints = sketches(words(scrambled(gram, seed) for gram in grams for seed in range(2)), *engine.rule)[0]
    assert engine.are_weak(fingerprints).all() and engine.isometry(*grams) is None


def test_sketches_can_be_interrupted():
    form = form_of(DefiniteLattice("Z28"))
    grams, owners, vectors, p = some_neighbours(form, 0, 20000, 59)
    assert_interruptible(lambda: neighbours.fingerprints(grams, owners, vectors, p, *frame_rule(form), True))


def test_sketches_leave_the_numbering():
    sketched = NeighbourGenus("E8 + D5 + <40>")
    labels = [lattice.label() for lattice in sketched]
    assert len(set(sketched.automorphism_group_orders())) < len(sketched)
    kind = QuadraticKind("E8 + D5 + <40>", Tuning(sketched_ranks=range(0)))
    assert [kind.lattice(found).label() for found in Classes(Classification(kind))] == labels


@pytest.mark.parametrize("name", ["E8 + D5 + <12>", "Z6 + A7", "K12 + A2", "D4 + D4 + D4 + Z2"])
def test_lifted_sketches_give_the_groups_that_pari_finds(name):
    form = form_of(DefiniteLattice(name))
    grams, owners, vectors, p = some_neighbours(form, 0, 6)
    reduced = neighbours.reduced_neighbours(grams[owners], vectors, p)
    for gram, (_, _, order, generators) in zip(reduced, outer_groups(reduced, *frame_rule(form), True)):
        assert order == group_by_pari(gram)[0]  # by itself, qfauto runs out of memory on some of these
        assert (generators @ gram @ generators.transpose(0, 2, 1) == gram).all()


@settings(max_examples=15)
@given(SUMS, st.integers(0, 99))
def test_a_lifted_sketch_gives_the_group_of_the_whole_frame_in_any_batch(name, seed):
    rule, _, reduced = sketched_neighbours(name, seed)
    together = outer_groups(reduced, *rule, True)
    assert [own[0] for own in together] == sketches(reduced, *rule)[0].tolist()
    assert [own[1:3] for own in together] == [own[1:3] for own in outer_groups(reduced, *rule)]
    for gram, own in zip(reduced, together):
        assert np.array_equal(own[3], outer_groups(gram[None], *rule, True)[0][3])
