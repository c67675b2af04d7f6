"""The group of one class with its signs: the dimension that it fixes, and random elements."""

from __future__ import annotations

import random
from collections import Counter
from functools import cached_property, lru_cache
from itertools import accumulate
from typing import TypeAlias

import numpy as np

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.forms.form import Form, inverse_of
from sage_lattice_neighbors.forms.groups.conjugacy import classes_of, conjugacy_classes
from sage_lattice_neighbors.genus.hecke.characters import signs_on
from sage_lattice_neighbors.genus.hecke.weight import Signs
from sage_lattice_neighbors.genus.kinds.kind import Kind
from sage_lattice_neighbors.kernels.lines.listing import elements_up_to_sign

_MOST_LISTED = 1 << 16  # elements; GAP takes as long to start
_SHUFFLES = 24

Traces: TypeAlias = tuple[tuple[int, ...], ...]


@lru_cache(64)
def _kept_classes(structure: str) -> list[tuple[np.ndarray, int]]:
    return []


class SignedGroup:
    """The group of this ``order`` of the class with a ``number`` and a ``structure``."""

    def __init__(self, kind: Kind, signs: Signs, number: int, structure: np.ndarray, order: int) -> None:
        self._kind, self._signs, self._number, self.order = kind, signs, number, order
        self.structure = arrays.integers(structure)
        self.gram, self._action = np.split(self.structure, [structure.shape[1]])
        self._samples = self.unit = np.eye(len(self.gram), dtype=np.int64)[None]

    @cached_property
    def generators(self) -> np.ndarray:
        """Generators of the group."""
        return -self.unit if self.order == 2 else arrays.integers(self._kind.exact_engine.generators(self.structure))

    @cached_property
    def dual(self) -> tuple[np.ndarray, int]:
        """The dual basis, as integral rows and their denominator."""
        return inverse_of(arrays.integers(self.gram))

    def signs(self, elements: np.ndarray) -> np.ndarray:
        """Return the signs of some elements."""
        return signs_on(self._signs, self._number, elements)

    def inverse(self, element: np.ndarray) -> np.ndarray:
        """Return the inverse of an element."""
        return arrays.integers(arrays.product(arrays.product(self.gram, element.T), self.dual[0]) // self.dual[1])

    def _conjugacy_classes(self) -> list[tuple[np.ndarray, int]]:
        """They are dear, and the same for all weights."""
        if not (found := _kept_classes(str(self.structure.tolist()))):
            gram = arrays.integers(self.gram)
            found += (
                classes_of(gram, self.order, self.generators) if len(self._action) else conjugacy_classes(Form(gram))
            )
        return found

    def traces(self, count: int, degree: int) -> Counter[Traces]:
        """Return the sums of the signs of the elements, by the traces of so many powers times each power of w."""
        if self.order <= _MOST_LISTED:
            half = elements_up_to_sign(self.generators.astype(np.int64), self.order)
            elements, sizes = np.concatenate([half, -half]), [1] * self.order
        else:
            matrices, centralisers = zip(*self._conjugacy_classes())
            elements, sizes = np.array(matrices), [self.order // order for order in centralisers]
        powers, columns = self.unit, []
        for _ in range(count):
            powers = arrays.product(powers, elements)
            multiples = accumulate([self._action] * (degree - 1), arrays.product, initial=powers)
            columns.append([multiple.trace(axis1=1, axis2=2) for multiple in multiples])
        found, keys = Counter[Traces](), zip(*(zip(*own) for own in np.swapaxes(columns, 0, 1).tolist()))
        for traces, sign, size in zip(keys, self.signs(elements).tolist(), sizes):
            found[traces] += sign * size
        return found

    def samples(self, count: int) -> np.ndarray:
        """Return so many random elements. Each shuffle doubles the length of their words in the generators."""
        if len(self._samples) < count:
            rng, letters = random.Random(count), np.concatenate([self.unit, self.generators])
            words = letters[rng.choices(range(len(letters)), k=count + 8 * len(letters))]
            for _ in range(_SHUFFLES):
                words = arrays.product(words, words[rng.sample(range(len(words)), len(words))])
            self._samples = words
        return self._samples[:count]
