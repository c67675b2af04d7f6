from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from sage_lattice_neighbors.kernels.frames.colours cimport Colouring
from sage_lattice_neighbors.kernels.frames.lean cimport Fingerprinter
from sage_lattice_neighbors.kernels.vectors.reduction cimport Basis
from sage_lattice_neighbors.kernels.words.machine cimport Arena


cdef extern from "sketches/members.h" nogil:
    enum:
        SIDE
        LANES
        OUTGROWN
        NO_SKETCH
        DONE

    ctypedef struct Octet:
        double gram[SIDE * SIDE][LANES]
        int n

    ctypedef struct Ball:
        uint32_t ticks
        int (*check)() except -1 nogil

    ctypedef struct Projection:
        int32_t* gram
        int dimension

    ctypedef struct Roots:
        pass

    ctypedef struct Members:
        int32_t* rows
        int32_t* labels
        int32_t* form
        int count
        bint spans
        int32_t minimum


cdef class Sketcher(Arena):
    cdef int n
    cdef int64_t level
    cdef int waiting  # so many lattices have been added, and have no fingerprint yet
    cdef int64_t* grams  # as they came
    cdef uint64_t* fingerprints  # where the next one goes
    cdef int64_t* minima  # the same, or NULL
    cdef Octet* lattices
    cdef Octet* projected
    cdef Projection* projections
    cdef Roots* roots
    cdef Ball* ball
    cdef Members* members
    cdef Basis basis
    cdef Colouring colouring
    cdef Fingerprinter frames

    cdef void* take_unset(self, size_t size) except NULL
    cdef int add(self, const int64_t* gram) except -1 nogil
    cdef int finish(self) except -1 nogil
    cdef bint sketch_all(self) except -1 nogil
    cdef bint reduce_lattices(self) noexcept nogil
    cdef bint reduce_projections(self, const int* outcomes) noexcept nogil
    cdef int gather(self, int lane) except -1 nogil
    cdef int colour(self, int lane, bint has_sketch) except -1 nogil
