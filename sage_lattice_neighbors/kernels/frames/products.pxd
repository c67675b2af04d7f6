# Products with a matrix of signed words, modulo a prime below 2^31 or, for the modulus 0, modulo 2^32.
# `bytes` is NULL, or the copy of that matrix which `in_bytes` has returned. It changes no value.

from libc.stdint cimport int8_t, int32_t, int64_t, uint32_t

from sage_lattice_neighbors.kernels.frames.colours cimport multiply
from sage_lattice_neighbors.kernels.words.machine cimport int128, wide_residue


cdef extern from "frames/hashes.h" nogil:
    void weighted_sum(uint32_t* out, const uint32_t* weights, const uint32_t* a, size_t rows, size_t width)
    bint to_bytes(int8_t* bytes, const uint32_t* words, size_t count)
    void multiply_bytes(uint32_t* c, const uint32_t* a, const int8_t* b, size_t rows, size_t inner, size_t stride,
                        size_t width)
    void weighted_bytes(uint32_t* out, const uint32_t* weights, const int8_t* a, size_t rows, size_t width)


cdef inline int8_t* in_bytes(int8_t* room, const uint32_t* a, Py_ssize_t size) noexcept nogil:
    """A copy in ``room``, or NULL if the words do not fit, or are so few that they stay in the cache."""
    return room if size > 1 << 21 and to_bytes(room, a, size) else NULL


cdef inline void rows_times(uint32_t* out, const uint32_t* x, const uint32_t* a, const int8_t* bytes, int rows, int n,
                            int stride, Py_ssize_t width, int64_t modulus) noexcept nogil:
    """out = x a, where x has so many rows of n words that lie ``stride`` apart."""
    cdef Py_ssize_t i, j, k
    cdef int128 total
    if modulus:
        for k in range(rows):
            for j in range(width):
                total = 0
                for i in range(n):
                    total += <int64_t><int32_t>x[k * stride + i] * <int32_t>a[i * width + j]
                out[k * width + j] = wide_residue(total, modulus)
    elif bytes:
        multiply_bytes(out, x, bytes, rows, n, stride, width)
    else:
        multiply(out, x, a, rows, n, stride, width)


cdef inline void sum_of_columns(uint32_t* out, const uint32_t* weights, const uint32_t* a, const int8_t* bytes, int n,
                                Py_ssize_t width, int64_t modulus) noexcept nogil:
    """The sum of the columns of a, which has n rows, each times its unsigned weight."""
    cdef Py_ssize_t i, j
    cdef int128 total
    if modulus:
        for i in range(n):
            total = 0
            for j in range(width):
                total += <int64_t>weights[j] * <int32_t>a[i * width + j]
            out[i] = wide_residue(total, modulus)
    elif bytes:
        weighted_bytes(out, weights, bytes, n, width)
    else:
        weighted_sum(out, weights, a, n, width)
