r"""
The bounds for the frames and sketches of a genus, from the sizes that they have in a typical lattice of it.

The shells of a trace form may be coarse. An even unimodular lattice of rank 12 over `\QQ(\sqrt 2)` has about 3000
shortest vectors, but only about 100 once its form is multiplied by `2 + \sqrt 2`. So a sketch takes the first small
totally positive multiple of the form whose shells come close to its quota.
"""

from __future__ import annotations

import hashlib
from collections.abc import Iterator

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.exact.number_fields import Element
from sage_lattice_neighbors.forms.fields.form import FieldForm
from sage_lattice_neighbors.forms.form import Form, primitive_part
from sage_lattice_neighbors.forms.reduction.ball_sizes import gauss_bound, gauss_radius
from sage_lattice_neighbors.kernels.fields.recipes import Number, Rule

# These are part of the numbering of a genus, which is a stored format.
_LARGEST_UNCUT_RANK = 8
_MOST_FINGERPRINTED = 35000  # vectors of a frame
_SKETCHED_RANKS, _LARGEST_LEVEL = range(4, 31), 1 << 20
_SCALINGS = 40
_LARGEST_SKETCH = 300  # pairs


def _bound_for(trace: Form, count: int) -> int:
    return gauss_bound(trace.rank, trace.determinant, count, 1 + trace.is_even)


def frame_rule(form: FieldForm) -> tuple[int, int, int, int]:
    """Return the arguments of ``UnitaryShape`` that give a small frame, and any lattice a fingerprint that is cheap."""
    size = form.trace.rank * {-3: 3, -4: 2}.get(form.ring.discriminant, 1)
    last_bound = 0 if form.rank <= _LARGEST_UNCUT_RANK else _bound_for(form.trace, _MOST_FINGERPRINTED)
    return _bound_for(form.trace, 16 * size), 4 * size, last_bound, int(not form.ring.is_imaginary_quadratic)


def _first_shells(trace: Form, pairs: float) -> tuple[int, float]:
    """The least bound for so many pairs, and about how many there are. A shell counts as a slope times the step."""
    n, step, radius = trace.rank, 1 + trace.is_even, gauss_radius(trace.rank, trace.determinant, 2)
    last = max(1, int(gauss_radius(trace.rank, trace.determinant, 2 * pairs) / step) - 1)

    def shell(k: int) -> float:
        return n / 2 / k * (k * step / radius) ** (n / 2)

    count = ((last - 0.5) * step / radius) ** (n / 2) + shell(last) if last > n else sum(map(shell, range(1, last + 1)))
    while count < pairs:
        count += shell(last := last + 1)
    return last * step, count


def _scalings(form: FieldForm) -> Iterator[Element]:
    yield form.ring.field(1)
    yield from form.ring.totally_positive(_SCALINGS)


def number_of(x: Element) -> Number:
    """Return an element as the workers take it."""
    coefficients = x.vector()
    return Number(int(coefficients.denominator()), tuple(map(int, coefficients * coefficients.denominator())))


def rule_of(form: FieldForm) -> Rule:
    """Return the rule of a genus. It names an imaginary quadratic field by its discriminant, and others by digests."""
    ring, n = form.ring, form.trace.rank
    name = int(hashlib.sha256(str(ring.polynomial).encode()).hexdigest()[:15], 16)
    best = Rule(ring.discriminant if ring.is_imaginary_quadratic else name, frame_rule(form), (), Number(1, (1,)))
    if n not in _SKETCHED_RANKS or form.trace.exponent >= _LARGEST_LEVEL:
        return best
    units = ring.roots_of_unity // 2
    quota, least = max(2 * n, 2 * units * (form.rank + 1)), float(_LARGEST_SKETCH)
    for is_scaled, number in ((x != 1, number_of(x)) for x in _scalings(form)):
        gram, content = primitive_part(arrays.integers(number.times(form.action[None], form.trace.gram)[0]))
        bound, count = _first_shells(trace := Form(gram), 0.75 * quota)
        if count < least and trace.exponent < _LARGEST_LEVEL:
            sketch, least = (bound, max(bound, _bound_for(trace, 128 * quota)), quota, units, int(is_scaled)), count
            best = best._replace(sketch=sketch, scaling=number._replace(divisor=number.divisor * int(content)))
        if least <= 2 * quota:
            break
    return best
