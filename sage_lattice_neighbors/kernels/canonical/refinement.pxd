from libc.stdint cimport int8_t, int64_t, uint8_t, uint32_t

from sage_lattice_neighbors.kernels.words.index cimport Index
from sage_lattice_neighbors.kernels.words.machine cimport Arena, int128


cdef extern from "canonical/colours.h" nogil:
    uint32_t blend(uint32_t colour, uint32_t value)
    void count_triangles(uint32_t* out, const uint32_t* products, size_t count, size_t width, uint8_t* linked,
                         uint32_t* room)


cdef inline Py_ssize_t spaced(Py_ssize_t count) noexcept nogil:
    """The width of rows with so many points. Long rows must not all fall on the same lines of the cache."""
    return (count + 7) & ~7 if count < 1024 else (count + 31) & ~31 | 16


cdef class Refinement(Arena):
    cdef int n, deepest
    cdef int64_t modulus
    cdef uint32_t* guide
    cdef uint32_t* vector
    cdef uint32_t* form
    cdef uint32_t* values
    cdef uint32_t* cell  # room for counting triangles
    cdef Py_ssize_t largest_cell
    cdef uint32_t* stack  # the colours of the nodes along the path
    cdef Py_ssize_t all_count, all_width
    cdef uint32_t* all_columns  # row i holds coordinate i of every point, and row n its number
    cdef int8_t* all_bytes  # NULL, or a copy of those coordinates
    cdef double work  # word operations so far

    # The latest node, which may follow only some of the points.
    cdef Py_ssize_t count, width
    cdef uint32_t* columns
    cdef uint32_t* colours
    cdef Index palette  # numbers the colours
    cdef uint32_t* shades  # the number of each point's colour
    cdef uint32_t* sizes  # of the cells of the colours
    cdef Py_ssize_t cells, target_size
    cdef uint32_t target  # the rarest colour that several points share

    cdef int reserve(self, int n, Py_ssize_t count, int64_t modulus) except -1 nogil
    cdef void pack(self) noexcept nogil
    cdef void measure(self, uint32_t* out, const uint32_t* points, int rows, const uint32_t* columns,
                      Py_ssize_t width) noexcept nogil
    cdef void weigh(self, const uint32_t* colours) noexcept nogil
    cdef int count_cells(self, const uint32_t* colours) except -1 nogil
    cdef int spread(self, uint32_t* colours) except -1 nogil
    cdef int split_target(self, uint32_t* colours, bint only_to_split) except -1 nogil
    cdef int refine(self, int depth) except -1 nogil
    cdef int128 trace(self) noexcept nogil
    cdef void enter(self, int depth) noexcept nogil
    cdef int pin(self, int depth, uint32_t position) except -1 nogil

    cdef inline int8_t* bytes_of(self, const uint32_t* columns) noexcept nogil:
        return self.all_bytes if columns == self.all_columns else NULL

    cdef inline int number(self, Py_ssize_t position) noexcept nogil:
        return self.columns[self.n * self.width + position]
