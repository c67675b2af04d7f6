r"""
Groups by PARI's ``qfauto``, on request and as a second opinion.

PARI stalls on many roots and on long basis vectors. So it gets a basis within the frame, and a second form that
confines it to the stabiliser of a Weyl chamber up to sign.
"""

from __future__ import annotations

import numpy as np

from sage_lattice_neighbors.exact import arrays, pari_calls
from sage_lattice_neighbors.forms.canonical.points import Points, weyl_group
from sage_lattice_neighbors.forms.form import inverse_of, primitive_part
from sage_lattice_neighbors.forms.reduction.ball_sizes import log_size
from sage_lattice_neighbors.kernels.canonical.bases import flag_basis
from sage_lattice_neighbors.kernels.canonical.shells import dominant_shells
from sage_lattice_neighbors.kernels.words.dispatch import in_words

_ORDERS = 50  # in which the vectors are tried for a basis
_MOST_SUMMED = 500  # vectors; their sums are listed and sorted, which no interrupt stops


def basis_and_closure(frame: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Return a basis within a frame that generates and that frame, to which sums are added as far as need be."""
    rng = np.random.default_rng(0)
    while True:
        for _ in range(_ORDERS):
            *_, used, index = arrays.in_any_size(flag_basis, frame, rng.permutation(len(frame)).astype(np.intc), True)
            if index == 1:
                return frame[used], frame
        if len(frame) > _MOST_SUMMED:
            return None
        i, j = np.triu_indices(len(frame), 1)
        frame = arrays.up_to_sign(np.vstack([frame, frame[i] + frame[j], frame[i] - frame[j]]))


def _height(reduced: np.ndarray, simple: np.ndarray) -> np.ndarray:
    """The sum of coroots with one value on all ``simple`` roots. It is small, however long they are."""
    coroots = 2 * arrays.product(simple, reduced).astype(object) // arrays.norms(reduced, simple)[:, None]
    weights = inverse_of(arrays.integers(simple @ coroots.T))[0].astype(object).sum(axis=1)
    return primitive_part(arrays.integers(weights @ coroots))[0]


def group_by_pari(reduced: np.ndarray) -> tuple[int, np.ndarray]:
    """Return the order and generators of the automorphism group."""
    if not (shells := in_words(dominant_shells, reduced, 0, 0)):
        raise pari_calls.PastPariError("PARI's qfauto cannot take entries this large")
    simple = (points := Points(*shells)).simple_roots
    if not (found := points.generates and basis_and_closure(arrays.up_to_sign(points.vectors))):
        return pari_calls.automorphisms([reduced])
    basis, vectors = found
    inverse, forms = inverse_of(basis)[0], [arrays.restricted(reduced, basis)]
    if len(simple):
        height = arrays.product(basis, _height(reduced, simple)[:, None])
        forms.append(arrays.product(height, height.T))
    order, generators = pari_calls.automorphisms(forms, arrays.product(vectors, inverse))
    generators = arrays.product(arrays.product(inverse, generators), basis)
    weyl = weyl_group(reduced, points.rho)
    return order * weyl.order // len(forms), np.concatenate([weyl.generators(), generators]).astype(np.int32)


def order_by_pari(reduced: np.ndarray) -> int:
    """Return the order of the automorphism group by PARI. Where short vectors are few, it gets no help at all."""
    longest = int(reduced.diagonal().max())
    if len(reduced) <= 8 and log_size(reduced, longest) < 2.7:
        return pari_calls.group_order(reduced)
    return group_by_pari(reduced)[0]
