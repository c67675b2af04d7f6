r"""
The average theta series of a genus by Siegel's formula, in rational arithmetic.

The mean number of vectors of norm m is the product of the densities of that norm at all places, halved in rank 2. The
primes that divide neither m nor twice the determinant give an L-value. As for the mass, the powers of pi cancel and
the square is computed.
"""

from __future__ import annotations

import math
from functools import cache, partial

from sage.arith.misc import fundamental_discriminant, kronecker
from sage.rings.integer_ring import ZZ
from sage.rings.power_series_ring import PowerSeriesRing
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.forms.fields.mass import half_gamma
from sage_lattice_neighbors.forms.form import Form
from sage_lattice_neighbors.forms.local.densities import bad_densities, densities_at
from sage_lattice_neighbors.forms.vectors.theta import theta_series
from sage_lattice_neighbors.genus.local.mass import squared_l_value
from sage_lattice_neighbors.support.aliases import Rational, Series


def average_theta_series(form: Form, prec: int) -> Series:
    r"""
    Return the mean theta series of the genus of ``form`` up to `O(q^{prec})`, without any of its other classes.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.genus.local.siegel import average_theta_series
        sage: average_theta_series(lattices.Z(3)._form, 8r)
        1 + 6*q + 12*q^2 + 8*q^3 + 6*q^4 + 24*q^5 + 24*q^6 + O(q^8)
    """
    n, s, determinant = form.rank, form.rank // 2, form.determinant
    if n == 1:
        return theta_series(form, 1, prec).change_ring(QQ)
    bad, densities = set(bad_densities(form)), cache(partial(densities_at, form))
    core = (-1) ** s * math.prod(p for p in bad if ZZ(determinant).valuation(p) % 2)
    constant = 1 / (
        half_gamma(n) ** 2 * determinant * (4 if n == 2 else 1) * (squared_l_value(ZZ(1), 2 * s) if n % 2 else 1)
    )

    def coefficient(m: int) -> Rational:
        discriminant, local = fundamental_discriminant(core * m if n % 2 else core), QQ(1)
        for p in bad.union(map(int, ZZ(m).prime_divisors())):
            euler = 1 - kronecker(discriminant, p) * QQ(p) ** -s
            local *= densities(p)(m) * (euler / (1 - QQ(p) ** (-2 * s)) if n % 2 else 1 / euler)
        if not local:
            return local
        square = constant * m ** (n - 2) * squared_l_value(discriminant, s) ** (1 if n % 2 else -1)
        return local * square.sqrt(extend=False)

    return PowerSeriesRing(QQ, "q")([1] + [coefficient(m) for m in range(1, prec)], prec)
