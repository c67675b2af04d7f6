r"""
The space L/pL with its form, its roots and its group, and a numbered set of words.

A line gives neighbours if it is isotropic (at p = 2: its norm is divisible by 4) and not in the radical. It is named by
its vector whose first nonzero entry is 1.
"""

import numpy as np

from libc.string cimport memset

from sage_lattice_neighbors.kernels.words.machine cimport inverse_mod, mix, residue


cdef extern from * nogil:
    void prefetch "__builtin_prefetch"(const void* address)

cdef Py_ssize_t AHEAD = 12  # lookups that pass while a word comes from memory


cdef class Space(Arena):
    r"""
    A workspace for L/pL. The roots are those that ``chamber`` has when a lattice is loaded.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.frames.roots import Chamber
        sage: from sage_lattice_neighbors.kernels.lines.spaces import Space
        sage: isinstance(Space(Chamber(2), 3), Space)
        True
    """

    def __cinit__(self, Chamber chamber, int p):
        self.chamber, self.n, self.p, self.modulus = chamber, chamber.n, p, 4 if p == 2 else p
        self.width = (self.n + 7) & ~7
        self.gram = <int32_t*>self.take((3 * self.n + 1) * self.width * 4)
        self.roots = self.gram + self.n * self.width
        self.coroots = self.roots + self.n * self.width
        self.form = self.coroots + self.n * self.width

    cdef int load(self, const int64_t* gram, const int* generators, int count) except -1 nogil:
        """With the reflections in the roots, ``generators`` generate the group."""
        cdef Py_ssize_t n = self.n, width = self.width, i, j
        for i in range(n):
            for j in range(n):
                self.gram[i * width + j] = residue(gram[i * n + j], self.modulus)
        for i in range(self.chamber.rank):
            for j in range(n):
                self.roots[i * width + j] = residue(self.chamber.simple[i * n + j], self.p)
                self.coroots[i * width + j] = residue(self.chamber.coroots[i * n + j], self.p)
        self.generators, self.generator_count = <int32_t*>self.resize(self.generators, count * n * width * 4), count
        for i in range(count * n):
            for j in range(width):
                self.generators[i * width + j] = residue(generators[i * n + j], self.p) if j < n else 0
        return 0

    cdef int product(self, const int32_t* v, const int32_t* w) noexcept nogil:
        """Leaves the products of v with the basis in ``form``."""
        combine_rows(self.form, v, self.gram, self.n, self.width, self.width, self.modulus)
        return row_dot(self.form, w, self.width, self.modulus)

    cdef bint gives_neighbours(self, const int32_t* v) noexcept nogil:
        cdef int i, outside = 0
        if self.product(v, v):
            return False
        for i in range(self.n):
            outside |= self.form[i]
        return outside & 1 if self.p == 2 else outside != 0

    cdef void normalise(self, int32_t* v) noexcept nogil:
        cdef int i = 0
        while v[i] == 0:
            i += 1
        if v[i] > 1:
            add_row(v, v, inverse_mod(v[i], self.p) - 1, self.width, self.p)


cdef class Index(Arena):
    r"""
    Distinct words, numbered in the order of their arrival.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.lines.spaces import Index
        sage: isinstance(Index(), Index)
        True
    """

    def __cinit__(self):
        self.clear()

    cdef int clear(self) except -1 nogil:
        self.count = 0
        return self.grow(256)

    cdef int grow(self, Py_ssize_t size) except -1 nogil:
        cdef Py_ssize_t k, slot
        self.keys = <uint64_t*>self.resize(self.keys, size // 2 * 8)
        self.slots, self.mask = <int32_t*>self.resize(self.slots, size * 4), size - 1
        memset(self.slots, 255, size * 4)
        for k in range(self.count):
            slot = mix(self.keys[k]) & self.mask
            while self.slots[slot] >= 0:
                slot = (slot + 1) & self.mask
            self.slots[slot] = k
        return 0

    cdef Py_ssize_t find(self, uint64_t key) noexcept nogil:
        """The number of ``key``, or -1."""
        cdef Py_ssize_t slot = mix(key) & self.mask
        while self.slots[slot] >= 0 and self.keys[self.slots[slot]] != key:
            slot = (slot + 1) & self.mask
        return self.slots[slot]

    cdef void expect(self, const uint64_t* keys, Py_ssize_t count) noexcept nogil:
        """Fetch what later lookups of ``keys`` will read: first a slot, then its word."""
        if count > 2 * AHEAD:
            prefetch(self.slots + (mix(keys[2 * AHEAD]) & self.mask))
            prefetch(self.keys + max(self.slots[mix(keys[AHEAD]) & self.mask], 0))

    cdef Py_ssize_t append(self, uint64_t key) except -1 nogil:
        """Number a new word. A word that comes again gets a number too, and ``find`` keeps giving its first."""
        if 2 * self.count > self.mask:
            self.grow(2 * self.mask + 2)
        cdef Py_ssize_t slot = mix(key) & self.mask
        while self.slots[slot] >= 0:
            slot = (slot + 1) & self.mask
        self.slots[slot], self.keys[self.count] = self.count, key
        self.count += 1
        return self.count - 1

    def numbers(self, const uint64_t[::1] keys):
        r"""
        Return the first number of each of ``keys``, or -1.

        EXAMPLES::

            sage: import numpy as np
            sage: from sage_lattice_neighbors.kernels.lines.spaces import Index
            sage: Index().numbers(np.array([7], np.uint64)).tolist()
            [-1]
        """
        cdef int64_t[::1] found = np.empty(keys.shape[0], np.int64)
        cdef Py_ssize_t s
        for s in range(keys.shape[0]):
            self.expect(&keys[s], keys.shape[0] - s)
            found[s] = self.find(keys[s])
        return np.asarray(found)

    def extend(self, const uint64_t[::1] keys, bint repeats=False):
        r"""
        Number the new ones among ``keys``, and return their positions. With ``repeats`` the others get numbers too.

        EXAMPLES::

            sage: import numpy as np
            sage: from sage_lattice_neighbors.kernels.lines.spaces import Index
            sage: Index().extend(np.array([7, 7, 5], np.uint64)).tolist()
            [0, 2]
        """
        cdef int64_t[::1] new = np.empty(keys.shape[0], np.int64)
        cdef Py_ssize_t s, count = 0
        for s in range(keys.shape[0]):
            self.expect(&keys[s], keys.shape[0] - s)
            if self.find(keys[s]) < 0:
                new[count] = s
                count += 1
            elif not repeats:
                continue
            self.append(keys[s])
        return np.asarray(new)[:count]
