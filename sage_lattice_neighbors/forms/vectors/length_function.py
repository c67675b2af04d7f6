"""The length function on L/2L and its Fourier transform."""

from __future__ import annotations

from collections import Counter
from typing import Any

import numpy as np

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.exact.numbers import times
from sage_lattice_neighbors.forms.form import Form, kept
from sage_lattice_neighbors.forms.groups import symmetry
from sage_lattice_neighbors.forms.vectors.coset_minima import coset_minima
from sage_lattice_neighbors.kernels.lines.orbits import orbits
from sage_lattice_neighbors.support.aliases import Rational

LARGEST_RANK = 26
_PIECE = 1 << 20  # numpy cannot be interrupted, so it gets large arrays in pieces


def _pieces(values: np.ndarray) -> list[np.ndarray]:
    return [values[k : k + _PIECE] for k in range(0, len(values), _PIECE)]


def walsh_hadamard(values: np.ndarray) -> np.ndarray:
    r"""
    Return the exact product with the character table of `\mathrm{GF}(2)^n`.

    EXAMPLES::

        sage: import numpy
        sage: from sage_lattice_neighbors.forms.vectors.length_function import walsh_hadamard
        sage: walsh_hadamard(numpy.arange(4)).tolist()
        [6, -2, -4, 0]
    """
    result = values.astype(np.int64 if arrays.size(values) * len(values) < 1 << 62 else object)
    for i in range(len(values).bit_length() - 1):
        low, high = result.reshape(-1, 2, 1 << i).swapaxes(0, 1)
        difference = low - high
        low += high
        high[...] = difference
    return result


def scaled_values(values: np.ndarray, scale: Rational, numpy: bool) -> tuple[Rational, ...] | np.ndarray:
    r"""
    Return ``scale`` times ``values``, as a tuple of Sage numbers or, with ``numpy``, as an array.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.lattice.definite import form_of
        sage: from sage_lattice_neighbors.forms.vectors import length_function
        sage: length_function.scaled_values(length_function.lengths(form_of(lattices.Z(1))), 1/2, False)
        (0, 1/2)
    """
    if numpy and scale.denominator() == 1 and values.dtype != object and (arrays.size(values) * scale).abs() < 1 << 62:
        return values * int(scale)
    numbers = {x: times(scale, x) for piece in _pieces(values) for x in np.unique(piece).tolist()}
    result: list[Any] = []
    for piece in _pieces(values):
        result += map(numbers.__getitem__, piece.tolist())
    return np.array(result, dtype=object) if numpy else tuple(result)


@kept
def lengths(form: Form) -> np.ndarray:
    r"""
    Return the least norm in each class of `L/2L`; the bits of a position are coordinates on the given basis.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.lattice.definite import form_of
        sage: from sage_lattice_neighbors.forms.vectors import length_function
        sage: length_function.lengths(form_of(lattices.A(2))).tolist()
        [0, 2, 2, 2]
    """
    if not (n := form.rank):
        return np.zeros(1, np.int64)
    if n > LARGEST_RANK:
        raise ValueError(
            f"the length function is limited to rank {LARGEST_RANK}; in rank {n} it has 2^{n} values, "
            f"which would take {2.0 ** (n - 27):.3g} GB of memory"
        )
    labels = np.empty(1 << n, np.uint32)
    representatives = orbits(symmetry.generators(form), labels=labels)[:, 0]
    on_reduced_basis = np.zeros(len(representatives), np.int64)
    for i, image in enumerate((form.basis_inverse % 2).astype(np.int64) @ (1 << np.arange(n))):
        on_reduced_basis ^= (representatives >> i & 1) * image
    return np.concatenate(coset_minima(form.reduced, on_reduced_basis, False, keep=lambda norms, *_: norms))[labels]


def fourier_transform(form: Form) -> np.ndarray:
    r"""
    Return `2^n` times the Fourier coefficients of the length function.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.lattice.definite import form_of
        sage: from sage_lattice_neighbors.forms.vectors import length_function
        sage: length_function.fourier_transform(form_of(lattices.A(2))).tolist()
        [6, -2, -2, -2]
    """
    return walsh_hadamard(lengths(form))


def fourier_spectrum(form: Form) -> Counter[int]:
    r"""
    Return how often each value of :func:`fourier_transform` occurs.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.lattice.definite import form_of
        sage: from sage_lattice_neighbors.forms.vectors import length_function
        sage: length_function.fourier_spectrum(form_of(lattices.A(2)))[-2r]
        3
    """
    counts: Counter[int] = Counter()
    for piece in _pieces(fourier_transform(form)):
        counts.update(dict(zip(*(part.tolist() for part in np.unique(piece, return_counts=True)))))
    return counts
