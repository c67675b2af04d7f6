r"""
The lattices in a list that short vectors do not tell apart. Frames and fingerprints play no part here.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from itertools import combinations

import numpy as np

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.forms.form import Form, inverse_of
from sage_lattice_neighbors.forms.vectors.short_vectors import vectors_up_to
from sage_lattice_neighbors.kernels.proofs.bounds import Cells

_LARGE_PRIME = (1 << 61) - 1

Grams = dict[int, np.ndarray]


def pattern(gram: np.ndarray, pairs: int = 64, products: int = 1 << 17) -> int:
    """
    Return an invariant of a reduced Gram matrix: a hash of the products among its shortest vectors.

    These are the fewest shells with so many ``pairs``. A round of refinement takes about so many ``products``.
    """
    bound, step = min(gram.diagonal().tolist()), 1 if (gram.diagonal() % 2).any() else 2
    while (count := len((found := vectors_up_to(gram, bound))[0])) < pairs:
        bound = max(bound + step, bound * int(64 * (1.2 * pairs / count) ** (2 / len(gram))) // 64)
    vectors, norms = (x[found[1] <= np.sort(found[1])[pairs - 1]] for x in found)
    pairings = arrays.product(vectors, gram) & 0xFFFF
    return Cells(vectors, pairings, (norms % _LARGE_PRIME).astype(np.int64), 0, 2 * products // len(vectors)).digest


def _refined(sets: list[list[int]], grams: Grams, products: int) -> list[list[int]]:
    """The ``sets``, split by the patterns of ``grams``, without those of one member."""
    parts = defaultdict(list)
    for k, members in enumerate(sets):
        for i in members:
            parts[k, pattern(grams[i], 600, products)].append(i)
    return [part for part in parts.values() if len(part) > 1]


def ties(grams: Grams) -> Iterator[tuple[int, int]]:
    r"""
    Yield the pairs of keys whose reduced Gram matrices may be isometric. Cheap comparisons come first.

    EXAMPLES::

        sage: from sage_lattice_neighbors import DefiniteLattice
        sage: from sage_lattice_neighbors.genus.ties import ties
        sage: names = "2*E8", "D16+", "E8 + D8+"
        sage: list(ties({i: DefiniteLattice(name)._form.reduced for i, name in enumerate(names)}))
        [(0, 2)]
    """
    sets = _refined([list(grams)] if len(grams) > 1 else [], grams, 1 << 21)
    duals = {i: Form(inverse_of(grams[i])[0]).reduced for members in sets for i in members}
    sets = _refined(_refined(sets, duals, 1 << 21), grams, 1 << 27)
    for members in sets:
        yield from combinations(members, 2)
