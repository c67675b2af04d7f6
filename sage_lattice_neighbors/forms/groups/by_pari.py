r"""
Groups by PARI's ``qfauto``, on request and as a second opinion.

PARI stalls on many roots and on long basis vectors. So it gets a basis within the frame, and a second form that
confines it to the stabiliser of a Weyl chamber up to sign.
"""

from __future__ import annotations

import random

import numpy as np

from sage_lattice_neighbors.exact import arrays, pari_calls
from sage_lattice_neighbors.forms.canonical.points import Points, weyl_group
from sage_lattice_neighbors.forms.form import inverse_of, primitive_part
from sage_lattice_neighbors.kernels.canonical.bases import flag_basis
from sage_lattice_neighbors.kernels.canonical.shells import dominant_shells
from sage_lattice_neighbors.kernels.words.dispatch import in_words

_MOST_SUMMED = 500  # vectors; their sums are listed and sorted, which no interrupt stops


def _exchanged_basis(vectors: np.ndarray) -> np.ndarray | None:
    """
    A basis reached by exchanges, or ``None``.

    A vector with the coordinate `c` takes that place and multiplies the index by `|c|`. Where no exchange lowers the
    index, one that keeps it may open the way.
    """
    rng, order = random.Random(0), np.arange(len(vectors), dtype=np.intc)
    chosen = vectors[arrays.in_any_size(flag_basis, vectors, order, True)[2]]
    for _ in range(50 * len(chosen)):
        inverse, denominator = inverse_of(chosen)
        if denominator == 1:
            return chosen
        sizes = abs(arrays.product(vectors, inverse))
        lowering = np.argwhere((sizes > 0) & (sizes < denominator))
        s, j = rng.choice((lowering if len(lowering) else np.argwhere(sizes == denominator)).tolist())
        chosen[j] = vectors[s]
    return None


def basis_and_closure(frame: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """Return a basis within a frame that generates and that frame, to which sums are added as far as need be."""
    while (basis := _exchanged_basis(frame)) is None:
        if len(frame) > _MOST_SUMMED:
            return None
        i, j = np.triu_indices(len(frame), 1)
        frame = arrays.up_to_sign(np.vstack([frame, frame[i] + frame[j], frame[i] - frame[j]]))
    return basis, frame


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
