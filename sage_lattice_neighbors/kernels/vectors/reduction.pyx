r"""
LLL reduction of a positive definite Gram matrix in machine words.

The Gram matrix stays exact, and doubles only choose the steps, as in Nguyen and Stehlé's L2 algorithm. Deep
insertions, after Schnorr and Euchner, give a better basis for a long enumeration.
"""

import numpy as np

from cpython.buffer cimport PyBUF_WRITABLE, PyBuffer_Release, PyObject_GetBuffer
from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.math cimport fabs, rint
from libc.stdlib cimport llabs
from libc.string cimport memcpy, memmove, memset

from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport add_multiple, overflow, quotient

cdef object empty = np.empty, WORDS = np.dtype(np.int64)
cdef double DELTA = 0.99
cdef double ETA = 0.505
cdef double LARGEST_NORM = 2.0 ** 61
cdef int LARGEST_DEEP_RANK = 40  # beyond it deep insertions may take very long


cdef class Basis(Arena):
    """A Gram matrix under changes of basis, with its Gram-Schmidt data."""

    def __cinit__(self, int n, bint tracked):
        cdef size_t square = <size_t>n * n * 8
        self.n = n
        self.tracked = tracked
        self.gram = <int64_t*>self.take(square)
        self.rows = <int64_t*>self.take(square)
        self.dual = <int64_t*>self.take(square)
        self.mu = <double*>self.take(square)
        self.height = <double*>self.take(n * 8)
        self.work = <double*>self.take((2 * n + 1) * 8)
        self.spare = <int64_t*>self.take(n * 8)

    cdef int load(self, const int64_t* gram) except -1 nogil:
        cdef int n = self.n, i
        memcpy(self.gram, gram, n * n * 8)
        for i in range(n):
            if gram[i * n + i] > LARGEST_NORM:
                overflow()
        if self.tracked:
            memset(self.rows, 0, n * n * 8)
            for i in range(n):
                self.rows[i * n + i] = 1
            memcpy(self.dual, self.rows, n * n * 8)
        return 0

    cdef int add(self, int k, int j, int64_t q) except -1 nogil:
        """b_k += q b_j."""
        cdef int n = self.n, i
        cdef int64_t* target = self.gram + k * n
        cdef int64_t* source = self.gram + j * n
        # By Cauchy and Schwarz this bounds every new entry and every term of it.
        if 2 * (target[k] + <double>q * q * source[j]) > LARGEST_NORM:
            overflow()
        cdef int64_t norm = target[k] + q * (2 * target[j] + q * source[j])
        for i in range(n):
            target[i] += q * source[i]
        target[k] = norm
        for i in range(n):
            self.gram[i * n + k] = target[i]
        if self.tracked and (add_multiple(self.rows + k * n, self.rows + j * n, q, n)
                             or add_multiple(self.dual + j * n, self.dual + k * n, -q, n)):
            overflow()
        return 0

    cdef void move(self, int k, int j) noexcept nogil:
        """Put b_k in front of b_j, for j <= k."""
        cdef int n = self.n, i, step
        cdef int64_t* row
        rotate_rows(self.gram, n, k, j, self.spare)
        for step in range(k, j, -1):
            row = self.gram + step
            for i in range(n):
                row[i * n], row[i * n - 1] = row[i * n - 1], row[i * n]
        if self.tracked:
            rotate_rows(self.rows, n, k, j, self.spare)
            rotate_rows(self.dual, n, k, j, self.spare)

    cdef int bring_forward(self, int64_t* x, int k) except -1 nogil:
        """Make x, which is used up, lie in the span of b_0 .. b_k. Returns the size of its coordinate k, up to 2."""
        cdef int i, pivot = -1, others = 1
        cdef int64_t q
        while others:
            pivot, others = -1, 0
            for i in range(k, self.n):
                if x[i] and (pivot < 0 or llabs(x[i]) < llabs(x[pivot])):
                    pivot = i
            for i in range(k, self.n):
                if x[i] and i != pivot:
                    q = quotient(x[i], x[pivot])
                    x[i] -= q * x[pivot]
                    self.add(pivot, i, q)
                    others += x[i] != 0
        if pivot > k:
            self.move(pivot, k)
        return min(llabs(x[pivot]), 2) if pivot >= 0 else 0

    cdef void project(self, int k) noexcept nogil:
        """Row k of the Gram-Schmidt data. Leaves in work[n + j] the norm of b_k orthogonal to b_0 .. b_(j-1)."""
        cdef int n = self.n, i, j
        cdef double* products = self.work
        cdef double* norms = self.work + n
        cdef double* mu = self.mu
        cdef double total
        norms[0] = self.gram[k * n + k]
        for j in range(k):
            total = self.gram[k * n + j]
            for i in range(j):
                total -= mu[j * n + i] * products[i]
            products[j] = total
            mu[k * n + j] = total / self.height[j]
            norms[j + 1] = norms[j] - mu[k * n + j] * total
        self.height[k] = norms[k]

    cdef int orthogonalize(self) except -1 nogil:
        cdef int k
        for k in range(self.n):
            self.project(k)
            if not self.height[k] > 0:
                overflow()
        return 0

    cdef int64_t make_primitive(self) noexcept nogil:
        """Divide the matrix by its content with the sign of its first entry. Returns that, or 0 if not symmetric."""
        cdef int n = self.n, i, j
        cdef int64_t content = 0, rest
        for i in range(n):
            for j in range(i + 1):
                if self.gram[i * n + j] != self.gram[j * n + i]:
                    return 0
                rest = llabs(self.gram[i * n + j])
                while rest and content != 1:
                    content, rest = rest, content % rest
        content *= -1 if self.gram[0] < 0 else 1
        for i in range(n * n if content else 0):
            self.gram[i] = quotient(self.gram[i], content)
        return content

    cdef bint is_surely_positive(self) noexcept nogil:
        """Whether doubles prove the matrix positive definite."""
        cdef int k
        for k in range(self.n):
            self.project(k)
            if not self.height[k] > 0:
                return False
        return rounding_error(self.n, self.mu, self.height, self.work) < 0.25

    cdef int size_reduce(self, int k) except -1 nogil:
        cdef int n = self.n, i, j, _attempt
        cdef double* mu = self.mu + k * n
        cdef double q
        cdef bint changed
        for _attempt in range(64):
            self.project(k)
            changed = False
            for j in range(k - 1, -1, -1):
                if not fabs(mu[j]) <= ETA:
                    if not fabs(mu[j]) < LARGEST_NORM:
                        overflow()
                    q = rint(mu[j])
                    for i in range(j):
                        mu[i] -= q * self.mu[j * n + i]
                    self.add(k, j, -<int64_t>q)
                    changed = True
            if not changed:
                return 0
        return overflow()

    cdef int reduce(self, int inner, int outer, bint deep) except -1 nogil:
        """LLL, keeping the spans of the first ``inner`` and of the first ``outer`` vectors."""
        cdef int n = self.n, k = 0, j, i, first
        cdef int64_t steps = 0
        cdef double* norms = self.work + n
        deep = deep and n <= LARGEST_DEEP_RANK
        while k < n:
            steps += 1
            if steps & 255 == 0:
                check_interrupt()
                if steps > 1000000 + 20000 * <int64_t>n * n:  # rounding errors have made a cycle
                    overflow()
            self.size_reduce(k)
            first = outer if k >= outer else inner if k >= inner else 0
            if deep:
                j = first
                while j < k and norms[j] >= DELTA * self.height[j]:
                    j += 1
            else:
                j = k
                while j > first and norms[j - 1] < DELTA * self.height[j - 1]:
                    j -= 1
            if not norms[j] > 0:
                overflow()
            if j < k:
                self.move(k, j)
                for i in range(j):
                    self.mu[j * n + i] = self.mu[k * n + i]
                self.height[j] = norms[j]
            k = j + 1
        return 0

    cdef int reduce_well(self) except -1 nogil:
        """With deep insertions, which are quick once the basis is reduced."""
        self.reduce(0, 0, False)
        return self.reduce(0, 0, True)


cdef inline void rotate_rows(int64_t* matrix, int n, int k, int j, int64_t* spare) noexcept nogil:
    memcpy(spare, matrix + k * n, n * 8)
    memmove(matrix + (j + 1) * n, matrix + j * n, (k - j) * n * 8)
    memcpy(matrix + j * n, spare, n * 8)


cdef double rounding_error(int n, const double* mu, const double* height, double* work) noexcept nogil:
    """
    A bound for the relative error of a norm computed from Gram-Schmidt data in doubles.

    The data are exact for a matrix within c n u sqrt(G_ii G_jj) of G, and |x_i|^2 <= (x, x) (G^-1)_ii.
    """
    cdef int i, j, k
    cdef double total, norm, dual_norm, condition = 0
    for j in range(n):
        work[j] = 1
        dual_norm = 1 / height[j]
        for i in range(j + 1, n):
            total = 0
            for k in range(j, i):
                total -= mu[i * n + k] * work[k]
            work[i] = total
            dual_norm += total * total / height[i]
        norm = height[j]
        for k in range(j):
            norm += mu[j * n + k] * mu[j * n + k] * height[k]
        condition += norm * dual_norm
    return (n + 4) * n * condition * 2.0 ** -51


cdef square_array(const int64_t* entries, int n):
    array = empty((n, n), WORDS)
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_WRITABLE)  # a typed view would cost as much as reading a small matrix
    memcpy(view.buf, entries, n * n * 8)
    PyBuffer_Release(&view)
    return array


def lll(const int64_t[:, ::1] gram, bint deep=False):
    r"""
    Return ``(H, U)`` with ``H = U G U^T`` reduced.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.vectors.reduction import lll
        sage: lll(np.array([[5, 3], [3, 2]], dtype=np.int64))[0].tolist()
        [[1, 0], [0, 1]]
    """
    cdef int n = gram.shape[0]
    cdef Basis basis = Basis(n, True)
    with nogil:
        basis.load(&gram[0, 0])
        basis.reduce(0, 0, False)
        if deep:
            basis.reduce(0, 0, True)
    return square_array(basis.gram, n), square_array(basis.rows, n)


def surely_definite(list entries, int n):
    r"""
    Return a primitive matrix and its factor, if integers by rows are words that doubles prove definite; else ``None``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.vectors.reduction import surely_definite
        sage: surely_definite([-6], 1), surely_definite([1, 1, 1, 1], 2)
        ((array([[1]]), -6), None)
    """
    cdef int i, is_wide = 0
    if not n or len(entries) != n * n:
        return None
    cdef Basis basis = Basis(n, False)
    cdef int64_t* gram = basis.gram
    for i in range(n * n):
        gram[i] = PyLong_AsLongLongAndOverflow(entries[i], &is_wide)
        if is_wide or not -(1LL << 62) < gram[i] < 1LL << 62:
            return None
    content = basis.make_primitive()
    return (square_array(gram, n), content) if content and basis.is_surely_positive() else None


def is_reduced(list gram):
    """Return whether lists of integers meet the LLL conditions for 0.99 and 1/2, and overwrite them with minors."""
    cdef list minors = [1], row
    cdef Py_ssize_t i, j, k
    for i in range(len(gram)):
        row = gram[i]
        for j in range(i + 1):
            for k in range(j):
                row[j] = (minors[k + 1] * row[j] - row[k] * gram[j][k]) // minors[k]
            if j < i and 2 * abs(row[j]) > minors[j + 1]:
                return False
        minors.append(row[i])
        if i and 100 * (row[i] * minors[i - 1] + row[i - 1] * row[i - 1]) < 99 * minors[i] * minors[i]:
            return False
    return True
