from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from sage_lattice_neighbors.kernels.symmetry.backtrack cimport Backtrack
from sage_lattice_neighbors.kernels.symmetry.points cimport Points
from sage_lattice_neighbors.kernels.words.index cimport Index
from sage_lattice_neighbors.kernels.words.machine cimport int128


cdef class Isometries(Backtrack):
    cdef int n
    cdef Points source, target
    cdef bint wants_group  # of the source, and not only its first leaf
    cdef bint is_found

    cdef uint32_t* base  # n independent points of the best leaf, in padded rows
    cdef uint32_t* base_colours
    cdef int32_t* inverse  # of the base, modulo the prime
    cdef uint32_t* rows  # room for four more such matrices
    cdef int64_t* matrix
    cdef int128* form
    cdef int64_t* generators
    cdef int generator_count

    cdef Index names  # numbers the points, by their values under two linear forms
    cdef uint32_t* probes  # those forms, and then their images under an automorphism
    cdef uint64_t* keys

    cdef int start(self, int effort) except -1 nogil
    cdef int find_group(self) except -1 nogil
    cdef int search_target(self) except -1 nogil
    cdef find_isometry(self)
    cdef bint solve(self) noexcept nogil
    cdef int is_isometry(self) except -1 nogil
    cdef int evaluate(self, const uint32_t* probes) except -1 nogil
    cdef int* permute(self, int* images) except NULL nogil
    cdef int keep_matrix(self) except -1 nogil
    cdef matrices(self)
