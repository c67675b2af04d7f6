from libc.stdint cimport int64_t

from sage_lattice_neighbors.kernels.words.machine cimport Arena


cdef extern from "vectors/tree.h" nogil:
    ctypedef struct Tree:
        int n
        int leaf_depth
        int gate_depth
        const double* mu
        const double* height
        const double* centre
        double bound
        double* x
        double* work
        int (*visit)(Tree*, double) except -1 nogil
        int (*gate)(Tree*, double) except -1 nogil
        int (*check)() except -1 nogil
        void* context
        int64_t* counts
        int patience


cdef class Walk(Arena):
    cdef Tree tree
    cdef double* columns
    cdef object owner  # of the heights
    cdef double error  # relative, of every norm that the tree reports

    cdef void load(self, const double* mu, const double* height) noexcept nogil
    cdef int load_gram(self, const int64_t[:, ::1] gram) except -1
    cdef int limit(self, int64_t bound) except -1 nogil
    cdef int run(self) except -1 nogil
