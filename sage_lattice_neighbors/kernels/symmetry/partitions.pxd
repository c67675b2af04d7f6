from libc.stdint cimport int64_t, uint64_t

from sage_lattice_neighbors.kernels.symmetry.points cimport Points
from sage_lattice_neighbors.kernels.words.machine cimport Arena


cdef class Partition(Arena):
    cdef Points points
    cdef uint64_t* probe  # a linear form that separates the points, and then its image under a matrix
    cdef uint64_t* keys  # the values of both
    cdef int* table
    cdef int* parents
    cdef int* lengths  # of the orbits, at their least points

    cdef int reset(self) except -1 nogil
    cdef bint index_points(self) noexcept nogil
    cdef int least(self, int point) noexcept nogil
    cdef int join(self, const int64_t* matrix) except -1 nogil
