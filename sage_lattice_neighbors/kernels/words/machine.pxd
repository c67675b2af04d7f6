from libc.stdint cimport int64_t, uint64_t


cdef extern from "words/words.h" nogil:
    ctypedef long long int128 "__int128"
    double nearest(double x)
    int64_t quotient(int64_t a, int64_t b)
    int64_t leftover(int64_t a, int64_t b)
    uint64_t mix(uint64_t x)
    uint64_t next_random(uint64_t* state)
    bint add_multiple(int64_t* a, const int64_t* b, int64_t q, int n)
    void prefetch "__builtin_prefetch"(const void* address)
    int lowest_bit "__builtin_ctzll"(uint64_t x)
    int parity "__builtin_parityll"(uint64_t x)


cdef class Arena:
    cdef void* blocks[48]
    cdef int used
    cdef void* take(self, size_t size) except NULL nogil
    cdef void* take_aligned(self, size_t size) except NULL nogil
    cdef void* resize(self, void* block, size_t size) except NULL nogil
    cdef void* renew(self, void* block, size_t size) except NULL nogil


cdef int overflow() except -1 nogil
cdef int64_t inverse_mod(int64_t a, int64_t m) noexcept nogil


cdef inline int64_t residue(int64_t a, int64_t m) noexcept nogil:
    if <uint64_t>a + <uint64_t>m >= 2 * <uint64_t>m:  # most are small, and a division is slow
        a = leftover(a, m)
    return a + m if a < 0 else a


cdef inline int listed(int* out, const uint64_t* row, int words) noexcept nogil:
    """List the members of a row of bits, and return their number."""
    cdef int count = 0, w
    cdef uint64_t rest
    for w in range(words):
        rest = row[w]
        while rest:
            out[count] = 64 * w + lowest_bit(rest)
            count, rest = count + 1, rest & (rest - 1)
    return count


cdef inline int64_t wide_residue(int128 a, int64_t m) noexcept nogil:
    return residue(<int64_t>(a if a == <int64_t>a else a % m), m)


cdef inline int128 wide_dot(const int64_t* a, const int64_t* b, int n, int stride) noexcept nogil:
    """The entries of b lie ``stride`` apart."""
    cdef int128 total = 0
    cdef int i
    for i in range(n):
        total += <int128>a[i] * b[i * stride]
    return total
