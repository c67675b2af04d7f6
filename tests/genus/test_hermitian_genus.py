import pickle
import random
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from multiprocessing import get_context

import pytest
from helpers import assert_interruptible
from hermitian_helpers import diagonal, field, omega, random_lattice, scrambled, span
from sage.matrix.constructor import matrix
from sage.rings.rational_field import QQ

from sage_lattice_neighbors import HermitianLattice, NeighbourGenus
from sage_lattice_neighbors.genus.engines import engine


@pytest.mark.parametrize(
    "discriminant, entries, classes, mass",
    [  # from the tests of polyhedral_common
        (-3, [1] * 6, 2, "13/235146240"),
        (-4, [1, 2, 3], 3, "7/128"),
        (-7, [1, 14], 5, "3/2"),
        (-8, [1, 3], 2, "1/2"),
        (-11, [2, 5, 1], 25, "93/16"),
        (-19, [1] * 5, 32, "2959/2304"),
        (-24, [1] * 4, 28, "115/96"),
        (-56, [1] * 3, 62, "33/4"),
        (-163, [1, 1], 8, "27/8"),
    ],
)
def test_published_genera(discriminant, entries, classes, mass):
    G = NeighbourGenus(diagonal(discriminant, *entries))
    assert (len(G), G.mass()) == (classes, QQ(mass)) and G.verify()


def test_tables_of_feit_and_schiemann():
    assert [len(NeighbourGenus(diagonal(-3, *[1] * n))) for n in (9, 10)] == [4, 6]
    assert [len(NeighbourGenus(diagonal(-7, *[1] * n))) for n in range(1, 9)] == [1, 1, 2, 3, 5, 11, 26, 71]


@pytest.mark.long
@pytest.mark.parametrize("discriminant, rank, classes", [(-3, 12, 20), (-3, 13, 34), (-3, 14, 93), (-7, 10, 2225)])
def test_large_tables(discriminant, rank, classes):
    assert len(NeighbourGenus(diagonal(discriminant, *[1] * rank))) == classes


def test_rank_one_is_the_principal_genus_of_ideals():
    for discriminant in (-3, -23, -56, -84, -479, -5460):
        K = field(discriminant)
        expected = K.class_number() // 2 ** (len(K.discriminant().prime_divisors()) - 1)
        assert len(NeighbourGenus(diagonal(discriminant, 5))) == expected


def check_closed(H, rng):
    """A mass that is too small would leave a neighbour outside the list, and one too large is never filled."""
    G, K = NeighbourGenus(H, workers=1), H.base_field()
    weights = matrix.diagonal(G.automorphism_group_orders())
    for p in (2, 3, 5):
        ideals = K.primes_above(p)
        first, last = G.neighbour_matrix(ideals[0]), G.neighbour_matrix(ideals[-1])
        assert first * weights == (last * weights).T and len(set(map(sum, first))) == 1
    i = rng.randrange(len(G))
    assert G.index(scrambled(G[i], rng)) == i and G[i].conjugate() in G
    assert G[i].automorphism_group_order("pari") == G.automorphism_group_orders()[i]


@pytest.mark.parametrize("discriminant", [-3, -4, -7, -8, -15, -20, -24])
def test_random_genera_are_closed_under_neighbours(discriminant):
    rng, done = random.Random(discriminant), 0
    while done < 3:
        H = random_lattice(field(discriminant), 2 + done % 2, rng)
        if NeighbourGenus(H).mass() < 8:
            check_closed(H, rng)
            done += 1


@pytest.mark.parametrize(
    "discriminant, entries", [(-4, [1, 2, 4, 8]), (-4, [1, 1, 4, 12]), (-8, [1, 2, 6]), (-3, [1, 3, 9])]
)
def test_several_jordan_constituents(discriminant, entries):
    check_closed(diagonal(discriminant, *entries), random.Random(0))


def neighbours_by_brute_force(H, P):
    """All L_x + x / conj(P) with the scale and the quotients of a neighbour, for x modulo P conj(P)."""
    K, G, basis = H.base_field(), H.gram_matrix(), matrix(H.integral_basis())
    Q, scale = K.ideal([x.conjugate() for x in P.gens()]), K.ideal((basis * G * basis.H).list())
    p, found = P.smallest_integer(), {}
    for x in (matrix([c]) * basis for c in product(range(p ** P.residue_class_degree()), repeat=basis.nrows())):
        values = (basis * G * x.H).list()
        if (x * G * x.H)[0, 0] in P * Q * scale and any(value not in P * scale for value in values):
            small = [c for c in product(range(p), repeat=len(values)) if sum(map(K.prod, zip(c, values))) in P * scale]
            rows = [*(p * basis), *(matrix(small) * basis), *(a * x[0] for a in (1 / Q).basis())]
            found.setdefault(tuple(span(rows).echelonized_basis_matrix().list()), rows)
    return [HermitianLattice(G, rows) for rows in found.values()]


@pytest.mark.parametrize(
    "discriminant, entries, p",
    [(-23, [1, 1], 2), (-7, [1, 6], 2), (-20, [1, 1], 2), (-8, [1, 3], 2)]
    + [
        pytest.param(*x, marks=pytest.mark.long)
        for x in [(-4, [1, 1, 6], 2), (-11, [1, 1], 2), (-15, [1, 2], 3), (-24, [1, 1, 2], 2)]
    ],
)
def test_neighbour_matrices_by_brute_force(discriminant, entries, p):
    G = NeighbourGenus(diagonal(discriminant, *entries))
    for P, i in zip(G[0].base_field().primes_above(p), (len(G) - 1, 0)):
        numbers = [G.index(M) for M in neighbours_by_brute_force(G[i], P) if M in G]
        assert list(G.neighbour_matrix(P)[i]) == [numbers.count(j) for j in range(len(G))]


def test_published_eigenvalues():
    G = NeighbourGenus(diagonal(-7, 1, 1, 1))  # from the examples of ModFrmAlg
    assert [G.hecke_eigenvalues(p)[1] for p in (2, 11, 23, 29, 197)] == [-1, 5, 41, -25, 479]


def test_membership():
    i = omega(K := field(-4))
    even = HermitianLattice(matrix(K, [[2, 1 + i], [1 - i, 2]]))
    G = NeighbourGenus(diagonal(-4, 1, 2))
    assert even not in G and diagonal(-4, 2, 1) in G and diagonal(-3, 1, 2) not in G and [[-1, 0], [0, -2]] not in G
    large = 10**40 + 121  # past the limit for factoring
    assert (
        diagonal(-7, 2, large) in NeighbourGenus(diagonal(-7, 1, 2 * large)) != NeighbourGenus(diagonal(-7, 1, large))
    )
    assert diagonal(-3, 2, 2) not in NeighbourGenus(diagonal(-3, 1, 4))
    assert NeighbourGenus("Z4") != G and NeighbourGenus("Z4") != G and NeighbourGenus(diagonal(-4, 2, 1)) == G
    with pytest.raises(ValueError, match="does not lie"):
        G.index(even)


def test_workers_checkpoints_and_pickles_change_nothing(tmp_path):
    H, path = diagonal(-19, *[1] * 5), tmp_path / "run.sqlite"
    expected = list(NeighbourGenus(H, workers=1))
    assert list(NeighbourGenus(H, workers=3)) == expected
    begun = NeighbourGenus(H, checkpoint=path)
    assert len(list(begun.explore(max_classes=5))) == 5 and not begun.is_complete()
    assert list(pickle.loads(pickle.dumps(begun))) == list(NeighbourGenus(H, checkpoint=path)) == expected
    assert NeighbourGenus(scrambled(H, random.Random(0)), checkpoint=path).is_complete()
    for other in (H.trace_lattice(), diagonal(-19, 1, 1), diagonal(-7, *[1] * 5)):
        with pytest.raises(ValueError, match="another genus"):
            len(NeighbourGenus(other, checkpoint=path))
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        G = NeighbourGenus(H, executor=pool)
        assert list(G) == expected and G.neighbour_matrix(2) == begun.neighbour_matrix(2)


def test_colliding_fingerprints_cost_no_class(monkeypatch):
    expected = NeighbourGenus(diagonal(-11, 1, 1, 1, 1)).neighbour_matrix(3).charpoly()
    monkeypatch.setattr(engine, "FINGERPRINT_MASK", 1)
    assert NeighbourGenus(diagonal(-11, 1, 1, 1, 1)).neighbour_matrix(3).charpoly() == expected


def test_conjugates_that_share_a_fingerprint_are_found(monkeypatch, tmp_path):
    H, path = diagonal(-23, 1, 1, 1), tmp_path / "run.sqlite"
    expected = {M.canonical_form() for M in NeighbourGenus(H)}
    monkeypatch.setattr(engine, "FINGERPRINT_MASK", 7)
    G = NeighbourGenus(H, workers=1)
    assert len(G) == len(expected) and {M.canonical_form() for M in G} == expected
    assert 0 in G._run.store.classes.primes[1:]
    for count in range(2, len(G), 3):
        assert len(list(NeighbourGenus(H, checkpoint=path).explore(max_classes=count))) == count
    assert list(NeighbourGenus(H, checkpoint=path)) == list(NeighbourGenus(H, workers=3)) == list(G)


@pytest.mark.parametrize("workers", [1, 2])
def test_an_alarm_loses_nothing(workers, tmp_path):
    H, path = diagonal(-7, *[1] * 10), tmp_path / "run.sqlite"
    G = NeighbourGenus(H, workers=workers, checkpoint=path)
    for after in (0.05, 0.2):
        assert_interruptible(G.__len__, after)
    expected = list(NeighbourGenus(H, workers=1).explore(max_classes=40))
    assert list(NeighbourGenus(H, checkpoint=path).explore(max_classes=40)) == expected
    assert list(G.explore(max_classes=40)) == expected


def test_an_alarm_ends_a_neighbour_matrix():
    G = NeighbourGenus(diagonal(-7, *[1] * 7))
    assert len(G) == 26
    assert_interruptible(lambda: G.neighbour_matrix(11), 0.1)
    assert set(map(sum, G.neighbour_matrix(2))) == {2**7 - 1}


def test_find():
    G = NeighbourGenus(diagonal(-3, *[1] * 6))
    assert G.find(lambda M: M.minimum() == 2).trace_lattice().is_isometric("K12")
    assert G.find(lambda M: M.minimum() == 3) is None


@pytest.mark.parametrize("discriminant, large", [(-7, 10**9 + 7), (-3, 10**25 + 13)])
def test_entries_past_machine_words(discriminant, large):
    G = NeighbourGenus(diagonal(discriminant, 1, large), workers=1)
    found = list(G.explore(max_classes=3))
    assert len(found) == 3 and all(M in G for M in found) and len({M.canonical_form() for M in found}) == 3
    with pytest.raises(ValueError, match="too large"):
        len(G)


def test_exploring_beside_one_large_entry():
    G = NeighbourGenus(diagonal(-7, 1, 1, 10**12 + 39), workers=1)
    found = list(G.explore(max_classes=8))
    assert all(M in G for M in found) and len({M.canonical_form() for M in found}) == 8


def test_refusals():
    G, K = NeighbourGenus(diagonal(-7, 1, 2)), field(-7)
    for call, words in [
        (lambda: G.neighbour_matrix(K.ideal(2)), "prime ideal"),
        (lambda: G.neighbour_matrix(field(-3).ideal(2)), "lattice's field"),
        (lambda: G.neighbour_matrix(4), "prime number"),
        (lambda: G.hecke_operator(2), "not modular"),
        (lambda: NeighbourGenus(diagonal(-7, *[1] * 9)).neighbour_matrix(11), "limit"),
        (G.spinor_genera, "Hermitian"),
    ]:
        with pytest.raises((ValueError, TypeError), match=words):
            call()


@pytest.mark.parametrize(
    "start", [diagonal(-23, 1), diagonal(-20, 1, 2), diagonal(-4, 1, 1, 3), diagonal(-56, 1, 1, 1)]
)
def test_siegel_formula_is_the_mean_over_the_classes(start):
    G = NeighbourGenus(start)
    assert G.average_theta_series(9) == sum(H.theta_series(9) / H.automorphism_group_order() for H in G) / G.mass()


def test_a_checkpoint_keeps_the_rows_at_both_conjugate_primes(tmp_path, monkeypatch):
    H, path = diagonal(-23, 1, 1), tmp_path / "run.sqlite"
    ideals = H.base_field().primes_above(2)
    expected = [NeighbourGenus(H, checkpoint=path).hecke_operator(P) for P in ideals]
    monkeypatch.delattr("sage_lattice_neighbors.genus.hecke.edges.Edges._started")
    assert [NeighbourGenus(H, checkpoint=path).hecke_operator(P) for P in ideals] == expected
    assert expected[0] != expected[1]


@pytest.mark.parametrize("layout", [None, "circular", "layers", "matrix"])
def test_plots(layout):
    pytest.importorskip("sage.plot.all")
    G = NeighbourGenus(diagonal(-23, 1, 1))
    assert len(G.plot(2, layout=layout, colour="free", multiplicities=True)) > 1
