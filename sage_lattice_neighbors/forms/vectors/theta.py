r"""
Theta series, counted without storing a vector.

Cut the space along a sublattice K. A lattice vector is a vector of the projection orthogonal to K plus one of the dual
of K, both in the same class of K*/K. So it is enough to count two lattices of about half the rank, class by class.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from functools import cache, partial
from itertools import accumulate
from typing import Any

import numpy as np
from sage.arith.misc import fundamental_discriminant
from sage.rings.integer_ring import ZZ
from sage.rings.power_series_ring import PowerSeriesRing
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.exact import arrays, pari_calls
from sage_lattice_neighbors.exact.gram_schmidt import gram_schmidt_of
from sage_lattice_neighbors.forms.form import Form, inverse_of, reduce_gram
from sage_lattice_neighbors.forms.reduction.ball_sizes import log_ball_counts, log_heights
from sage_lattice_neighbors.forms.reduction.block_reduction import for_enumeration
from sage_lattice_neighbors.forms.vectors.shares import count_of_shares, in_shares
from sage_lattice_neighbors.forms.vectors.short_vectors import vectors_up_to
from sage_lattice_neighbors.forms.vectors.trellis import counts_by_trellis
from sage_lattice_neighbors.kernels.vectors.counting import count_by_class, count_by_norm
from sage_lattice_neighbors.kernels.vectors.gram_schmidt import GramSchmidt
from sage_lattice_neighbors.kernels.words.dispatch import in_words
from sage_lattice_neighbors.support.aliases import Series
from sage_lattice_neighbors.support.children import in_child
from sage_lattice_neighbors.support.sage_parts import optional

LOG_MOST_COUNTED = 14
LARGEST_PRECISION = 10**7
_LARGEST_STURM_BOUND = 1000  # Sage computes a basis of the whole space
_LARGEST_CUT_BOUND, _MOST_COUNTERS = 1000, 1 << 22
_LOG_FEW, _LARGEST_SMALL_RANK = 1.5, 8  # with so few vectors for each coefficient, no plan beats counting
_LOG_LEAST_TRELLIS = 6
_PIECE = 1 << 16


def plan_of(reduced: np.ndarray, bound: int) -> tuple[float, int]:
    """About log10 of the number of vectors to visit, and the rank of the best sublattice to cut along, or 0."""
    logs = log_heights(reduced)
    plans = [(max(log_ball_counts(logs, bound)), 0)]
    if plans[0][0] > 4.5 and bound <= _LARGEST_CUT_BOUND:
        above = list(accumulate(log_ball_counts(logs[::-1], bound), max))[::-1]
        plans = [(max(plans[0][0], above[0]), 0)]
        below = log_ball_counts([-log for log in logs], bound)
        for k, log_classes in enumerate(accumulate(logs[:-1]), 1):
            if log_classes < math.log(_MOST_COUNTERS / (bound + 1)):
                plans.append((0.3 + max(above[k], *below[:k], log_classes / math.log(10)), k))
    return min(plans)


def counts_along(
    reduced: np.ndarray, k: int, bound: int, coset: tuple[np.ndarray, int, int, int] | None = None
) -> list[int] | None:
    """
    The numbers of vectors of norm 0 to ``bound``, by a cut along the first ``k`` basis vectors.

    A ``coset`` is ``(shift, unit, first, step)``. Entry j counts the ``unit x + shift`` of norm ``first + j step``.
    """
    shift, unit, first, step = coset or (None, 1, 0, 1)
    dual, e = inverse_of(reduced[:k, :k])
    projection = reduced[k:, k:].astype(object) * e - arrays.restricted(dual, reduced[k:, :k])
    characters, moduli = pari_calls.quotient_group(reduced[:k, :k])

    def counts(gram: np.ndarray, classes: np.ndarray, offset: int, part: np.ndarray | None) -> np.ndarray | None:
        gram, change = reduce_gram(arrays.integers(gram))
        classes = arrays.integers(arrays.product(change, classes) % moduli)
        moved = () if part is None else (arrays.product(part, inverse_of(change)[0]), unit)
        data, radius = gram_schmidt_of(gram), (first + bound * step) * e // unit**2
        shares = count_of_shares(data, radius) if math.prod(moduli.tolist()) * bound < _MOST_COUNTERS >> 4 else 1

        def shared(*arguments: Any) -> Any:
            return sum(in_shares(partial(count_by_class, *arguments), data, radius, shares))

        return in_words(shared, gram, (first + bound * step) * e, classes, moduli, e * step, offset, *moved)

    # The two norms add up to a whole number of steps, so one is rounded down and the other up.
    below, above = (None, None) if shift is None else (arrays.product(shift, reduced[:, :k]), shift[k:])
    lower = counts(dual, characters, 0, below)
    upper = counts(projection, arrays.product(reduced[k:, :k], characters), e * (step - first) - 1, above)
    if lower is None or upper is None:
        return None
    pairs = arrays.product(lower.T, upper).astype(object)[::-1]
    return [pairs.trace(norm - bound) for norm in range(bound + 1)]


def _tallied(reduced: np.ndarray, data: GramSchmidt, bound: int) -> Any:
    if bound > _MOST_COUNTERS >> 4 or (shares := count_of_shares(data, bound)) == 1:  # each has counters of its own
        return in_words(count_by_norm, reduced, bound)
    return in_words(lambda gram: sum(in_shares(partial(count_by_norm, gram, bound), data, bound, shares)), reduced)


def _compact(counts: np.ndarray) -> np.ndarray:
    return counts.astype(np.min_scalar_type(counts.max())) if len(counts) > _PIECE else counts


def _convolved(factors: list[np.ndarray], bound: int) -> np.ndarray:
    series = (_series(counts, 1, bound + 1) for counts in factors)
    return arrays.from_list(math.prod(series, start=_ring().one()).padded_list())


def _counts(reduced: np.ndarray, bound: int, log_most: int) -> np.ndarray:
    is_tiny = len(reduced) <= _LARGEST_SMALL_RANK and bound ** len(reduced) < 10**6  # whatever the form
    if is_tiny and (counts := in_words(count_by_norm, reduced, bound)) is not None:
        return counts
    data = gram_schmidt_of(reduced)
    if data.log_size(math.log(bound or 1)) > _LOG_FEW + math.log10(bound + 1) or len(reduced) > _LARGEST_SMALL_RANK:
        if len(parts := arrays.components(reduced != 0)) > 1:
            factors = [_compact(_counts(reduced[part][:, part], bound, log_most)) for part in parts]
            return in_child(_convolved, factors, bound) if bound > _PIECE else _convolved(factors, bound)
        size, k = plan_of(reduced, bound)
        if size > _LOG_LEAST_TRELLIS and (counts := counts_by_trellis(reduced, bound, 10 ** min(size, 30))) is not None:
            return counts
        if 6 < size <= LOG_MOST_COUNTED and (better := for_enumeration(reduced, bound))[1] is not None:
            reduced, data = better[0], gram_schmidt_of(better[0])
            size, k = plan_of(reduced, bound)
        if size > log_most:
            raise ValueError(f"this needs about 10^{size:.1f} vectors, too many to count; the limit is 10^{log_most}")
        if k and (along := counts_along(reduced, k, bound)):
            return arrays.integers(along)
    if (counts := _tallied(reduced, data, bound)) is not None:
        return counts
    # A vector within the bound has no part along the last basis vectors whose Gram-Schmidt norms exceed it.
    rank = max((i for i, log in enumerate(data.log_heights(), 1) if log < math.log(2 * bound + 1)), default=0)
    if 0 < rank < len(reduced):
        return _counts(arrays.integers(reduced[:rank, :rank]), bound, log_most)
    counts = 2 * np.bincount(vectors_up_to(reduced, bound)[1].astype(np.int64), minlength=bound + 1)
    counts[0] = 1
    return counts


@cache
def _ring() -> Any:
    return PowerSeriesRing(ZZ, "q")


def _series(counts: np.ndarray, step: int, prec: int) -> Series:
    """The series with these coefficients at the multiples of ``step``. A long one passes through no list."""
    ring, counts = _ring(), counts[: -(-prec // step)]
    polynomials = ring._poly_ring()
    if prec <= _PIECE:
        coefficients = [0] * prec
        coefficients[: len(counts) * step : step] = counts.tolist()
        return ring.element_class(ring, polynomials.element_class(polynomials, coefficients), prec, False)
    polynomial = polynomials([0, 1])  # a new one, which nobody else has seen
    polynomial._unsafe_mutate(1, 0)
    for first in reversed(range(0, len(counts), _PIECE)):
        places = first + np.flatnonzero(counts[first : first + _PIECE])[::-1]
        deque(map(polynomial._unsafe_mutate, (places * step).tolist(), map(ZZ, counts[places].tolist())), 0)
    return ring.element_class(ring, polynomial, prec, False)


def theta_counts(form: Form, prec: int, log_most: int = LOG_MOST_COUNTED) -> np.ndarray:
    """Return the numbers of vectors by their norms below ``prec``. Zeros at the end may be left out."""
    bound = max(prec - 1, 0)
    counts = _counts(form.reduced, bound - bound % 2 if form.is_even else bound, log_most)
    return _compact(counts)


def theta_series(form: Form, scale: int, prec: int, log_most: int = LOG_MOST_COUNTED) -> Series:
    r"""
    Return the theta series of ``scale`` times ``form``, up to `O(q^{prec})`, from at most ``10^log_most`` vectors.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.lattice.definite import form_of
        sage: from sage_lattice_neighbors.forms.vectors import theta
        sage: theta.theta_series(form_of(lattices.Z(1)), 2r, 9r)
        1 + 2*q^2 + 2*q^8 + O(q^9)
    """
    if prec > LARGEST_PRECISION:
        raise ValueError(f"the precision {prec} is past the limit of {LARGEST_PRECISION}")
    return _series(theta_counts(form, max(prec - 1, 0) // scale + 1, log_most), scale, prec)


def _space_of(form: Form, factor: int) -> Any:
    """The space of the series with the exponent ``factor`` times half the norm."""
    if form.rank % 2:
        raise ValueError(f"the weight {form.rank}/2 is not an integer, so Sage's ModularForms has no space for it")
    inverse, exponent = form.inverse
    level = factor * exponent * (2 if (inverse.diagonal() % 2).any() else 1)
    index = QQ(level) if level > 1 << 32 else math.prod((1 + 1 / p for p in ZZ(level).prime_divisors()), start=level)
    if index * form.rank > 24 * _LARGEST_STURM_BOUND:
        raise ValueError(f"the modular forms of level {level} and weight {form.rank // 2} are too many to compute")
    spaces, characters = (
        optional(f"sage.modular.{name}", "passagemath-schemes", "a modular form")
        for name in ("modform.constructor", "dirichlet")
    )
    discriminant = fundamental_discriminant((-1) ** (form.rank // 2) * form.determinant)
    group = level if discriminant == 1 else characters.kronecker_character(discriminant).extend(level)
    return spaces.ModularForms(group, form.rank // 2)


def presented(
    series: Callable[[int], Any], form: Form, scale: int, prec: int, halved: bool | None, modular_form: bool
) -> Series:
    r"""
    Return a theta series in the caller's scale and exponent, or as an element of Sage's ``ModularForms``.

    INPUT:

    - ``series`` -- gives, to any precision, a combination of theta series from the genus of ``form``, or
      :func:`theta_counts`
    - ``halved`` -- whether the exponent is half the norm; by default only for the modular form of an even lattice

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.forms.vectors.theta import presented, theta_series
        sage: F = lattices.E(8)._form
        sage: presented(lambda prec: theta_series(F, 1r, prec), F, 1r, 3r, True, False)
        1 + 240*q + 2160*q^2 + O(q^3)
    """
    is_even = (halved or modular_form) and (form.is_even or scale % 2 == 0)
    if halved and not is_even:
        raise ValueError("the exponent norm / 2 needs an even lattice")
    if prec > LARGEST_PRECISION:
        raise ValueError(f"the precision {prec} is past the limit of {LARGEST_PRECISION}")
    factor = scale if halved or halved is None and modular_form and is_even else 2 * scale
    if modular_form:
        space = _space_of(form, factor)
        prec = int(space.sturm_bound()) + 1
    found = series(2 * max(prec - 1, 0) // factor + 1)
    if isinstance(found, np.ndarray):
        found = _series(found[::2], factor, prec) if factor % 2 else _series(found, factor // 2, prec)
    elif factor != 2 or not prec:
        found = found.parent()({int(m) * factor // 2: x for m, x in found.dict().items()}, prec)
    if not modular_form:
        return found
    return (space if found.base_ring() in (ZZ, QQ) else space.base_extend(found.base_ring()))(found)
