r"""
Lanczos's recurrence for a sparse self-adjoint matrix, modulo the prime `2^{61} - 1`.

Vectors hold residues from 0 on. The absolute values in a row of the matrix add up to less than `2^{60}`.
"""

from libc.stdint cimport int32_t, int64_t

from sage_lattice_neighbors.kernels.words.machine cimport int128, inverse_mod

cdef extern from *:
    const int64_t PRIME "0x1FFFFFFFFFFFFFFFLL"

MODULUS = PRIME


cdef inline int64_t reduced(int128 x) noexcept nogil:
    """The residue of a number from 0 to 2^123."""
    cdef int64_t y = (<int64_t>x & PRIME) + <int64_t>(x >> 61)
    y = (y & PRIME) + (y >> 61)
    return y - PRIME if y >= PRIME else y


cdef int64_t dot(const int64_t* x, const int64_t* y, Py_ssize_t n) noexcept nogil:
    cdef int128 total = 0
    cdef Py_ssize_t first, i
    for first in range(0, n, 16):
        for i in range(first, min(first + 16, n)):
            total += <int128>x[i] * y[i]
        total = (total & PRIME) + (total >> 61)
    return reduced(total)


def step(const int64_t[::1] starts, const int32_t[::1] columns, const int64_t[::1] entries, const int64_t[::1] weights,
         int64_t[:, ::1] work, int64_t[::1] previous, const int64_t[::1] current, int64_t previous_norm,
         int64_t[:, ::1] spares):
    r"""
    Replace ``previous`` by the next vector, ``(T - a) current - b previous``, which is orthogonal to both.

    Return ``a``, ``b`` and the norm of ``current``, or ``None`` if that norm is zero. The matrix `T` comes in
    compressed rows, and the inner product has the diagonal ``weights``. The ``spares`` are made orthogonal to
    ``current``, and ``work`` is room for two vectors.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.hecke.lanczos import step
        sage: starts, entries, one, v, work = (np.array(x, np.int64) for x in ([0, 1], [5], [1], [3], [[0], [0]]))
        sage: step(starts, np.zeros(1, np.int32), entries, one, work, one - one, v, 1, work[:0])
        (5, 9, 9)
    """
    cdef Py_ssize_t n = len(current), i, j
    cdef int64_t* image = &work[0, 0]
    cdef int64_t* dual = &work[1, 0]
    cdef int64_t norm, inverse, a, b, c
    cdef int128 total
    for i in range(n):
        total = <int128>PRIME << 60  # so that the sum is positive
        for j in range(starts[i], starts[i + 1]):
            total += <int128>entries[j] * current[columns[j]]
        image[i] = reduced(total)
        dual[i] = current[i] if weights[i] == 1 else reduced(<int128>weights[i] * current[i])
    norm = dot(dual, &current[0], n)
    if not norm:
        return None
    inverse = inverse_mod(norm, PRIME)
    a, b = reduced(<int128>dot(dual, image, n) * inverse), reduced(<int128>norm * inverse_mod(previous_norm, PRIME))
    for i in range(n):
        previous[i] = reduced(<int128>(PRIME - a) * current[i] + <int128>(PRIME - b) * previous[i] + image[i])
    for j in range(len(spares)):
        c = PRIME - reduced(<int128>dot(dual, &spares[j, 0], n) * inverse)
        for i in range(n):
            spares[j, i] = reduced(<int128>c * current[i] + spares[j, i])
    return a, b, norm
