"""The searches on entries of any size and spread, against a walk in rational numbers."""

import itertools
import random

import numpy as np
import pytest
from helpers import scrambled, unimodular
from sage.arith.misc import sigma
from sage.libs.pari import pari
from sage.matrix.constructor import matrix
from sage.matrix.special import diagonal_matrix
from sage.modules.free_module_element import vector
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from sage_lattice_neighbors import DefiniteLattice, VoronoiQuantizer, lattices
from sage_lattice_neighbors.exact import arrays, pari_calls
from sage_lattice_neighbors.exact.gram_schmidt import signature_of
from sage_lattice_neighbors.forms.groups import symmetry
from sage_lattice_neighbors.forms.vectors import shares, short_vectors
from sage_lattice_neighbors.forms.vectors.binary import binary_orbits
from sage_lattice_neighbors.forms.vectors.closest import ClosestVectors
from sage_lattice_neighbors.forms.vectors.coset_minima import coset_minima
from sage_lattice_neighbors.forms.vectors.exact_search import ExactSearch, outwards
from sage_lattice_neighbors.forms.vectors.trellis import counts_by_trellis
from sage_lattice_neighbors.kernels.symmetry.shapes import Shape
from sage_lattice_neighbors.support.children import in_child
from sage_lattice_neighbors.support.entry_points import entry_point
from sage_lattice_neighbors.support.workers import Workers

KINDS = ("small", "words", "wide", "huge", "near ties", "exact ties", "two scales", "steep", "glued")


def wide_gram(kind, seed):
    rng = random.Random(f"{kind} {seed}")
    n, size = rng.randint(2, 5), {"small": 3, "words": 10**7, "wide": 10**20, "huge": 10**400}.get(kind, 9)
    basis = matrix(ZZ, n, n + 2, lambda i, j: rng.randint(-size, size)).augment(diagonal_matrix([1] * n, sparse=False))
    scale = 10 ** rng.choice((3, 5, 7, 9, 14, 30, 250))
    if kind == "near ties":
        return scale**2 * DefiniteLattice(rng.choice((f"A{n}", f"Z{n}"))).gram_matrix() + basis * basis.T
    if kind == "exact ties":
        return (scale**2 + 1) * DefiniteLattice(f"A{n}").gram_matrix() + matrix(ZZ, n, n, lambda i, j: 1)
    if kind == "glued":
        basis = matrix([[2 * (i == j) for j in range(n)] for i in range(n - 1)] + [[1] * (n - 1) + [scale]])
    if kind in ("two scales", "steep"):
        sizes = [scale ** (i if kind == "steep" else 2 * i >= n) for i in range(n)]
        basis = matrix(ZZ, n, n, lambda i, j: (j <= i) * rng.randint(sizes[j], 4 * sizes[j]))
    basis = unimodular(n, seed) * basis
    return basis * basis.T


def rational_closest(search, target):
    """The least distance and all closest points, by Schnorr and Euchner's walk in rational numbers."""
    best, found = None, []

    def descend(centre, above, upper):
        nonlocal best, found
        if not centre:
            best, found = above, [*found, upper] if above == best else [upper]
            return
        for x in outwards(centre[-1]):
            if (norm := above + (x - centre[-1]) ** 2 * search.height[len(centre) - 1]) > (
                norm if best is None else best
            ):
                return
            descend(search.below(centre, x), norm, [x, *upper])

    descend(search.centre(target), 0, [])
    return best, sorted(found)


def rational_minimum_outside(gram, rows):
    basis, k = pari_calls.flag_basis(rows) if len(rows) else (np.eye(len(gram), dtype=np.int64), 0)
    gram = arrays.to_sage(arrays.restricted(gram, basis))
    inner = gram[:k, :k].LLL_gram().T if k else gram[:0, :0]
    lower, links = inner * gram[:k, :k] * inner.T, gram[k:, :k] * inner.T
    shadows = links / lower if k else links
    projection = gram[k:, k:] - shadows * links.T
    change = (projection * projection.denominator()).change_ring(ZZ).LLL_gram().T
    search, norms = k and ExactSearch(arrays.from_sage(lower)), []
    for x in (vector(x) * change for x in itertools.product(range(-2, 3), repeat=change.nrows()) if x > (0,) * len(x)):
        if not norms or x * projection * x < min(norms):
            norms.append(x * projection * x + (k and rational_closest(search, list(x * shadows))[0]))
    return min(norms)


@pytest.mark.parametrize("kind", KINDS)
def test_closest_points_and_cosets(kind, seeds=range(4)):
    for seed in seeds:
        rng, gram = random.Random(seed), DefiniteLattice(wide_gram(kind, seed))._form.reduced
        n, exact, search = len(gram), ExactSearch(gram), ClosestVectors(gram)
        quantizer = VoronoiQuantizer(arrays.to_sage(gram))
        for unit, size in (2, 9), (6, 99), (2**53, 2**55), (7, 10**40), (3, 10**2000):
            target = [QQ((rng.randint(-size, size), unit)) for _ in range(n)]
            distance, points = rational_closest(exact, target)
            assert search.closest(target)[0] == distance and sorted(search.all_closest(target).tolist()) == points
            assert list(quantizer.closest_vector(target)) in points
        [(norms, vectors, alone)] = coset_minima(gram, range(1, 1 << n), True)
        assert arrays.norms(gram, vectors).tolist() == norms.tolist()
        for word in range(1, 1 << n):
            distance, points = rational_closest(exact, [QQ((word >> i & 1, 2)) for i in range(n)])
            assert (norms[word - 1], alone[word - 1]) == (4 * distance, len(points) == 2)


@pytest.mark.parametrize("kind", KINDS)
def test_balls_and_successive_minima(kind, seeds=range(2)):
    for seed in seeds:
        gram = DefiniteLattice(wide_gram(kind, seed))._form.reduced
        bound, origin = 2 * int(gram[0, 0]), [0] * len(gram)
        points = arrays.integers([x for x in ExactSearch(gram).points_in_balls([(origin, bound)]) if any(x)])
        vectors, norms = short_vectors.vectors_up_to(gram, bound)
        assert sorted(vectors.tolist() + (-vectors).tolist()) == sorted(points.tolist())
        least = int(norms.min())
        assert short_vectors.minimum_of(gram) == (least, 2 * (norms == least).sum())
        shortest, minimum = short_vectors.minimal_vectors(gram)
        assert (sorted(shortest.tolist()), minimum) == (sorted(vectors[norms == least].tolist()), least)
        system = short_vectors.minimal_system(gram)
        assert arrays.norms(gram, system).tolist() == [
            rational_minimum_outside(gram, system[:k]) for k in range(len(gram))
        ]


def test_doubles_never_choose_a_wrong_point_on_a_skewed_basis(seeds=range(6)):
    for seed in seeds:
        rng = np.random.RandomState(seed)
        basis = rng.normal(size=(5, 6)) * (10.0 ** (seed % 6 * np.arange(5) / 2))[:, None]
        quantizer = VoronoiQuantizer.from_basis(basis)
        points = quantizer._points
        exact = ExactSearch(points.gram)
        for weights in rng.normal(size=(4, 5)) * 30, rng.randint(-9, 9, (4, 5)) / 2:
            for target in weights @ np.array(points.basis.rows(), dtype=float):
                row = matrix(QQ, [[QQ(x.as_integer_ratio()) for x in target.tolist()]])
                closest = rational_closest(exact, list(points.coordinates(row, "")[0]))[1]
                assert list(quantizer.closest_vector(target)) in [
                    [*map(float, vector(x) * points.basis)] for x in closest
                ]


@pytest.mark.parametrize("bits", [(3, 70), (55, 57), (56, 112), (62, 62), (300, 200), (4000, 5)])
def test_products_by_limbs(bits):
    rng = random.Random(0)

    def sample(size, *shape):
        ends = (-(1 << size), (1 << size) - 1, 0, -1)
        return np.array(
            [rng.choice((*ends, rng.randint(*ends[:2]))) for _ in range(shape[0] * shape[1])], object
        ).reshape(shape)

    left, right = sample(bits[0], 17, 18), sample(bits[1], 18, 19)
    for first, second in (left, right), (left[:7], right), (left, right * np.eye(18, 19, dtype=int)):
        assert arrays.product(arrays.integers(first), arrays.integers(second)).tolist() == first.dot(second).tolist()
    gram, rows = left[:, :17], sample(28, 9, 17)
    assert arrays.norms(arrays.integers(gram), arrays.integers(rows)).tolist() == [x.dot(gram).dot(x) for x in rows]


def test_definiteness_at_the_edge():
    rng, q = random.Random(0), 2**61 - 1
    basis = matrix(ZZ, 12, 12, lambda i, j: (q if i < 6 else 1) if i == j else rng.randrange(q) * (j < 6 <= i))
    for last, expected in (1, (12, 0)), (0, (11, 0)), (-1, (11, 1)):
        gram = basis * diagonal_matrix([1] * 11 + [last]) * basis.T
        assert signature_of(arrays.from_sage(gram)) == expected


@pytest.mark.parametrize("bits", [0, 199, 399, 401, 1050, 1080, 3000])
def test_definiteness_where_doubles_underflow(bits):
    rows = matrix([[1, 0, 0], [3, 1, 0], [2, 5, 1]])
    for powers in (1, 0, 0), (1, 1, 0), (2, 1, 0), (0, 1, 1), (1, 0, 1):
        basis = diagonal_matrix([2 ** (bits * k) for k in powers]) * rows
        for last, expected in (1, (3, 0)), (0, (2, 0)), (-1, (2, 1)):
            assert signature_of(arrays.from_sage(basis * diagonal_matrix([1, 1, last]) * basis.T)) == expected


@pytest.mark.parametrize("bits", [45, 58, 200])
@pytest.mark.parametrize("below", [False, True])
def test_successive_minima_among_many_near_ties(bits, below):
    rng, e8 = random.Random(bits), lattices.E(8)
    noise = matrix(ZZ, 8, 8, lambda i, j: rng.randint(-3, 3))
    gram = 2**bits * e8.gram_matrix() + noise + noise.T
    roots = sorted(e8.short_vectors(2, up_to_sign=True), key=lambda v: v * gram * v)
    expected = [roots[i] * gram * roots[i] for i in matrix(QQ, roots).pivot_rows()]
    lattice = DefiniteLattice(diagonal_matrix([1] * below).block_sum(gram))
    assert list(lattice.successive_minima()) == [1] * below + expected


def test_very_many_ties_that_doubles_cannot_settle():
    lattice, target = lattices.D(24, ambient=True), vector([QQ((1, 2))] * 23 + [QQ((1, 3**40))])
    closest = lattice.closest_vector(target, ambient=True)
    assert closest in lattice and set(closest[:23]) <= {0, 1} and closest[23] == 0


@pytest.mark.parametrize("name", ["A9", "A8*", "D10+", "K12", "E6(3) + A2", "Z1"])
def test_the_trellis_against_pari(name):
    form = DefiniteLattice(scrambled(name))._form
    bound = 3 * int(form.reduced.diagonal().max()) + 1
    expected = [1, *(2 * int(x) for x in pari(arrays.to_sage(form.reduced)).qfrep(bound))]
    assert counts_by_trellis(form.reduced, bound, 1e12).tolist() == expected


def test_the_trellis_past_words():
    counts = (lattices("Z1").theta_series(301) ** 24).list()
    assert lattices("D24").theta_series(151, halved=True).list() == counts[::2] and counts[300] > 2**64


@pytest.mark.parametrize("halved", [None, True])
def test_a_long_theta_series(halved):
    gram, prec = matrix([[4, 2], [2, 10]]), 70001
    counts = pari(gram).qfrep(prec - 1, bool(halved))
    assert DefiniteLattice(gram).theta_series(prec, halved).padded_list() == [1, *(2 * int(x) for x in counts)]


@pytest.mark.parametrize("gram", [scrambled("K12"), 10**30 * scrambled("E8") + 1], ids=["words", "wide"])
def test_any_number_of_cores_gives_one_result(gram, monkeypatch):
    lattice, started = DefiniteLattice(gram), []
    reduced, bound = lattice._form.reduced, 2 * int(lattice.minimum())

    @entry_point
    def results():
        found = *short_vectors.vectors_up_to(reduced, bound), short_vectors.minimal_vectors(reduced)[0]
        return [part.tolist() for part in found], short_vectors.minimum_of(reduced), lattice.theta_series(15)

    monkeypatch.setattr(shares, "local_cores", lambda: 1)
    expected = results()
    monkeypatch.setattr(shares, "_LOG_LEAST_NODES", 0)
    monkeypatch.setattr(shares, "Workers", lambda cores: started.append(cores) or Workers(cores))
    for cores in 2, 5:
        monkeypatch.setattr(shares, "local_cores", lambda cores=cores: cores)
        assert results() == expected and cores in started
    started.clear()
    with Workers(1):
        assert results() == expected and not started


@pytest.mark.parametrize("gram", ["Z2", "A2", [[2, 1], [1, 4]], [[3, 1], [1, 3]], [[5, 0], [0, 7]], [[10, 3], [3, 11]]])
def test_orbits_in_rank_2_fill_their_circles(gram):
    lattice = DefiniteLattice(scrambled(gram))
    counts, form = lattice.theta_series(100).padded_list(), lattice._form
    for norm in range(1, 100):
        vectors, lengths = binary_orbits(form.gram, symmetry.generators(form), norm)
        assert sum(lengths) == counts[norm] and set(arrays.norms(form.gram, vectors).tolist()) <= {norm}


@pytest.mark.parametrize(("name", "p"), [("A2 + <7> + Z2", 2), ("A3 + <6>", 3), ("Z2 + <37>", 37), ("D4", 41)])
@pytest.mark.parametrize("up_to_symmetry", [False, True])
def test_neighbours_by_index(name, p, up_to_symmetry):
    neighbours = DefiniteLattice(name).neighbours(p, up_to_symmetry)
    indices = [random.Random(k).randrange(len(neighbours)) for k in range(8)] if len(neighbours) else []
    chosen, listed = [neighbours[k] for k in indices], list(neighbours)
    assert (
        chosen == [listed[k] for k in indices] and neighbours[::-97] == listed[::-97] and len(listed) == len(neighbours)
    )


@pytest.mark.parametrize("power", [16, 29, 30, 31, 32, 33, 64])
@pytest.mark.parametrize("name", ["Z3", "A4", "A3*(4)", "D4", "E8"])
def test_groups_where_products_vanish_modulo_a_word(name, power):
    """Colours then collide. The summands have no norm in common, so the group is the product of theirs."""
    order = pari(lattices(name).gram_matrix()).qfauto()[0]
    for other, factor in ("Z1", 2), ("A2", 12):
        lattice = lattices(other).direct_sum(lattices(name).scaled(2**power))
        scrambled_lattice = DefiniteLattice(scrambled(lattice, power))
        assert lattice.automorphism_group_order() == scrambled_lattice.automorphism_group_order() == factor * order
        assert lattice.is_isometric(scrambled_lattice)


@pytest.mark.parametrize("name", ["Z3", "A3", "A4"])
def test_the_search_is_right_where_colours_collide(name):
    """The norms of the long vectors in this frame are 0 modulo 2^32. On D4 the search would give up."""
    scale = 2**32 // max(lattices(name).gram_matrix().diagonal())
    form = lattices("Z1").direct_sum(lattices(name).scaled(scale))._form
    assert Shape(form.reduced).group()[0] == 2 * pari(lattices(name).gram_matrix()).qfauto()[0]


def test_a_long_theta_series_with_wide_coefficients():
    """Liouville's formula for the sums of twelve squares, at even numbers."""
    series = lattices.Z(12).theta_series(70001)
    for n in (2, 4, 65534, 65536, 69998, 70000):
        assert series[n] == 8 * sigma(n, 5) - (0 if n % 4 else 512 * sigma(n // 4, 5))
    assert series[70000] > 2**64


def test_a_long_product_runs_in_a_child(monkeypatch):
    rng, asked = random.Random(0), []
    left, right = (np.array([[rng.getrandbits(4000) - 2**3999 for _ in range(16)] for _ in range(16)]) for _ in "lr")
    monkeypatch.setattr(arrays, "_MOST_LIMBS_OF_A_SHORT_CALL", 1000)
    monkeypatch.setattr(arrays, "in_child", lambda *job: asked.append(job) or in_child(*job))
    assert (entry_point(arrays.product)(left, right) == left.dot(right)).all() and len(asked) == 1
