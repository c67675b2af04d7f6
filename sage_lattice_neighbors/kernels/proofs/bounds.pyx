r"""
An upper bound for the order of a group that permutes some vectors, without a backtrack search.

Colours that come from inner products alone are invariant, so an orbit lies within a *cell*, the points of one colour.
The order is the length of an orbit times the order of a stabiliser. So give one point of a cell a colour of its own,
refine the colours again, and multiply the sizes of these cells until all points differ. Colours are hashes, and a
collision only makes the bound larger.
"""

import numpy as np

from sage_lattice_neighbors.kernels.frames.roots import weyl_order

from libc.stdint cimport int64_t, uint16_t, uint64_t
from libc.string cimport memcpy, memset

from sage_lattice_neighbors.kernels.frames.frame cimport Frame
from sage_lattice_neighbors.kernels.words.index cimport Index
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport Arena, mix


cdef inline uint16_t scrambled(uint16_t x) noexcept nogil:
    x = <uint16_t>(x ^ x >> 7) * 0x2c1bU
    return x ^ x >> 9


cdef class Cells(Arena):
    """
    The refined colours of some ``vectors`` and their negatives, and an invariant ``digest`` of them.

    ``pairings`` are the vectors times the Gram matrix. Products are taken modulo 2^16, eight at once.
    """

    cdef const uint16_t[:, ::1] columns, pairings
    cdef Py_ssize_t m, most
    cdef Index index
    cdef int* sizes  # of the cell of each point
    cdef uint16_t* sums
    cdef uint64_t* colours  # with room for two more colourings
    cdef readonly uint64_t digest

    def __cinit__(self, vectors, pairings, const int64_t[::1] norms, Py_ssize_t marked, Py_ssize_t most):
        cdef Py_ssize_t m = len(vectors), s
        self.columns, self.pairings = np.ascontiguousarray(vectors.T, np.uint16), pairings.astype(np.uint16)
        self.m, self.most, self.index, self.colours = m, most, Index(), <uint64_t*>self.take(6 * m * 8)
        self.sizes, self.sums = <int*>self.take((4 * m + 1) * sizeof(int)), <uint16_t*>self.take(3 * m * 2)
        for s in range(2 * m):
            self.colours[s] = mix(2 * norms[s % m] + (s < marked))
        self.digest = self.refine(self.colours)

    cdef int measure(self, const uint64_t* colours) except -1 nogil:
        """Fill in ``sizes``, and return the largest such that the cells up to it have at most ``most`` points."""
        cdef int* counts = self.sizes + 2 * self.m
        cdef Py_ssize_t s, total = 0
        self.index.clear(2 * self.m)
        memset(counts, 0, (2 * self.m + 1) * sizeof(int))
        for s in range(2 * self.m):
            self.sizes[s] = self.index.add(colours[s])
            counts[self.sizes[s]] += 1
        for s in range(2 * self.m):
            self.sizes[s] = counts[self.sizes[s]]
        memset(counts, 0, (2 * self.m + 1) * sizeof(int))
        for s in range(2 * self.m):
            counts[self.sizes[s]] += 1
        for s in range(1, 2 * self.m + 1):
            total += counts[s]
            if total > self.most and s > 1:
                return s - 1
        return 2 * self.m

    cdef uint64_t refine(self, uint64_t* colours) except? 0 nogil:
        """Colour by the products with the points in small cells, until no cell splits. Returns a hash of all."""
        cdef Py_ssize_t m = self.m, cells = 0, s, t, i
        cdef uint16_t* products = self.sums + 2 * m
        cdef uint16_t* sums = self.sums
        cdef const uint16_t* column
        cdef uint16_t factor, plus, minus
        cdef uint64_t total = 0
        cdef int largest = self.measure(colours)
        while cells < self.index.count < 2 * m:
            cells = self.index.count
            memset(sums, 0, 2 * m * 2)
            for s in range(m):
                if max(self.sizes[s], self.sizes[m + s]) > largest:
                    continue
                check_interrupt()
                memset(products, 0, m * 2)
                for i in range(self.columns.shape[0]):
                    factor, column = self.pairings[s, i] * 0x9e37U, &self.columns[i, 0]
                    for t in range(m if factor else 0):
                        products[t] += <unsigned>factor * column[t]
                plus, minus = colours[s] >> 32, colours[m + s] >> 32
                for t in range(m):
                    sums[t] += scrambled(plus + products[t]) + scrambled(minus - products[t])
                    sums[m + t] += scrambled(plus - products[t]) + scrambled(minus + products[t])
            for t in range(2 * m):
                colours[t] = mix(colours[t] + sums[t])
            largest = self.measure(colours)
        for t in range(2 * m):
            total += colours[t]
        return total

    cdef uint64_t single_out(self, uint64_t* refined, const uint64_t* colours, Py_ssize_t point) except? 0 nogil:
        memcpy(refined, colours, 2 * self.m * 8)
        refined[point] = mix(~refined[point])
        refined[(point + self.m) % (2 * self.m)] = mix(refined[(point + self.m) % (2 * self.m)] + 1)
        return self.refine(refined)


def frame_and_weyl_order(const int64_t[:, ::1] gram):
    """Return the frame of a reduced Gram matrix, the number of simple roots at its start, and their group's order."""
    cdef Frame frame = Frame(gram.shape[0], 0, 0, 1)
    with nogil:
        frame.build(&gram[0, 0])
    order = 1
    for c in range(frame.chamber.parts):
        order *= weyl_order(frame.chamber.components[c].rank, frame.chamber.components[c].index)
    return np.array(<int64_t[:frame.found.count, :frame.n]>frame.found.vectors), frame.chamber.rank, order


def order_bound(const int64_t[:, ::1] gram, vectors, Py_ssize_t marked, Py_ssize_t most, Py_ssize_t probed=0):
    r"""
    Bound the number of isometries that permute ``vectors`` up to sign, and the first ``marked`` of them as they are.

    The vectors must have full rank. Colours are refined by about ``most`` points at a time. In a cell of at most
    ``probed`` points, only those count that lead to the same colours when they are singled out.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.proofs.bounds import order_bound
        sage: one = np.eye(3, dtype=np.int64)
        sage: order_bound(one, one, 0, 64), order_bound(one, one, 2, 64)
        (48, 4)
    """
    pairings = vectors @ np.asarray(gram)
    cdef Cells cells = Cells(vectors, pairings, (pairings * vectors).sum(axis=1), marked, most)
    cdef Py_ssize_t m = cells.m, s, point, count
    cdef uint64_t* colours = cells.colours
    cdef uint64_t* refined = colours + 2 * m
    cdef uint64_t own
    bound = 1
    while cells.index.count < 2 * m:
        point = 0
        for s in range(2 * m):
            if cells.sizes[s] > 1 and not 1 < cells.sizes[point] <= cells.sizes[s]:
                point = s
        count, own = cells.sizes[point], cells.single_out(refined, colours, point)
        for s in range(2 * m if count <= probed else 0):
            if colours[s] == colours[point] and s != point:
                count -= cells.single_out(refined + 2 * m, colours, s) != own
        memcpy(colours, refined, 2 * m * 8)
        cells.measure(colours)
        bound *= count
    return bound
