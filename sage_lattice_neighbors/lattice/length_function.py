"""The length function on L/2L and its Fourier transform."""

from __future__ import annotations

from collections import Counter
from functools import cached_property
from typing import Any

import numpy as np
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors.kernels.enumeration import coset_minima
from sage_lattice_neighbors.kernels.orbits import orbits
from sage_lattice_neighbors.lattice import arrays
from sage_lattice_neighbors.lattice.exact_search import ExactSearch
from sage_lattice_neighbors.lattice.gram_lattice import number
from sage_lattice_neighbors.lattice.symmetry import SymmetryMethods
from sage_lattice_neighbors.parallel import Workers

LARGEST_RANK = 26
_PIECE = 1 << 20  # numpy cannot be interrupted, so it gets large arrays in pieces


def _pieces(values: np.ndarray) -> list[np.ndarray]:
    return [values[k : k + _PIECE] for k in range(0, len(values), _PIECE)]


def _least_norms(reduced: np.ndarray, classes: np.ndarray) -> np.ndarray:
    try:
        jobs = ((arrays.words(reduced), classes[k : k + 1024], False) for k in range(0, len(classes), 1024))
        with Workers() as pool:
            return np.concatenate([norms for norms, _, _ in pool.map(coset_minima, jobs)])
    except OverflowError:
        search = ExactSearch(reduced)
        return arrays.norms(reduced, np.array([search.shortest_mod_2(word)[0] for word in classes.tolist()]))


def walsh_hadamard(values: np.ndarray) -> np.ndarray:
    r"""
    Return the exact product with the character table of `\mathrm{GF}(2)^n`.

    EXAMPLES::

        sage: import numpy
        sage: from sage_lattice_neighbors.lattice.length_function import walsh_hadamard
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


def _scaled(values: np.ndarray, scale: Any, numpy: bool) -> Any:
    if numpy and scale.denominator() == 1 and values.dtype != object and (arrays.size(values) * scale).abs() < 1 << 62:
        return values * int(scale)
    numbers = {x: number(scale * x) for piece in _pieces(values) for x in np.unique(piece).tolist()}
    result: list[Any] = []
    for piece in _pieces(values):
        result += map(numbers.__getitem__, piece.tolist())
    return np.array(result, dtype=object) if numpy else tuple(result)


class LengthMethods(SymmetryMethods):
    r"""
    The methods of a definite lattice that concern the shortest vectors in the classes of `L/2L`.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: lattices.A(2).length_function()
        (0, 2, 2, 2)
    """

    @cached_property
    def _lengths(self) -> np.ndarray:
        n = self._form.rank
        if n > LARGEST_RANK:
            raise ValueError(
                f"the length function is limited to rank {LARGEST_RANK}; in rank {n} it has 2^{n} values, "
                f"which would take {2.0 ** (n - 27):.3g} GB of memory"
            )
        labels = np.empty(1 << n, np.uint32)
        representatives = orbits(self._generators_mod_2(), labels=labels)[:, 0]
        on_reduced_basis = np.zeros(len(representatives), np.int64)
        for i, image in enumerate((self._form.basis_inverse % 2).astype(np.int64) @ (1 << np.arange(n))):
            on_reduced_basis ^= (representatives >> i & 1) * image
        return _least_norms(self._form.reduced, on_reduced_basis.astype(np.uint64))[labels]

    def length_function(self, numpy: bool = False) -> Any:
        r"""
        Return the least norm in each class of `L/2L`, as a tuple or, with ``numpy``, as an array.

        Position `k` belongs to the class whose coordinate `i` is bit `i` of `k`. One class from each orbit of `O(L)` is
        searched. The rank is at most 26.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices("Z + A1").length_function()
            (0, 1, 2, 3)
        """
        return _scaled(self._lengths, self._scale, numpy)

    def fourier_transform(self, normalized: bool = True, numpy: bool = False) -> Any:
        r"""
        Return the Fourier coefficients `2^{-n} \sum_x (-1)^{x \cdot y} \ell(x)` of the length function `\ell`.

        The characters `y` are numbered like the classes in :meth:`length_function`.

        INPUT:

        - ``normalized`` -- ``False`` leaves out the factor `2^{-n}`
        - ``numpy`` -- give an array; it is of machine integers if the values are such

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices("Z + A1").fourier_transform()
            (3/2, -1/2, -1, 0)
        """
        scale = self._scale / 2**self._form.rank if normalized else self._scale
        return _scaled(walsh_hadamard(self._lengths), scale, numpy)

    def fourier_spectrum(self) -> dict[Any, Any]:
        r"""
        Return a dictionary from `2^n` times each Fourier coefficient to its multiplicity.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: sorted(lattices.E(8).fourier_spectrum().items())
            [(-20, 120), (12, 135), (780, 1)]
        """
        counts: Counter[int] = Counter()
        for piece in _pieces(walsh_hadamard(self._lengths)):
            counts.update(dict(zip(*(part.tolist() for part in np.unique(piece, return_counts=True)))))
        return {number(self._scale * value): ZZ(counts[value]) for value in sorted(counts, reverse=True)}
