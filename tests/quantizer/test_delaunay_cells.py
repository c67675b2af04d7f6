"""Orbits of Delaunay cells, against published counts, and against Sage's polyhedra with a listed group."""

import math
import pickle
import random
from collections import Counter
from itertools import product

import pytest
from helpers import assert_interruptible, grams, group_elements, run_python, scrambled, seeds
from hypothesis import given, settings
from sage.geometry.polyhedron.constructor import Polyhedron
from sage.matrix.constructor import matrix
from sage.matrix.special import identity_matrix
from sage.modules.free_module_element import vector
from sage.rings.qqbar import AA
from sage.rings.rational_field import QQ

from sage_lattice_neighbors import DefiniteLattice, VoronoiQuantizer, lattices
from sage_lattice_neighbors.quantizer.coset_search import CosetSearch

long = pytest.mark.long


def generic(n, seed=0):
    rng = random.Random(seed)
    basis = matrix(n, n, lambda i, j: rng.randint(-30, 30) + 70 * (i == j))
    return basis * basis.T


def check_cells(quantizer):
    """What each list of cells must satisfy, by the closest vectors and plain linear algebra."""
    cells, form, basis = quantizer.delaunay_cells(), quantizer.inner_product_matrix(), quantizer.basis_matrix()
    for cell in cells:
        centre, vertices = cell.centre(), cell.vertices()
        assert sorted(vertices) == sorted(quantizer.closest_vectors(centre))
        assert {(v - centre) * form * (v - centre) for v in vertices} == {cell.radius_squared()}
        spokes = {tuple(v - centre) for v in vertices}
        assert matrix(list(spokes)).rank() == quantizer.rank()
        for g in cell.stabiliser_generators():
            assert g * form * g.T == form and basis.solve_left(basis * g).denominator() == 1
            assert set(map(tuple, matrix(list(spokes)) * g)) == spokes
    assert len({cell.count() * cell.stabiliser_order() for cell in cells}) == 1
    assert sum(cell.count() * cell.relative_volume() for cell in cells) == 1
    assert cells[0].radius_squared() == quantizer.covering_radius_squared()
    return cells


def invariants(cells):
    return Counter((len(c.vertices()), c.radius_squared(), c.count(), c.stabiliser_order()) for c in cells)


# Dutour Sikirić, Schürmann and Vallentin have the numbers of orbits, and Conway and Sloane the radii.
@pytest.mark.parametrize(
    ("name", "orbits", "radius"),
    [
        ("E6", 1, "4/3"),
        ("E7", 2, "3/2"),
        ("E8", 2, 1),
        ("A8", 4, "20/9"),
        ("A16*", 1, "24/17"),
        ("Lambda9", 5, "5/2"),
        ("Lambda10", 7, "8/3"),
        ("Lambda11max", 11, 3),
        ("Lambda11max*", 18, None),
        ("K12", 4, "8/3"),
        ("Lambda12max", 5, 3),
        pytest.param("Lambda11min*", 153, None, marks=long),
        pytest.param("Lambda13max*", 57, None, marks=long),
        pytest.param("Lambda13max", 18, "13/4", marks=long),
        ("BW16", 4, 3),
    ],
)
def test_published_orbits(name, orbits, radius):
    cells = check_cells(VoronoiQuantizer(scrambled(name)))
    assert len(cells) == orbits and (radius is None or cells[0].radius_squared() == QQ(radius))
    assert cells[0].count() * cells[0].stabiliser_order() == lattices(name).automorphism_group_order()


def brute_orbits(gram, cosets):
    """The invariants of the orbits of holes, from the vertices of Voronoi cells and all symmetries."""
    n, holes = gram.nrows(), {}

    def reduced(x):
        return tuple(t - t.floor() for t in x)

    for origin in cosets:
        near = [c + vector(step) - origin for c in cosets for step in product(range(-2, 3), repeat=n)]
        for v in Polyhedron(ieqs=[[w * gram * w, *(-2 * w * gram)] for w in near if w], base_ring=QQ).vertices():
            holes.setdefault(reduced(v.vector() + origin), []).append(v.vector() * gram * v.vector())
    names = set(map(reduced, cosets))
    moves = [(g, c - cosets[0] * g) for g in group_elements(DefiniteLattice(gram)) for c in cosets]
    moves = [(g, t) for g, t in moves if {reduced(c * g + t) for c in cosets} == names]
    found = Counter()
    while holes:
        hole, norms = next(iter(holes.items()))
        orbit = {reduced(vector(hole) * g + t) for g, t in moves}
        found[len(norms), norms[0], len(orbit), len(moves) // len(orbit)] += 1
        holes = {hole: norms for hole, norms in holes.items() if hole not in orbit}
    return found


@settings(max_examples=20)
@given(grams(max_rank=3), seeds)
def test_orbits_against_brute_force(gram, seed):
    rng, n, gram = random.Random(seed), gram.nrows(), VoronoiQuantizer(gram).gram_matrix()
    quantizer = VoronoiQuantizer(gram, [[QQ((rng.randrange(4), 4)) for _ in range(n)] for _ in range(seed % 3 + 1)])
    basis = quantizer.basis_matrix()
    expected = brute_orbits(quantizer.gram_matrix(), [basis.solve_left(c) for c in quantizer.cosets()])
    assert invariants(check_cells(quantizer)) == expected
    deep = {key: count for key, count in expected.items() if key[1] == quantizer.covering_radius_squared()}
    assert len(quantizer.deep_holes(orbits=True)) == sum(deep.values())
    radius, origins = quantizer.covering_radius_squared(), quantizer.cosets()
    vertices = [(v.vector(), c) for k, c in enumerate(origins) for v in quantizer.voronoi_cell(k).vertices()]
    holes = {tuple(v) for v, c in vertices if (v - c) * gram * (v - c) == radius}
    assert set(map(tuple, quantizer.deep_holes())) == holes >= set(map(tuple, quantizer.deep_holes(orbits=True)))


@pytest.mark.parametrize("name", ["A5*", "D6", "A2 + A2 + Z1", "K7", "A2 + A2(10000000000000000000000)"])
def test_basis_scale_and_sign_change_nothing(name):
    cells = check_cells(VoronoiQuantizer(name))
    other = VoronoiQuantizer(scrambled(name, 1) * QQ("-2/7")).delaunay_cells()
    assert invariants(other) == {(m, r * QQ("-2/7"), *rest): k for (m, r, *rest), k in invariants(cells).items()}
    for cell in cells[:2]:
        if len(cell.vertices()) < 20:
            assert Polyhedron(cell.vertices()).volume() == cell.relative_volume()


@pytest.mark.parametrize("n", [4, 5, pytest.param(6, marks=long)])
def test_a_generic_lattice_has_only_simplices(n):
    cells = check_cells(VoronoiQuantizer(generic(n)))
    assert {(len(cell.vertices()), cell.stabiliser_order()) for cell in cells} == {(n + 1, 1)}
    assert n > 4 or len(cells) == math.factorial(n) // 2


def test_the_stabiliser_has_its_order():
    for cell in VoronoiQuantizer(lattices.A(4, ambient=True)).delaunay_cells():
        generators = cell.stabiliser_generators()
        elements = list(generators[:1])
        for element in elements:
            elements += [
                x for x in {tuple((element * g).list()): element * g for g in generators}.values() if x not in elements
            ]
        assert len(elements) == cell.stabiliser_order() == cell.stabiliser().order() == 120


def test_deep_holes_and_densities():
    assert len(VoronoiQuantizer(scrambled("K12")).deep_holes()) == 20412
    # Two products of opposite conorms agree, so two of its three orbits of simplices have one radius.
    twins = DefiniteLattice([[10, -6, -3], [-6, 9, -1], [-3, -1, 5]])
    for lattice, orbits in [("Z40", 1), ("D4", 1), ("2*Lambda9", 1), (twins, 2), (twins.direct_sum("A2"), 2)]:
        assert len(VoronoiQuantizer(lattice).deep_holes(orbits=True)) == orbits
    assert len(VoronoiQuantizer(twins.direct_sum(twins)).deep_holes(orbits=True)) == 3
    # Conway and Sloane, table 2.1
    for name, density in [("A3*", 1.4635), ("A8*", 3.6658), ("E8", 4.0587), ("K12", 17.7834), ("Z2", math.pi / 2)]:
        assert abs(VoronoiQuantizer(scrambled(name) * 3).covering_density() - density) < 1e-4
    honeycomb = VoronoiQuantizer("A2", [[0, 0], [QQ("1/3"), QQ("2/3")]])
    assert abs(honeycomb.covering_density() - 4 * math.pi / 27**0.5) < 1e-12


def test_real_bases():
    root = AA(3).sqrt()
    (hexagon,) = VoronoiQuantizer.from_basis([[root, 0], [root / 2, QQ("3/2")]], [[0, 0], [0, 1]]).delaunay_cells()
    assert (len(hexagon.vertices()), hexagon.radius_squared(), hexagon.stabiliser_order()) == (6, 1, 12)
    floats = VoronoiQuantizer.from_basis([[1.0, 0.1], [0.3, 0.9]], [[0, 0], [0.37, 0.21]])
    assert sum(cell.count() for cell in floats.delaunay_cells()) == 4
    for irrational in (VoronoiQuantizer([[2, 1], [1, 1 + root]]), VoronoiQuantizer("Z2", [[0, 0], [root, 0]])):
        assert 0.3 < irrational.covering_radius_squared() < 1
        for call in (irrational.delaunay_cells, irrational.exact_second_moment, irrational.second_moment_matrix):
            with pytest.raises(ValueError, match="rational"):
                call()


def test_pickles_and_progress(capsys):
    cells = VoronoiQuantizer("E7").delaunay_cells(progress=True)
    assert "100% of the volume" in capsys.readouterr().err
    assert pickle.loads(pickle.dumps(cells)) == cells and cells[0] != cells[1]


@pytest.mark.parametrize(
    ("lattice", "cause"),
    [
        (generic(11), "orbits"),
        (generic(20), "orbits"),
        (generic(40), "rank 32"),
        ("Z17", "131072 vertices"),
        ("A19", "184756 vertices"),
        ("D30", "536870912 vertices"),
        ("E8 + D16", "524288 vertices"),
    ],
)
def test_hopeless_lattices_are_refused(lattice, cause):
    with pytest.raises(ValueError, match=cause):
        VoronoiQuantizer(lattice).delaunay_cells()


def test_an_interrupt_leaves_the_quantizer_usable():
    quantizer = VoronoiQuantizer("Lambda11max*")
    assert_interruptible(lambda: all(iter(quantizer.delaunay_cells, None)), 0.03)  # never too late
    assert len(quantizer.delaunay_cells()) == 18
    assert_interruptible(VoronoiQuantizer(generic(9)).exact_second_moment)
    assert_interruptible(VoronoiQuantizer.from_basis(identity_matrix(8), generic(8)[:3] / 101).delaunay_cells)


_ALARMS = """
import signal, time
from cysignals.alarm import AlarmInterrupt, alarm
from sage_lattice_neighbors import VoronoiQuantizer
from sage.rings.rational_field import QQ

def ring(*_):
    raise AlarmInterrupt

signal.signal(signal.SIGALRM, ring)  # Sage's own handler now and then jumps out of FLINT's malloc, which stays locked

def interrupted(work, delay):
    while True:  # Python drops an exception that is raised in a finaliser
        alarm(delay)
        end = time.monotonic() + 2
        while time.monotonic() < end:
            work()

for work in (
    lambda: VoronoiQuantizer("Lambda11min").delaunay_cells(),
    lambda: VoronoiQuantizer("A5*").voronoi_cell().n_vertices(),
    lambda: VoronoiQuantizer("D5", [[0] * 5, [QQ((k, 11)) for k in range(5)]]).relevant_vectors(),
):
    expected, stopped = work(), 0
    for k in range(1, 31):
        start = time.monotonic()
        try:
            interrupted(work, k / 400)
        except AlarmInterrupt:
            stopped += time.monotonic() - start < 10
    print(stopped, work() == expected)
"""


def test_alarms_at_many_moments():
    """In a process of its own, since a lock that an interrupt has left would hang this one."""
    result = run_python(_ALARMS, timeout=120)
    assert result.stdout.split() == ["30", "True"] * 3, result.stderr


@pytest.mark.parametrize("bad", ["x", 2, 0.5, [True]])
def test_switches_are_checked(bad):
    quantizer = VoronoiQuantizer("A2")
    with pytest.raises(TypeError, match="orbits must be True"):
        quantizer.deep_holes(orbits=bad)
    names = "delaunay_cells covering_radius_squared covering_density deep_holes mean_squared_error exact_second_moment"
    for name in [*names.split(), "second_moment_matrix", "second_moment"]:
        with pytest.raises(TypeError, match="progress must be True"):
            getattr(quantizer, name)(progress=bad)


def scattered(name, count):
    rng, n = random.Random(1), lattices(name).rank()
    return VoronoiQuantizer(name, [[QQ((rng.randrange(1009), 1009)) for _ in range(n)] for _ in range(count)])


def test_hopeless_unions_are_refused():
    with pytest.raises(ValueError, match="vertices"):
        scattered("Z7", 2000).covering_radius_squared()
    with pytest.raises(ValueError, match="orbits"):
        scattered("Z9", 50).exact_second_moment()


@pytest.mark.parametrize(("name", "count"), [("A2", 12), ("A3*", 4), ("Z1 + Z1(1000)", 5), ("Z1 + Z1(10000000)", 3)])
def test_doubles_lose_no_point_of_many_cosets(name, count, monkeypatch):
    def results():
        quantizer = scattered(name, count)
        walls = [sorted(quantizer.relevant_vectors(k)) for k in range(count)]
        return invariants(quantizer.delaunay_cells()), quantizer.mean_squared_error(), walls

    quick = results()
    monkeypatch.setattr(CosetSearch, "candidates", lambda *arguments: None)
    assert results() == quick


def test_many_cosets():
    quantizer = VoronoiQuantizer("Z2", [[QQ((k * k % 11, 11)), QQ((k, 13))] for k in range(9)])
    deep = [cell for cell in check_cells(quantizer) if cell.radius_squared() == quantizer.covering_radius_squared()]
    assert len({tuple(x - x.floor() for x in hole) for hole in quantizer.deep_holes()}) == sum(c.count() for c in deep)
