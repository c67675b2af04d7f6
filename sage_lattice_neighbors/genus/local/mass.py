r"""
The Smith-Minkowski-Siegel mass of a positive definite genus, in rational arithmetic.

The formula is that of Conway and Sloane, *Low-dimensional lattices IV*. Its powers of pi cancel and are left out. Its
square roots cancel too, so the square of the mass is computed.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cache, cached_property, lru_cache

from sage.arith.misc import fundamental_discriminant, kronecker, primes
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.exact import pari_calls
from sage_lattice_neighbors.forms.fields.mass import half_gamma
from sage_lattice_neighbors.forms.form import Form
from sage_lattice_neighbors.forms.local.symbols import constituents, last_scales, local_symbol
from sage_lattice_neighbors.genus.local.symbol import Rows, Symbol
from sage_lattice_neighbors.support.aliases import Integer, LocalSymbol, Rational

LARGEST_CONDUCTOR = 10**13  # an L-value takes time in proportion to its square root


@lru_cache(1 << 12)  # the genera in a table share few characters
def squared_l_value(discriminant: Integer, s: int) -> Rational:
    """Return the square of L(s, chi) / pi^s, where chi(-1) is (-1)^s."""
    if (conductor := abs(discriminant)) > LARGEST_CONDUCTOR:
        raise ValueError(f"the genus is too large: its conductor {conductor} is past the limit of 10^13")
    value = pari_calls.quadratic_l_value(discriminant, s) * 2 ** (s - 1) / math.factorial(s - 1)
    return value**2 / conductor ** (2 * s - 1)


@lru_cache(1 << 12)
def _even_product(p: int, count: int) -> Rational:
    return math.prod((1 - QQ(p) ** (-2 * i) for i in range(1, count + 1)), start=QQ(1))


def _species_factor(p: int, size: int, sign: int) -> Rational:
    """The diagonal factor of an orthogonal group over GF(p); the sign matters only for an even size."""
    if size == 0:
        return QQ(1)
    last = 1 if size % 2 else 1 - sign * QQ(p) ** (-size // 2)
    return 1 / (2 * _even_product(p, (size - 1) // 2) * last)


def _factor_at_two(rows: Rows) -> Rational:
    """The diagonal factors and the type factor."""
    by_scale = {int(c[0]): c for c in rows}
    odd = {scale for scale, c in by_scale.items() if c[3]}
    factor = QQ(1)
    for scale in range(-1, max(by_scale) + 2):  # empty constituents count where they are bound
        _, rank, determinant, is_odd, oddity = by_scale.get(scale, (scale, 0, 1, 0, 0))
        octane = (oddity + (4 if determinant % 8 in (3, 5) else 0)) % 8
        size = (rank - 1) // 2 * 2 if is_odd else rank
        if scale - 1 in odd or scale + 1 in odd or octane in (2, 6):
            size += 1
        factor *= _species_factor(2, size, 1 if octane in (0, 1, 7) else -1)
        factor *= QQ(2) ** (int(scale + 1 in odd) if is_odd else -rank)
    return factor


@lru_cache(1 << 12)
def _squared_local_mass(p: int, rows: Rows) -> Rational:
    if p == 2:
        diagonal = _factor_at_two(rows)
    else:
        diagonal = math.prod(_species_factor(p, c[1], c[2] * kronecker(-1, p) ** (c[1] // 2)) for c in rows)
    cross = sum((b[0] - a[0]) * a[1] * b[1] for a in rows for b in rows if a[0] < b[0])
    return diagonal**2 * p**cross


@cache
def _standard_mass(n: int) -> Rational:
    """The factors that depend on the rank alone."""
    standard = 2 * math.prod(map(half_gamma, range(1, n + 1)))
    for i in range(1, (n + 1) // 2):  # zeta(2i)
        standard *= abs(pari_calls.bernoulli(2 * i)) * 2 ** (2 * i - 1) / math.factorial(2 * i)
    return standard


class Mass:
    """The mass of the genus of a form or a symbol, and a quick estimate of it."""

    def __init__(self, source: Form | Symbol) -> None:
        self._source = source

    @cached_property
    def _rows(self) -> Mapping[int, Rows]:
        if isinstance(source := self._source, Symbol):
            return source.rows
        return {p: constituents(source.gram, p, last) for p, last in last_scales(source).items()}

    @cached_property
    def symbols(self) -> list[LocalSymbol]:
        """The local genus symbols."""
        return [local_symbol(p, rows) for p, rows in self._rows.items()]

    @cached_property
    def _rank(self) -> int:
        return int(sum(row[1] for row in self._rows[2]))

    @cached_property
    def _discriminant(self) -> Integer:
        """That of the quadratic character, in even rank."""
        odd_primes = (p for p, rows in self._rows.items() if sum(row[0] * row[1] for row in rows) % 2)
        return fundamental_discriminant((-1) ** (self._rank // 2) * math.prod(odd_primes))

    @cached_property
    def _square_without_l_value(self) -> Rational:
        """The square of the mass, with 1 in the place of L(n/2, chi) / pi^(n/2)."""
        n = self._rank
        if n == 1:
            return QQ((1, 4))
        half = (n + 1) // 2
        square = _standard_mass(n) ** 2
        for p, rows in self._rows.items():
            euler = 1 if n % 2 else 1 - kronecker(self._discriminant, p) * QQ(p) ** -half
            square *= _squared_local_mass(p, tuple(map(tuple, rows))) * (2 * _even_product(p, half - 1) * euler) ** 2
        return square

    @cached_property
    def log10(self) -> float:
        """About the decimal logarithm of the mass."""
        square, half = self._square_without_l_value, self._rank // 2
        value = (math.log10(int(square.numerator())) - math.log10(int(square.denominator()))) / 2
        if self._rank % 2 == 0:
            value -= half * math.log10(math.pi)
            character = self._discriminant.kronecker
            value -= sum(math.log10(1 - int(character(p)) * p**-half) for p in map(int, primes(100)))
        return value

    @cached_property
    def exact(self) -> Rational:
        """The mass."""
        factor = 1 if self._rank % 2 else squared_l_value(self._discriminant, self._rank // 2)
        return (self._square_without_l_value * factor).sqrt(extend=False)
