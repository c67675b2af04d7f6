r"""
Counting the lattice points in a ball by their norms, without storing them.
"""

import numpy as np

from libc.stdint cimport int64_t

from sage_lattice_neighbors.kernels.vectors.enumeration cimport Tree, Walk
from sage_lattice_neighbors.kernels.vectors.shares cimport is_own
from sage_lattice_neighbors.kernels.words.machine cimport overflow, quotient, residue


cdef class Census(Walk):
    cdef int64_t[:, ::1] counts
    cdef const int64_t[:, ::1] characters
    cdef const int64_t[::1] moduli, start
    cdef int64_t divisor, offset
    cdef double square  # of the denominator of the coset
    cdef int share, shares

    cdef int meet(self, int64_t norm) noexcept nogil:
        cdef int i, j
        cdef int64_t value, modulus, here = 0, opposite = 0, column = quotient(norm + self.offset, self.divisor)
        for j in range(self.moduli.shape[0]):
            value, modulus = self.start[j], self.moduli[j]
            for i in range(self.tree.n):
                value += <int64_t>self.tree.x[i] * self.characters[i, j]
            value = value & 1 if modulus == 2 else residue(value, modulus)
            here, opposite = here * modulus + value, opposite * modulus + (modulus - value if value else 0)
        self.counts[here, column] += 1
        self.counts[opposite, column] += norm > 0 and self.tree.centre == NULL
        return 0

    cdef int move(self, const int64_t[::1] shift, int64_t unit, int64_t bound) except -1:
        """Admit the norms of ``unit * x + shift`` up to ``bound``, if rounding gives them."""
        cdef int n = self.tree.n, i, j
        cdef double* centre = <double*>self.take(n * 8)
        cdef double size, slack = bound
        for j in range(n):
            centre[j], size = -shift[j], abs(shift[j])
            for i in range(j + 1, n):
                centre[j] -= shift[i] * self.columns[j * n + i]
                size += abs(shift[i] * self.columns[j * n + i])
            centre[j] /= unit
            slack += size * size * self.tree.height[j]
        if not 4 * self.error * slack < 0.25:
            overflow()
        self.square = <double>unit * unit
        self.tree.centre, self.tree.bound = centre, (bound + 0.5) / self.square
        return 0


cdef int meet_class(Tree* tree, double norm) except -1 nogil:
    return (<Census>tree.context).meet(<int64_t>(norm * (<Census>tree.context).square + 0.5))


cdef int meet_pair(Tree* tree, double norm) except -1 nogil:
    tree.counts[<int64_t>(norm + 0.5)] += 2
    return 0


cdef int opens(Tree* tree, double _norm) except -1 nogil:
    return is_own(tree, (<Census>tree.context).share, (<Census>tree.context).shares)


def count_by_norm(const int64_t[:, ::1] gram, int64_t bound, int share=0, int shares=1, int depth=-1):
    r"""
    Return the numbers of vectors of norm 0 to ``bound``, or those in one share of the nodes at ``depth``.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.vectors.counting import count_by_norm
        sage: count_by_norm(np.eye(2, dtype=np.int64), 5).tolist()
        [1, 4, 4, 0, 4, 8]
    """
    cdef Census walk = Census(gram.shape[0])
    walk.load_gram(gram)
    walk.limit(bound)
    counts = np.zeros(bound + 1, np.int64)
    cdef int64_t[::1] view = counts
    walk.share, walk.shares, walk.tree.gate_depth = share, shares, depth
    walk.tree.visit, walk.tree.gate, walk.tree.counts = meet_pair, opens, &view[0]
    with nogil:
        walk.run()
    view[0] = share == 0
    return counts


def count_by_class(const int64_t[:, ::1] gram, int64_t bound, characters, moduli, int64_t divisor, int64_t offset,
                   shift=None, int64_t unit=1, int share=0, int shares=1, int depth=-1):
    r"""
    Return the numbers of vectors ``x`` of norm at most ``bound``, by their class and their rounded norm.

    The row is ``x * characters % moduli`` in mixed radix, and the column is ``(norm + offset) // divisor``. With a
    ``shift``, the norm is that of ``unit * x + shift``.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.vectors.counting import count_by_class
        sage: one = np.ones((1, 1), dtype=np.int64)
        sage: count_by_class(one, 4, one, one[0] + one[0], 2, 0).tolist()
        [[1, 0, 2], [2, 0, 0]]
    """
    cdef Census walk = Census(gram.shape[0])
    walk.load_gram(gram)
    if shift is None:
        walk.limit(bound)
        walk.square, walk.start = 1, np.zeros_like(moduli)
    else:
        whole = (shift + unit // 2) // unit
        walk.move(shift - unit * whole, unit, bound)
        walk.start = -(whole[:, None] % moduli * characters).sum(axis=0) % moduli
    counts = np.zeros((np.prod(moduli), (bound + offset) // divisor + 1), np.int64)
    walk.counts, walk.characters, walk.moduli, walk.divisor, walk.offset = counts, characters, moduli, divisor, offset
    walk.share, walk.shares, walk.tree.gate_depth = share, shares, depth
    walk.tree.visit, walk.tree.gate = meet_class, opens
    with nogil:
        walk.run()
    return counts
