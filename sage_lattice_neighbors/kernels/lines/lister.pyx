r"""
The orbits of the group on the lines of a residue space, by the method that ``Lister.choose`` picks.

- ``BITS`` goes through L/2L in words, in ``orbits.pyx``.
- ``WEYL`` takes the Weyl group out, in ``weyl_orbits.pyx``, and floods what is left with the other generators.
- ``FLOOD`` follows the generators from each line, with a bit for each key. It serves every space.
- ``STREAM`` compares each line with its images under a small group, in ``streams.pyx``. It needs no memory.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.stdint cimport uint32_t
from libc.string cimport memcmp, memcpy, memmove

from sage_lattice_neighbors.kernels.words.echelon cimport add_row
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport parity, prefetch

from sage_lattice_neighbors.kernels.lines.orbits import LARGEST_RANK
from sage_lattice_neighbors.kernels.tuning import TUNING

MOST_ISOTROPIC_LINES = 1 << 26  # at an odd prime
MOST_HERMITIAN_LINES = 1 << 27
MOST_WEYL_ORBITS = 1 << 25  # a listed one takes 45 bytes
MOST_VECTORS = 1 << 57  # the key of a weight has six bits to spare

cdef double FEW = TUNING.few_lines, STEPS_FOR_A_VISIT = TUNING.word_steps_for_a_visit
cdef double LINES_FOR_AN_ELEMENT = TUNING.lines_for_an_element, MOST_ELEMENTS = TUNING.most_elements
cdef double WEYL_LIMIT = MOST_WEYL_ORBITS


def can_list(int n, p):
    r"""
    Return whether the orbits of every quadratic lattice of rank ``n`` can be listed at ``p``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.lines.lister import can_list
        sage: can_list(24, 2), can_list(24, 3)
        (True, False)
    """
    return n <= LARGEST_RANK if p == 2 else (p ** (n - 1) - 1) // (p - 1) <= MOST_ISOTROPIC_LINES


cpdef bint are_streamed(int n, int p, double order) noexcept nogil:
    r"""
    Return whether a quadratic lattice has so small a group that its orbits come in parts. An order of 0 is unknown.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.lines.lister import are_streamed
        sage: are_streamed(5, 97, 48), are_streamed(8, 5, 696729600)
        (True, False)
    """
    return n > 2 and p > 2 and 0 < order <= max(2, min(MOST_ELEMENTS, <double>p ** (n - 1) / LINES_FOR_AN_ELEMENT))


cdef int primitive_root(int p) noexcept nogil:
    cdef int root, power, order
    for root in range(2, p):
        power, order = root, 1
        while power != 1:
            power, order = power * root % p, order + 1
        if order == p - 1:
            return root
    return 1


cdef class Lister(Arena):
    r"""
    A workspace for the orbits on ``space`` that give neighbours. Otherwise, at 2, for all of them and zero.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.lines.isotropic import QuadraticSpace
        sage: from sage_lattice_neighbors.kernels.lines.lister import Lister
        sage: lister, one = Lister(QuadraticSpace(4, 5, 1)), np.eye(4, dtype=np.int64)
        sage: sign = np.diag([1, 1, 1, -1]).astype(np.intc)
        sage: lister.method_for(one, True).name, sorted(lister.orbits(sign[None])[1].tolist())
        ('WEYL', [12, 24])
    """

    def __cinit__(self, ResidueSpace space, bint only_neighbours=True):
        self.space, self.only_neighbours = space, only_neighbours
        self.has_weyl = space.is_quadratic and (<object>space.p) ** space.n <= MOST_VECTORS
        self.whole_cost = space.line_count
        if not (can_list(space.n, space.p) if space.is_quadratic else space.line_count <= MOST_HERMITIAN_LINES):
            self.whole_cost = INFINITY
        elif space.is_quadratic and space.p == 2:
            self.bits = BinaryOrbits(space.n, 1 << 22)
        self.line = <int32_t*>self.take((space.n + 1) * space.width * 4)
        self.matrix = self.line + space.width

    cdef int choose(self, double order, double allowance) except -1 nogil:
        """Pick the cheapest method for the loaded lattice, if it visits at most ``allowance`` lines."""
        if self.space.is_quadratic and are_streamed(self.space.n, self.space.p, order):
            self.method = STREAM
            return self.method
        cdef double cost = self.whole_cost, count = self.space.generator_count
        if self.bits is not None:
            cost *= (3 + count + self.space.root_count / 4.0) / (1 + 2 * count) / STEPS_FOR_A_VISIT
        if self.has_weyl and cost > FEW:
            if self.weyl is None:
                with gil:
                    self.weyl, self.scalar = WeylOrbits(self.space), primitive_root(self.space.p)
            self.cost = self.weyl.list_orbits(self.only_neighbours, min(allowance, cost, WEYL_LIMIT))
            if self.cost < INFINITY:
                self.method = WEYL
                return self.method
        self.cost = cost
        self.method = NONE if cost > allowance or cost == INFINITY else FLOOD if self.bits is None else BITS
        return self.method

    cdef Orbit* run(self) except? NULL nogil:
        """List ``count`` orbits by that method, once the space has its generators."""
        cdef uint64_t first = 1, size = 1
        cdef int _digit
        for _digit in range(self.space.degree):
            size *= self.space.p
        self.count = 0
        if self.method == BITS:
            self.run_on_bits()
            return <Orbit*>self.bits.found
        if self.method == WEYL:
            self.seen = <uint8_t*>self.renew(self.seen, self.weyl.index.count // 8 + 1)
            self.flood_range(0, self.weyl.index.count)
            return self.found
        self.seen = <uint8_t*>self.renew(self.seen, <size_t>self.space.line_count // 4 + 1)
        for _digit in range(self.space.n // self.space.degree):  # the keys of lines start with the digit 1
            self.flood_range(first, 2 * first)
            first *= size
        return self.found

    cdef int run_on_bits(self) except -1 nogil:
        """The lowest bit of a key is the last coordinate."""
        cdef int n = self.space.n, g, i
        cdef uint32_t rows[32]
        cdef int64_t gram[32 * 32]
        self.bits.start(self.space.root_count + self.space.generator_count)
        for g in range(-self.space.root_count, self.space.generator_count):
            self.space.move(self.space.identity(self.matrix), n, g)
            for i in range(n):
                rows[n - 1 - i] = self.space.encode(self.matrix + i * self.space.width)
            self.bits.add_generator(rows)
        for i in range(n * n):
            gram[n * n - 1 - i] = self.space.structure[i] & 3
        if self.only_neighbours:
            self.bits.skip_all_but_isotropic(gram)
        self.bits.run()
        cdef Orbit* found = <Orbit*>self.bits.found
        for i in range(n):
            rows[i] = 0
            for g in range(n):
                rows[i] |= <uint32_t>(gram[i * n + g] & 1) << g
        for i in range(self.bits.count):
            g = 0
            while g < n and not parity(rows[g] & found[i].key):
                g += 1
            if g < n or not self.only_neighbours:  # the radical gives none
                found[self.count] = found[i]
                self.count += 1
        return 0

    cdef int flood_range(self, uint64_t start, uint64_t stop) except -1 nogil:
        """Add the orbits of some items: the keys of lines, or the numbers of orbits of the Weyl group."""
        cdef uint64_t item, key
        for item in range(start, stop):
            if item & 4095 == 0:
                check_interrupt()
            if self.seen[item >> 3] >> (item & 7) & 1:
                continue
            key = self.weyl.index.keys[item] if self.method == WEYL else item
            if self.method == WEYL or self.space.gives_neighbours(self.line_of(key)):
                if self.count == self.room:
                    self.room = 2 * self.room + 256
                    self.found = <Orbit*>self.resize(self.found, self.room * sizeof(Orbit))
                self.found[self.count] = Orbit(key, self.flood(item))
                self.count += 1
        return 0

    cdef int64_t flood(self, uint64_t item) except -1 nogil:
        """Mark the orbit of an item as seen, and return its length. The Weyl group acts on vectors, not on lines."""
        cdef bint by_weyl = self.method == WEYL
        cdef int p = self.space.p, count = self.space.generator_count, g
        cdef Py_ssize_t width = self.space.width, top = 0, steps = 0, most = self.space.root_count + count + 1
        cdef Py_ssize_t end, s
        cdef int64_t length = 0
        cdef int32_t* image = self.matrix
        self.seen[item >> 3] |= 1 << (item & 7)
        while True:
            steps += 1
            if steps & 1023 == 0:
                check_interrupt()
            if top + most > self.stack_room:
                self.stack_room = 2 * (top + most)
                self.stack = <uint64_t*>self.resize(self.stack, self.stack_room * 8)
            length += self.weyl.lengths[item] if by_weyl else 1
            self.space.decode(self.weyl.index.keys[item] if by_weyl else item, self.line)
            end = top
            for g in range(0 if by_weyl else -self.space.root_count, count + (by_weyl and p > 2)):
                memcpy(image, self.line, width * 4)
                if g < count:
                    self.space.move(image, 1, g)
                else:
                    add_row(image, image, self.scalar - 1, width, p)
                if by_weyl:
                    item = self.weyl.number_of(image)
                else:
                    self.space.normalise(image)
                    item = self.space.encode(image)
                prefetch(self.seen + (item >> 3))
                self.stack[end] = item
                end += 1
            for s in range(top, end):  # afterwards and without a branch, so that the memory accesses overlap
                item = self.stack[top] = self.stack[s]
                top += ~self.seen[item >> 3] >> (item & 7) & 1
                self.seen[item >> 3] |= 1 << (item & 7)
            if not top:
                return length // (p - 1) if by_weyl else length
            top -= 1
            item = self.stack[top]

    cdef void drop_reflections(self) noexcept nogil:
        """Leave out the generators that are reflections in the space's roots."""
        cdef Py_ssize_t area = self.space.n * self.space.width
        cdef int32_t* generators = self.space.generators
        cdef int root, g
        for root in range(self.space.root_count):
            self.space.move(self.space.identity(self.matrix), self.space.n, ~root)
            for g in range(self.space.generator_count):
                if memcmp(generators + g * area, self.matrix, area * 4) == 0:
                    self.space.generator_count -= 1
                    memmove(generators + g * area, generators + self.space.generator_count * area, area * 4)
                    break

    cdef int32_t* line_of(self, uint64_t key) noexcept nogil:
        self.space.decode(key, self.line)
        if key and self.method == WEYL:
            self.space.normalise(self.line)
        return self.line

    def method_for(self, const int64_t[:, ::1] structure, bint has_frame, double order=0, bint needs_weyl=False):
        """Load a lattice, and return the method for a group of this order."""
        self.structure, self.whole_cost = structure, INFINITY if needs_weyl else self.whole_cost
        with nogil:
            self.space.load(&structure[0, 0], has_frame)
            self.choose(order, INFINITY)
        return Method(self.method)

    def orbits(self, const int[:, :, ::1] generators):
        """Return a line from each orbit under the whole group, and the lengths of the orbits."""
        cdef Py_ssize_t s, i
        cdef Orbit* found
        with nogil:
            self.space.take_group(&generators[0, 0, 0], generators.shape[0])
            self.drop_reflections()
            found = self.run()
        cdef int64_t[:, ::1] lines = np.empty((self.count, self.space.n), np.int64)
        cdef int64_t[::1] lengths = np.empty(self.count, np.int64)
        for s in range(self.count):
            if s & 65535 == 0:
                check_interrupt()
            self.line_of(found[s].key)
            lengths[s] = found[s].length
            for i in range(self.space.n):
                lines[s, i] = self.line[i]
        return np.asarray(lines), np.asarray(lengths)
