r"""
Orbits of a group of isometries on L/2L, up to rank 32.

A class is a word whose bit i is its coordinate i, and one bit for each class says whether it has been seen. A matrix
acts through four byte tables. The reflections share one set of tables, which tells those that move a class.
"""

import numpy as np

from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memset

from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport lowest_bit, parity

LARGEST_RANK = 32

cdef Py_ssize_t MOST_ORBITS = 1 << 26


cdef inline uint32_t apply(const uint32_t* table, uint32_t v) noexcept nogil:
    return table[v & 255] ^ table[256 + (v >> 8 & 255)] ^ table[512 + (v >> 16 & 255)] ^ table[768 + (v >> 24)]


cdef void tabulate(uint32_t* table, const uint32_t* rows, int n) noexcept nogil:
    cdef int i, x
    for i in range(4):
        table[256 * i] = 0
    for i in range(n):
        for x in range(1 << i % 8):
            table[256 * (i // 8) + (1 << i % 8) + x] = table[256 * (i // 8) + x] ^ rows[i]


cdef int too_many() except -1 with gil:
    raise ValueError(f"there are more than {MOST_ORBITS} orbits on L/2L, too many to list")


cdef class BinaryOrbits(Arena):
    """A workspace for the orbits in rank ``n``, with a stack of so much ``room``."""

    def __cinit__(self, int n, Py_ssize_t room):
        self.n, self.words, self.room = n, 1ULL << max(n - 6, 0), min(max(room, 16), 1LL << n)
        self.movers = <uint32_t*>self.take(4096)

    cdef int start(self, int most_generators) except -1 nogil:
        """Begin with the trivial group, and no class seen."""
        if self.seen == NULL:  # a new block is zero without being touched
            self.seen = <uint64_t*>self.take(self.words * 8)
        else:
            memset(self.seen, 0, self.words * 8)
        if self.n < 6:
            self.seen[0] = ~0ULL << (1 << self.n)
        self.stack = <uint32_t*>self.resize(self.stack, (self.room + 16 * most_generators + 32) * 4)
        self.tables = <uint32_t*>self.resize(self.tables, most_generators * 4096)
        self.matrices = self.transvections = self.count = 0
        memset(self.moved, 0, sizeof(self.moved))
        return 0

    cdef void add_generator(self, const uint32_t* rows) noexcept nogil:
        cdef uint32_t shift = 0
        cdef bint is_transvection = self.transvections < 32
        cdef int i
        for i in range(self.n):
            if rows[i] != 1U << i:
                is_transvection &= shift == 0 or shift == rows[i] ^ 1U << i
                shift = rows[i] ^ 1U << i
        if shift and is_transvection:
            for i in range(self.n):
                self.moved[i] |= <uint32_t>(rows[i] != 1U << i) << self.transvections
            self.shifts[self.transvections] = shift
            self.transvections += 1
        elif shift:
            tabulate(self.tables + 1024 * self.matrices, rows, self.n)
            self.matrices += 1

    cdef int skip_all_but_isotropic(self, const int64_t* gram) except -1 nogil:
        """Mark the classes whose norm is not divisible by 4, 64 at a time."""
        cdef int n = self.n, low = min(n, 6), i, j, x, norm, form
        cdef uint64_t masks[4][64]
        cdef uint64_t odd[64]
        cdef uint64_t by_norm[4]
        cdef uint32_t rows[32]
        cdef uint32_t products = 0
        cdef uint64_t word = 0, count
        cdef int norms[64]
        for i in range(n):
            rows[i] = 0
            for j in range(n):
                rows[i] |= <uint32_t>(gram[i * n + j] & 1) << j
        by_norm[0], by_norm[1], by_norm[2], by_norm[3], norms[0], odd[0] = 1, 0, 0, 0, 0, 0
        for x in range(1, 1 << low):
            i = lowest_bit(x)
            norms[x] = (norms[x ^ 1 << i] + gram[i * (n + 1)] + 2 * parity(rows[i] & (x ^ 1 << i))) & 3
            by_norm[norms[x]] |= 1ULL << x
        for i in range(6):  # odd[form] marks the x on which the linear form is 1
            word = 0
            for x in range(64):
                word |= <uint64_t>(x >> i & 1) << x
            for form in range(1 << i):
                odd[form | 1 << i] = odd[form] ^ word
        for norm in range(4):
            for form in range(64):
                masks[norm][form] = ~(by_norm[-norm & 3] & ~odd[form] | by_norm[(2 - norm) & 3] & odd[form])
        word, norm = 0, 0
        for count in range(1, self.words + 1):  # the upper coordinates run through a Gray code
            self.seen[word] |= masks[norm][products & 63]
            if count < self.words:
                i = lowest_bit(count) + 6
                norm = (norm + gram[i * (n + 1)] + 2 * (products >> i & 1)) & 3
                products ^= rows[i]
                word ^= 1ULL << (i - 6)
            if count & 0xffff == 0:
                check_interrupt()
        return 0

    cdef int64_t orbit(self, uint32_t start) except -1 nogil:
        """Mark the orbit of ``start`` and return its length."""
        cdef uint64_t* seen = self.seen
        cdef uint32_t* stack = self.stack
        cdef const uint32_t* tables = self.tables
        cdef Py_ssize_t top = 1, batch, s
        cdef int64_t length = 0, parked = 0
        cdef uint64_t cursor = 0
        cdef uint32_t taken[16]
        cdef uint32_t v, image, movers
        cdef int g
        stack[0] = start
        seen[start >> 6] |= 1ULL << (start & 63)
        while top:
            # Several classes at once and no branch on a bit, so that the memory accesses overlap.
            batch = min(top, 16)
            top -= batch
            for s in range(batch):
                taken[s] = stack[top + s]
            for s in range(batch):
                v = taken[s]
                if self.labels:
                    self.labels[v] = self.count
                for g in range(self.matrices):
                    image = apply(tables + 1024 * g, v)
                    top = visit(seen, stack, top, image)
                movers = apply(self.movers, v)
                while movers:
                    top = visit(seen, stack, top, v ^ self.shifts[lowest_bit(movers)])
                    movers &= movers - 1
            if (length ^ (length + batch)) >> 16:
                check_interrupt()
            length += batch
            while top > self.room:
                if self.waiting == NULL:
                    self.waiting = <uint64_t*>self.take(self.words * 8)
                top -= 1
                parked += 1
                self.waiting[stack[top] >> 6] |= 1ULL << (stack[top] & 63)
            while parked and top < 16:
                while self.waiting[cursor] == 0:
                    cursor = (cursor + 1) & (self.words - 1)
                stack[top] = cursor << 6 | lowest_bit(self.waiting[cursor])
                self.waiting[cursor] &= self.waiting[cursor] - 1
                top += 1
                parked -= 1
        return length

    cdef int run(self) except -1 nogil:
        cdef uint64_t word
        cdef uint32_t start
        tabulate(self.movers, self.moved, self.n)
        for word in range(self.words):
            while ~self.seen[word]:
                if self.count == self.found_room:
                    if self.count >= MOST_ORBITS:
                        too_many()
                    self.found_room = 2 * self.found_room + 512
                    self.found = <int64_t*>self.resize(self.found, self.found_room * 16)
                start = word << 6 | lowest_bit(~self.seen[word])
                self.found[2 * self.count] = start
                self.found[2 * self.count + 1] = self.orbit(start)
                self.count += 1
                if self.count & 1023 == 0:
                    check_interrupt()
        return 0


cdef inline Py_ssize_t visit(uint64_t* seen, uint32_t* stack, Py_ssize_t top, uint32_t v) noexcept nogil:
    cdef uint64_t word = seen[v >> 6]
    seen[v >> 6] = word | 1ULL << (v & 63)
    stack[top] = v
    return top + (~word >> (v & 63) & 1)


def orbits(generators, uint32_t[::1] labels=None, Py_ssize_t room=1 << 22):
    r"""
    Return the least class and the length of every orbit on L/2L, as the two columns of an array.

    INPUT:

    - ``generators`` -- integral matrices that act on rows
    - ``labels`` -- if given, receives for each class the number of its orbit
    - ``room`` -- the size of the stack; beyond it a second bit for each class is used

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.lines.orbits import orbits
        sage: orbits(np.array([[[0, 1], [1, 0]]], dtype=np.int32)).tolist()
        [[0, 1], [1, 2], [3, 1]]
    """
    cdef int n = generators.shape[1]
    if not 0 < n <= LARGEST_RANK:
        raise ValueError(f"orbits on L/2L are limited to rank {LARGEST_RANK}, and the rank is {n}")
    cdef BinaryOrbits engine = BinaryOrbits(n, room)
    cdef uint32_t[:, ::1] rows = ((generators & 1).astype(np.int64) @ (1 << np.arange(n))).astype(np.uint32)
    cdef Py_ssize_t g
    with nogil:
        engine.start(rows.shape[0])
        if labels is not None:
            engine.labels = &labels[0]
        for g in range(rows.shape[0]):
            engine.add_generator(&rows[g, 0])
        engine.run()
    return np.array(<int64_t[:engine.count, :2]>engine.found)
