"""Eigenforms on Hermitian genera."""

import pickle

import pytest
from sage.libs.pari import pari
from sage.matrix.constructor import matrix
from sage.matrix.special import diagonal_matrix
from sage.rings.number_field.number_field import QuadraticField
from sage.rings.rational_field import QQ

from sage_lattice_neighbors import HermitianLattice, NeighbourGenus
from sage_lattice_neighbors.genus.hecke import eigenforms
from sage_lattice_neighbors.genus.hecke.matrices import eigenvalues_of


def genus_of(d, diagonal):
    return NeighbourGenus(HermitianLattice(diagonal_matrix(QuadraticField(d), diagonal)))


def test_published_eigenvalues():
    """From the examples of Assaf's package ModFrmAlg."""
    constant, cusp = genus_of(-7, [1, 1, 1]).eigenforms()
    assert [cusp.eigenvalue(p) for p in (2, 11, 23, 29, 37, 197)] == [-1, 5, 41, -25, -1, 479]
    assert constant.eigenvalue(11) == 133 and pickle.loads(pickle.dumps(cusp)).eigenvalue(43) == 101


# The squares in these class groups are C3, C3 x C9, C5 x C5, and C107 with no split prime below 61.
@pytest.mark.parametrize(
    ("d", "degrees"), [(-23, [1, 2]), (-3299, [1, 2, 2, 2, 2, 6, 6, 6]), (-12451, [1] + 6 * [4]), (-2404147, [1, 106])]
)
def test_rank_1_has_the_characters_of_the_class_group(d, degrees):
    forms = genus_of(d, [1]).eigenforms()
    assert [f.degree() for f in forms] == degrees
    p = next(p for p in pari.primes(30) if pari(d).kronecker(p) == 1)
    assert all(f.eigenvalue(int(p)) ** sum(degrees) == 1 for f in forms)


@pytest.mark.parametrize(("d", "diagonal"), [(-23, [1, 1]), (-23, [1, 1, 1]), (-5, [1, 1, 3])])
def test_eigenforms_are_a_basis_of_eigenvectors(d, diagonal):
    genus = genus_of(d, diagonal)
    forms, field = genus.eigenforms(), genus[0].base_field()
    rows = [row for f in forms for row in zip(*(f.field()(x).list() for x in f.vector()))]
    assert len(rows) == len(genus) == matrix(QQ, rows).rank()
    for prime in (prime for p in (7, 13, 31) for prime in field.primes_above(p) if prime.norm() < 50):
        operator = genus.hecke_operator(prime)
        assert all(operator * f.vector() == f.eigenvalue(prime) * f.vector() for f in forms)


@pytest.mark.parametrize("level", [11, 43, 67])
def test_rank_2_has_newforms(level):
    """Over Q(i) the unitary group of <1, N> comes from the quaternions of discriminant N."""
    space, forms = pari(f"mfinit([{level}, 2], 0)"), genus_of(-1, [1, level]).eigenforms()
    squares = {f.field()(f.eigenvalue(5) ** 2).minpoly() for f in forms}
    for factor, _ in QQ["x"]((space.mfheckemat(5) ** 2).charpoly().Vecrev().sage()).factor():
        assert factor in squares


@pytest.mark.parametrize(
    ("d", "diagonal"), [(-23, [1, 1, 1]), pytest.param(-11, [1, 1, 9], marks=pytest.mark.long), (-3299, [1])]
)
def test_the_sparse_search_finds_the_rational_forms(d, diagonal, monkeypatch):
    def summary(forms):
        return sorted((f.multiplicity(), f.eigenvalue(31), f.eigenvalue(5)) for f in forms if f.degree() == 1)

    expected = summary(genus_of(d, diagonal).eigenforms())
    monkeypatch.setattr(eigenforms, "LARGEST_DENSE", 0)
    assert summary(genus_of(d, diagonal).eigenforms(rational=True)) == expected != []


def test_theta_series_of_forms():
    genus = genus_of(-7, [1, 1, 1])
    for f in genus.eigenforms():
        terms = zip(genus, f.vector(), genus.automorphism_group_orders())
        assert f.theta_series(8) == sum(lattice.theta_series(8) * x / order for lattice, x, order in terms)
    assert f.theta_series(8)[0] == 0 != f.theta_series(8)


def test_eigenvalues_with_one_real_part_fall_by_the_imaginary_part():
    values = eigenvalues_of(matrix.companion(QQ["x"]([1, 0, 6, 0, 5, 0, 1])))
    parts = [x.imag() for x in values]
    assert all(x.real() == 0 for x in values) and parts == sorted(parts, reverse=True)
