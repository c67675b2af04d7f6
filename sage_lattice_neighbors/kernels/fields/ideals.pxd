from libc.stdint cimport int64_t

from sage_lattice_neighbors.kernels.words.machine cimport Arena, wide_dot, wide_residue


cdef enum:
    UNIFORMISER, ROOT, INVERSES


cdef class Ideal(Arena):
    cdef int n, d, f  # the rank over Z, and the degrees of the field and of the residue field
    cdef int pairing, isotropy, admission, crossing, oddity, end  # where these lists start among the numbers
    cdef int64_t p, divisor, modulus
    cdef int64_t* numbers
    cdef int64_t* matrices  # T, W and the transpose of W
    cdef int64_t* powers  # a column of d words for each coordinate
    cdef int64_t* spare

    cdef void load(self, const int64_t* pair) noexcept nogil
    cdef void iterate(self, const int64_t* x, const int64_t* matrix) noexcept nogil
    cdef void take_vector(self, const int64_t* x) noexcept nogil
    cdef void take_form(self, const int64_t* x) noexcept nogil
    cdef int64_t* times(self, int number, int64_t* out) noexcept nogil


cdef inline int64_t dot_modulo(const int64_t* a, const int64_t* b, int n, int64_t modulus) noexcept nogil:
    return wide_residue(wide_dot(a, b, n, 1), modulus)
