r"""
The genus of a form over a number field, and its mass by Siegel's formula.

Let K be the real subfield of E, of degree d, and V the norm in K of the volume of a lattice of rank n. With the
densities `\beta` of ``local.py`` at the primes of K, the sum of the reciprocals of the group orders is

- for a quadratic form, `d_K^{n(n-1)/4} V^{(n+1)/2} \prod_j (\Gamma(j/2) \pi^{-j/2})^d \, 2^d \prod 2 / \beta`;
- for a Hermitian form, `2 (|d_E| / 4^d)^{n(n+1)/4} d_K^{-n/2} V^n \prod_j (\Gamma(j) \pi^{-j})^d \prod 1 / \beta`.

Both say that the Tamagawa number of SO or U is 2, and j runs from 1 to n. At almost all primes the factors are Euler
factors of L-functions at integers, whose functional equations cancel the powers of `\pi`. So the square of the mass
is a product of rationals.

REFERENCES: C. L. Siegel, *Über die analytische Theorie der quadratischen Formen III*, Annals of Mathematics 38 (1937).
W. T. Gan and J.-K. Yu, *Group schemes and local densities*, Duke Mathematical Journal 105 (2000).
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.exact import pari_calls
from sage_lattice_neighbors.exact.number_fields import Prime, l_value, number_ring
from sage_lattice_neighbors.forms.fields.form import FieldForm
from sage_lattice_neighbors.forms.fields.local import LocalClass, local_class
from sage_lattice_neighbors.forms.local.symbols import LARGEST_LEVEL
from sage_lattice_neighbors.support.aliases import Rational


def half_gamma(j: int) -> Rational:
    """Return Gamma(j/2), without the root of pi."""
    return math.prod((QQ((k, 2)) for k in range(j - 2, 0, -2)), start=QQ(1))


class FieldMass:
    """The local classes and the mass of the genus of a form."""

    def __init__(self, form: FieldForm) -> None:
        self._form, self._ring = form, form.ring
        self._classes: dict[Prime, LocalClass] = {}

    @cached_property
    def _bad(self) -> list[int]:
        """Away from these prime numbers the lattice is unimodular and even, and the field is unramified."""
        if self._form.trace.exponent > LARGEST_LEVEL:
            raise ValueError("the genus is too large: its level is past the limit of 10^30")
        numbers = self._form.trace.exponent, self._ring.discriminant, 2 if self._ring.is_real else 1
        return sorted({int(p) for number in numbers for p in ZZ(number).prime_divisors()})

    def _over(self, numbers: Sequence[int]) -> list[Prime]:
        """One prime over each prime of K that lies over these."""
        above = (self._ring.primes_above(int(p)) for p in numbers)
        return [prime for primes in above for k, prime in enumerate(primes) if prime.conjugate not in primes[:k]]

    def _class_at(self, prime: Prime) -> LocalClass:
        if prime not in self._classes:
            self._classes[prime] = local_class(self._form.local_gram(prime), prime)
        return self._classes[prime]

    def holds(self, other: FieldForm) -> bool:
        """Return whether a form lies in the genus. At a good prime only the discriminant of a quadratic one counts."""
        form, mine, theirs = self._form, self._form.trace, other.trace
        if (other.ring.polynomial, theirs.rank, theirs.determinant) != (
            form.ring.polynomial,
            mine.rank,
            mine.determinant,
        ):
            return False
        if (other.reduced == form.reduced).all():
            return True
        other = other if other.ring is form.ring else FieldForm(form.ring, other.pair)
        if self._ring.is_imaginary_quadratic:  # elementary divisors decide at the unramified primes, without factoring
            if len({tuple(pari_calls.quotient_group(x.reduced)[1].tolist()) for x in (mine, theirs)}) > 1:
                return False
            primes = self._over(ZZ(self._ring.discriminant).prime_divisors())
        else:
            primes = self._over(self._bad)
        if self._ring.is_real and not self._ring.is_square(form.space.det() * other.space.det()):
            return False
        return all(local_class(other.local_gram(P), P).symbol == self._class_at(P).symbol for P in primes)

    @cached_property
    def exact(self) -> Rational:
        """The sum of the reciprocals of the group orders."""
        ring, n = self._ring, self._form.rank
        volume = QQ((self._form.trace.determinant, abs(ring.discriminant) ** n))  # its norm in E
        if ring.is_real and n == 1:
            return QQ((1, 2))
        classes = list(map(self._class_at, self._over(self._bad)))
        if ring.is_real:
            polynomial, d = ring.polynomial, ring.degree
            factors: list[Any] = [(j, [1], ()) for j in range(2, n, 2)]
            factors += [] if n % 2 else [(n // 2, ((-1) ** (n // 2) * self._form.space.det()).list(), ())]
            mass = (2 * math.prod(map(half_gamma, range(1, n + 1)))) ** d * 2 ** len(classes)
            square = ring.discriminant ** math.comb(n, 2) * volume ** (n + 1)
        else:
            polynomial, d, w = tuple(map(int, ring.real_generator.minpoly())), ring.degree // 2, ring.field.gen()
            delta = ring.in_terms_of(ring.real_generator, [(w - ring.bar(w)) ** 2]).list()
            factors = [(j, delta, ring.polynomial) if j % 2 else (j, [1], ()) for j in range(1, n + 1)]
            mass = 2 * ZZ(math.prod(map(math.factorial, range(n)))) ** d
            real_discriminant = number_ring(polynomial).discriminant
            square = QQ((abs(ring.discriminant), 4**d)) ** math.comb(n + 1, 2) * (volume / real_discriminant) ** n
        mass /= math.prod(own.density for own in classes)
        for j, delta, extension in factors:
            conductor, value, bad_factors = l_value(polynomial, delta, j, self._bad, extension)
            mass *= value * bad_factors * QQ((2 ** (j - 1), math.factorial(j - 1))) ** d
            square /= ZZ(conductor) ** (2 * j - 1)
        if not square.is_square():
            raise ArithmeticError("the mass is not rational; this is a bug")
        return mass * square.sqrt()

    @property
    def log10(self) -> float:
        """Its logarithm."""
        return math.log10(int(self.exact.numerator())) - math.log10(int(self.exact.denominator()))


def genus_of(form: FieldForm) -> FieldMass:
    """Return the genus of a form, and keep it there."""
    return form.trace.results.setdefault(genus_of.__name__, FieldMass(form))
