r"""
The canonical search on points of which only a colour for each pair is known, such as their distance.
"""

import numpy as np

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from sage_lattice_neighbors.kernels.canonical.refinement cimport Refinement, blend
from sage_lattice_neighbors.kernels.frames.colours cimport multiply
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt

from sage_lattice_neighbors.kernels.canonical.search import Search


cdef class _Pairs(Refinement):
    """The coordinates of a point are its colours with all points, scrambled one to one. So a product is looked up."""

    def __init__(self):
        pass

    cdef void measure(self, uint32_t* out, const uint32_t* points, int rows, const uint32_t* columns,
                      Py_ssize_t width) noexcept nogil:
        cdef int k
        for k in range(rows):
            memcpy(out + k * width, columns + points[k] * width, width * 4)

    cdef void weigh(self, const uint32_t* colours) noexcept nogil:
        multiply(self.values, colours, self.columns, 1, self.n, self.n, self.width)

    cdef int load(self, const int[:, ::1] pairs, const int* members, int count) except -1:
        cdef int s, t
        self.reserve(count, count, 0)
        for s in range(count):
            for t in range(count):
                self.columns[s * self.width + t] = blend(0, pairs[members[s], members[t]])
        return 0

    cdef int sort(self, const int[:, ::1] pairs, int* members, int count) except -1:
        """Put points in the order of the first leaf. A collision of colours can only spoil the choice of that."""
        cdef int depth = 0, s, t, member
        self.load(pairs, members, count)
        self.enter(0)
        for s in range(count):
            self.colours[s] = 1
        self.refine(0)
        while self.cells < count and depth < count:
            s = 0
            while self.colours[s] != self.target:
                s += 1
            self.pin(depth, s)
            depth += 1
        for s in range(count):
            self.values[s] = members[s]
        for s in range(count):
            member = 0
            for t in range(count):
                member += (self.colours[t] < self.colours[s]) | (self.colours[t] == self.colours[s]) & (t < s)
            members[member] = self.values[s]
        return 0


cdef bytes key_of(const int[:, ::1] pairs, const int* members, int count):
    """The lower triangle of the table, with seven bits of a colour to a byte."""
    cdef bytearray room = bytearray(3 * count * count)
    cdef uint8_t* text = room
    cdef int length = 0, s, t, colour
    for s in range(count):
        for t in range(s):
            colour = pairs[members[s], members[t]]
            while colour > 127:
                text[length], length, colour = colour & 127 | 128, length + 1, colour >> 7
            text[length], length = colour, length + 1
    return text[:length]


def first_leaves(const int[:, ::1] pairs, const uint64_t[:, ::1] subsets):
    r"""
    Return a key for each set of points, a row of bits, and an order of all points that starts with its members.

    The key is the table of the members in that order, so sets with one key are congruent. The converse holds unless
    they are so regular that a canonical search would have to compare several leaves.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.cells.pairs import first_leaves
        sage: kite = np.array([[0, 1, 2, 1], [1, 0, 3, 4], [2, 3, 0, 3], [1, 4, 3, 0]], np.intc)
        sage: keys, orders = first_leaves(kite, np.array([[7], [13], [11]], np.uint64))
        sage: keys[0] == keys[1], keys[0] == keys[2], orders[:, 3].tolist()
        (True, False, [3, 1, 2])
    """
    cdef int count = pairs.shape[0], size, point, last
    cdef Py_ssize_t s
    cdef _Pairs refinement = _Pairs()
    keys, found = [], np.empty((subsets.shape[0], count), np.intc)
    cdef int[:, ::1] orders = found
    for s in range(subsets.shape[0]):
        check_interrupt()
        size, last = 0, count
        for point in range(count):
            if subsets[s, point >> 6] >> (point & 63) & 1:
                orders[s, size], size = point, size + 1
            else:
                last -= 1
                orders[s, last] = point
        refinement.sort(pairs, &orders[s, 0], size)
        keys.append(key_of(pairs, &orders[s, 0], size))
    return keys, found


def pairs_of(bytes key, int count):
    """Return the table of so many points from its key."""
    cdef const uint8_t* text = key
    cdef int s, t, colour, shift
    table = np.zeros((count, count), np.intc)
    cdef int[:, ::1] pairs = table
    for s in range(count):
        for t in range(s):
            colour, shift = text[0] & 127, 7
            while text[0] > 127:
                text += 1
                colour, shift = colour | (text[0] & 127) << shift, shift + 7
            pairs[s, t] = pairs[t, s] = colour
            text += 1
    return table


class _Leaf:
    def __init__(self, pairs, const int[::1] order, path):
        self.order, self.spanning = np.asarray(order), range(len(order))
        self.description = key_of(pairs, &order[0], len(order))
        self.key = self.description, self.order.argsort()[path].tolist()


def pair_search(const int[:, ::1] pairs, const int64_t[::1] labels):
    r"""
    Return the finished search on the points, with their ``labels``, of a symmetric matrix of colours.

    Its best leaf has the canonical ``order`` of the points, and their key in that order as its ``description``.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.cells.pairs import pair_search
        sage: square = np.array([[0, 1, 2, 1], [1, 0, 1, 2], [2, 1, 0, 1], [1, 2, 1, 0]], np.intc)
        sage: [pair_search(square, np.array([0, 0, 0, k], np.int64)).order() for k in (1, 0)]
        [2, 8]
    """
    cdef const int[::1] members = np.arange(len(pairs), dtype=np.intc)
    cdef _Pairs refinement = _Pairs()
    refinement.load(pairs, &members[0], len(pairs))
    return Search(refinement, labels, lambda order, path: _Leaf(pairs, order, path), True)
