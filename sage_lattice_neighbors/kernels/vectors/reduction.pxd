from libc.stdint cimport int64_t

from sage_lattice_neighbors.kernels.words.machine cimport Arena


cdef class Basis(Arena):
    cdef int n
    cdef int64_t* gram
    cdef bint tracked
    cdef int64_t* rows  # this basis on the loaded one, if tracked
    cdef int64_t* dual  # the inverse transpose of rows
    cdef double* mu  # Gram-Schmidt coefficients, below the diagonal
    cdef double* height  # Gram-Schmidt norms
    cdef double* work
    cdef int64_t* spare

    cdef int load(self, const int64_t* gram) except -1 nogil
    cdef int add(self, int k, int j, int64_t q) except -1 nogil
    cdef void move(self, int k, int j) noexcept nogil
    cdef int bring_forward(self, int64_t* x, int k) except -1 nogil
    cdef void project(self, int k) noexcept nogil
    cdef int orthogonalize(self) except -1 nogil
    cdef int64_t make_primitive(self) noexcept nogil
    cdef bint is_surely_positive(self) noexcept nogil
    cdef int size_reduce(self, int k) except -1 nogil
    cdef int reduce(self, int inner, int outer, bint deep) except -1 nogil
    cdef int reduce_well(self) except -1 nogil


cdef double rounding_error(int n, const double* mu, const double* height, double* work) noexcept nogil
cdef square_array(const int64_t* entries, int n)
