from libc.stdint cimport int32_t, int64_t, uint64_t

from sage_lattice_neighbors.kernels.frames.roots cimport Chamber
from sage_lattice_neighbors.kernels.words.machine cimport Arena


cdef extern from "lines/residues.h" nogil:
    void add_row(int32_t* a, const int32_t* b, int32_t q, size_t width, int32_t p)
    void combine_rows(int32_t* out, const int32_t* v, const int32_t* matrix, size_t rows, size_t stride, size_t width,
                      int32_t p)
    int32_t row_dot(const int32_t* a, const int32_t* b, size_t width, int32_t p)
    void add_by_column(int32_t* a, size_t rows, size_t stride, size_t column, const int32_t* b, int32_t q, size_t width,
                       int32_t p)
    void reflect_rows(int32_t* a, size_t rows, const int32_t* root, const int32_t* coroot, size_t width, int32_t p)


cdef class Space(Arena):
    cdef int n, p, modulus
    cdef Py_ssize_t width  # of a row
    cdef int32_t* gram  # modulo p, or at 2 modulo 4
    cdef int32_t* form
    cdef Chamber chamber
    cdef int32_t* roots
    cdef int32_t* coroots
    cdef int32_t* generators
    cdef int generator_count

    cdef int load(self, const int64_t* gram, const int* generators, int count) except -1 nogil
    cdef int product(self, const int32_t* v, const int32_t* w) noexcept nogil
    cdef bint gives_neighbours(self, const int32_t* v) noexcept nogil
    cdef void normalise(self, int32_t* v) noexcept nogil


cdef class Index(Arena):
    cdef uint64_t* keys
    cdef int32_t* slots
    cdef Py_ssize_t count, mask

    cdef int clear(self) except -1 nogil
    cdef int grow(self, Py_ssize_t size) except -1 nogil
    cdef Py_ssize_t find(self, uint64_t key) noexcept nogil
    cdef void expect(self, const uint64_t* keys, Py_ssize_t count) noexcept nogil
    cdef Py_ssize_t append(self, uint64_t key) except -1 nogil
