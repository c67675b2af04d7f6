r"""
The groups of many lattices, as a search needs them: their orders, and their generators beside the Weyl groups.

One workspace serves a whole batch without the GIL, since threads that trade it for every lattice wait on each other.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

from sage_lattice_neighbors.kernels.frames.colours cimport Colouring
from sage_lattice_neighbors.kernels.frames.frame cimport Frame
from sage_lattice_neighbors.kernels.frames.lean cimport LeanFrame
from sage_lattice_neighbors.kernels.symmetry.backtrack cimport Backtrack
from sage_lattice_neighbors.kernels.symmetry.points cimport Points
from sage_lattice_neighbors.kernels.words.machine cimport Arena

from sage_lattice_neighbors.kernels.symmetry.shapes import DEFAULT_BUDGET, weyl_order


cdef class OuterGroups(Arena):
    cdef Frame frame
    cdef Colouring colouring
    cdef Points points
    cdef Backtrack search
    cdef int32_t* matrices  # the generators of all groups so far
    cdef Py_ssize_t count, room

    def __cinit__(self, Frame frame):
        self.frame, self.colouring, self.points = frame, Colouring(frame.n), Points()
        self.points.n, self.points.colouring = frame.n, self.colouring
        self.search = Backtrack(self.points, self.points, DEFAULT_BUDGET, None)

    cdef int32_t* next_matrix(self) except NULL nogil:
        cdef Py_ssize_t size = self.frame.n * self.frame.n
        if self.count == self.room:
            self.room = 2 * self.room + 16
            self.matrices = <int32_t*>self.resize(self.matrices, self.room * size * 4)
        self.count += 1
        return self.matrices + (self.count - 1) * size

    cdef int add(self, const int64_t* gram, int64_t* factors) except -1 nogil:
        """Append the generators. Write n orbit lengths, and then the rank and index of each component of the roots."""
        cdef int n = self.frame.n, g, i, j
        cdef int32_t* matrix
        self.frame.build(gram)
        self.colouring.load_frame(self.frame)
        self.points.load(self.colouring, gram, 0)
        self.search.find_group()
        if self.frame.chamber.rank and self.frame.chamber.components[0].norm == 1:
            matrix = self.next_matrix()  # its conjugates are the other reflections of norm 1
            for i in range(n):
                for j in range(n):
                    matrix[i * n + j] = (i == j) - self.frame.chamber.coroots[i] * self.frame.chamber.simple[j]
        for g in range(self.search.generator_count):
            matrix = self.next_matrix()
            for i in range(n * n):
                matrix[i] = self.search.generators[<Py_ssize_t>g * n * n + i]
        for i in range(n):
            factors[i] = self.search.orbit_lengths[i]
        for i in range(self.frame.chamber.parts):
            factors[n + 2 * i] = self.frame.chamber.components[i].rank
            factors[n + 2 * i + 1] = self.frame.chamber.components[i].index
        return 0


cdef order_of(const int64_t* factors, int n, dict weyl_orders):
    cdef int i
    order = 1
    for i in range(n):
        if factors[i] > 1:
            order *= factors[i]
        if factors[n + 2 * i]:
            component = factors[n + 2 * i], factors[n + 2 * i + 1]
            order *= weyl_orders.get(component) or weyl_orders.setdefault(component, weyl_order(*component))
    return order


def outer_groups(const int64_t[:, :, ::1] grams, int64_t level, int64_t first_bound, Py_ssize_t quota,
                 bint is_lean=False):
    r"""
    Return for each reduced Gram matrix the fingerprint of its frame, its minimum, its group order, and few matrices
    that generate the group with the reflections in the shortest roots of norm at least 2.

    The next three arguments are those of ``Frame``. With ``is_lean`` the frames are lean.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.symmetry.outer_groups import outer_groups
        sage: [(_, minimum, order, generators)] = outer_groups(np.array([[[2, 1], [1, 4]]], np.int64), 0, 0, 1)
        sage: minimum, order, len(generators)
        (2, 4, 1)
    """
    cdef int n = grams.shape[1]
    cdef Py_ssize_t s, count = grams.shape[0]
    cdef OuterGroups groups = OuterGroups((LeanFrame if is_lean else Frame)(n, level, first_bound, quota))
    cdef int64_t[:, ::1] factors = np.zeros((count, 3 * n), np.int64)
    cdef int64_t[::1] minima = np.empty(count, np.int64), ends = np.zeros(count + 1, np.int64)
    cdef uint64_t[::1] fingerprints = np.empty(count, np.uint64)
    if is_lean:
        (<LeanFrame>groups.frame).serves_groups = True
    with nogil:
        for s in range(count):
            groups.add(&grams[s, 0, 0], &factors[s, 0])
            fingerprints[s], minima[s] = groups.colouring.fingerprint, groups.frame.found.least_norm()
            ends[s + 1] = groups.count
    matrices, weyl_orders = np.empty((groups.count, n, n), np.int32), {}
    cdef int32_t[:, :, ::1] view = matrices
    if groups.count:
        memcpy(&view[0, 0, 0], groups.matrices, groups.count * n * n * 4)
    return [(fingerprints[s], minima[s], order_of(&factors[s, 0], n, weyl_orders), matrices[ends[s]:ends[s + 1]])
            for s in range(count)]
