r"""
The lines of L/pL over which neighbours are built: all orbits, or for a search a sample that favours symmetry.
"""

import numpy as np

from libc.math cimport log
from libc.stdint cimport int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.stdlib cimport qsort
from libc.string cimport memcpy

from sage_lattice_neighbors.kernels.frames.frame cimport Frame
from sage_lattice_neighbors.kernels.lines.neighbours cimport Lifter
from sage_lattice_neighbors.kernels.lines.orbits cimport Sweep
from sage_lattice_neighbors.kernels.lines.sampling cimport Sampler
from sage_lattice_neighbors.kernels.lines.spaces cimport Space
from sage_lattice_neighbors.kernels.lines.weyl_orbits cimport Orbit, WeylOrbits
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport Arena, mix

from sage_lattice_neighbors.kernels.symmetry.outer_groups import outer_groups

UNIFORM_LINES, ORBITS_OF_LINES, FIXED_LINES = range(3)  # the kinds of request
MOST_WEYL_ORBITS = 1 << 25  # a listed one takes 45 bytes
cdef double SHORT_SHARE = 0.2, LONG_SHARE = 0.1  # of the orbits that a search takes; the others are drawn evenly


def has_keys(int n, p):
    r"""
    Return whether the vectors of L/pL are few enough to be named by words, as a listing of orbits needs.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.lines.choice import has_keys
        sage: has_keys(24, 5), has_keys(24, 7)
        (True, False)
    """
    return p ** n <= 1 << 57


cdef int compare(const void* a, const void* b) noexcept nogil:
    return ((<uint64_t*>a)[0] > (<uint64_t*>b)[0]) - ((<uint64_t*>a)[0] < (<uint64_t*>b)[0])


cdef void bring_least_forward(uint64_t* keys, Py_ssize_t count, Py_ssize_t wanted) noexcept nogil:
    """Hoare's selection, and then a sort of what it has left."""
    cdef Py_ssize_t low = 0, high = count, s, middle
    cdef uint64_t pivot
    while high > 2 * wanted + 8 and high - low > 8:
        pivot, middle = keys[(low + high) // 2], low
        for s in range(low, high):
            keys[s], keys[middle] = keys[middle], keys[s]
            middle += keys[middle] <= pivot
        if middle == high:
            break
        low, high = (low, middle) if middle >= wanted else (middle, high)
    qsort(keys, high, 8, compare)


cdef void draw_order(uint64_t* ranked, Py_ssize_t count, Py_ssize_t wanted, const uint64_t* orbits,
                     Py_ssize_t stride) noexcept nogil:
    """
    Bring a weighted sample of ``orbits``, each a key and a length, to the front of ``ranked``, in its low 32 bits.

    Short orbits lead to larger groups, long ones to fewer roots, and all alike to every class about equally often.
    """
    cdef double shorts = 0, longs = 0, length
    cdef float priority
    cdef uint32_t bits
    cdef Py_ssize_t s
    for s in range(count):
        length = <double><int64_t>orbits[s * stride + 1]
        shorts, longs = shorts + 1 / (length * length), longs + length
    shorts, longs = SHORT_SHARE / shorts, LONG_SHARE / longs
    for s in range(count):
        length = <double><int64_t>orbits[s * stride + 1]
        priority = (1 + <int64_t>(mix(orbits[s * stride]) >> 40)) / (
            shorts / (length * length) + longs * length + (1 - SHORT_SHARE - LONG_SHARE) / count)
        memcpy(&bits, &priority, 4)  # positive floats are ordered like their bits
        ranked[s] = <uint64_t>bits << 32 | s
    bring_least_forward(ranked, count, wanted)


cdef class Chooser(Arena):
    cdef Frame frame
    cdef Space space
    cdef WeylOrbits orbits  # None without keys
    cdef Sweep sweep  # None but at 2 in small rank
    cdef bint has_orbits, has_sweep
    cdef const int64_t* gram
    cdef Sampler sampler
    cdef Lifter lifter
    cdef int32_t* line
    cdef int64_t* long_line
    cdef int64_t* vectors
    cdef uint64_t* ranked
    cdef Py_ssize_t count, room

    def __cinit__(self, int n, int p, int64_t level):
        self.frame = Frame(n, level, 0, 1)
        self.frame.skips_norm_1 = True  # their reflections do nothing modulo 2, and hide those of norm 2
        self.space = Space(self.frame.chamber, p)
        self.has_orbits = has_keys(n, p)
        self.orbits = WeylOrbits(self.space) if self.has_orbits else None
        self.has_sweep = p == 2 and n <= 24
        self.sweep = Sweep(n, 1 << 16) if self.has_sweep else None
        self.sampler, self.lifter = Sampler(self.space), Lifter(n, p)
        self.line, self.long_line = <int32_t*>self.take(self.space.width * 4), <int64_t*>self.take(n * 8)

    cdef int load(self, const int64_t* gram, bint has_roots, const int* generators, int count) except -1 nogil:
        if has_roots:
            self.frame.find_roots(gram)
        else:
            self.frame.chamber.clear(gram)
        self.gram = gram
        self.lifter.load(gram)
        return self.space.load(gram, generators, count)

    cdef int lift(self, const int32_t* line) except -1 nogil:
        cdef int n = self.space.n, i
        if self.count + 2 > self.room:
            self.room = 2 * self.room + 256
            self.vectors = <int64_t*>self.resize(self.vectors, self.room * n * 8)
        for i in range(n):
            self.long_line[i] = line[i]
        self.count += self.lifter.lift(self.long_line, False, self.vectors + self.count * n)
        return 0

    cdef Py_ssize_t take_swept(self, Py_ssize_t start, Py_ssize_t stop) except -2 nogil:
        """Take orbits from the sweep through all of L/2L. Returns the position reached, or -1 at the end."""
        cdef int n = self.space.n, rank = self.frame.chamber.rank, g, i, j
        cdef Py_ssize_t width = self.space.width, s
        cdef uint32_t rows[32]
        cdef uint64_t* keys
        self.sweep.start(rank + self.space.generator_count)
        for g in range(-rank, self.space.generator_count):
            for i in range(n):
                rows[i] = (g < 0) << i
                for j in range(n if g >= 0 or self.space.coroots[(rank + g) * width + i] else 0):
                    rows[i] ^= (self.space.roots[(rank + g) * width + j] if g < 0
                                else self.space.generators[(g * n + i) * width + j]) << j
            self.sweep.add_generator(rows)
        self.sweep.skip_all_but_neighbours(self.gram)
        self.sweep.run()
        keys = <uint64_t*>self.sweep.found
        self.ranked = <uint64_t*>self.resize(self.ranked, self.sweep.count * 8 + 8)
        draw_order(self.ranked, self.sweep.count, stop, keys, 2)
        for s in range(start, min(stop, self.sweep.count)):
            for i in range(n):
                self.line[i] = keys[2 * <uint32_t>self.ranked[s]] >> i & 1
            if self.space.gives_neighbours(self.line):
                self.lift(self.line)
        return -1 if self.sweep.count <= stop else stop

    cdef Py_ssize_t take_listed(self, Py_ssize_t start, Py_ssize_t stop) except -2 nogil:
        """The same from the list of the orbits, with the Weyl group taken out."""
        cdef Py_ssize_t s
        self.ranked = <uint64_t*>self.resize(self.ranked, self.orbits.count * 8 + 8)
        draw_order(self.ranked, self.orbits.count, stop, <uint64_t*>self.orbits.found, sizeof(Orbit) // 8)
        for s in range(start, min(stop, self.orbits.count)):
            self.orbits.decode(self.orbits.found[<uint32_t>self.ranked[s]].key, self.line)
            self.space.normalise(self.line)
            self.lift(self.line)
        return -1 if self.orbits.count <= stop else stop

    cdef double patience(self, Py_ssize_t stop) noexcept nogil:
        """The time that a round may spend on orbits. Times are in nanoseconds, and only choose the method."""
        return (0.1 * stop + 1) * (2000 + <double>self.space.n ** 4) if stop else 0

    cdef Py_ssize_t take_orbits(self, Py_ssize_t start, Py_ssize_t stop) except -2 nogil:
        """
        Take orbits by the cheaper method, if that costs less than their neighbours will.

        The first round that can list them starts at the head of the list, since the earlier ones took samples.
        """
        cdef int n = self.space.n, generators = self.space.generator_count
        cdef double for_one = (20 + 2 * n) * (1 + 2 * generators), earlier = self.patience(start)
        cdef double sweeping = 2.0 ** n * (3 + generators + self.frame.chamber.rank / 4.0) if self.has_sweep else 1e99
        cdef double most = min(self.patience(stop), sweeping) / for_one
        cdef bint is_loaded = self.has_orbits and sweeping > 30000 and self.orbits.load(True, most)
        if is_loaded and self.orbits.least_count() < most and self.orbits.list_orbits(most):
            earlier -= for_one * max(self.orbits.least_count(), most - self.orbits.allowance)
            return self.take_listed(start if earlier >= 0 else 0, stop)
        if sweeping < self.patience(stop):
            return self.take_swept(start if sweeping < earlier else 0, stop)
        return start

    cdef bint take_samples(self, Py_ssize_t start, Py_ssize_t stop, bint symmetric) except -1 nogil:
        """Take random lines, from larger spaces as the position grows. Returns whether new ones have become rare."""
        cdef Py_ssize_t position, failures = 0, per_chain = max(2, (stop - start) // 64)
        cdef int least = 0, n = self.space.n, kind, share
        for position in range(start, stop):
            if (position - start) % per_chain == 0:
                least = <int>(log(position + 1) / log(self.space.p)) + 1 + self.sampler.below(3)
                kind = self.sampler.below(20)
                if kind < 4 or not symmetric:  # as much symmetry as the position allows
                    self.sampler.draw_chain(least if symmetric else n, 100)
                else:  # only some of the roots, or none
                    share = 10 + self.sampler.below(90) if kind < 17 else 0
                    self.sampler.draw_chain(least + self.sampler.below(max(1, (n - least) // 3)), share)
            if self.sampler.draw_new_line(least):
                self.lift(self.sampler.line)
            else:
                failures += 1
        return failures > max(5, 3 * (stop - start) // 4)

    cdef int take_fixed(self, Py_ssize_t count) except -1 nogil:
        """Take lines that are each fixed by another random automorphism."""
        cdef Py_ssize_t _position
        self.sampler.restart_walk()
        self.sampler.walk()
        self.sampler.walk()
        for _position in range(count):
            self.sampler.draw_fixed_space()
            if self.sampler.draw_new_line(0):
                self.lift(self.sampler.line)
        return 0


def neighbour_vectors(const int64_t[:, :, ::1] grams, const uint8_t[::1] has_roots, const int[:, :, ::1] generators,
                      const int64_t[::1] offsets, const int64_t[:, ::1] requests, int p, int64_t level):
    r"""
    Return vectors for the kernels that build neighbours, the request behind each, and which requests have used up their
    lattice.

    INPUT:

    - ``grams`` -- a reduced Gram matrix for each request; where ``has_roots`` is false, its residues modulo `2p^2`
    - ``generators``, ``offsets`` -- for request ``k`` those from ``offsets[k]`` to ``offsets[k + 1]``. With the
      reflections in the frame's roots, but for those of norm 1, they generate the group.
    - ``requests`` -- rows of a first and a last position in the sequence of lines, a seed, and the kind of that
      sequence: ``UNIFORM_LINES``, ``ORBITS_OF_LINES`` or ``FIXED_LINES``

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.lines.choice import neighbour_vectors
        sage: G, none = np.array([[[2, 1], [1, 2]]], np.int64), np.zeros((0, 2, 2), np.int32)
        sage: requests = np.array([[0, 8, 0, 1]], int)
        sage: found = neighbour_vectors(G, np.ones(1, np.uint8), none, np.zeros(2, int), requests, 7, 3)
        sage: len(found[0]), found[1].tolist(), found[2].tolist()
        (1, [0], [True])
    """
    cdef int n = grams.shape[1]
    cdef Chooser chooser = Chooser(n, p, level)
    cdef Py_ssize_t k, reached
    cdef int64_t[::1] ends = np.zeros(grams.shape[0] + 1, np.int64)
    cdef uint8_t[::1] is_spent = np.zeros(grams.shape[0], np.uint8)
    cdef bint symmetric
    cdef int fixed_lines = FIXED_LINES
    with nogil:
        for k in range(grams.shape[0]):
            check_interrupt()
            symmetric = requests[k, 3]
            chooser.load(&grams[k, 0, 0], has_roots[k] and symmetric, &generators[offsets[k], 0, 0],
                         offsets[k + 1] - offsets[k] if symmetric else 0)
            chooser.sampler.restart(<uint64_t>requests[k, 2])
            if requests[k, 3] == fixed_lines:
                chooser.take_fixed(requests[k, 1] - requests[k, 0])
            else:
                reached = chooser.take_orbits(requests[k, 0], requests[k, 1]) if symmetric else requests[k, 0]
                is_spent[k] = reached < 0 or chooser.take_samples(reached, requests[k, 1], symmetric)
            ends[k + 1] = chooser.count
    vectors = np.empty((chooser.count, n), np.int64)
    cdef int64_t[:, ::1] view = vectors
    if chooser.count:
        memcpy(&view[0, 0], chooser.vectors, chooser.count * n * 8)
    return vectors, np.repeat(np.arange(grams.shape[0]), np.diff(ends)), np.asarray(is_spent) != 0


def orbits_of_lines(const int64_t[:, ::1] gram, int p, rule, bint only_neighbours=True, double most=MOST_WEYL_ORBITS):
    r"""
    Return a line from each orbit of `O(L)` that gives neighbours, and the lengths of those orbits.

    The result is ``None`` without :func:`has_keys`, or if the Weyl group has more than ``most`` orbits on L/pL.

    INPUT:

    - ``gram``, ``rule`` -- a reduced Gram matrix, and the arguments of its frame
    - ``only_neighbours`` -- if false, at ``p = 2``, give the orbits on all of L/2L, zero included

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.lines.choice import orbits_of_lines
        sage: sorted(orbits_of_lines(np.eye(4, dtype=np.int64), 5, (1, 0, 1))[1].tolist())
        [12, 24]
    """
    cdef int n = gram.shape[0], i
    cdef Chooser chooser = Chooser(n, p, rule[0])
    cdef Py_ssize_t s
    cdef bint is_listed
    if not chooser.has_orbits:
        return None
    with nogil:  # without the group, which may be dear, this shows whether the orbits can be listed at all
        chooser.load(&gram[0, 0], True, NULL, 0)
        is_listed = chooser.orbits.load(only_neighbours, most) and chooser.orbits.least_count() <= most
    if not is_listed:
        return None
    cdef const int[:, :, ::1] generators = outer_groups(np.asarray(gram)[None], *rule)[0][3]
    with nogil:
        chooser.space.load(&gram[0, 0], &generators[0, 0, 0], generators.shape[0])
        is_listed = chooser.orbits.list_orbits(2 * most)
    if not is_listed:
        return None
    cdef int64_t[:, ::1] lines = np.empty((chooser.orbits.count, n), np.int64)
    cdef int64_t[::1] lengths = np.empty(chooser.orbits.count, np.int64)
    for s in range(chooser.orbits.count):
        chooser.orbits.decode(chooser.orbits.found[s].key, chooser.line)
        if chooser.orbits.found[s].key:
            chooser.space.normalise(chooser.line)
        lengths[s] = chooser.orbits.found[s].length // (p - 1)
        for i in range(n):
            lines[s, i] = chooser.line[i]
    return np.asarray(lines), np.asarray(lengths)
