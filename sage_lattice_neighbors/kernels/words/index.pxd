cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from sage_lattice_neighbors.kernels.words.machine cimport Arena


@cython.final
cdef class Index(Arena):
    cdef uint64_t* keys  # by their numbers
    cdef int32_t* slots  # a number, or -1
    cdef Py_ssize_t count, mask, room
    cdef int shift

    cdef int clear(self, Py_ssize_t expected) except -1 nogil
    cdef int spread(self, Py_ssize_t expected) except -1 nogil
    cdef void expect(self, const uint64_t* keys, Py_ssize_t count) noexcept nogil

    cdef inline Py_ssize_t home(self, uint64_t key) noexcept nogil:
        return key * 0x9e3779b97f4a7c15ULL >> self.shift

    cdef inline int32_t* slot_of(self, uint64_t key) noexcept nogil:
        cdef Py_ssize_t slot = self.home(key)
        while self.slots[slot] >= 0 and self.keys[self.slots[slot]] != key:
            slot = (slot + 1) & self.mask
        return self.slots + slot

    cdef inline Py_ssize_t find(self, uint64_t key) noexcept nogil:
        """The number of ``key``, or -1."""
        return self.slot_of(key)[0]

    cdef inline Py_ssize_t add(self, uint64_t key) except -1 nogil:
        """The number of ``key``. A new one gets the old ``count``."""
        if 2 * self.count > self.mask:
            self.spread(2 * self.count)
        cdef int32_t* slot = self.slot_of(key)
        if slot[0] < 0:
            slot[0], self.keys[self.count] = self.count, key
            self.count += 1
        return slot[0]


cdef class Rows(Arena):
    cdef int64_t* words
    cdef Py_ssize_t head, width, count, room
    cdef Index index
    cdef Py_ssize_t keep(self) except -1

    cdef inline int64_t* row(self, Py_ssize_t number) noexcept nogil:
        return self.words + number * self.width
