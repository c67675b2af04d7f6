"""
The baseline for a genus: the thesis's method for even lattices, scripted with numpy, scipy and PARI.

It takes one 2-neighbour for each orbit on L/2L, class after class. A neighbour is compared by ``qfisom`` with the
known classes of its theta series, and the search stops when the mass is filled.
"""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
from sage.libs.pari import pari
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

REDUCE = pari("G -> my(U = qflllgram(G)); U~ * G * U")
NEIGHBOUR = pari(
    """(G, v) -> my(odd = (G * v)~ % 2, k = vecsort(odd, , 5)[1], even = matid(#G), H);
    v[k] += (v~ * G * v) % 8 / 2; even[k,] += odd;
    H = mathnfmodid(matconcat([2 * even, v]), 4); H~ * G * H / 4"""
)


def orbit_representatives(gram: Any, generators: Any) -> Iterator[Any]:
    """Yield a vector from each orbit on L/2L that has a neighbour."""
    n = len(gram)
    size, bits = 1 << n, 1 << np.arange(n)
    images = np.zeros((size, len(generators)), np.int32)
    columns = np.array([[[int(x) % 2 for x in column] for column in g] for g in generators]) @ bits
    for i in range(n):
        images[1 << i : 2 << i] = images[: 1 << i] ^ columns[:, i]
    graph = csr_array((np.ones(images.size), images.ravel(), np.arange(size + 1) * len(generators)), (size, size))
    first = np.unique(connected_components(graph, directed=False)[1], return_index=True)[1]
    vectors = first[:, None] >> np.arange(n) & 1
    forms = vectors @ np.array([[int(x) for x in column] for column in gram])
    for v in vectors[((forms * vectors).sum(axis=1) % 4 == 0) & (forms % 2).any(axis=1)]:
        yield pari.Col(v.tolist())


def class_number(start: Any, mass: Any, theta_bound: int) -> int:
    """Return the number of classes in the genus of ``start``."""
    classes, by_theta, missing = [], defaultdict(list), pari(mass)

    def meet(gram: Any) -> None:
        nonlocal missing
        alike = by_theta[str(gram.qfrep(theta_bound))]
        if not any(known.qfisom(gram) for known in alike):
            alike.append(gram.qfisominit())
            order, generators = alike[-1].qfauto()
            classes.append((gram, generators))
            missing -= 1 / order

    meet(REDUCE(pari(start)))
    for gram, generators in classes:
        for v in orbit_representatives(gram, generators):
            meet(REDUCE(NEIGHBOUR(gram, v)))
            if not missing:
                return len(classes)
    raise ArithmeticError("the 2-neighbours do not fill the mass")
