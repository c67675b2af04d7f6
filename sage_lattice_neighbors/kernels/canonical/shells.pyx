r"""
The points of the canonical form in machine words: a frame without its second step, with both signs where they count.
"""

import numpy as np

from libc.stdint cimport int64_t

from sage_lattice_neighbors.kernels.frames.frame cimport Frame
from sage_lattice_neighbors.kernels.frames.roots cimport dot


def dominant_shells(const int64_t[:, ::1] gram, int64_t level, int patience):
    r"""
    Return the fields of ``Points`` for a reduced Gram matrix.

    ``level`` and ``patience`` are those of ``Shape``.
    """
    cdef int n = gram.shape[0], i
    cdef Frame frame = Frame(n, level, 0, 1)
    cdef Py_ssize_t s, count = 0
    cdef int64_t shell = 1, sign
    cdef const int64_t* v
    frame.tree.patience = patience
    with nogil:
        frame.build(&gram[0, 0])
    cdef const int64_t* norms = frame.found.norms
    points, shells = np.empty((2 * frame.found.count, n), np.int64), np.empty(2 * frame.found.count, np.int64)
    cdef int64_t[:, ::1] rows = points
    cdef int64_t[::1] labels = shells
    cdef int64_t* height = <int64_t*>frame.take(n * 8)
    for i in range(n):
        height[i] = dot(&gram[i, 0], frame.chamber.rho, n)
    for s in range(frame.found.count):
        v = frame.found.vectors + s * n
        shell += s == frame.chamber.rank or s > frame.chamber.rank and norms[s] != norms[s - 1]
        for sign in range(1, 0 if dot(v, height, n) else -2, -2):
            for i in range(n):
                rows[count, i] = sign * v[i]
            labels[count] = shell if s >= frame.chamber.rank else norms[s] != norms[0]
            count += 1
    rho, generates = np.array([frame.chamber.rho[i] for i in range(n)], np.int64), frame.span.unit_pivots() == n
    return points[:count], shells[:count], rho, norms[frame.found.count - 1], generates
