r"""
Counting the lattice points in a ball by their norms, without storing them.
"""

import numpy as np

from libc.stdint cimport int64_t

from sage_lattice_neighbors.kernels.enumeration cimport Tree, Walk
from sage_lattice_neighbors.kernels.words cimport quotient, residue


cdef class Census(Walk):
    cdef int64_t[:, ::1] counts
    cdef const int64_t[:, ::1] characters
    cdef const int64_t[::1] moduli
    cdef int64_t divisor, offset

    cdef int meet(self, int64_t norm) noexcept nogil:
        cdef int i, j
        cdef int64_t value, modulus, here = 0, opposite = 0, column = quotient(norm + self.offset, self.divisor)
        for j in range(self.moduli.shape[0]):
            value, modulus = 0, self.moduli[j]
            for i in range(self.tree.n):
                value += <int64_t>self.tree.x[i] * self.characters[i, j]
            value = value & 1 if modulus == 2 else residue(value, modulus)
            here, opposite = here * modulus + value, opposite * modulus + (modulus - value if value else 0)
        self.counts[here, column] += 1
        self.counts[opposite, column] += norm > 0
        return 0


cdef int meet_norm(Tree* tree, double norm) except -1 nogil:
    (<int64_t*>tree.context)[<int64_t>(norm + 0.5)] += 2
    return 0


cdef int meet_class(Tree* tree, double norm) except -1 nogil:
    return (<Census>tree.context).meet(<int64_t>(norm + 0.5))


def count_by_norm(const int64_t[:, ::1] gram, int64_t bound):
    r"""
    Return the numbers of vectors of norm 0 to ``bound``.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.counting import count_by_norm
        sage: count_by_norm(np.eye(2, dtype=np.int64), 5).tolist()
        [1, 4, 4, 0, 4, 8]
    """
    cdef Walk walk = Walk(gram.shape[0])
    walk.load_gram(gram)
    walk.limit(bound)
    counts = np.zeros(bound + 1, np.int64)
    cdef int64_t[::1] view = counts
    walk.tree.context, walk.tree.visit = &view[0], meet_norm
    with nogil:
        walk.run()
    view[0] = 1
    return counts


def count_by_class(const int64_t[:, ::1] gram, int64_t bound, characters, moduli, int64_t divisor, int64_t offset):
    r"""
    Return the numbers of vectors ``x`` of norm at most ``bound``, by their class and their rounded norm.

    The row is ``x * characters % moduli`` in mixed radix, and the column is ``(norm + offset) // divisor``.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.counting import count_by_class
        sage: one = np.ones((1, 1), dtype=np.int64)
        sage: count_by_class(one, 4, one, one[0] + one[0], 2, 0).tolist()
        [[1, 0, 2], [2, 0, 0]]
    """
    cdef Census walk = Census(gram.shape[0])
    walk.load_gram(gram)
    walk.limit(bound)
    counts = np.zeros((np.prod(moduli), (bound + offset) // divisor + 1), np.int64)
    walk.counts, walk.characters, walk.moduli, walk.divisor, walk.offset = counts, characters, moduli, divisor, offset
    walk.tree.visit = meet_class
    with nogil:
        walk.run()
    return counts
