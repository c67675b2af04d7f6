from libc.stdint cimport int64_t

from sage_lattice_neighbors.kernels.enumeration cimport Walk
from sage_lattice_neighbors.kernels.reduction cimport Basis
from sage_lattice_neighbors.kernels.roots cimport Chamber


cdef class Frame(Walk):
    cdef int n
    cdef int64_t level, first_bound
    cdef Py_ssize_t quota
    cdef int64_t* gram
    cdef Basis basis  # adapted to the flag of the vectors found so far
    cdef Chamber chamber

    cdef int64_t* vectors  # one of each pair, on the basis of gram
    cdef int64_t* norms
    cdef Py_ssize_t count, room

    cdef int64_t bound  # of the current stage
    cdef Py_ssize_t start, next_trim
    cdef bint shortest_only, overfull
    cdef int floor  # the first basis vectors, up to here, lie in the span
    cdef int64_t* span  # echelon form of the span, on the adapted basis
    cdef bint* inside  # basis vectors known to lie in the span, whose coordinates can be ignored
    cdef int64_t* row
    cdef int64_t* other

    cdef int* basis_codes
    cdef int* codes
    cdef int* glue_codes  # the classes of the torsion of L/R
    cdef Py_ssize_t glue_count
    cdef int* glue_orders

    cdef int build(self, const int64_t* gram) except -1 nogil
    cdef int find_roots(self) except -1 nogil
    cdef int adapt(self, int rank) except -1 nogil
    cdef bint find_glue(self) except -1 nogil
    cdef int meet(self, double norm) except -1 nogil
    cdef int meet_class(self, Py_ssize_t glue, int64_t norm, bint symmetric) except -1 nogil
    cdef int push(self, const int64_t* v, int64_t norm) except -1 nogil
    cdef int trim(self) except -1 nogil
    cdef int to_input(self, const int64_t* x, int64_t* v) except -1 nogil
    cdef void to_adapted(self, const int64_t* v, int64_t* x) noexcept nogil
    cdef void start_span(self, int rank, int64_t bound) noexcept nogil
    cdef int extend_span(self, Py_ssize_t first) except -1 nogil
    cdef int insert(self, int64_t* x) except -1 nogil
    cdef bint in_span(self, int64_t* x) except -1 nogil
    cdef int span_rank(self) noexcept nogil
    cdef bint span_is_full(self) noexcept nogil
    cdef bint next_shell(self) except -1 nogil
