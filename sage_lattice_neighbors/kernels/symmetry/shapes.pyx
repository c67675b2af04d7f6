r"""
A reduced lattice with its coloured frame, ready to give its fingerprint, its group and isometries to others.
"""

from math import prod

import numpy as np

from libc.stdint cimport int64_t, uint32_t, uint64_t

from sage_lattice_neighbors.kernels.frames.colours cimport Colouring, padded
from sage_lattice_neighbors.kernels.frames.frame cimport Frame
from sage_lattice_neighbors.kernels.frames.roots cimport Chamber, Component, weyl_degree
from sage_lattice_neighbors.kernels.sketches.projection cimport LANES
from sage_lattice_neighbors.kernels.sketches.sketch cimport Sketcher
from sage_lattice_neighbors.kernels.symmetry.isometries cimport Isometries
from sage_lattice_neighbors.kernels.symmetry.points cimport Points

DEFAULT_BUDGET = 3e11  # word operations: some minutes


cdef int add_group(Isometries search, Chamber chamber, int reflections, int64_t* factors) except -1 nogil:
    """Add so many simple reflections, and the stabiliser of the chamber. The whole group's order has n factors."""
    cdef int n = search.n, a, i, j = 0
    cdef const Component* part
    for a in range(reflections):
        for i in range(n * n):
            search.matrix[i] = (i // n == i % n) - chamber.coroots[a * n + i // n] * chamber.simple[a * n + i % n]
        search.keep_matrix()
    search.find_group()
    for i in range(search.best_depth):
        if search.nodes[i].orbit_length > 1:  # such a point is independent of those before it
            factors[j] = search.nodes[i].orbit_length
            j += 1
    for a in range(chamber.parts):  # the order of a Weyl group is the product of its degrees
        part = chamber.components + a
        for i in range(part.rank):
            factors[part.first + i] *= weyl_degree(part.rank, part.index, i)
    return 0


cdef class Shape:
    r"""
    The coloured frame of a reduced Gram matrix.

    INPUT:

    - ``level``, ``first_bound``, ``quota`` -- as for ``Frame``; shapes are comparable only if the last two agree
    - ``patience`` -- if positive, a walk of more than `2^{14}` times so many nodes raises ``OverflowError``
    - ``vectors``, ``labels`` -- an invariant spanning set and an invariant integer for each vector, to be used
      instead of the frame; ``gram`` may then be any invariant form
    - ``owner`` -- with ``vectors``: it says whether they are given ``up_to_sign``, and has the exact test
      ``is_taken_to(other, matrix)`` and the bilinear form ``guide`` that colours the search, modulo its ``modulus``
    """

    cdef Frame frame
    cdef Colouring colouring
    cdef const int64_t[:, ::1] gram
    cdef object owner

    def __init__(self, const int64_t[:, ::1] gram, int64_t level=0, int64_t first_bound=0, Py_ssize_t quota=1,
                 int patience=0, const int64_t[:, ::1] vectors=None, const int64_t[::1] labels=None, owner=None):
        self.gram, self.colouring, self.owner = gram, Colouring(gram.shape[0]), owner
        self.frame = Frame(gram.shape[0], level, first_bound, quota)
        self.frame.tree.patience = patience
        with nogil:
            if vectors is None:
                self.frame.build(&gram[0, 0])
                self.colouring.load_frame(self.frame)
            else:
                self.colouring.load(&gram[0, 0], &vectors[0, 0], &labels[0], vectors.shape[0], self.frame.chamber.rho)

    cdef Points points(self):
        cdef int n = self.frame.n
        cdef Points points = Points(n)
        points.owner, points.modulus = self.owner, self.owner.modulus if self.owner else 0
        points.load(self.colouring, &self.gram[0, 0], self.owner is None or self.owner.up_to_sign)
        if self.owner:
            np.asarray(<uint32_t[:n, :padded(n)]>points.guide)[:, :n] = self.owner.guide
        return points

    def __len__(self):
        return self.colouring.count

    @property
    def generates(self):
        """Whether the frame generates the lattice."""
        return self.frame.span.unit_pivots() == self.frame.n

    def fingerprint(self):
        """Return a 64-bit integer that isometric lattices share."""
        return self.colouring.fingerprint

    def group(self, double budget=DEFAULT_BUDGET):
        """Return the order of the automorphism group, and generators."""
        cdef Points points = self.points()
        cdef Isometries search = Isometries(points, points, budget)
        cdef int64_t[::1] factors = np.ones(search.n, np.int64)
        with nogil:
            add_group(search, self.frame.chamber, self.frame.chamber.rank, &factors[0])
        return prod(factors), search.matrices()

    def isometry(self, Shape other, double budget=DEFAULT_BUDGET):
        """Return ``A`` with ``A H A^T = G`` for this Gram matrix and the other's of its determinant, or ``None``."""
        if (self.colouring.fingerprint, self.colouring.count) != (other.colouring.fingerprint, other.colouring.count):
            return None
        return Isometries(self.points(), other.points(), budget).find_isometry()


def outer_groups(const int64_t[:, :, ::1] grams, int64_t level, int64_t first_bound, Py_ssize_t quota,
                 bint is_sketched=False):
    r"""
    Return for each reduced Gram matrix its fingerprint, its minimum, its group order, and few matrices that generate
    the group with the reflections in the shortest roots of norm at least 2.

    The next three arguments are those of ``Frame``. With ``is_sketched``, fingerprints and frames come from sketches.
    One workspace serves the batch without the GIL, since threads that trade it for every lattice wait on each other.
    """
    cdef int n = grams.shape[1]
    cdef Py_ssize_t s, t, count = grams.shape[0]
    cdef Sketcher sketcher = Sketcher(n, level, first_bound, quota, is_sketched)
    cdef Points points = Points(n)
    cdef Isometries search = Isometries(points, points, DEFAULT_BUDGET)
    factors = np.ones((count, n), np.int64)
    cdef int64_t[:, ::1] rows = factors
    cdef int64_t[::1] minima = np.empty(count, np.int64), ends = np.zeros(count + 1, np.int64)
    cdef uint64_t[::1] fingerprints = np.empty(count, np.uint64)
    sketcher.lifts, sketcher.fingerprints, sketcher.minima = True, &fingerprints[0], &minima[0]
    with nogil:
        for s in range(count):
            for t in range(s, min(s + LANES, count) if s % LANES == 0 else s):
                sketcher.add(&grams[t, 0, 0])
            sketcher.finish()
            if sketcher.has_moved:
                (<Frame>sketcher.lanes[s % LANES]).build(&grams[s, 0, 0])
            sketcher.colouring.load_frame(<Frame>sketcher.lanes[s % LANES])
            points.load(sketcher.colouring, &grams[s, 0, 0], True)
            # The conjugates of one reflection of norm 1 are the others.
            add_group(search, (<Frame>sketcher.lanes[s % LANES]).chamber, minima[s] == 1, &rows[s, 0])
            ends[s + 1] = search.generator_count
    matrices, orders = search.matrices(), list(map(prod, factors.tolist()))
    return [(fingerprints[s], minima[s], orders[s], matrices[ends[s]:ends[s + 1]]) for s in range(count)]
