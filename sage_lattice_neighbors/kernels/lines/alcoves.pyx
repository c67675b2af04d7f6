r"""
The orbits of the Weyl group of each root component on its weights modulo p.

The weight of v is the list of its products with the simple coroots. Modulo the Weyl group and p times the roots, each
weight has one representative in the *alcove*: its Kac coordinates are not negative and, with the coefficients of the
highest root as factors, add up to p. Adding p times a minuscule weight and folding back permutes the alcove, and one
*leader* is kept from each orbit of that (Bourbaki, Lie groups and Lie algebras, VI.2).

A Weyl element moves v modulo p by a sum of roots that depends only on the weight of v. So each point has a *shift* that
takes its vectors to those of its leader. A leader's own symmetries move its vectors by *slides*.
"""

from libc.string cimport memcmp, memcpy, memset

from sage_lattice_neighbors.kernels.frames.roots cimport dot, weyl_degree
from sage_lattice_neighbors.kernels.words.echelon cimport add_row
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport lowest_bit, residue


cdef struct Order:  # an integer of any size, as an odd part modulo 2^64 and a power of 2
    uint64_t odd
    int twos


cdef void times(Order* order, uint64_t factor) noexcept nogil:
    order.odd *= factor >> lowest_bit(factor)
    order.twos += lowest_bit(factor)


cdef class Alcoves(Arena):
    r"""
    A workspace for the alcoves of ``space``, where `p^n \le 2^{57}`.
    """

    def __cinit__(self, ResidueSpace space):
        cdef int n = space.n
        self.space, self.index = space, Index()
        self.cartan = <int*>self.take((n + 9) * (n + 1) * sizeof(int))
        self.marks, self.highest = self.cartan + n * n, self.cartan + n * (n + 1)
        self.first_leaders, self.kac = self.highest + n, self.highest + 2 * n
        self.weight, self.steps, self.marked = self.kac + n, self.kac + 2 * n, self.kac + 3 * n
        self.moved = <int32_t*>self.take(space.width * 4)

    cdef bint load(self, Py_ssize_t most) except -1 nogil:
        """List the points of all components. False if they are more than ``most``."""
        cdef int c
        self.index.clear(0)
        self.most = most
        for c in range(self.space.chamber.parts):
            self.first_leaders[c] = -1
            self.find_highest_root(self.space.chamber.components + c)
            if not self.list_points(self.space.chamber.components + c, 0, 0):
                return False
        return True

    cdef void find_highest_root(self, const Component* part) noexcept nogil:
        """Climb from a simple root, for as long as a reflection raises it."""
        cdef int n = self.space.n, first = part.first, i, j
        cdef int* weight = self.highest + first
        for i in range(part.rank):
            self.marks[first + i] = i == 0
            for j in range(part.rank):
                self.cartan[(first + i) * n + j] = dot(
                    self.space.chamber.simple + (first + i) * n, self.space.chamber.coroots + (first + j) * n, n)
        memcpy(weight, self.cartan + first * n, part.rank * sizeof(int))
        i = 0
        while i < part.rank:
            if weight[i] >= 0:
                i += 1
                continue
            self.marks[first + i] += 1
            for j in range(part.rank):
                weight[j] += self.cartan[(first + i) * n + j]
            i = 0

    cdef bint list_points(self, const Component* part, int node, int total) except -1 nogil:
        """Go through the Kac coordinates from ``node`` on. One that is p names the same weight as 0."""
        cdef int value, mark
        if node == part.rank:
            if self.index.find(self.key(part, self.kac)) < 0:
                self.add_orbit(part)
            return self.index.count <= self.most
        mark = self.marks[part.first + node]
        for value in range(min(self.space.p - 1, (self.space.p - total) // mark) + 1):
            self.kac[node] = value
            if not self.list_points(part, node + 1, total + value * mark):
                return False
        return True

    cdef int add_orbit(self, const Component* part) except -1 nogil:
        """Make the point ``kac`` a leader, and add its images under the minuscule weights."""
        cdef int c = part - self.space.chamber.components, p = self.space.p, j, symmetries = 1
        cdef Py_ssize_t size = part.rank * sizeof(int), width = self.space.width, leader, point
        check_interrupt()
        memcpy(self.weight, self.kac, size)
        leader = self.add_point(part, self.index.count)
        self.points[leader].next, self.points[leader].slides, self.first_leaders[c] = self.first_leaders[c], 0, leader
        for j in range(part.rank):
            if self.marks[part.first + j] == 1 and self.key(part, self.kac) >> 6:
                memcpy(self.weight, self.kac, size)
                self.weight[j] += p
                self.fold(part)
                if memcmp(self.weight, self.kac, size) == 0:
                    symmetries += 1
                    # The slides form a cyclic group, or in type D one of order at most 4: two nonzero ones generate it.
                    if self.points[leader].slides < 2 and memcmp(self.moved, self.shift_of(leader), width * 4):
                        memcpy(self.slide_of(leader, self.points[leader].slides), self.moved, width * 4)
                        self.points[leader].slides += (
                            not self.points[leader].slides
                            or memcmp(self.moved, self.slide_of(leader, 0), width * 4) != 0)
                elif self.index.find(self.key(part, self.weight)) < 0:
                    point = self.add_point(part, leader)
                    add_row(self.shift_of(point), self.moved, p - 1, width, p)
        self.points[leader].length = self.weyl_index(part, symmetries)
        return 0

    cdef Py_ssize_t add_point(self, const Component* part, int leader) except -1 nogil:
        cdef Py_ssize_t point = self.index.add(self.key(part, self.weight))
        if point == self.room:
            self.room = 2 * self.room + 64
            self.points = <Point*>self.resize(self.points, self.room * sizeof(Point))
            self.rows = <int32_t*>self.resize(self.rows, self.room * 4 * self.space.width * 4)
        self.points[point].leader = leader
        memset(self.weight_of(point), 0, 2 * self.space.width * 4)
        memcpy(self.weight_of(point), self.weight, part.rank * sizeof(int))
        return point

    cdef void fold(self, const Component* part) noexcept nogil:
        """Reflect ``weight`` into the alcove and reduce it modulo p. Leaves in ``moved`` what a vector gains."""
        cdef int n = self.space.n, p = self.space.p, first = part.first, rank = part.rank, i, j, excess
        cdef int* weight = self.weight
        cdef bint is_inside = False
        memset(self.steps, 0, rank * sizeof(int))
        while not is_inside:
            is_inside = True
            for i in range(rank):
                if weight[i] < 0:
                    is_inside, self.steps[i], excess = False, (self.steps[i] - weight[i]) % p, weight[i]
                    for j in range(rank):
                        weight[j] -= excess * self.cartan[(first + i) * n + j]
            excess = -p
            for i in range(rank):
                excess += self.marks[first + i] * weight[i]
            for i in range(rank if excess > 0 else 0):
                is_inside = False
                weight[i] -= excess * self.highest[first + i]
                self.steps[i] = residue(self.steps[i] - excess * self.marks[first + i], p)
        memset(self.moved, 0, self.space.width * 4)
        for i in range(rank):
            weight[i] = 0 if weight[i] == p else weight[i]
            if self.steps[i]:
                add_row(self.moved, self.space.roots + (first + i) * self.space.width, self.steps[i],
                        self.space.width, p)

    cdef uint64_t key(self, const Component* part, const int* weight) noexcept nogil:
        cdef uint64_t key = 0
        cdef int i
        for i in range(part.rank):
            key = key * self.space.p + weight[i]
        return key << 6 | part.first

    cdef uint64_t weyl_index(self, const Component* part, int symmetries) noexcept nogil:
        """The length of the orbit of ``kac``. Its stabiliser has the diagram of the zero Kac coordinates."""
        cdef int rank = part.rank, total = 0, i, j, k, size, _step
        cdef int* seen = self.marked
        cdef int* queue = seen + rank + 1
        cdef int parents[65]
        cdef double pivots[65]
        cdef double index
        cdef Order whole = Order(1, 0), stabiliser = Order(1, 0)
        for i in range(rank):
            total += self.marks[part.first + i] * self.kac[i]
            seen[i] = self.kac[i] != 0
            times(&whole, weyl_degree(rank, part.index, i))
        seen[rank] = total < self.space.p  # the node of the highest root
        for k in range(rank + 1):
            queue[0], pivots[0], size, seen[k], i, index = k, 2, not seen[k], True, 0, 1
            while i < size:
                for j in range(rank + 1):
                    if not seen[j] and are_joined(self, part, queue[i], j):
                        seen[j], queue[size], parents[size], pivots[size] = True, j, i, 2
                        size += 1
                i += 1
            for i in range(size - 1, -1, -1):  # the determinant of the Cartan matrix of a tree, from its leaves inwards
                index *= pivots[i]
                pivots[parents[i] if i else 0] -= 1 / pivots[i]
            for i in range(size):
                times(&stabiliser, weyl_degree(size, <int>(index + 0.5), i))
        times(&stabiliser, symmetries)
        cdef uint64_t inverse = stabiliser.odd
        for _step in range(5):  # Newton's iteration modulo 2^64
            inverse *= 2 - stabiliser.odd * inverse
        return whole.odd * inverse << whole.twos - stabiliser.twos

    cdef int lead(self, const Component* part, const int32_t* weight, int32_t* v) noexcept nogil:
        """Move v, which has this weight in the component, to the leader of its orbit. Returns that leader."""
        cdef Py_ssize_t point = self.index.find(self.key(part, <const int*>weight))
        if point < 0:
            memcpy(self.weight, weight, part.rank * sizeof(int))
            self.fold(part)
            add_row(v, self.moved, 1, self.space.width, self.space.p)
            point = self.index.find(self.key(part, self.weight))
        if self.points[point].leader != point:
            add_row(v, self.shift_of(point), 1, self.space.width, self.space.p)
        return self.points[point].leader


cdef inline bint are_joined(Alcoves alcoves, const Component* part, int i, int j) noexcept nogil:
    """In the extended Dynkin diagram."""
    if i == j or max(i, j) == part.rank:
        return i != j and alcoves.highest[part.first + min(i, j)] != 0
    return alcoves.cartan[(part.first + i) * alcoves.space.n + j] != 0
