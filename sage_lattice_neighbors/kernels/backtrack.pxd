from libc.stdint cimport int64_t, uint32_t, uint64_t

from sage_lattice_neighbors.kernels.colours cimport Colouring
from sage_lattice_neighbors.kernels.words cimport Arena


cdef class Points(Arena):
    cdef int n
    cdef Py_ssize_t count, width
    cdef Colouring colouring
    cdef const int64_t* gram
    cdef uint32_t* columns
    cdef uint32_t* colours  # a row for each depth of the search
    cdef uint32_t* values
    cdef uint32_t* small
    cdef bint narrows  # below depth 0 only the points of rare colours are followed
    cdef Py_ssize_t rare_count
    cdef int* rare
    cdef uint32_t* rare_columns

    cdef int load(self, Colouring colouring, const int64_t* gram) except -1
    cdef int reserve(self, int depth) except -1 nogil
    cdef uint64_t pin(self, int depth, Py_ssize_t point) noexcept nogil
    cdef void keep_rare(self, uint32_t* colours) noexcept nogil
    cdef Py_ssize_t count_at(self, int depth) noexcept nogil
    cdef Py_ssize_t point_at(self, int depth, Py_ssize_t s) noexcept nogil
    cdef int64_t coordinate(self, Py_ssize_t point, int i) noexcept nogil


cdef class Backtrack(Arena):
    cdef int n
    cdef Points source, target
    cdef object accept
    cdef bint asks
    cdef double budget

    cdef int depths
    cdef Py_ssize_t* base
    cdef Py_ssize_t* images
    cdef int* depth_of  # the depth at which each base point is chosen
    cdef bint* pinned  # False where the base point is alone in its colour
    cdef uint32_t* base_colours
    cdef uint64_t* traces
    cdef int64_t* echelon
    cdef int* pivots
    cdef int64_t* inverse
    cdef int64_t* matrix
    cdef int64_t* work
    cdef uint64_t state

    cdef int* table
    cdef Py_ssize_t table_size
    cdef int* parents
    cdef int* sizes
    cdef uint64_t* keys
    cdef uint64_t* probe
    cdef int64_t* generators
    cdef int generator_count
    cdef Py_ssize_t* orbit_lengths

    cdef int choose_base(self) except -1 nogil
    cdef bint find_base(self) except -1 nogil
    cdef void count_colours(self, const uint32_t* colours, Py_ssize_t count) noexcept nogil
    cdef void draw_normal(self, int rank) noexcept nogil
    cdef bint is_independent(self, Py_ssize_t point) noexcept nogil
    cdef void append(self, int rank, Py_ssize_t s, int depth, bint pinned) noexcept nogil
    cdef int try_image(self, int i, Py_ssize_t point) except -1 nogil
    cdef int extend(self, int i) except -1 nogil
    cdef int is_isometry(self) except -1 nogil
    cdef int ask(self) except -1 with gil
    cdef int index_points(self) except -1 nogil
    cdef int root(self, int point) noexcept nogil
    cdef int add_generator(self) except -1 nogil
    cdef int find_group(self) except -1 nogil
