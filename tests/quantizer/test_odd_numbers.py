"""Numbers of unusual types count at their exact value or are refused."""

from decimal import Decimal

import gmpy2
import mpmath
import numpy as np
import pytest
from sage.matrix.constructor import matrix
from sage.rings.finite_rings.integer_mod import Mod
from sage.rings.infinity import infinity
from sage.rings.rational_field import QQ
from sage.rings.real_lazy import RLF
from sage.rings.real_mpfi import RIF

from sage_lattice_neighbors import DefiniteLattice, VoronoiQuantizer, lattice_basis

LINE = VoronoiQuantizer("Z1")


@pytest.mark.parametrize(("digits", "closest"), [("0.5" + "0" * 30 + "1", 1), ("0.4" + "9" * 30, 0), ("-2.7", -3)])
def test_long_floats_of_other_libraries(digits, closest):
    with mpmath.workprec(200):
        for x in (mpmath.mpf(digits), gmpy2.mpfr(digits, 200), Decimal(digits)):
            assert LINE.closest_vector([x])[0] == LINE.quantize([[x]])[0, 0] == closest
    assert DefiniteLattice([[mpmath.mpf(3)]]).determinant() == 3


def test_narrow_intervals_and_lazy_numbers():
    assert LINE.closest_vector([RIF(7) / 3])[0] == LINE.closest_vector([RLF(3).sqrt()])[0] == 2


@pytest.mark.parametrize(
    "x", [Decimal("1e999999999"), infinity, Mod(3, 7), RIF(0, 5), mpmath.inf, mpmath.nan, gmpy2.mpfr("inf")], ids=str
)
def test_what_is_no_real_number_is_refused(x):
    for call in (LINE.closest_vector, LINE.quantize, LINE.closest_vectors):
        with pytest.raises((TypeError, ValueError)):
            call([x])


@pytest.mark.parametrize("call", [LINE.quantize, DefiniteLattice, VoronoiQuantizer.from_basis, lattice_basis])
@pytest.mark.parametrize("entry", [2, 2.0])
def test_masked_entries_are_refused(call, entry):
    with pytest.raises(ValueError, match="masked"):
        call(np.ma.array([[entry]], mask=True))


def test_a_basis_with_a_huge_common_denominator():
    first, second = QQ(1) + QQ(3) ** -700, QQ(1) + QQ(5) ** -700
    quantizer = VoronoiQuantizer.from_basis(matrix([[first, 0], [first, second]]))
    assert list(quantizer.closest_vector([QQ(7) / 3, QQ(-8) / 3])) == [2 * first, -3 * second]
