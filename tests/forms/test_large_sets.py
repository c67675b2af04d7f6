"""The search on large sets of points, which it narrows, and on sets that are listed outside the kernel."""

import json
import random
from contextlib import suppress
from pathlib import Path

import numpy as np
import plain_isometries as plain
import pytest
from helpers import grams, scrambled, seeds
from hypothesis import given, settings
from sage.libs.pari import pari
from sage.matrix.constructor import matrix

from sage_lattice_neighbors import DefiniteLattice, lattices
from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.forms.canonical import labelling, points
from sage_lattice_neighbors.forms.form import inverse_of
from sage_lattice_neighbors.forms.groups import symmetry
from sage_lattice_neighbors.forms.sublattices import orbits
from sage_lattice_neighbors.forms.vectors.short_vectors import vectors_up_to
from sage_lattice_neighbors.kernels.symmetry.backtrack import SearchTooLong
from sage_lattice_neighbors.lattice.definite import form_of

LEECH, CO2, BW16 = 8315553613086720000, 42305421312000, 89181388800
STORED = json.loads((Path(__file__).parents[1] / "stored" / "labels_of_large_sets_1.json").read_text())


def reduced(lattice):
    return form_of(DefiniteLattice(lattice)).reduced


@settings(max_examples=25)
@given(grams(max_rank=6, size=1) | grams(), seeds)
def test_the_plain_search_agrees(gram, seed):
    first, second = reduced(gram), reduced(scrambled(gram, seed))
    assert plain.group([first])[0] == DefiniteLattice(gram).automorphism_group_order() == pari(gram).qfauto()[0]
    assert (arrays.restricted(second, plain.isometry([first], [second])) == first).all()
    for other, _ in zip(DefiniteLattice(gram).neighbours(3) if gram.det() % 3 else (), range(2)):
        assert (plain.isometry([first], [reduced(other)]) is not None) == other.is_isometric(gram)


@settings(max_examples=15)
@given(grams(max_rank=5, size=1), seeds)
def test_the_plain_search_agrees_on_a_further_form(gram, seed):
    lattice, rng = DefiniteLattice(gram).reduced(), random.Random(seed)
    other = matrix(gram.nrows(), gram.nrows(), lambda i, j: rng.choice((0, 0, 0, 0, 1)))
    forms = [arrays.from_sage(form) for form in (lattice.gram_matrix(), other)]
    assert lattice.automorphism_group_order(forms=[other]) == plain.group(forms)[0]


@pytest.mark.parametrize(
    ("lattice", "order"),
    [
        (lattices.Leech, LEECH),
        (lattices.ShorterLeech, 2 * CO2),
        (lattices.OddLeech, 2**12 * 244823040),
        (lambda: lattices("2*BW16"), 2 * BW16**2),
        (lambda: lattices.Lambda(19), 23592960),
    ],
)
@pytest.mark.parametrize("is_listed", [False, True])
def test_famous_lattices(lattice, order, is_listed, monkeypatch):
    if is_listed:
        monkeypatch.setattr(symmetry, "_frame", lambda *arguments: None)
    gram, other = scrambled(lattice(), 1), scrambled(lattice(), 2)
    found = DefiniteLattice(gram)
    assert found.automorphism_group_order() == order
    assert all(u * gram * u.T == gram for u in found.automorphism_group_generators())
    if order != LEECH or not is_listed:
        answer, u = found.is_isometric(other, certificate=True)
        assert answer and u * gram * u.T == other


@pytest.mark.parametrize(("name", "label"), STORED.items())
def test_stored_labels(name, label):
    assert DefiniteLattice(scrambled(name, 7)).label() == label


def sections():
    """Sublattices of index 2 in a laminated lattice. They have many minimal vectors and small groups."""
    gram, rng = lattices.Lambda(18).gram_matrix(), random.Random(0)
    for _ in range(4):
        rows = matrix.identity(18)
        rows[0, 0], rows[1:, 0] = 2, matrix([[rng.randrange(2)] for _ in range(17)])
        yield DefiniteLattice(rows * gram * rows.T)


def test_the_canonical_search_agrees_with_and_without_the_group(monkeypatch):
    found = list(sections())
    monkeypatch.setattr(labelling, "_MOST_UNAIDED", 0)
    aided = [DefiniteLattice(scrambled(lattice)).label() for lattice in found]
    orders = [labelling.Labelling(form.reduced, points.dominant_points(form)).order for form in map(form_of, found)]
    assert orders == [lattice.automorphism_group_order() for lattice in found]
    monkeypatch.setattr(labelling, "_MOST_UNAIDED", 10**9)
    for lattice, label in zip(found, aided):
        form = form_of(lattice)
        assert len(points.dominant_points(form).labels) > 2048 and lattice.label() == label
        order = labelling.Labelling(form.reduced, points.dominant_points(form)).order
        assert lattice.automorphism_group_order() == order
        assert lattice.is_isometric(scrambled(found[0], 3)) == (label == aided[0])


def test_orbits_of_a_listed_ball_agree_with_those_of_the_sphere(monkeypatch):
    lattice, balls = next(sections()), []
    monkeypatch.setattr(orbits, "_LOG_QUICK_WALK", 0)
    monkeypatch.setattr(orbits, "vectors_up_to", lambda *ball: balls.append(ball) or vectors_up_to(*ball))
    found = lattice.vector_orbits(4)
    assert len(balls) == 1 and sum(length for _, length in found) == pari(lattice.gram_matrix()).qfminim(4, 0)[0]
    assert all(lattice.norm(v) == 4 for v, _ in found)
    monkeypatch.setattr(orbits, "_LOG_SMALL_BALL", 0)
    others = DefiniteLattice(scrambled(lattice)).vector_orbits(4)
    assert len(balls) == 1 and [length for _, length in others] == [length for _, length in found]


@pytest.mark.parametrize("largest", [127, 128, 129])
def test_coordinates_at_the_end_of_a_byte(largest):
    """Products with many points are taken in bytes if they fit. The canonical search must not see the difference."""
    form = form_of(DefiniteLattice(scrambled("Lambda23")))
    found = points.dominant_points(form)
    first, second = found.vectors.T[:2]
    change = np.eye(form.rank, dtype=np.int64)
    shears = (
        (a, b)
        for a in range(130)
        for b in range(9)
        if abs(found.vectors[:, 2] + a * first + b * second).max() == largest
    )
    change[:2, 2] = next(shears)
    moved = found._replace(vectors=found.vectors @ change)
    assert moved.vectors.size > 1 << 21 and abs(moved.vectors).max() == largest
    sheared = labelling.Labelling(arrays.restricted(form.reduced, inverse_of(change)[0]), moved)
    plain_search = labelling.Labelling(form.reduced, found)
    assert (sheared.order, sheared.leaf.description) == (2 * CO2, plain_search.leaf.description)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(("most", "count"), [(55, 40), (56, 56)])
def test_a_walk_rules_out_a_shell_only_past_the_limit(most, count, seed, monkeypatch):
    """The 40 minimal vectors of four copies of A4* are followed by the 16 shortest of one glue class."""
    part = lattices.A(4).dual().gram_matrix()
    glue = matrix([[0, 1, 0, 0] + 3 * [1, 0, 0, 0]])
    rows = (2 * matrix.identity(16)).stack(glue).hermite_form(include_zero_rows=False)
    gram = reduced(scrambled(rows * matrix.block_diagonal(4 * [part]) * rows.T, seed))
    monkeypatch.setattr(points, "_MOST_POINTS", most)
    expected = points.points_of(gram)
    monkeypatch.setattr(points, "_LOG_WORTH_A_WALK", 0)
    monkeypatch.setattr(points, "in_words", lambda *arguments: None)
    assert points._is_next_shell_too_large(gram, next(points.listed_points(gram))) == (count == 40)
    found = points.points_of(gram)
    assert len(found.labels) == count and found[3:] == expected[3:]
    assert sorted(found.vectors.tolist()) == sorted(expected.vectors.tolist())


@pytest.mark.parametrize("size", [10**6, 10**15])
def test_wide_entries_in_rank_26(size):
    rng = random.Random(size)
    basis = matrix(13, 13, lambda i, j: rng.randint(-size, size))
    gram = matrix([[2, 1], [1, 2]]).tensor_product(basis * basis.T, subdivide=False)
    lattice = DefiniteLattice(scrambled(gram))
    assert lattice.automorphism_group_order() == 12 and lattice.is_isometric(gram)
    assert lattice.label() == DefiniteLattice(gram).label()
    gram[0, 0] += 1
    assert not lattice.is_isometric(gram)


@pytest.mark.parametrize("bits", [0, 1, 2])
def test_useless_colours_cost_only_time(bits):
    """The colours see the products modulo 2^bits. The search may give up, and must not err."""
    rng, answers = random.Random(bits), 0
    for _ in range(40):
        names = rng.sample(["Z1", "Z1(2)", "Z2(3)", "A2", "A2(2)", "A3", "Z3"], rng.randint(1, 2))
        form = form_of(DefiniteLattice(scrambled("Z1(5)+" + "+".join(names), rng.randrange(99))))
        marking = labelling.Marking(form.reduced, points.all_points(form))
        marking.guide = (marking.guide << 32 - bits) % 2**32
        with suppress(SearchTooLong):
            assert marking.group(2e8)[0] == pari(arrays.to_sage(form.reduced)).qfauto()[0]
            answers += 1
    assert answers >= 5
