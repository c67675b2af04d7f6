r"""
A subgroup H of the discriminant group L*/L as a code, with its stabiliser in O(L).

The *positions* of the code are a finite set of vectors that generate L*, and the *word* of h lists its products with
them modulo 1. The reflections in vectors of norm 1 and 2 fix L*/L, so only the stabiliser of a chamber has to keep the
positions. A permutation of them that keeps their products is an automorphism, and these give the whole action on L*/L.
For n A_1 there are n positions, and the codes are the binary ones.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import accumulate, chain
from operator import mul

import numpy as np

from sage_lattice_neighbors.exact import arrays, pari_calls
from sage_lattice_neighbors.exact.matrix_groups import union_of_orbits
from sage_lattice_neighbors.forms.canonical.labelling import guide_of
from sage_lattice_neighbors.forms.form import Form, inverse_of, reduce_gram
from sage_lattice_neighbors.forms.groups import symmetry
from sage_lattice_neighbors.forms.groups.reflections import Reflections
from sage_lattice_neighbors.forms.vectors.short_vectors import vectors_up_to
from sage_lattice_neighbors.kernels.canonical.bases import flag_basis
from sage_lattice_neighbors.kernels.canonical.refinement import Refinement
from sage_lattice_neighbors.kernels.canonical.search import Search

_LETTERS = 1 << 13  # in the largest alphabet
_MOST_LISTED = 1 << 23  # letters in all words
_MOST_SEARCHED = 1 << 11  # words
_SMALL_PRIME_POWERS = [2, 2, 2, 2, 3, 3, 5, 7, 11, 13]  # the factors of the orders that are listed in a large code


def _hashed(values: np.ndarray) -> np.ndarray:
    """Numbers below 2^29 that look random."""
    values = values * 0x2545F4914F6CDD1D + 0x1F83D9ABFB41BD6B
    return (values ^ values >> 31) * 0x5BE0CD19137E2179 >> 33 & (1 << 29) - 1


def frequencies(values: np.ndarray) -> np.ndarray:
    """Return how often each of the values occurs among them."""
    return (ordered := np.sort(values)).searchsorted(values, "right") - ordered.searchsorted(values)


class _Group:
    """A growing group of ``words``, of which the first is zero."""

    def __init__(self, length: int, modulus: int) -> None:
        self.words, self._modulus, self._known = np.zeros((1, length), np.int64), modulus, {bytes(8 * length)}

    def add(self, generators: np.ndarray) -> bool:
        """Add some words, and return whether any was new."""
        before = len(self.words)
        for generator in generators:
            cosets, multiple = [self.words], generator
            while multiple.tobytes() not in self._known:
                cosets.append((self.words + multiple) % self._modulus)
                self._known.update(cosets[-1].view(f"V{generator.nbytes}").ravel().tolist())
                multiple = (multiple + generator) % self._modulus
            self.words = np.concatenate(cosets) if len(cosets) > 1 else self.words
        return len(self.words) > before


def _positions(form: Form, gram: np.ndarray, dual: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Orbits of short dominant vectors and of simple roots that generate the dual lattice, and their permutations."""
    unit = np.eye(form.rank, dtype=np.int64)
    weyl = Reflections.of(dual, arrays.product(vectors_up_to(gram, 2)[0], gram))
    images = arrays.product(np.vstack([weyl.rho, unit]), symmetry.group(form)[1].swapaxes(1, 2))
    keeping = (weyl.dominant(rows)[1:] for rows in images)  # the chamber
    generators, basis = np.array([unit, *(g for g in keeping if (g != unit).any())]), reduce_gram(dual)[1]
    dominant = (weyl.dominant(basis[[i]])[0] for i in arrays.norms(dual, basis).argsort())
    starts = chain(dominant, weyl.simple_roots)
    return union_of_orbits(lambda span: next(([v] for v in starts if not span.holds(v[None])[0]), []), generators)


class Positions:
    r"""
    The positions for a multiple ``gram`` of the reduced form, as linear forms on its basis.

    Vectors of L* and their *letters*, the products with the positions, are multiplied by the ``exponent`` of L*/L.
    """

    def __init__(self, form: Form, gram: np.ndarray) -> None:
        self.gram, self.exponent = inverse_of(gram)
        self.vectors, self.permutations = _positions(form, gram, self.gram)
        self._exponent = arrays.integers([self.exponent])
        self.orders = np.lcm.reduce(self.orders_of(self.letters(self.gram)))
        norms, kinds = np.unique(arrays.norms(self.gram, self.vectors), return_inverse=True)
        self.colours, (self.guide, self.modulus) = _hashed(kinds), guide_of(self.gram, int(norms[-1]))
        self.spanning = pari_calls.row_basis(self.vectors)
        self._inverse = inverse_of(self.vectors[self.spanning])
        self.most_words = min(_LETTERS, _MOST_LISTED // len(kinds))
        self.values = _hashed(np.arange(_LETTERS)) & -_LETTERS | np.arange(_LETTERS)  # a hash that ends in the letter

    def letters(self, rows: np.ndarray) -> np.ndarray:
        """Return the word of each row."""
        return arrays.product(rows, self.vectors.T) % self._exponent

    def orders_of(self, letters: np.ndarray) -> np.ndarray:
        """Return the order of each letter."""
        return self._exponent // np.gcd(letters, self._exponent)

    def on_alphabet(self, letters: np.ndarray, modulus: int) -> np.ndarray:
        """Return letters whose orders divide ``modulus`` as residues modulo it."""
        return np.ascontiguousarray(letters // (self._exponent // modulus), np.int64)

    def words(self, rows: np.ndarray, modulus: int) -> np.ndarray:
        """Return the code that the rows generate, on that alphabet."""
        group = _Group(len(self.vectors), modulus)
        group.add(self.on_alphabet(self.letters(rows), modulus))
        return group.words

    def small_words(self, rows: np.ndarray, size: int) -> tuple[np.ndarray, int]:
        """Return the words of small order and their modulus, in the large code of the overlattice with this basis."""
        moduli = {math.gcd(self.exponent, product) for product in accumulate(_SMALL_PRIME_POWERS, mul)}
        for modulus in sorted((m for m in moduli if m <= self.most_words), reverse=True):
            part = pari_calls.kernel_mod(rows, self.exponent // modulus)
            if size // abs(pari_calls.determinant(part)) <= self.most_words:
                return self.words(arrays.product(part, rows), modulus), modulus
        return self.words(rows[:0], 1), 1

    def automorphisms(self, permutations: np.ndarray) -> np.ndarray:
        """Return the matrices on the basis of L that belong to the inverses of some permutations."""
        forms = arrays.product(self._inverse[0], self.vectors[permutations[:, self.spanning]]) // self._inverse[1]
        return forms.swapaxes(1, 2)


@dataclass
class _Leaf:
    positions: Positions
    rows: np.ndarray
    words: np.ndarray
    spanning: set[int]
    order: np.ndarray
    path: list[int]

    @cached_property
    def key(self) -> list[object]:
        """The form, the overlattice and the positions on the basis of the leaf, its words and its path."""
        positions, (order, of_words) = self.positions, np.split(self.order, [len(self.positions.vectors)])
        basis, dual = map(arrays.integers, arrays.in_any_size(flag_basis, positions.vectors, order, True)[:2])
        parts = (
            arrays.restricted(positions.gram, basis),
            pari_calls.hermite_form(arrays.product(self.rows, basis.T)),
            arrays.product(positions.vectors[order], dual.T),
            self.words[of_words - len(order)][:, order],
            self.order.argsort()[self.path],
        )
        return [part.tolist() for part in parts]


class Code:
    """The ``words`` of a code or of a characteristic subgroup, and from them an invariant colour for each position."""

    def __init__(self, positions: Positions, words: np.ndarray, modulus: int) -> None:
        self._positions, self._modulus, self._values = (
            positions,
            modulus,
            positions.values[:modulus].take(words, mode="wrap"),
        )
        self.colours = _hashed(_hashed(self._values @ positions.colours) @ self._values + positions.colours)

    def _rare_words(self) -> tuple[list[int], np.ndarray, int]:
        """Of the rarest weights, those that add to the span: their words, all weights, and the size of that span."""
        words, weights = self._values & _LETTERS - 1, _hashed(self._values @ self.colours)
        sizes, span, start = frequencies(weights), _Group(words.shape[1], self._modulus), 0
        order, taken = np.lexsort((weights, sizes)), list[int]()
        while len(span.words) < len(order) and len(taken) + sizes[order[start]] <= _MOST_SEARCHED:
            part = order[start : start + sizes[order[start]]]
            taken += part.tolist() * span.add(words[part])
            start += len(part)
        return taken, weights, len(span.words)

    def search(self, rows: np.ndarray, size: int, labels: np.ndarray) -> tuple[int, np.ndarray]:
        r"""
        Return the first position of a canonical order by invariant ``labels``, and generators of the code's stabiliser.

        The code has this ``size``, and its overlattice the basis ``rows``. The rare words are further points. Either
        they or the positions get axes of their own, so that a word times a position is the value of the letter.
        """
        positions, (taken, weights, generated) = self._positions, self._rare_words()
        (count, n), modulus, words = positions.vectors.shape, positions.modulus, self._values[taken]
        axes = range(count) if count <= len(words) else range(count, count + len(words))
        points, guide = np.zeros((count + len(words), n + len(axes)), np.int64), np.eye(n + len(axes), dtype=np.int64)
        points[:count, :n] = (
            (positions.vectors + modulus // 2) % modulus - modulus // 2 if modulus else positions.vectors
        )
        points[:, n:] = np.vstack([words.T, guide[n:, n:]] if axes.start else [guide[n:, n:], words])
        guide[:n, :n] = positions.guide
        labels = np.concatenate([np.sort(labels).searchsorted(labels), count + weights[taken]])
        leaf = partial(_Leaf, positions, rows, words, {*positions.spanning, *axes})
        search = Search(Refinement(points, guide, modulus), labels, leaf, generated == size and not modulus)
        return search.best().order[0], np.array(search.images(range(count)), np.int64).reshape(-1, count)
