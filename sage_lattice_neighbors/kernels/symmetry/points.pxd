from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from sage_lattice_neighbors.kernels.canonical.refinement cimport Refinement
from sage_lattice_neighbors.kernels.frames.colours cimport Colouring
from sage_lattice_neighbors.kernels.words.echelon cimport Echelon
from sage_lattice_neighbors.kernels.words.index cimport Index


cdef enum:
    PRIME = 1447  # the largest whose products the elimination reduces in floats
    FEWEST_NARROWED = 2048
    QUICK = 0, BROAD, THOROUGH  # the efforts of a search


cdef struct Kept:
    Py_ssize_t count
    uint32_t* columns


cdef class Points(Refinement):
    cdef const int64_t* gram
    cdef const int64_t* rho
    cdef object owner  # if there is one, it tests matrices in place of those two
    cdef const uint32_t* given  # the columns of the first `half` of the points; any others are their negatives
    cdef Py_ssize_t half
    cdef int effort
    cdef uint32_t* first  # the colours of the root, before they are refined
    cdef Kept* kept  # the points that each node of the path follows
    cdef uint32_t* spare  # room for their columns
    # The depths that leave points out, their other colours behind the depth, and ~depth where no triangles are counted.
    cdef Index followed
    cdef int chosen_depth  # down to which that is filled in
    cdef int64_t* ranked
    cdef Echelon echelon

    cdef int load(self, Colouring colouring, const int64_t* gram, bint adds_negatives) except -1 nogil
    cdef int count_classes(self, int p) except -1 nogil
    cdef bint insert(self, Py_ssize_t position) noexcept nogil
    cdef void restart(self, int effort) noexcept nogil
    cdef int choose_cells(self, uint64_t depth) except -1 nogil
    cdef int narrow(self, uint64_t depth, bint is_first) except -1 nogil
