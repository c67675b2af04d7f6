r"""
The neighbour step at a prime ideal, on a pair.

Over the integers it passes to the kernel of some linear forms modulo p, and then divides as many vectors by p. The
change of basis and its inverse are tracked p times too large, which keeps both integral.
"""

import numpy as np

from libc.stdint cimport int64_t
from libc.stdlib cimport llabs
from libc.string cimport memcpy, memset

from sage_lattice_neighbors.kernels.fields.ideals cimport INVERSES, Ideal, dot_modulo
from sage_lattice_neighbors.kernels.vectors.reduction cimport Basis
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport Arena, inverse_mod, overflow, quotient, residue


cdef double largest(const int64_t* entries, int count) noexcept nogil:
    cdef int64_t bits = 0
    cdef int i
    for i in range(count):
        bits |= llabs(entries[i])
    return <double>bits


cdef void add_rows(int64_t* out, const int64_t* factors, const int64_t* rows, int n) noexcept nogil:
    """The product of a row and a matrix. Before a reduction, most factors are zero."""
    cdef int i, j
    memset(out, 0, n * 8)
    for i in range(n):
        for j in range(n if factors[i] else 0):
            out[j] += factors[i] * rows[i * n + j]


cdef class Step(Arena):
    """The workspace for a ``recipe``, in rank ``n`` over the integers."""

    cdef int n
    cdef int64_t p
    cdef Ideal ideal
    cdef Basis basis
    cdef int64_t* work  # a matrix
    cdef int64_t* values
    cdef int64_t* vector

    def __cinit__(self, int n, recipe):
        self.n, self.p, self.ideal, self.basis = n, recipe.p, Ideal(n, recipe), Basis(n, True)
        self.work = <int64_t*>self.take(<size_t>(n + 2) * n * 8)
        self.values, self.vector = self.work + n * n, self.work + (n + 1) * n

    cdef int evaluate(self, const int64_t* rows, const int64_t* vector) noexcept nogil:
        """Leave in ``values`` the products with ``rows / p`` modulo p, small and with a last 1. Returns its place."""
        cdef int n = self.n, i, last = 0
        cdef int64_t p = self.p, inverse
        for i in range(n):
            self.values[i] = quotient(dot_modulo(rows + i * n, vector, n, p * p), p)
            last = i if self.values[i] else last
        inverse = inverse_mod(self.values[last], p)
        for i in range(n):
            self.values[i] = residue(self.values[i] * inverse, p)
            self.values[i] -= p if 2 * self.values[i] > p else 0
        return last

    cdef int restrict(self, const int64_t* form) except -1 nogil:
        """Pass to the kernel of a linear form modulo p."""
        cdef int n = self.n, m = self.evaluate(self.basis.rows, form), i
        cdef int64_t p = self.p
        cdef int64_t* gram = self.basis.gram
        for i in range(m):
            if self.values[i]:
                self.basis.add(i, m, -self.values[i])
        if max(largest(gram + m * n, n), largest(self.basis.rows + m * n, n)) * p * p > 2.0 ** 60:
            overflow()
        for i in range(n):
            gram[m * n + i] *= p
            gram[i * n + m] *= p
            self.basis.rows[m * n + i] = p * self.basis.rows[m * n + i]
            self.basis.dual[m * n + i] = quotient(self.basis.dual[m * n + i], p)
        return 0

    cdef int adjoin(self, const int64_t* vector) except -1 nogil:
        """Add the p-th part of a vector that is known modulo p^2."""
        cdef int n = self.n, k = self.evaluate(self.basis.dual, vector), i
        cdef int64_t p = self.p
        cdef int64_t* gram = self.basis.gram
        for i in range(k):
            if self.values[i]:
                self.basis.add(k, i, self.values[i])
        if largest(self.basis.dual + k * n, n) * p > 2.0 ** 60:
            overflow()
        for i in range(n):
            gram[k * n + i] = quotient(gram[k * n + i], p)
            gram[i * n + k] = quotient(gram[i * n + k], p)
            self.basis.rows[k * n + i] = quotient(self.basis.rows[k * n + i], p)
            self.basis.dual[k * n + i] = p * self.basis.dual[k * n + i]
        return 0

    cdef int exchange(self, const int64_t* gram, const int64_t* x, int k) except -1 nogil:
        """Leave in ``basis`` the neighbour of the loaded pair at k admissible vectors, with this form."""
        cdef int n = self.n, i, m
        self.basis.load(gram)
        for i in range(n):
            self.basis.rows[i * n + i] = self.basis.dual[i * n + i] = self.p
        for i in range(k):
            self.ideal.take_form(x + i * n)
            for m in range(self.ideal.f):
                self.restrict(self.ideal.times(self.ideal.pairing + m, self.vector))
        for i in range(k):
            self.ideal.take_vector(x + i * n)
            for m in range(self.ideal.f):
                self.adjoin(self.ideal.times(INVERSES + m, self.vector))
        return 0

    cdef int carry(self, const int64_t* action, int64_t* out) except -1 nogil:
        """The action of w on the new basis."""
        cdef int n = self.n, i, j
        cdef const int64_t* rows = self.basis.rows
        if largest(rows, n * n) * largest(action, n * n) * largest(self.basis.dual, n * n) * n * n > 2.0 ** 61:
            overflow()
        for i in range(n):
            add_rows(self.vector, rows + i * n, action, n)
            for j in range(n):
                self.work[j * n + i] = self.vector[j]
        for j in range(n):
            add_rows(self.vector, self.basis.dual + j * n, self.work, n)
            for i in range(n):
                out[i * n + j] = quotient(self.vector[i], self.p * self.p)
        return 0

    def neighbours(self, const int64_t[:, :, ::1] pairs, const int64_t[:, :, ::1] grams, const int64_t[::1] owners,
                   const int64_t[:, :, ::1] vectors, bint reduces):
        r"""
        Return for each ``s`` the neighbour of ``pairs[owners[s]]`` at the admissible rows ``vectors[s]``, and ``p``
        times its basis. Its form comes from the first rows of ``grams[owners[s]]``, and it ``reduces`` that well.
        """
        cdef int n = self.n
        cdef Py_ssize_t s
        cdef int64_t[:, :, ::1] found = np.empty((vectors.shape[0], 2 * n, n), np.int64)
        cdef int64_t[:, :, ::1] bases = np.empty((vectors.shape[0], n, n), np.int64)
        with nogil:
            for s in range(vectors.shape[0]):
                check_interrupt()
                if not s or owners[s] != owners[s - 1]:
                    self.ideal.load(&pairs[owners[s], 0, 0])
                self.exchange(&grams[owners[s], 0, 0], &vectors[s, 0, 0], vectors.shape[1])
                if reduces:
                    self.basis.reduce_well()
                self.carry(&pairs[owners[s], n, 0], &found[s, n, 0])
                memcpy(&found[s, 0, 0], self.basis.gram, <size_t>n * n * 8)
                memcpy(&bases[s, 0, 0], self.basis.rows, <size_t>n * n * 8)
        return np.asarray(found), np.asarray(bases)

    def changes(self, const int64_t[:, ::1] residues, const int64_t[:, ::1] vectors):
        """Return the linear forms that vanish modulo p on L_x, and p times the new vectors, for a step in any size."""
        cdef int f = self.ideal.f, i, m
        cdef int64_t[:, :, ::1] found = np.empty((2, len(vectors) * f, self.n), np.int64)
        self.ideal.load(&residues[0, 0])
        for i in range(len(vectors)):
            self.ideal.take_form(&vectors[i, 0])
            for m in range(f):
                self.ideal.times(self.ideal.pairing + m, &found[0, i * f + m, 0])
            self.ideal.take_vector(&vectors[i, 0])
            for m in range(f):
                self.ideal.times(INVERSES + m, &found[1, i * f + m, 0])
        return np.asarray(found)
