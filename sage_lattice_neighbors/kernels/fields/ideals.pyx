"""The numbers of a ``Recipe`` at work on one pair. They act on single vectors, so no matrix of theirs is built."""

from sage_lattice_neighbors.kernels.words.machine cimport quotient, residue


cdef class Ideal(Arena):
    """The workspace for a ``recipe``, in rank ``n`` over the integers."""

    def __cinit__(self, int n, recipe):
        numbers, starts = [], []
        for part in recipe[recipe._fields.index("scalars"):]:
            numbers += part
            starts.append(len(numbers))
        self.pairing, self.isotropy, self.admission, self.crossing, self.oddity, self.end = starts[1:]
        self.n, self.d, self.f = n, len(numbers[0]), recipe.degree
        self.p, self.divisor, self.modulus = recipe.p, recipe.divisor, recipe.modulus
        self.numbers = <int64_t*>self.take(<size_t>self.end * self.d * 8)
        self.matrices, self.powers = <int64_t*>self.take(<size_t>3 * n * n * 8), <int64_t*>self.take(n * self.d * 8)
        self.spare = <int64_t*>self.take(2 * n * 8)
        for k in range(self.end * self.d):
            self.numbers[k] = numbers[k // self.d][k % self.d]

    cdef void load(self, const int64_t* pair) noexcept nogil:
        cdef int n = self.n, i, j
        for i in range(2 * n * n):
            self.matrices[i] = residue(pair[i], self.modulus)
        for i in range(n):
            for j in range(n):
                self.matrices[(2 * n + j) * n + i] = self.matrices[(n + i) * n + j]

    cdef void iterate(self, const int64_t* x, const int64_t* matrix) noexcept nogil:
        """Let ``powers`` hold the products of the powers of a matrix with the column x."""
        cdef int n = self.n, d = self.d, i, k
        for k in range(d):
            for i in range(n):
                self.powers[i * d + k] = dot_modulo(matrix + i * n, self.spare, n, self.modulus) if k else x[i]
            for i in range(n):
                self.spare[i] = self.powers[i * d + k]

    cdef void take_vector(self, const int64_t* x) noexcept nogil:
        """Have ``times`` give the multiples of x."""
        self.iterate(x, self.matrices + 2 * self.n * self.n)

    cdef void take_form(self, const int64_t* x) noexcept nogil:
        """Have ``times`` give for a number c the linear form that takes y to the trace of c h(y, x)."""
        cdef int n = self.n, i
        for i in range(n):
            self.spare[n + i] = dot_modulo(self.matrices + i * n, x, n, self.modulus)
        self.iterate(self.spare + n, self.matrices + n * n)

    cdef int64_t* times(self, int number, int64_t* out) noexcept nogil:
        """The product of one of the numbers with what was taken, modulo 2 p^2."""
        cdef int d = self.d, i
        for i in range(self.n):
            out[i] = quotient(dot_modulo(self.numbers + number * d, self.powers + i * d, d, self.modulus), self.divisor)
        return out
