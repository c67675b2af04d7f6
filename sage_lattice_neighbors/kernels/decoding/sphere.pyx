r"""
The sphere decoder, for any lattice. Its coordinates are those on the basis.

The search of ``lanes.h`` runs in floats, with a margin that covers their error. A target whose two nearest points lie
within that margin goes to the walk in doubles. If that cannot tell them apart either, the target is unsure.
"""

from libc.math cimport INFINITY, exp, fabs, lgamma, log, pi, sqrt
from libc.stdint cimport uint64_t
from libc.string cimport memcpy

from sage_lattice_neighbors.kernels.decoding.decoder cimport TILE, Decoder, Tile, doubt_at
from sage_lattice_neighbors.kernels.vectors.enumeration cimport Tree, Walk
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport nearest

cdef extern from "decoding/lanes.h" nogil:
    enum:
        ROW
        LARGEST_LANE_RANK

    ctypedef struct Block:
        int n, eager
        const double* mu
        const double* height
        double* rest
        float* short_mu
        float* short_height
        double margin, widest_margin, guess, growth
        float** levels
        float* bound
        float* best
        float* second
        int (*check)() except -1 nogil
        uint64_t patience

    int centre_row(int n, int eager)
    void measure_lanes(int bits, const Block*, const double*, double*, int, float*, double*)
    int search_lanes(int bits, Block*, int, const float*, const double*, const double*, double*) except -1


cdef class Sphere(Decoder):
    """
    The decoder for these Gram-Schmidt coefficients and norms; the largest norm is about 1.

    If it ``is_impatient``, a long search leaves a target unsure where the caller can decide that otherwise.
    """

    cdef Block block
    cdef Walk walk
    cdef bint uses_lanes, is_impatient
    cdef object arrays
    cdef float* offset
    cdef double* centre
    cdef double* step
    cdef double longest_dual, least_height
    cdef double best, second, slack  # of the walk in doubles

    def __init__(self, const double[:, ::1] mu, const double[::1] height, bint is_impatient):
        cdef int n = height.shape[0], i
        self.width, self.arrays, self.walk, self.is_impatient = n, (mu, height), Walk(n), is_impatient
        self.block.n, self.block.mu, self.block.height, self.block.check = n, &mu[0, 0], &height[0], check_interrupt
        self.block.rest, self.offset = <double*>self.take_aligned(32 * n * 8), <float*>self.take_aligned(n * TILE * 4)
        self.centre, self.step = <double*>self.take(n * 8), <double*>self.take(n * 8)
        self.walk.load(&mu[0, 0], &height[0])
        self.walk.tree.centre, self.walk.tree.visit, self.walk.tree.context = self.centre, meet_point, <void*>self
        self.error = 8 * self.walk.error
        cdef double least = INFINITY, total = 0, volume = 0
        for i in range(n):
            least, total, volume = min(least, height[i]), total + height[i], volume + log(height[i]) / 2
        self.block.margin, self.least_height = self.float_margin(), least
        self.uses_lanes = n <= LARGEST_LANE_RANK and 1e-20 < least and self.block.margin * total < least / 2
        if self.uses_lanes:
            self.choose_radius(volume)
            # A target's margin is at least block.margin times Babai's squared distance d, and its search ends at
            # d + margin. So no coordinate of a step passes 2 sqrt((d + margin) longest_dual), which must fit a byte.
            self.block.widest_margin = 0.98 * 127 * 127 / 4 / self.longest_dual / (1 + 1 / self.block.margin)
            self.lay_out()

    cdef void choose_radius(self, double log_volume) noexcept:
        """The ball with the volume of a cell holds about half of the targets. The constants are tuned."""
        cdef int n = self.width, k
        cdef double radius = exp(2 * (log_volume + lgamma(0.5 * n + 1)) / n) / pi, log_nodes = 0
        for k in range(1, n):
            log_nodes += log(pi * radius / self.block.height[n - k]) / 2
            self.block.eager |= log_nodes - lgamma(0.5 * k + 1) > log(300)
        self.block.guess = radius * (1 + (2 if self.block.eager else 0.7) / n)
        self.block.growth = 1 + 2.0 / n

    cdef double float_margin(self) noexcept:
        """
        Twice the error of a distance in floats, relative to Babai's.

        A step from Babai's point at distance d is at most 2 d long. The terms of a centre, and their partial sums, are
        linear forms in the step. So the lengths of those forms bound each rounding error.
        """
        cdef int n = self.width, i, j, k
        cdef const double* mu = self.block.mu
        cdef double* duals = self.walk.tree.work  # row j is the form that gives coordinate j
        cdef double* partial = self.centre
        cdef double* lengths = self.step
        cdef double errors, spread = 0
        for j in range(n - 1, -1, -1):
            errors = 0
            for k in range(n):
                partial[k] = 0
            for i in range(n - 1, j, -1):
                for k in range(i, n):
                    partial[k] += mu[i * n + j] * duals[i * n + k]
                errors += self.length_of_form(partial) + 2 * fabs(mu[i * n + j]) * lengths[i]
            for k in range(n):
                duals[j * n + k] = (k == j) - partial[k]
            lengths[j] = self.length_of_form(duals + j * n)
            self.longest_dual = max(self.longest_dual, lengths[j] * lengths[j])
            spread += 4 * self.block.height[j] * errors * errors
        return 2.2 * 2.0 ** -24 * (2 * (n + 3 + sqrt(spread)) + n + 6)

    cdef double length_of_form(self, const double* form) noexcept:
        cdef double total = 0
        cdef int k
        for k in range(self.width):
            total += form[k] * form[k] / self.block.height[k]
        return sqrt(total)

    cdef int lay_out(self) except -1:
        cdef int n = self.width, i, j, centres = centre_row(n, self.block.eager)
        self.block.short_mu, self.block.short_height = <float*>self.take(n * n * 4), <float*>self.take(n * 4)
        for i in range(n):
            self.block.short_height[i] = self.block.height[i]
            for j in range(i):
                self.block.short_mu[i * n + j] = self.block.mu[i * n + j]
        self.block.levels[0] = <float*>self.take_aligned((n + 1) * (2 * centres + n) * ROW * 2)
        for i in range(n):
            self.block.levels[i + 1] = self.block.levels[i] + (centres + i) * ROW
        return 0

    cdef int decode(self, const Tile* tile) except -1 nogil:
        cdef double babai[TILE]
        cdef double cap[TILE]
        cdef double margin[TILE]
        cdef double doubt[TILE]
        cdef bint walks[TILE]
        cdef bint gave_up, certify = tile.certify, measured = tile.measure
        cdef int t, count = tile.count
        cdef const double* u = tile.targets
        cdef const double* noise = tile.noise
        cdef const double* limit = tile.limit
        cdef double* x = tile.closest
        cdef double* distance = tile.distance
        cdef Block* block = &self.block
        cdef bint gives_up = self.is_impatient and certify
        block.patience, self.walk.tree.patience = gives_up << 14, gives_up << 4
        measure_lanes(tile.bits, block, u, x, True, self.offset, babai)
        for t in range(count):
            doubt[t] = doubt_at(babai[t], 0, noise[t])
            margin[t] = block.margin * babai[t] + doubt[t] + 1e-30
            # A margin that swamps the summand would let very many points in.
            walks[t] = not self.uses_lanes or margin[t] > self.least_height
            cap[t] = -1 if walks[t] else min(babai[t], limit[t]) + margin[t]
        if self.uses_lanes:
            search_lanes(tile.bits, block, count, self.offset, cap, margin, x)
            for t in range(count):
                measured |= cap[t] * self.longest_dual > 15  # a coordinate of the step may reach 8
                distance[t] = <double>block.bound[t] - block.best[t]
            if measured:
                measure_lanes(tile.bits, block, u, x, False, self.offset, distance)
            for t in range(count):
                if block.best[t] < 0:
                    distance[t] = INFINITY
                elif block.best[t] == INFINITY:  # abandoned; a distance of zero makes the doubt prevail over any coset
                    distance[t], tile.unsure[t] = 0, 1
                # A point that the bits of a path could not describe shows as a wrong distance.
                elif (certify and block.best[t] - block.second[t] <= margin[t]
                      or fabs(<double>block.bound[t] - block.best[t] - distance[t]) > 0.5 * margin[t]):
                    walks[t] = True
        for t in range(count):
            if walks[t]:
                gave_up = self.walk_one(u + t, x + t, doubt[t], cap[t] if cap[t] > 0 else INFINITY, certify)
                distance[t] = 0 if gave_up else self.best
                if gave_up or certify and self.second <= self.best + self.slack:
                    tile.unsure[t] = 1
        return 0

    cdef int walk_one(self, const double* u, double* x, double doubt, double cap, bint certify) except -1 nogil:
        """Decode one target in doubles. Returns whether the walk has run out of patience."""
        cdef int n = self.width, i, k, gave_up
        cdef double babai = 0
        for k in range(n - 1, -1, -1):
            self.centre[k] = 0
            for i in range(n - 1, k, -1):
                self.centre[k] += self.block.mu[i * n + k] * (u[i * TILE] - x[i * TILE])
            x[k * TILE] = nearest(u[k * TILE] + self.centre[k])
            self.centre[k] += u[k * TILE] - x[k * TILE]
            babai += self.centre[k] * self.centre[k] * self.block.height[k]
            self.step[k] = 0
        self.slack = self.error * babai + doubt if certify and self.walk.error < 1e-3 else 1e-14 * babai
        self.best = self.second = INFINITY
        self.walk.tree.bound = cap
        gave_up = self.walk.run()
        if self.walk.error >= 1e-3:
            self.slack = INFINITY
        for k in range(n):
            x[k * TILE] += self.step[k]
        return gave_up

    cdef int meet(self, double norm) except -1 nogil:
        self.second = min(self.second, max(norm, self.best))
        if norm < self.best:
            self.best = norm
            memcpy(self.step, self.walk.tree.x, self.width * 8)
        self.walk.tree.bound = self.best + self.slack
        if self.second <= self.best + self.slack:  # one tie says enough, and there may be very many
            self.walk.tree.bound = self.second = self.best - self.slack
        return 0


cdef int meet_point(Tree* tree, double norm) except -1 nogil:
    return (<Sphere>tree.context).meet(norm)
