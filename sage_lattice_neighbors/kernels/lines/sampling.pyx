r"""
Random lines of L/pL that a large part of the group fixes, for where the orbits are too many to list.

A neighbour inherits the stabiliser of its line, and the classes that are hard to find are those with large groups.
Lines are drawn from a chain of ever smaller common eigenspaces of reflections, generators and their products, or from
an eigenspace of one random automorphism g. The second way is the Burnside process: the neighbour keeps g, a pair (L, g)
is met in proportion to 1/|O(L)|, and a class has |O(L)| such pairs. So most classes are met about equally often.
"""

from libc.string cimport memcpy, memset

from sage_lattice_neighbors.kernels.lines.spaces cimport add_by_column, add_row, combine_rows, reflect_rows, row_dot
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport inverse_mod, mix, next_random, residue

cdef double LEAST_SHARE = 0.25  # of the rank; over a smaller eigenspace most neighbours are the lattice itself


cdef inline bint is_first_of_pair(int root, int p) noexcept nogil:
    """Whether ``root`` has the order 3, 4 or 6 modulo ``p``, and is less than its inverse."""
    cdef int inverse = inverse_mod(root, p)
    return root < inverse and (root + inverse + 1) % p <= 2


cdef class Sampler(Arena):
    r"""
    A workspace for drawing lines of ``space``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.frames.roots import Chamber
        sage: from sage_lattice_neighbors.kernels.lines.sampling import Sampler
        sage: from sage_lattice_neighbors.kernels.lines.spaces import Space
        sage: isinstance(Sampler(Space(Chamber(2), 3)), Sampler)
        True
    """

    def __cinit__(self, Space space):
        cdef Py_ssize_t n = space.n, width = space.width
        self.space, self.drawn = space, Index()
        self.flag = <int32_t*>self.take((3 * n + 5) * width * 4)
        self.element = self.flag + 2 * (n + 1) * width
        self.line = self.element + n * width
        self.other, self.coefficients = self.line + width, self.line + 2 * width
        self.dimensions = <int*>self.take((n + 1) * sizeof(int))

    cdef int restart(self, uint64_t seed) except -1 nogil:
        self.state = mix(seed)
        self.order = <int*>self.resize(self.order, (self.space.n + self.space.generator_count) * sizeof(int))
        return self.drawn.clear()

    cdef int below(self, int bound) noexcept nogil:
        return (next_random(&self.state) >> 32) * bound >> 32

    cdef int eliminate(self, int dimension, Py_ssize_t columns) noexcept nogil:
        """Bring the rows without displacement to the front, and return their number. The span stays the same."""
        cdef Py_ssize_t width = self.space.width, size = 2 * width, length = width + ((columns + 7) & ~7), j
        cdef int p = self.space.p, i = 0, inverse
        cdef int32_t* row
        cdef int32_t* spare = self.flag + self.space.n * size
        while i < dimension:
            row, j = self.flag + i * size, width
            while j < width + columns and row[j] == 0:
                j += 1
            if j == width + columns:
                i += 1
                continue
            inverse = inverse_mod(row[j], p) if row[j] > 1 else 1
            dimension -= 1
            add_by_column(row + size, dimension - i, size, j, row, p - inverse, length, p)
            memcpy(spare, row, length * 4)
            memcpy(row, self.flag + dimension * size, length * 4 if i < dimension else 0)
            memcpy(self.flag + dimension * size, spare, length * 4)
        return dimension

    cdef int fix(self, int dimension, const int32_t* matrix, int eigenvalue) noexcept nogil:
        """The dimension of an eigenspace within the span of the first rows, which then lie in front."""
        cdef Py_ssize_t width = self.space.width
        cdef int32_t* row
        cdef int i
        for i in range(dimension):
            row = self.flag + 2 * i * width
            combine_rows(row + width, row, matrix, self.space.n, width, width, self.space.p)
            add_row(row + width, row, self.space.p - eigenvalue, width, self.space.p)
        return self.eliminate(dimension, self.space.n)

    cdef void restart_walk(self) noexcept nogil:
        cdef int i
        memset(self.element, 0, self.space.n * self.space.width * 4)
        for i in range(self.space.n):
            self.element[i * self.space.width + i] = 1

    cdef void multiply_by(self, int g) noexcept nogil:
        """Multiply ``element`` by a generator, or for a negative ``g`` by a reflection."""
        cdef int n = self.space.n, p = self.space.p, i
        cdef Py_ssize_t width = self.space.width, root = (-1 - g) * width
        if g < 0:
            reflect_rows(self.element, n, self.space.roots + root, self.space.coroots + root, width, p)
            return
        cdef const int32_t* generator = self.space.generators + g * n * width
        for i in range(n):
            combine_rows(self.other, self.element + i * width, generator, n, width, width, p)
            memcpy(self.element + i * width, self.other, width * 4)

    cdef void draw_element(self) noexcept nogil:
        """A short random product of generators and reflections. It may have an order that none of them has."""
        cdef int rank = self.space.chamber.rank, g, _factor
        self.restart_walk()
        for _factor in range(1 + self.below(6)):
            g = self.below(self.space.generator_count + min(rank, 1))
            self.multiply_by(g if g < self.space.generator_count else -1 - self.below(rank))

    cdef void walk(self) noexcept nogil:
        """A step of a random walk on the group, which soon forgets where it began."""
        cdef int g
        for g in range(-self.space.chamber.rank, self.space.generator_count):
            if self.below(2):
                self.multiply_by(g)

    cdef int eigenspace(self, int eigenvalue) noexcept nogil:
        """The dimension of an eigenspace of ``element``, which the first rows of the flag then span."""
        cdef int n = self.space.n, i
        cdef Py_ssize_t width = self.space.width
        memset(self.flag, 0, 2 * n * width * 4)
        for i in range(n):
            memcpy(self.flag + (2 * i + 1) * width, self.element + i * width, width * 4)
            self.flag[2 * i * width + i] = 1
            self.flag[(2 * i + 1) * width + i] = residue(self.element[i * width + i] - eigenvalue, self.space.p)
        return self.eliminate(n, n)

    cdef int draw_fixed_space(self) except -1 nogil:
        """
        Make the chain a large eigenspace of a random element other than 1 and -1, if two attempts meet one.

        Eigenvalues of order 3, 4 and 6 reach the classes with unitary groups, whose elements fix little.
        """
        cdef int n = self.space.n, p = self.space.p, dimension = 0, moved = 0, sign, root, _attempt
        for _attempt in range(2):
            check_interrupt()
            self.walk()
            sign = 1 if self.below(2) else p - 1
            moved = dimension = self.eigenspace(sign)
            if moved < LEAST_SHARE * n and p > 2:
                moved = dimension = self.eigenspace(p - sign)
            for root in range(2, p - 1):
                if moved < LEAST_SHARE * n and is_first_of_pair(root, p):
                    dimension = self.eigenspace(root)
                    moved = 2 * dimension  # a neighbour also changes the eigenspace of the inverse
            if moved >= LEAST_SHARE * n and dimension < n:
                break
        self.dimensions[0], self.dimensions[1], self.depth = n, dimension, 0 < dimension < n
        return 0

    cdef int draw_chain(self, int least, int percent) except -1 nogil:
        """Fix the generators and a percentage of the reflections, in any order, down to the dimension ``least``."""
        cdef int n = self.space.n, p = self.space.p, rank = self.space.chamber.rank, dimension = n, smaller, i, j, g
        cdef int count = rank + self.space.generator_count
        cdef Py_ssize_t width = self.space.width
        memset(self.flag, 0, 2 * n * width * 4)
        for i in range(n):
            self.flag[2 * i * width + i] = 1
        self.dimensions[0], self.depth = n, 0
        for i in range(count):
            j = self.below(i + 1)
            self.order[i] = self.order[j]
            self.order[j] = i
        for i in range(-1 if self.space.generator_count and self.below(2 if p > 2 else 4) == 0 else 0, count):
            if dimension <= least:
                break
            if i >= 0 and self.order[i] < rank and self.below(100) >= percent:
                continue
            check_interrupt()
            if i < 0:
                self.draw_element()
                smaller = self.fix(dimension, self.element, 1 + self.below(p - 1))
            elif self.order[i] < rank:
                for j in range(dimension):
                    self.flag[(2 * j + 1) * width] = row_dot(
                        self.flag + 2 * j * width, self.space.coroots + self.order[i] * width, width, p)
                smaller = self.eliminate(dimension, 1)
            else:
                g = self.order[i] - rank
                smaller = self.fix(dimension, self.space.generators + g * n * width, 1 if self.below(2) else p - 1)
            if 0 < smaller < dimension and (smaller > 4 or self.draw_line(smaller)):
                self.depth += 1
                self.dimensions[self.depth] = dimension = smaller
        return 0

    cdef void draw_vector(self, int32_t* v, int dimension) noexcept nogil:
        cdef int i
        for i in range(dimension):
            self.coefficients[i] = self.below(self.space.p)
        combine_rows(v, self.coefficients, self.flag, dimension, 2 * self.space.width, self.space.width, self.space.p)

    cdef bint draw_line(self, int dimension) noexcept nogil:
        """Try for a ``line`` in the span of the first rows, by meeting the quadric with a few random pencils."""
        cdef int p = self.space.p, _attempt
        cdef long long a, b, c, t
        for _attempt in range(10 if p == 2 else 5):
            self.draw_vector(self.line, dimension)
            if p > 2:
                self.draw_vector(self.other, dimension)
                a, c = self.space.product(self.other, self.other), self.space.product(self.line, self.line)
                b, t = self.space.product(self.line, self.other), 0
                while t < p - 1 and ((a * t + 2 * b) * t + c) % p:
                    t += 1
                add_row(self.line, self.other, t, self.space.width, p)
            if self.space.gives_neighbours(self.line):
                self.space.normalise(self.line)
                return True
        return False

    cdef bint draw_new_line(self, int least) except -1 nogil:
        """Try for a ``line`` not drawn before, from the smallest space of the chain with at least this dimension."""
        cdef int depth, i
        cdef uint64_t key
        for depth in range(self.depth, -1, -1):
            if (depth == 0 or self.dimensions[depth] >= least) and self.draw_line(self.dimensions[depth]):
                key = 0
                for i in range(self.space.n):
                    key = (key + self.line[i]) * 0x9e3779b97f4a7c15ULL
                    key ^= key >> 32
                if self.drawn.find(key) < 0:
                    self.drawn.append(key)
                    return True
        return False
