r"""
The p-adic symbols of a form, from a Jordan splitting. Sage's own ``Genus`` takes minutes for this in rank 100.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np
from sage.arith.misc import factor, kronecker
from sage.quadratic_forms.genera.genus import Genus_Symbol_p_adic_ring, GenusSymbol_global_ring
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.forms.form import Form
from sage_lattice_neighbors.kernels.proofs import jordan
from sage_lattice_neighbors.support.aliases import GenusSymbol, LocalSymbol
from sage_lattice_neighbors.support.children import with_pari

LARGEST_LEVEL = 10**30  # it must be factored


class Block(NamedTuple):
    """A summand of a Jordan splitting: `p` to the ``scale``, times a unimodular matrix of size 1, or at 2 also 2."""

    scale: int
    gram: list[list[int]]

    @property
    def determinant(self) -> int:
        """That of ``gram``."""
        return self.gram[0][0] if len(self.gram) == 1 else self.gram[0][0] * self.gram[1][1] - self.gram[0][1] ** 2


def jordan_blocks(gram: np.ndarray, p: int, last_scale: int, digits: int = 4) -> list[Block]:
    r"""
    Return a Jordan splitting at ``p``, whose scales are at most ``last_scale``. Its blocks have so many ``digits``.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.forms.local.symbols import jordan_blocks
        sage: jordan_blocks(np.array([[1r, 1r], [1r, 13r]]), 2r, 2r)
        [Block(scale=0, gram=[[1]]), Block(scale=2, gram=[[3]])]
    """
    modulus = int(p) ** int(last_scale + digits)
    residues = gram.astype(object) % modulus if modulus >> 31 else (gram % modulus).astype(np.int64)
    return [Block(*block) for block in jordan.blocks(np.ascontiguousarray(residues), int(p), modulus)]


def constituents(gram: np.ndarray, p: int, last_scale: int) -> tuple[tuple[int, ...], ...]:
    r"""
    Return the rows of a symbol at ``p`` in Sage's notation. At 2, one genus has several.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.forms.local.symbols import constituents
        sage: constituents(np.array([[2r, 1r], [1r, 2r]]), 3r, 1r)
        ((0, 1, -1), (1, 1, -1))
    """
    found = []
    for scale, group in groupby(jordan_blocks(gram, p, last_scale, 3 if p == 2 else 1), key=lambda block: block.scale):
        sizes, units = zip(*[(len(block.gram), block.determinant) for block in group])
        determinant, norms = math.prod(units), [unit for size, unit in zip(sizes, units) if size == 1]
        signs = (determinant % 8, int(bool(norms)), sum(norms) % 8) if p == 2 else (int(kronecker(determinant, p)),)
        found.append((scale, sum(sizes), *signs))
    return tuple(found)


def factored(n: int) -> dict[int, int]:
    """Return the exponent of each prime in ``n``."""
    return {int(p): int(power) for p, power in with_pari(factor, n, is_long=abs(n) > LARGEST_LEVEL)}


def checked_level(level: int) -> int:
    """Return ``level`` unless it is past the limit."""
    if level > LARGEST_LEVEL:
        raise ValueError("the genus is too large: its level is past the limit of 10^30")
    return level


def _last_scales(exponent: int) -> dict[int, int]:
    return {2: 0} | factored(exponent)


def last_scales(form: Form) -> dict[int, int]:
    """Return the largest scale at 2 and at each prime of the determinant."""
    return _last_scales(checked_level(form.exponent))


def local_symbol(p: int, rows: Sequence[Sequence[int]]) -> LocalSymbol:
    """Return Sage's symbol with these rows."""
    return Genus_Symbol_p_adic_ring(ZZ(p), [list(map(ZZ, row)) for row in rows])


def local_symbols(form: Form) -> list[LocalSymbol]:
    """Return Sage's local genus symbols at 2 and at the primes of the determinant."""
    return [local_symbol(p, constituents(form.gram, p, last)) for p, last in last_scales(form).items()]


def genus_symbol(form: Form, scale: int) -> GenusSymbol:
    """Return Sage's genus symbol of ``scale`` times the form. In rank 0 it has one empty row."""
    gram, signature = form.gram.astype(object) * int(scale), (ZZ(form.rank), ZZ(0))
    scales = _last_scales(form.exponent * abs(int(scale)))
    symbols = [local_symbol(p, constituents(gram, p, last) or [(0, 0, 1, 0, 0)]) for p, last in scales.items()]
    return GenusSymbol_global_ring(signature[:: 1 if scale > 0 else -1], symbols, arrays.to_sage(form.gram, scale))
