from libc.stdint cimport int64_t, uint64_t

from sage_lattice_neighbors.kernels.frames.colours cimport Colouring
from sage_lattice_neighbors.kernels.sketches.members cimport Members
from sage_lattice_neighbors.kernels.sketches.projection cimport LANES, Octet, Projection
from sage_lattice_neighbors.kernels.words.machine cimport Arena


cdef class Sketcher(Arena):
    cdef int n
    cdef bint is_sketched  # or else the fingerprints are those of whole frames
    cdef int waiting  # so many lattices have been added, and have no fingerprint yet
    cdef int64_t* grams  # as they came
    cdef uint64_t* fingerprints  # where the next one goes
    cdef int64_t* minima  # the same, or NULL
    cdef bint lifts  # whether the Gram matrices are reduced, and `finish` is to leave a frame of each in its lane
    cdef bint has_moved  # whether it has had to take other bases for that
    cdef void* lanes[LANES]  # the projections
    cdef list projections
    cdef Octet* lattices
    cdef Octet* projected
    cdef Members members
    cdef Colouring colouring

    cdef int add(self, const int64_t* gram) except -1 nogil
    cdef int finish(self) except -1 nogil
    cdef bint sketch_all(self) except -1 nogil
    cdef bint frame_all(self) except -1 nogil
    cdef bint reduce_lattices(self) noexcept nogil
    cdef bint reduce_projections(self, const int* outcomes) noexcept nogil
    cdef int colour(self, Projection lattice, int lane, bint has_sketch) except -1 nogil
