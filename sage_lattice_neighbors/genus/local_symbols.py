r"""
The p-adic symbols of a form, from a Jordan splitting. Sage's own ``Genus`` takes minutes for this in rank 100.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from sage.arith.misc import kronecker
from sage.quadratic_forms.genera.genus import Genus_Symbol_p_adic_ring
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors.lattice.form import Form

LARGEST_LEVEL = 10**30  # it must be factored


def _split_off(gram: np.ndarray, p: int, modulus: int) -> tuple[np.ndarray, np.ndarray]:
    """A unimodular block of size 1, or at 2 perhaps of size 2, and its orthogonal complement."""
    block = np.flatnonzero(gram.diagonal() % p)[:1].tolist() or np.argwhere(gram % p)[0].tolist()
    if len(block) == 2 and p > 2:
        j = block.pop()
        gram[block[0]] += gram[j]
        gram[:, block[0]] += gram[:, j]
        gram %= modulus
    rest = [i for i in range(len(gram)) if i not in block]
    pivot, mixed = gram[block][:, block], gram[rest][:, block]
    adjugate = np.array([[1]] if len(block) == 1 else [[pivot[1, 1], -pivot[0, 1]], [-pivot[0, 1], pivot[0, 0]]])
    shadows = mixed @ adjugate % modulus * pow(_determinant(pivot), -1, modulus) % modulus
    return pivot, (gram[rest][:, rest] - shadows @ mixed.T) % modulus


def _determinant(block: np.ndarray) -> int:
    return int(block[0, 0] if len(block) == 1 else block[0, 0] * block[1, 1] - block[0, 1] ** 2)


def _constituents(form: Form, p: int) -> list[list[Any]]:
    last_scale = int(ZZ(form.exponent).valuation(p))
    modulus = p ** (last_scale + (3 if p == 2 else 1))
    gram = (form.gram.astype(object) % modulus).astype(np.int64 if modulus < 1 << 30 else object)
    constituents = []
    for scale in range(last_scale + 1):
        rank, determinant, odd_norms = 0, 1, []
        while (gram % p).any():
            block, gram = _split_off(gram, p, modulus)
            rank, determinant = rank + len(block), determinant * _determinant(block) % modulus
            odd_norms += [int(block[0, 0])] if len(block) == 1 else []
        if rank:
            signs = [determinant % 8, bool(odd_norms), sum(odd_norms) % 8] if p == 2 else [kronecker(determinant, p)]
            constituents.append([ZZ(x) for x in (scale, rank, *signs)])
        gram, modulus = gram // p, modulus // p
    return constituents


def local_symbols(form: Form) -> list[Any]:
    r"""
    Return Sage's local genus symbols at 2 and at the primes of the determinant.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.genus.local_symbols import local_symbols
        sage: local_symbols(lattices.K12()._form) == lattices.K12().genus().local_symbols()
        True
    """
    if form.exponent > LARGEST_LEVEL:
        raise ValueError("the genus is too large: its level is past the limit of 10^30")
    return [Genus_Symbol_p_adic_ring(p, _constituents(form, int(p))) for p in ZZ(2 * form.exponent).prime_divisors()]
