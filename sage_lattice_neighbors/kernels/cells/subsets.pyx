r"""
Sets of vertices as rows of bits: their orbits under permutations, and the facets of a facet.
"""

import numpy as np

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from sage_lattice_neighbors.kernels.words.index cimport Rows
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport listed, lowest_bit


cdef extern from * nogil:
    int count_bits "__builtin_popcountll"(uint64_t x)


cdef inline void permute(uint64_t* out, const uint64_t* row, const int* images, int words) noexcept nogil:
    cdef int w, image
    cdef uint64_t rest
    for w in range(words):
        rest = row[w]
        while rest:
            image = images[64 * w + lowest_bit(rest)]
            out[image >> 6] |= <uint64_t>1 << (image & 63)
            rest &= rest - 1


def members(const uint64_t[::1] row):
    r"""
    Return the vertices in a set.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.cells.subsets import members
        sage: members(np.array([5, 1], np.uint64)).tolist()
        [0, 2, 64]
    """
    cdef int[::1] found = np.empty(64 * len(row), np.intc)
    return np.array(found[:listed(&found[0], &row[0], len(row))])


cdef class Orbits(Rows):
    r"""
    A growing union of orbits of sets, under the permutations ``generators``.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.cells.subsets import Orbits
        sage: orbits = Orbits(np.array([[1, 2, 3, 0]], np.intc))
        sage: orbits.add(np.array([[3], [6], [5]], np.uint64)), len(orbits.rows())
        ([(0, 4), (2, 2)], 6)
    """

    cdef const int[:, ::1] generators

    def __init__(self, const int[:, ::1] generators):
        Rows.__init__(self, (generators.shape[1] + 63) // 64, 0)
        self.generators = generators

    def add(self, const uint64_t[:, ::1] rows):
        """Add the orbits of ``rows``. Return for each new orbit the number of its first row, and its length."""
        cdef Py_ssize_t s, g, start, done
        cdef uint64_t* image
        found = []
        for s in range(rows.shape[0]):
            start = done = self.count
            memcpy(self.row(start), &rows[s, 0], self.width * 8)
            self.keep()
            while done < self.count:
                if done & 255 == 255:
                    check_interrupt()
                for g in range(self.generators.shape[0]):
                    image = <uint64_t*>memset(self.row(self.count), 0, self.width * 8)
                    permute(image, <uint64_t*>self.row(done), &self.generators[g, 0], self.width)
                    self.keep()
                done += 1
            if done > start:
                found.append((s, done - start))
        return found


def facets_of_facet(const uint64_t[:, ::1] facets, const uint64_t[::1] chosen, const int[::1] order, int dimension):
    r"""
    Return the facets of the ``chosen`` one of ``facets``, of this dimension, with vertices numbered as in ``order``.

    They are its largest intersections with the others.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.cells.subsets import facets_of_facet
        sage: pyramid = np.array([[15], [19], [22], [28], [25]], np.uint64)
        sage: facets_of_facet(pyramid, pyramid[0], np.arange(4r, dtype=np.intc), 2).ravel().tolist()
        [3, 6, 12, 9]
    """
    cdef int words = facets.shape[1], size, w
    cdef Py_ssize_t count = facets.shape[0], found = 0, s, t
    cdef int[::1] sizes = np.zeros(count, np.intc), kept = np.empty(count, np.intc)
    cdef int[::1] places = np.empty(64 * words, np.intc)
    cdef uint64_t[::1] common = np.empty(words, np.uint64)
    cdef uint64_t outside
    for s in range(count):
        for w in range(words):
            sizes[s] += count_bits(facets[s, w] & chosen[w])
    for size in range(order.shape[0] - 1, dimension - 1, -1):
        for s in range(count):
            if sizes[s] != size:
                continue
            if s & 63 == 63:
                check_interrupt()
            for t in range(found):
                outside = 0
                for w in range(words):
                    outside |= facets[s, w] & chosen[w] & ~facets[kept[t], w]
                if not outside:
                    break
            else:
                kept[found] = s
                found += 1
    for s in range(order.shape[0]):
        places[order[s]] = s
    result = np.zeros((found, (order.shape[0] + 63) // 64), np.uint64)
    cdef uint64_t[:, ::1] view = result
    for t in range(found):
        for w in range(words):
            common[w] = facets[kept[t], w] & chosen[w]
        permute(&view[t, 0], &common[0], &places[0], words)
    return result
