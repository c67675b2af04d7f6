r"""
Automorphisms and isometries, by pinning frame vectors and refining colours.

This is Plesken and Souvignier's search along a base of independent vectors. After a base vector is pinned, the
colours of all vectors take in their inner products with it. A branch is cut when its colours differ from those along
the base, which no isometry can cause. Every leaf is checked in exact arithmetic, so a collision of hashes costs time
and never an answer.
"""

import numpy as np

from libc.stdint cimport int32_t
from libc.string cimport memcpy, memset

from sage_lattice_neighbors.kernels.colours cimport multiply, padded, recolour, weigh
from sage_lattice_neighbors.kernels.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.roots cimport dot
from sage_lattice_neighbors.kernels.words cimport int128, inverse_mod, mix, next_random


cdef enum:
    PRIME = 2147483647  # linear algebra is done modulo it; an isometry of reduced bases has far smaller entries


class SearchTooLong(Exception):
    r"""
    The search has used up its budget.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.backtrack import SearchTooLong
        sage: issubclass(SearchTooLong, Exception)
        True
    """


cdef int give_up() except -1 with gil:
    raise SearchTooLong


cdef inline int64_t fold(int64_t x) noexcept nogil:
    x %= PRIME
    return x + PRIME if x < 0 else x


cdef class Points(Arena):
    r"""
    The vectors of a coloured frame with both signs, and their colours at each depth of a search.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.backtrack import Points
        sage: isinstance(Points(), Points)
        True
    """

    cdef int load(self, Colouring colouring, const int64_t* gram) except -1:
        cdef int n = colouring.n, i
        cdef Py_ssize_t half = colouring.count, s
        self.n, self.colouring, self.gram = n, colouring, gram
        self.count, self.width = 2 * half, padded(2 * half)
        self.columns = <uint32_t*>self.take(n * self.width * 4)
        self.values = <uint32_t*>self.take(self.width * 4)
        self.small = <uint32_t*>self.take(2 * padded(n) * 4)
        self.reserve(0)
        self.narrows = self.count >= 2048
        if self.narrows:
            self.rare, self.rare_columns = <int*>self.take(self.count * 4), <uint32_t*>self.take(n * self.width * 4)
        for i in range(n):
            self.small[i] = <uint32_t>colouring.rho_form[i]
            for s in range(half):
                self.columns[i * self.width + s] = colouring.columns[i * padded(half) + s]
                self.columns[i * self.width + half + s] = -self.columns[i * self.width + s]
        memcpy(self.colours, colouring.colours, half * 4)
        memcpy(self.colours + half, colouring.colours, half * 4)
        multiply(self.values, self.small, self.columns, 1, n, n, self.width)
        recolour(self.colours, self.colours, self.values, self.count)
        return 0

    cdef int reserve(self, int depth) except -1 nogil:
        self.colours = <uint32_t*>self.resize(self.colours, (depth + 1) * self.width * 4)
        return 0

    cdef uint64_t pin(self, int depth, Py_ssize_t point) noexcept nogil:
        """The colours of the next depth. Returns a hash of their multiset."""
        cdef int n = self.n, i
        cdef Py_ssize_t stride = padded(n), count = self.count_at(depth), width = padded(count)
        cdef const uint32_t* columns = self.rare_columns if self.narrows and depth else self.columns
        cdef uint32_t* colours = self.colours + (depth + 1) * self.width
        cdef uint32_t* vector = self.small
        cdef uint32_t* form = self.small + stride
        for i in range(n):
            vector[i] = self.columns[i * self.width + point]
        multiply(form, vector, self.colouring.gram, 1, n, n, stride)
        multiply(self.values, form, columns, 1, n, n, width)
        recolour(colours, colours - self.width, self.values, count)
        if self.narrows and not depth:
            self.keep_rare(colours)
            columns, count, width = self.rare_columns, self.rare_count, padded(self.rare_count)
        # The sum of all vectors, weighted by colour, is fixed too. It spreads the news at linear cost.
        weigh(vector, columns, colours, n, width)
        multiply(form, vector, self.colouring.gram, 1, n, n, stride)
        multiply(self.values, form, columns, 1, n, n, width)
        return recolour(colours, colours, self.values, count)

    cdef void keep_rare(self, uint32_t* colours) noexcept nogil:
        cdef Py_ssize_t s, width
        cdef int i
        memset(self.values, 0, 1024 * 4)
        for s in range(self.count):
            self.values[colours[s] & 1023] += 1
        self.rare_count = 0
        for s in range(self.count):
            if 16 * self.values[colours[s] & 1023] <= self.count:
                self.rare[self.rare_count], colours[self.rare_count] = s, colours[s]
                self.rare_count += 1
        width = padded(self.rare_count)
        for i in range(self.n):
            for s in range(width):
                self.rare_columns[i * width + s] = self.coordinate(self.rare[s], i) if s < self.rare_count else 0

    cdef Py_ssize_t count_at(self, int depth) noexcept nogil:
        return self.rare_count if self.narrows and depth else self.count

    cdef Py_ssize_t point_at(self, int depth, Py_ssize_t s) noexcept nogil:
        return self.rare[s] if self.narrows and depth else s

    cdef int64_t coordinate(self, Py_ssize_t point, int i) noexcept nogil:
        return <int32_t>self.columns[i * self.width + point]


cdef class Backtrack(Arena):
    r"""
    The search for isometries from ``source`` to ``target``.

    INPUT:

    - ``budget`` -- the number of word operations after which ``SearchTooLong`` is raised
    - ``accept`` -- ``None``, or the exact test of a matrix, where the Gram matrices are only stand-ins

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.backtrack import Backtrack, Points
        sage: isinstance(Backtrack(Points(), Points(), 10, None), Backtrack)
        True
    """

    def __cinit__(self, Points source, Points target, double budget, accept):
        cdef int n = source.n
        cdef size_t square = <size_t>n * n * 8
        self.n, self.source, self.target, self.budget = n, source, target, budget
        self.accept, self.asks = accept, accept is not None
        self.base = <Py_ssize_t*>self.take(n * 8)
        self.images = <Py_ssize_t*>self.take(n * 8)
        self.orbit_lengths = <Py_ssize_t*>self.take(n * 8)
        self.depth_of = <int*>self.take(n * sizeof(int))
        self.pivots = <int*>self.take(n * sizeof(int))
        self.pinned = <bint*>self.take(n * sizeof(bint))
        self.base_colours = <uint32_t*>self.take(n * 4)
        self.traces = <uint64_t*>self.take(n * 8)
        self.probe = <uint64_t*>self.take(2 * n * 8)
        self.echelon = <int64_t*>self.take(2 * square)
        self.inverse = <int64_t*>self.take(square)
        self.matrix = <int64_t*>self.take(square)
        self.work = <int64_t*>self.take(square + 2 * n * 16)
        self.table_size = 16
        while self.table_size < 2 * source.count:
            self.table_size *= 2
        self.table = <int*>self.take(self.table_size * sizeof(int))
        self.parents = <int*>self.take(source.count * sizeof(int))
        self.sizes = <int*>self.take(source.count * sizeof(int))
        self.keys = <uint64_t*>self.take(2 * source.count * 8)

    cdef int choose_base(self) except -1 nogil:
        if self.find_base():
            return 0
        self.source.narrows = self.target.narrows = False
        return 0 if self.find_base() else give_up()

    cdef bint find_base(self) except -1 nogil:
        """Choose independent vectors, each from a smallest colour class given the earlier ones."""
        cdef int n = self.n, rank = 0, depth = 0, i, j
        cdef Py_ssize_t s, best, count
        self.draw_normal(0)
        while rank < n:
            check_interrupt()
            best, count = -1, self.source.count_at(depth)
            self.count_colours(self.source.colours + depth * self.source.width, count)
            for s in range(count):
                if rank == n:
                    break
                if self.sizes[s] == 1 and self.is_independent(self.source.point_at(depth, s)):
                    self.append(rank, s, depth, False)
                    rank += 1
            for s in range(count if rank < n else 0):
                if (best < 0 or self.sizes[s] < self.sizes[best]) and self.is_independent(
                        self.source.point_at(depth, s)):
                    best = s
            if best >= 0:
                self.append(rank, best, depth, True)
                self.source.reserve(depth + 1)
                self.traces[rank] = self.source.pin(depth, self.base[rank])
                rank += 1
                depth += 1
            elif rank < n:
                return False
        self.target.reserve(depth)
        for i in range(n):
            for j in range(n):
                self.inverse[self.pivots[i] * n + j] = self.echelon[i * 2 * n + n + j]
        return True

    cdef void count_colours(self, const uint32_t* colours, Py_ssize_t count) noexcept nogil:
        """sizes[s] = the number of points with the colour of s."""
        cdef Py_ssize_t s, slot, mask = self.table_size - 1
        memset(self.table, 255, self.table_size * sizeof(int))
        for s in range(count):
            slot = colours[s] & mask
            while self.table[slot] >= 0 and colours[self.table[slot]] != colours[s]:
                slot = (slot + 1) & mask
            if self.table[slot] < 0:
                self.table[slot], self.sizes[s] = s, 0
            self.parents[s] = self.table[slot]
            self.sizes[self.parents[s]] += 1
        for s in range(count):
            self.sizes[s] = self.sizes[self.parents[s]]

    cdef void draw_normal(self, int rank) noexcept nogil:
        """A random linear form that vanishes on the base so far, in ``work``."""
        cdef int n = self.n, i, j
        cdef int64_t total
        for j in range(n):
            self.work[j] = next_random(&self.state) >> 34
        for i in range(rank):
            self.work[self.pivots[i]] = 0
        for i in range(rank):
            total = 0
            for j in range(n):
                total += self.echelon[i * 2 * n + j] * self.work[j] % PRIME
            self.work[self.pivots[i]] = fold(-total)

    cdef bint is_independent(self, Py_ssize_t point) noexcept nogil:
        cdef int64_t total = 0
        cdef int i
        for i in range(self.n):
            total += self.source.coordinate(point, i) * self.work[i]
        return total % PRIME != 0

    cdef void append(self, int rank, Py_ssize_t s, int depth, bint pinned) noexcept nogil:
        """Add a base point, and keep the base beside a unit matrix in reduced echelon form."""
        cdef int n = self.n, i, j, pivot = -1
        cdef int64_t* row = self.echelon + rank * 2 * n
        cdef int64_t* other
        cdef int64_t q
        cdef Py_ssize_t point = self.source.point_at(depth, s)
        self.base[rank], self.depth_of[rank], self.pinned[rank] = point, depth, pinned
        self.base_colours[rank] = self.source.colours[depth * self.source.width + s]
        for j in range(n):
            row[j], row[n + j] = self.source.coordinate(point, j), j == rank
        for i in range(rank):
            q, other = row[self.pivots[i]], self.echelon + i * 2 * n
            for j in range(n + rank if q else 0):
                row[j] = (row[j] - q * other[j]) % PRIME
        for j in range(n):
            if row[j] and (pivot < 0 or row[j] == 1 or row[j] == -1):
                pivot = j
        self.pivots[rank] = pivot
        q = row[pivot] if row[pivot] == 1 or row[pivot] == -1 else inverse_mod(row[pivot], PRIME)
        for j in range(n + rank + 1):
            row[j] = row[j] * q % PRIME
        for i in range(rank):
            other = self.echelon + i * 2 * n
            q = other[pivot]
            for j in range(n + rank + 1 if q else 0):
                other[j] = (other[j] - q * row[j]) % PRIME
        self.draw_normal(rank + 1)

    cdef int try_image(self, int i, Py_ssize_t point) except -1 nogil:
        """Whether an isometry sends base point i to ``point``, given the images before it."""
        self.images[i] = point
        self.budget -= 3.0 * self.target.count_at(self.depth_of[i]) * self.n + 1000
        if self.budget < 0:
            give_up()
        check_interrupt()
        return self.target.pin(self.depth_of[i], point) == self.traces[i] and self.extend(i + 1)

    cdef int extend(self, int i) except -1 nogil:
        if i == self.n:
            return self.is_isometry()
        cdef const uint32_t* colours = self.target.colours + self.depth_of[i] * self.target.width
        cdef uint32_t colour = self.base_colours[i]
        cdef Py_ssize_t s
        for s in range(self.target.count_at(self.depth_of[i])):
            if colours[s] == colour:
                self.images[i] = self.target.point_at(self.depth_of[i], s)
                if not self.pinned[i]:
                    return self.extend(i + 1)
                if self.try_image(i, self.images[i]):
                    return True
        return False

    cdef int is_isometry(self) except -1 nogil:
        """Solve for the matrix that sends the base to its images, and test it exactly."""
        cdef int n = self.n, i, j, k
        cdef int64_t* a = self.matrix
        cdef int64_t* images = self.work
        cdef int128* form = <int128*>(self.work + n * n + n % 2)
        cdef int128 total
        cdef int64_t entry
        self.budget -= 3.0 * n * n * n
        for j in range(n):
            for k in range(n):
                images[j * n + k] = self.target.coordinate(self.images[k], j)
        for i in range(n):
            for j in range(n):
                entry = fold(dot(self.inverse + i * n, images + j * n, n))
                a[i * n + j] = entry - PRIME if entry > PRIME // 2 else entry
        if self.asks:
            return self.ask()
        for i in range(n):
            memset(form, 0, n * 16)
            for k in range(n):
                for j in range(n if a[i * n + k] else 0):
                    form[j] += <int128>a[i * n + k] * self.target.gram[k * n + j]
            for k in range(i + 1):
                total = 0
                for j in range(n):
                    total += form[j] * a[k * n + j]
                if total != self.source.gram[i * n + k]:
                    return False
        for j in range(n):
            entry = 0
            for i in range(n):
                entry += self.source.colouring.rho[i] * a[i * n + j]
            if entry != self.target.colouring.rho[j]:
                return False
        return True

    cdef int ask(self) except -1 with gil:
        self.budget -= 1e6
        return bool(self.accept(np.array(<int64_t[:self.n, :self.n]>self.matrix)))

    cdef int index_points(self) except -1 nogil:
        """Key the points by a random linear form that separates them."""
        cdef Py_ssize_t s, slot, mask = self.table_size - 1, count = self.source.count
        cdef int i
        for i in range(self.n):
            self.probe[i] = next_random(&self.state)
        evaluate(self.keys, self.source, self.probe)
        memset(self.table, 255, self.table_size * sizeof(int))
        for s in range(count):
            self.parents[s], self.sizes[s] = s, 1
            slot = mix(self.keys[s]) & mask
            while self.table[slot] >= 0:
                if self.keys[self.table[slot]] == self.keys[s]:
                    give_up()
                slot = (slot + 1) & mask
            self.table[slot] = s
        return 0

    cdef int root(self, int point) noexcept nogil:
        while self.parents[point] != point:
            self.parents[point] = self.parents[self.parents[point]]
            point = self.parents[point]
        return point

    cdef int add_generator(self) except -1 nogil:
        """Keep the matrix just found, and join the orbits on the points."""
        cdef int n = self.n, i, a, b
        cdef Py_ssize_t s, slot, mask = self.table_size - 1, count = self.source.count
        cdef uint64_t* moved = self.keys + count
        self.generators = <int64_t*>self.resize(self.generators, <size_t>(self.generator_count + 1) * n * n * 8)
        memcpy(self.generators + <size_t>self.generator_count * n * n, self.matrix, n * n * 8)
        self.generator_count += 1
        for i in range(n):
            self.probe[n + i] = dot(self.matrix + i * n, <int64_t*>self.probe, n)
        evaluate(moved, self.source, self.probe + n)
        for s in range(count):
            slot = mix(moved[s]) & mask
            while self.table[slot] >= 0 and self.keys[self.table[slot]] != moved[s]:
                slot = (slot + 1) & mask
            if self.table[slot] < 0:
                not_invariant()
            a, b = self.root(s), self.root(self.table[slot])
            if a != b:  # the least point names an orbit
                self.parents[max(a, b)] = min(a, b)
                self.sizes[min(a, b)] += self.sizes[max(a, b)]
        return 0

    cdef int find_group(self) except -1 nogil:
        """Generators and orbit lengths of the stabiliser chain, from its end upwards."""
        cdef int i
        cdef Py_ssize_t s, point
        cdef const uint32_t* colours
        self.choose_base()
        self.index_points()
        memcpy(self.images, self.base, self.n * 8)
        for i in range(self.n - 1, -1, -1):
            colours = self.source.colours + self.depth_of[i] * self.source.width
            for s in range(self.source.count_at(self.depth_of[i]) if self.pinned[i] else 0):
                point = self.source.point_at(self.depth_of[i], s)
                # A point that is not the least of its orbit has been settled by the least.
                if (colours[s] == self.base_colours[i] and self.root(point) == point
                        and self.root(self.base[i]) != point and self.try_image(i, point)):
                    self.add_generator()
            self.orbit_lengths[i] = self.sizes[self.root(self.base[i])]
        return 0


cdef void evaluate(uint64_t* values, Points points, const uint64_t* form) noexcept nogil:
    cdef Py_ssize_t s
    cdef int i
    memset(values, 0, points.count * 8)
    for i in range(points.n):
        for s in range(points.count):
            values[s] += form[i] * <uint64_t><int64_t><int32_t>points.columns[i * points.width + s]


cdef int not_invariant() except -1 with gil:
    raise ArithmeticError("an automorphism does not permute the frame; this is a bug")
