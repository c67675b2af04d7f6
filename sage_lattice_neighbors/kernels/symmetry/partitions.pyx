r"""
The orbits on the points of the group that the automorphisms found so far generate.

Invariant: two points have the same ``least`` exactly if they lie in one orbit, and that is the orbit's least point.
"""

from libc.string cimport memset

from sage_lattice_neighbors.kernels.frames.roots cimport dot
from sage_lattice_neighbors.kernels.words.machine cimport mix, next_random


cdef int not_invariant() except -1 with gil:
    raise ArithmeticError("an automorphism does not permute the frame; this is a bug")


cdef void evaluate(uint64_t* values, Points points, const uint64_t* form) noexcept nogil:
    cdef Py_ssize_t s
    cdef int i
    memset(values, 0, points.count * 8)
    for i in range(points.n):
        for s in range(points.count):
            values[s] += form[i] * <uint64_t>points.coordinate(s, i)


cdef class Partition(Arena):
    r"""
    A workspace for the orbits on ``points``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.symmetry.partitions import Partition
        sage: from sage_lattice_neighbors.kernels.symmetry.points import Points
        sage: isinstance(Partition(Points()), Partition)
        True
    """

    def __cinit__(self, Points points):
        self.points = points

    cdef int reset(self) except -1 nogil:
        """Start from the trivial group."""
        cdef Py_ssize_t count = self.points.count
        self.probe = <uint64_t*>self.resize(self.probe, 2 * (self.points.n + count) * 8)
        self.keys = self.probe + 2 * self.points.n
        self.table = <int*>self.resize(self.table, (self.points.table_size + 2 * count) * sizeof(int))
        self.parents = self.table + self.points.table_size
        self.lengths = self.parents + count
        cdef Py_ssize_t s
        cdef uint64_t state = 0
        cdef int i
        for s in range(self.points.count):
            self.parents[s], self.lengths[s] = s, 1
        while True:
            for i in range(self.points.n):
                self.probe[i] = next_random(&state)
            if self.index_points():
                return 0

    cdef bint index_points(self) noexcept nogil:
        """Enter the points in the table by their keys. False if two have the same."""
        cdef Py_ssize_t s, slot, mask = self.points.table_size - 1
        evaluate(self.keys, self.points, self.probe)
        memset(self.table, 255, (mask + 1) * sizeof(int))
        for s in range(self.points.count):
            slot = mix(self.keys[s]) & mask
            while self.table[slot] >= 0:
                if self.keys[self.table[slot]] == self.keys[s]:
                    return False
                slot = (slot + 1) & mask
            self.table[slot] = s
        return True

    cdef int least(self, int point) noexcept nogil:
        while self.parents[point] != point:
            self.parents[point] = self.parents[self.parents[point]]
            point = self.parents[point]
        return point

    cdef int join(self, const int64_t* matrix) except -1 nogil:
        """Add an automorphism: join the orbit of each point with that of its image."""
        cdef int n = self.points.n, i, first, second
        cdef Py_ssize_t s, slot, mask = self.points.table_size - 1
        cdef uint64_t* moved = self.keys + self.points.count
        for i in range(n):
            self.probe[n + i] = dot(matrix + i * n, <int64_t*>self.probe, n)
        evaluate(moved, self.points, self.probe + n)
        for s in range(self.points.count):
            slot = mix(moved[s]) & mask
            while self.table[slot] >= 0 and self.keys[self.table[slot]] != moved[s]:
                slot = (slot + 1) & mask
            if self.table[slot] < 0:
                not_invariant()
            first, second = self.least(s), self.least(self.table[slot])
            if first != second:
                self.parents[max(first, second)] = min(first, second)
                self.lengths[min(first, second)] += self.lengths[max(first, second)]
        return 0
