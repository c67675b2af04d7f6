r"""
The fingerprints that number the classes of a genus. The rule, and all values here, are a stored format.

Where the frame of a lattice overflows, the *wide* fingerprint colours the characteristic set of Dutour Sikirić,
Haensch, Voight and van Woerden: short generators of the saturated span of the minimal vectors, and the closest lifts of
such a set for the projection orthogonal to that span.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.exact.span import Span
from sage_lattice_neighbors.forms.form import Form, inverse_of, primitive_part
from sage_lattice_neighbors.forms.reduction.ball_sizes import gauss_bound
from sage_lattice_neighbors.forms.reduction.flags import basis_along, projected_form
from sage_lattice_neighbors.forms.vectors.nearby import NearVectors
from sage_lattice_neighbors.forms.vectors.short_vectors import minimal_vectors, vectors_up_to
from sage_lattice_neighbors.kernels.symmetry.shapes import Shape
from sage_lattice_neighbors.kernels.words.dispatch import in_words

_MODULUS = (1 << 61) - 1
_MOST_FOR_PAIRS = 400


class FrameRule(NamedTuple):
    """The arguments of the frame kernel. They depend only on the genus."""

    level: int
    first_bound: int
    quota: int


def frame_rule(form: Form) -> FrameRule:
    """Return the rule that gives a typical lattice in the genus a frame of a few times its rank."""
    n = form.rank
    bound = gauss_bound(n, form.determinant, 16 * n, 1 + form.is_even)
    return FrameRule(form.exponent if form.exponent < 1 << 60 else 0, bound, 4 * n)


def own_rule(form: Form) -> FrameRule:
    """Return that rule, or a cheaper one for a form whose frame overflows anyway. Reduced matrices are quick."""
    return FrameRule(0, 0, 1) if arrays.size(form.reduced) >> 33 else frame_rule(Form(form.reduced))


def _generating_shells(reduced: np.ndarray) -> np.ndarray:
    """The fewest shells of short vectors that generate the lattice."""
    for bound in sorted(set(reduced.diagonal().tolist())):
        vectors, norms = vectors_up_to(reduced, bound)
        span, updates = Span.of(reduced[:0]).extended(vectors[order := norms.argsort()])
        if span.is_everything:
            return vectors[norms <= norms[order[updates[-1]]]]
    raise ArithmeticError("a basis does not generate its lattice; this is a bug")


def shortest_in_cosets(gram: np.ndarray, inner: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Return all shortest vectors in the cosets of some ``vectors`` modulo the reduced basis ``inner``."""
    search = NearVectors(own := arrays.restricted(gram, inner))
    shadows = arrays.to_sage(arrays.product(vectors, arrays.product(gram, inner.T))) / arrays.to_sage(own)
    closest = (arrays.product(search.all_closest(list(shadow)), inner) for shadow in shadows)
    return arrays.integers(np.vstack([vectors[:0], *(v - near for v, near in zip(vectors, closest))]))


def _characteristic_vectors(reduced: np.ndarray) -> np.ndarray:
    basis, k = basis_along(reduced, Span.of(minimal_vectors(reduced)[0]).basis)
    gram = arrays.restricted(reduced, basis)
    found = arrays.product(_generating_shells(primitive_part(gram[:k, :k])[0]), basis[:k])
    if k == len(gram):
        return found
    uppers = _characteristic_vectors(primitive_part(projected_form(gram, k)[0])[0])
    return np.vstack([found, shortest_in_cosets(reduced, basis[:k], arrays.product(uppers, basis[k:]))])


def wide_fingerprint(reduced: np.ndarray) -> int:
    """Return a number that isometric reduced Gram matrices of any size share."""
    vectors = _characteristic_vectors(reduced)
    labels = arrays.norms(reduced, vectors).tolist()
    if len(vectors) <= _MOST_FOR_PAIRS:
        products = abs(arrays.restricted(reduced, vectors)).tolist()
        labels = [sum(pow(x * 1000003 + y + 7, 5, _MODULUS) for x, y in zip(row, labels)) for row in products]
    # The kernel sees forms modulo 2^32, which may lose all of a scale. A second invariant form keeps the geometry.
    second = primitive_part(inverse_of(arrays.product(vectors.T, vectors))[0])[0]
    guide = (reduced.astype(object) + 0x9E3779B1 * second.astype(object)) % (1 << 32)
    hashes = arrays.integers([x % _MODULUS for x in labels])
    return Shape(arrays.integers(guide), vectors=vectors, labels=hashes).fingerprint()


def fingerprint_of(form: Form) -> int:
    """Return a number that isometric forms share, for ordering them."""
    shape = in_words(Shape, form.reduced, *frame_rule(form))
    return wide_fingerprint(form.reduced) if shape is None else shape.fingerprint()
