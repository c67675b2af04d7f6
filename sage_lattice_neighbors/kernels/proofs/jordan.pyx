# cython: cdivision=False
r"""
A Jordan splitting at a prime. It is compiled for Python's integers, and for words below `2^{31}`.
"""

from libc.stdint cimport int64_t

from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt

ctypedef fused Number:
    int64_t
    object


cdef (int, int) pivots(Number[:, ::1] g, list left, Number p):
    """The rows of a unimodular block, twice the same for one of size 1, or -1."""
    cdef int i, j
    for i in left:
        if g[i, i] % p:
            return i, i
    for i in left:
        for j in left:
            if j < i and g[i, j] % p:
                return j, i
    return -1, -1


def blocks(Number[:, ::1] g, prime, power):
    r"""
    Return the scale and the unimodular matrix of each block, as far as the ``power`` of the ``prime`` shows them.

    The Gram matrix is given modulo that power, and is overwritten.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.proofs.jordan import blocks
        sage: blocks(np.array([[1r, 1r], [1r, 13r]]), 2r, 64r)
        [(0, [[1]]), (2, [[3]])]
    """
    cdef Number p = prime, modulus = power, a, b, c, unit, x, y
    cdef int scale = 0, first, last, i, j
    cdef list left = list(range(g.shape[0])), found = []
    while left:
        check_interrupt()
        if modulus == 1:
            raise ArithmeticError("a Jordan splitting has a larger scale than expected; this is a bug")
        first, last = pivots(g, left, p)
        if first < 0:
            for i in left:
                for j in left:
                    g[i, j] = g[i, j] // p
            scale, modulus = scale + 1, modulus // p
            continue
        if p > 2 and first != last:  # their sum has a unit as its norm
            for j in left:
                g[first, j] = (g[first, j] + g[last, j]) % modulus
            for j in left:
                g[j, first] = (g[j, first] + g[j, last]) % modulus
            last = first
        a, b, c = g[first, first], g[first, last] if first != last else 0, g[last, last] if first != last else 1
        found.append((scale, [[a]] if first == last else [[a, b], [b, c]]))
        unit, left = pow(<object>(a * c - b * b), -1, <object>modulus), [i for i in left if first != i != last]
        for i in left:
            x = (c * g[first, i] - b * g[last, i]) % modulus * unit % modulus
            y = (a * g[last, i] - b * g[first, i]) % modulus * unit % modulus if first != last else 0
            for j in left:
                g[i, j] = (g[i, j] - x * g[first, j] - y * g[last, j]) % modulus
    return found
