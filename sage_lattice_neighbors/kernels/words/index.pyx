r"""
The hash table of the kernels. It numbers words, and its user keeps what belongs to them in arrays.
"""

import numpy as np

cimport cython
from libc.string cimport memcmp, memset

from sage_lattice_neighbors.kernels.words.machine cimport mix, prefetch

cdef Py_ssize_t AHEAD = 12  # lookups that pass while a word comes from memory


@cython.final
cdef class Index(Arena):
    r"""
    Distinct words, numbered in the order of their arrival.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.words.index import Index
        sage: index = Index()
        sage: index.extend(np.array([7, 7, 5], np.uint64)).tolist()
        [0, 2]
        sage: index.numbers(np.array([5, 6], np.uint64)).tolist()
        [1, -1]
    """

    def __cinit__(self):
        self.clear(0)

    cdef int clear(self, Py_ssize_t expected) except -1 nogil:
        """Forget all words. The table grows by itself, but not before it has the ``expected`` number."""
        self.count = 0
        return self.spread(expected)

    cdef int spread(self, Py_ssize_t expected) except -1 nogil:
        cdef Py_ssize_t k, size = 16
        cdef int shift = 60
        cdef int32_t* slot
        while size < 2 * expected:
            size, shift = 2 * size, shift - 1
        if size > self.room:
            self.keys = <uint64_t*>self.resize(self.keys, size // 2 * 8)
            self.slots = <int32_t*>self.resize(self.slots, size * 4)
            self.room = size
        self.mask, self.shift = size - 1, shift
        memset(self.slots, 255, size * 4)
        for k in range(self.count):
            slot = self.slot_of(self.keys[k])
            if slot[0] < 0:
                slot[0] = k
        return 0

    cdef void expect(self, const uint64_t* keys, Py_ssize_t count) noexcept nogil:
        """Fetch what later lookups of ``keys`` will read: first a slot, then its word."""
        if count > 2 * AHEAD:
            prefetch(self.slots + self.home(keys[2 * AHEAD]))
            prefetch(self.keys + max(self.slots[self.home(keys[AHEAD])], 0))

    def numbers(self, const uint64_t[::1] keys):
        """Return the first number of each of ``keys``, or -1."""
        cdef int64_t[::1] found = np.empty(keys.shape[0], np.int64)
        cdef Py_ssize_t s
        for s in range(keys.shape[0]):
            self.expect(&keys[s], keys.shape[0] - s)
            found[s] = self.find(keys[s])
        return np.asarray(found)

    def extend(self, const uint64_t[::1] keys, bint repeats=False):
        """Number the new ones among ``keys``, and return their positions. With ``repeats`` all use up a number."""
        cdef int64_t[::1] new = np.empty(keys.shape[0], np.int64)
        cdef Py_ssize_t s, count = 0, number
        for s in range(keys.shape[0]):
            self.expect(&keys[s], keys.shape[0] - s)
            number = self.count
            if self.add(keys[s]) == number:
                new[count] = s
                count += 1
            elif repeats:
                self.keys[number] = keys[s]
                self.count += 1
        return np.asarray(new)[:count]


cdef class Rows(Arena):
    """Rows of words with distinct heads, numbered in the order of their arrival. The row after the last is spare."""

    def __init__(self, Py_ssize_t head, Py_ssize_t tail):
        self.head, self.width, self.index = head, head + tail, Index()
        self.words = <int64_t*>self.take(self.width * 8)

    cdef Py_ssize_t keep(self) except -1:
        """Return the number of the row with the head of the spare one, which is kept if it is new. Rows may move."""
        cdef Py_ssize_t number = -1, j
        cdef uint64_t key = 0
        while number < 0 or memcmp(self.row(number), self.row(self.count), 8 * self.head):
            for j in range(self.head):
                key = mix(key + self.row(self.count)[j] + 1)
            number = self.index.add(key)
        self.count = self.index.count
        if self.count > self.room:
            self.words = <int64_t*>self.resize(self.words, (2 * self.count + 1) * self.width * 8)
            self.room = 2 * self.count
        return number

    def rows(self):
        """Return all rows."""
        return np.asarray(<int64_t[:self.count + 1, :self.width]>self.words)[:self.count].copy()
