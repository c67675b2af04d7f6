r"""
Modular and extremal lattices.

Quebbemann's bound holds for even, strongly modular lattices of a level whose sum of divisors divides 24.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from sage_lattice_neighbors.lattice import arrays, pari_calls
from sage_lattice_neighbors.lattice.form import Form, primitive_part
from sage_lattice_neighbors.lattice.short_vectors import ShortVectorMethods
from sage_lattice_neighbors.lattice.symmetry import frame_rule, isometry_between

_LEVELS = (1, 2, 3, 5, 6, 7, 11, 14, 15, 23)


class ModularityMethods(ShortVectorMethods):
    r"""
    The methods of a definite lattice that compare it with its dual.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: lattices.BW16().is_modular()
        True
    """

    def _is_isometric_to(self, gram: np.ndarray) -> bool:
        return isometry_between(self._form.reduced, Form(gram).reduced, frame_rule(self._form)) is not None

    @cached_property
    def _is_modular(self) -> bool:
        form = self._form
        inverse, exponent = form.inverse
        return exponent**form.rank == form.determinant**2 and self._is_isometric_to(inverse)

    def is_modular(self) -> bool:
        r"""
        Return whether the lattice is isometric to its rescaled dual.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: [n for n in range(3, 9) if lattices.D(n).is_modular()]
            [4]
        """
        return self._is_modular

    def _has_isometric_partial_dual(self, m: int) -> bool:
        reduced = self._form.reduced
        partial = Form(primitive_part(arrays.restricted(reduced, pari_calls.kernel_mod(reduced, m)))[0])
        return partial.determinant == self._form.determinant and self._is_isometric_to(partial.gram)

    @property
    def _has_extremal_bound(self) -> bool:
        return self.is_even() and self.level() in _LEVELS

    def is_extremal(self) -> bool:
        r"""
        Return whether the lattice is modular of its level, and its minimum attains Quebbemann's bound.

        The bound is defined for even lattices of level 1, 2, 3, 5, 6, 7, 11, 14, 15 and 23. At a composite level the
        lattice must be strongly modular: isometric to its rescaled partial duals too.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.K12().is_extremal(), lattices("6*A2").is_extremal()
            (True, False)
            sage: lattices.A(3).is_extremal()
            Traceback (most recent call last):
            ...
            ValueError: extremality is defined for the levels 1, 2, 3, 5, 6, 7, 11, 14, 15, 23, and the level is 8
        """
        if not self.is_even():
            raise ValueError("extremality is defined for even lattices, and this one is not even")
        if (level := self.level()) not in _LEVELS:
            levels = ", ".join(map(str, _LEVELS))
            raise ValueError(f"extremality is defined for the levels {levels}, and the level is {level}")
        divisors = [d for d in _LEVELS if level % d == 0]
        bound = 2 + 2 * (self.rank() * sum(divisors) // (24 * len(divisors)))
        if self.determinant() ** 2 != level ** self.rank() or abs(self.minimum()) != bound:
            return False
        return self.is_modular() and all(map(self._has_isometric_partial_dual, divisors[1:-2]))
