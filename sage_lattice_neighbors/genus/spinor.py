r"""
The spinor genera within a genus.

From rank 3 on they form a vector space over GF(2), as in Conway and Sloane, *Sphere Packings, Lattices and Groups*,
section 15.9. A step to a p-neighbour adds the spinor operator of p. In rank 2 they are the cosets of the fourth powers
in the class group (Estes and Pall). Since classes are taken under all isometries, so are spinor genera.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from sage.arith.misc import kronecker
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors.lattice import pari_calls


class SpinorOperators:
    r"""
    The spinor operators of a genus of rank at least 3, modulo those that keep the spinor genus.

    An operator is a word with two bits for each prime of twice the determinant.

    EXAMPLES::

        sage: from sage_lattice_neighbors import DefiniteLattice
        sage: from sage_lattice_neighbors.genus.spinor import SpinorOperators
        sage: L = DefiniteLattice(diagonal_matrix([1, 1, 16]))
        sage: operators = SpinorOperators(L.genus().local_symbols(), L._form.gram)
        sage: operators.count, operators.of_prime(3) != 0, operators.of_prime(5) != 0
        (2, True, False)
    """

    def __init__(self, symbols: Sequence[Any], gram: np.ndarray) -> None:
        self._primes = [local.prime() for local in symbols]
        self._kernel: list[int] = []
        # The reflection in a vector whose norm has the least valuation keeps the local lattice, and is improper.
        n = len(gram)
        norms = [ZZ(int(gram[i, i])) for i in range(n)]
        norms += [norms[i] + norms[j] + 2 * int(gram[i, j]) for i in range(n) for j in range(i)]
        improper = 0
        for p, local in zip(self._primes, symbols):
            for number in local.automorphous_numbers():
                self._add(self._local(p, ZZ(number)))
            improper ^= self._local(p, min(norms, key=lambda norm: norm.valuation(p)))  # noqa: B023
        self._add(improper)
        self.count = 2 ** (len(self._primes) + 1 - len(self._kernel))

    def _word(self, units: Sequence[Any]) -> int:
        bits = (int(u % 8) // 2 if p == 2 else int(kronecker(u, p) < 0) for p, u in zip(self._primes, units))
        return sum(bit << 2 * k for k, bit in enumerate(bits))

    def _local(self, p: Any, number: Any) -> int:
        power, unit = number.val_unit(p)
        return self._word([unit if q == p else p ** (power % 2) for q in self._primes])

    def _reduce(self, word: int) -> int:
        for other in self._kernel:
            word = min(word, word ^ other)
        return word

    def _add(self, word: int) -> None:
        if word := self._reduce(word):
            self._kernel.append(word)

    def of_prime(self, p: int) -> int:
        """Return the operator of an odd prime that does not divide the determinant; operators add by ``^``."""
        return self._reduce(self._word([p] * len(self._primes)))


def binary_spinor_labels(grams: Sequence[np.ndarray]) -> list[int]:
    r"""
    Return a label of the spinor genus for each class of a whole genus of rank 2.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.genus.spinor import binary_spinor_labels
        sage: binary_spinor_labels([np.array([[1r, 0r], [0r, 14r]]), np.array([[2r, 0r], [0r, 7r]])])
        [0, 1]
    """
    forms = []
    for (a, b), (_, c) in (gram.tolist() for gram in grams):
        content = math.gcd(a, 2 * b, c)
        forms.append([(a // content, sign * 2 * b // content, c // content) for sign in (1, -1)])
    squares = [[pari_calls.compose(form, forms[0][1]) for form in pair] for pair in forms]
    fourth_powers = {pari_calls.compose(square, square) for pair in squares for square in pair}
    labels: dict[tuple[int, ...], int] = {}
    for i, pair in enumerate(squares):
        if pair[0] not in labels:
            labels.update({pari_calls.compose(square, power): i for square in pair for power in fourth_powers})
    return [labels[pair[0]] for pair in squares]
