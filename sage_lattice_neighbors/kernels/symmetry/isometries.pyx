r"""
Automorphisms and isometries: the backtrack search with leaves that are compared by a matrix.

The first leaf gives a *base* of n independent points. At another leaf, the points of the same colours are their
images. Linear algebra modulo a prime only proposes the matrix, which is then tested exactly, so a collision of hashes
costs time and never an answer. A search that meets many dead ends starts again, with dearer colours.
"""

import numpy as np

from libc.math cimport INFINITY
from libc.string cimport memcpy, memset

from sage_lattice_neighbors.kernels.frames.colours cimport multiply, padded
from sage_lattice_neighbors.kernels.symmetry.backtrack cimport STOP, give_up, scattered
from sage_lattice_neighbors.kernels.symmetry.points cimport FEWEST_NARROWED, PRIME, QUICK, THOROUGH
from sage_lattice_neighbors.kernels.words.echelon cimport combine_rows
from sage_lattice_neighbors.kernels.words.machine cimport next_random, residue, wide_dot

cdef uint32_t PRIME_INVERSE = pow(<object>PRIME, -1, 1 << 32)
cdef int SAMPLES = 48


cdef inline double first_allowance(Points points) noexcept nogil:
    return 1e7 + 10.0 * points.n * points.all_count


cdef inline void swap(int* a, int* b) noexcept nogil:
    a[0], b[0] = b[0], a[0]


cdef class Isometries(Backtrack):
    """The search for isometries from ``source`` to ``target``, which gives up after ``budget`` word operations."""

    def __init__(self, Points source, Points target, double budget):
        cdef int n = source.echelon.columns
        cdef size_t size = n * padded(n)
        self.n, self.source, self.target, self.budget = n, source, target, budget
        self.base = <uint32_t*>self.take((6 * size + n) * 4)
        self.inverse, self.rows = <int32_t*>self.base + size, self.base + 2 * size
        self.base_colours = self.base + 6 * size
        self.matrix, self.probes = <int64_t*>self.take(size * 8), <uint32_t*>self.take(4 * n * 4)
        self.form = <int128*>self.take(n * 24)
        self.names = Index()

    cdef int start(self, int effort) except -1 nogil:
        """Search the tree of the source."""
        if self.source.owner is None and self.source.gram[self.n * self.n - 1] >> 30:
            self.budget = min(self.budget, 3e8)  # products may vanish modulo 2^32, and the callers have another way
        self.allowance = INFINITY if effort == THOROUGH else first_allowance(self.source) * (1 + effort)
        self.source.restart(effort)
        self.names.clear(0)
        self.begin(self.source)
        return self.explore(0)

    cdef int find_group(self) except -1 nogil:
        """Add to ``generators``, and settle the best nodes."""
        cdef int earlier = self.generator_count, effort = QUICK
        self.wants_group = True
        while self.start(effort) == STOP:
            self.generator_count, effort = earlier, effort + 1 if self.source.all_count > FEWEST_NARROWED else THOROUGH
        return 0

    cdef int search_target(self) except -1 nogil:
        """Look for the source's best leaf in the tree of the target. Returns whether that came to an end."""
        self.wants_group, self.astray = False, 0
        self.target.restart(self.source.effort)
        with gil:
            self.refinement, self.target.followed = self.target, self.source.followed
        self.target.chosen_depth = self.target.deepest
        self.target.enter(0)
        self.target.refine(0)
        return self.target.trace() != self.nodes[0].trace or self.explore(0) != STOP or self.is_found

    cdef find_isometry(self):
        """Return an isometry, or ``None``. After many dead ends, the search goes on with the groups of both sides."""
        cdef Isometries mirror = type(self)(self.target, self.target, self.budget)
        cdef int effort
        with nogil:
            for effort in range(QUICK, THOROUGH + 1, 2):
                self.start(effort)
                self.allowance = first_allowance(self.source)
                if self.search_target():
                    break
            else:
                mirror.find_group()  # first, since the two sets of points now share their choice of cells
                self.find_group()
        if self.wants_group:
            if self.order() != mirror.order():
                return None
            self.permutations, self.permutation_count = mirror.permutations, mirror.permutation_count
            self.allowance = INFINITY
            with nogil:
                self.search_target()
        return np.array(<int64_t[:self.n, :self.n]>self.matrix) if self.is_found else None

    cdef int prepare(self, int depth, int* cell, int size) except -1 nogil:
        """At a large root, start with two points of one trace. They likely lie in one orbit, and in a long one."""
        cdef int first, turn
        if depth or not self.wants_group or size < SAMPLES * SAMPLES:
            return Backtrack.prepare(self, depth, cell, size)
        for turn in range(SAMPLES):
            self.source.pin(0, cell[scattered(turn, size)])
            first = self.known.add(<uint64_t>self.source.trace())
            self.source.enter(0)
            if first < turn:
                swap(cell + scattered(0, size), cell + scattered(first, size))
                swap(cell + scattered(1, size), cell + scattered(turn, size))
                break
        self.source.chosen_depth = 0
        return Backtrack.prepare(self, depth, cell, size)

    cdef int keep_leaf(self, int depth) except -1 nogil:
        """Choose the base."""
        cdef int n = self.n, i, rank = 0
        cdef Py_ssize_t k, s, stride = padded(n)
        if self.wants_group and not depth:
            return 0
        self.source.echelon.clear(PRIME)
        for k in range(self.source.count):
            s = scattered(k, self.source.count)
            if self.source.insert(s):
                self.base_colours[rank] = self.source.colours[s]
                for i in range(n):
                    self.base[rank * stride + i] = self.source.columns[i * self.source.width + s]
                rank += 1
                if rank == n:
                    break
        else:
            give_up()
        self.source.echelon.clear_above_pivots()
        for i in range(n):
            memcpy(self.inverse + self.source.echelon.pivots[i] * stride, self.source.echelon.row(i) + stride,
                   stride * 4)
        Backtrack.keep_leaf(self, depth)
        return depth if self.wants_group else STOP

    cdef int meet_leaf(self, int depth) except -1 nogil:
        self.refinement.work += 3.0 * self.n * self.n * self.n
        if not (self.solve() and self.is_isometry()):
            self.allowance -= 2.5 * self.source.all_count
            return depth
        if not self.wants_group:
            self.is_found = True
            return STOP
        cdef int fork = self.keep_permutation(self.permute(self.blank_permutation()), depth)
        if fork < depth:
            self.keep_matrix()
        return fork

    cdef bint solve(self) noexcept nogil:
        """Find the integral ``matrix`` that takes the base to the present leaf, by three steps of Dixon's lifting."""
        cdef int n = self.n, i, j
        cdef Py_ssize_t s, stride = padded(n), size = n * stride
        cdef uint32_t* rest = self.rows
        cdef int32_t* residues = <int32_t*>rest + size
        cdef int32_t* digits = residues + size
        cdef uint32_t* images = rest + 3 * size
        cdef uint32_t errors = 1
        cdef int64_t scale = 1
        for i in range(n):
            s = self.refinement.palette.find(self.base_colours[i])  # at a leaf it numbers the colours as the points
            if s < 0:
                return False
            for j in range(n):
                rest[i * stride + j] = self.refinement.columns[j * self.refinement.width + s]
        memset(self.matrix, 0, n * n * 8)
        while errors and scale <= PRIME * PRIME:  # an isometry of reduced bases has far smaller entries
            for s in range(size):
                residues[s] = residue(<int32_t>rest[s], PRIME)
            for i in range(n):
                combine_rows(digits + i * stride, self.inverse + i * stride, residues, n, stride, stride, PRIME)
                for j in range(n):
                    digits[i * stride + j] -= PRIME * (digits[i * stride + j] > PRIME // 2)
                    self.matrix[i * n + j] += scale * digits[i * stride + j]
            multiply(images, self.base, <uint32_t*>digits, n, n, stride, stride)
            errors, scale = 0, scale * PRIME
            for s in range(size):
                rest[s] = (rest[s] - images[s]) * PRIME_INVERSE
                errors |= rest[s]
        return not errors

    cdef int is_isometry(self) except -1 nogil:
        """Whether the ``matrix`` keeps the form and the Weyl vector, exactly."""
        cdef int n = self.n, i, j, k
        cdef int64_t* matrix = self.matrix
        cdef const int64_t* gram = (<Points>self.refinement).gram
        cdef const int64_t* rho = (<Points>self.refinement).rho
        cdef int64_t* form = <int64_t*>(self.form + n)
        if self.source.owner is not None:
            self.refinement.work += 1e6
            with gil:
                return self.source.owner.is_taken_to((<Points>self.refinement).owner, np.array(<int64_t[:n, :n]>matrix))
        for i in range(n):
            memset(self.form, 0, n * 16)
            for k in range(n):
                for j in range(n if matrix[i * n + k] else 0):
                    self.form[j] += <int128>matrix[i * n + k] * gram[k * n + j]
            for j in range(n):
                form[j] = <int64_t>self.form[j]
                if self.form[j] != form[j]:  # a product of two basis vectors is smaller
                    return False
            for k in range(i + 1):
                if wide_dot(form, matrix + k * n, n, 1) != self.source.gram[i * n + k]:
                    return False
            if wide_dot(self.source.rho, matrix + i, n, n) != rho[i]:
                return False
        return True

    cdef int evaluate(self, const uint32_t* probes) except -1 nogil:
        """Let the ``keys`` be the values of two linear forms on the given points, and then on their negatives."""
        cdef Py_ssize_t s, half = self.source.half, width = padded(half)
        self.keys = <uint64_t*>self.resize(self.keys, 3 * width * 8)
        cdef uint32_t* values = <uint32_t*>(self.keys + 2 * width)
        multiply(values, probes, self.source.given, 2, self.n, self.n, width)
        for s in range(half):
            self.keys[s] = <uint64_t>values[s] << 32 | values[width + s]
            self.keys[half + s] = <uint64_t>-values[s] << 32 | <uint32_t>-values[width + s]
        return 0

    cdef int* permute(self, int* images) except NULL nogil:
        """Write the number of the image of each point under the ``matrix``."""
        cdef int n = self.n, i, j
        cdef Py_ssize_t s, count = self.source.all_count, half = self.source.half
        cdef uint64_t state = 0
        while self.names.count < count:  # until the two forms separate the points
            for i in range(2 * n):
                self.probes[i] = <uint32_t>next_random(&state)
            self.evaluate(self.probes)
            self.names.clear(count)
            for s in range(count):
                self.names.expect(self.keys + s, count - s)
                self.names.add(self.keys[s])
        memset(self.probes + 2 * n, 0, 2 * n * 4)
        for i in range(2 * n):
            for j in range(n):
                self.probes[2 * n + i] += <uint32_t>self.matrix[i % n * n + j] * self.probes[i // n * n + j]
        self.evaluate(self.probes + 2 * n)
        for s in range(half):
            self.names.expect(self.keys + s, half - s)
            images[s] = self.names.find(self.keys[s])
            if images[s] < 0:
                with gil:
                    raise ArithmeticError("an automorphism does not permute the frame; this is a bug")
        for s in range(count - half):
            images[half + s] = images[s] + (half if images[s] < half else -half)
        return images

    cdef int keep_matrix(self) except -1 nogil:
        cdef size_t size = self.n * self.n
        self.generators = <int64_t*>self.resize(self.generators, ((self.generator_count | 15) + 1) * size * 8)
        memcpy(self.generators + self.generator_count * size, self.matrix, size * 8)
        self.generator_count += 1
        return 0

    cdef matrices(self):
        """The generators."""
        if not self.generator_count:
            return np.empty((0, self.n, self.n), np.int32)
        return np.array(<int64_t[:self.generator_count, :self.n, :self.n]>self.generators, np.int32)
