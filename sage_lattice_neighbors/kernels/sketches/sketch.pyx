r"""
The fingerprint of a sketch, eight lattices at a time.

A lattice is determined by its roots, its projection orthogonal to them, and the glue between the two. A *sketch* holds
these in rows of 32-bit words. Whether a lattice has a sketch, and whether its colours suffice, depends only on its
class. Without a sketch, its whole frame is coloured; a small regular one is lifted to a frame, and both count.

The last bit of a fingerprint says that it is *weak*: what was coloured is a regular structure, or leaves out a part of
the lattice. Those are the fingerprints that a search suspects first of hiding a second class.
"""

import numpy as np

from libc.stdint cimport uint32_t
from libc.string cimport memcpy

from sage_lattice_neighbors.kernels.frames.frame cimport Frame
from sage_lattice_neighbors.kernels.sketches.projection cimport DONE, MOST_PASSES, OUTGROWN, SIDE, load_ball
from sage_lattice_neighbors.kernels.vectors.reduction cimport Basis
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport mix, overflow


cdef extern from "sketches/octet.h" nogil:
    int bits_in_use()
    bint reduce_octet(Octet* octet)

VECTOR_BITS = bits_in_use()

cdef int ATTEMPTS = 6
cdef int MOST_LIFTED = 256  # members; a larger sketch says enough by itself
cdef int REGULAR = 64  # vectors of a frame for each colour
cdef int MOST_TESTED = 8192  # a larger frame is not called weak, since its tests would take a second each


cdef class Sketcher(Arena):
    r"""
    A workspace for fingerprints, with the arguments of ``Frame``. Sketches need a rank up to 32, and the level.
    """

    def __cinit__(self, int n, int64_t level, int64_t first_bound, Py_ssize_t quota, bint is_sketched):
        if is_sketched and (n > SIDE or level <= 0):
            raise ValueError(f"a sketch needs a level, and a rank of at most {<int>SIDE}")
        self.n, self.is_sketched, self.members, self.colouring = n, is_sketched, Members(), Colouring(n)
        self.projections = [Projection(n, level, first_bound, quota) for _ in range(LANES)]
        for lane in range(LANES):
            self.lanes[lane] = <void*>self.projections[lane]
        self.grams = <int64_t*>self.take(<size_t>LANES * n * n * 8)
        self.lattices = <Octet*>self.members.take_unset(2 * sizeof(Octet))
        self.lattices.n, self.projected = n, self.lattices + 1

    cdef int add(self, const int64_t* gram) except -1 nogil:
        """Take a Gram matrix on any basis. Its results are written by the time of ``finish``."""
        memcpy(self.grams + self.waiting * self.n * self.n, gram, self.n * self.n * 8)
        self.waiting += 1
        return self.finish() if self.waiting == LANES else 0

    cdef int finish(self) except -1 nogil:
        """Write the results for the lattices that wait. Numbers that outgrow their words may fit on another basis."""
        cdef int n = self.n, attempt = 0, lane
        if not self.waiting:
            return 0
        self.lattices.passes = self.projected.passes = 0 if self.lifts else MOST_PASSES
        while not (self.sketch_all() if self.is_sketched else self.frame_all()):
            if attempt == ATTEMPTS:
                overflow()
            for lane in range(self.waiting):
                reduce_anew((<Projection>self.lanes[lane]).basis, self.grams + lane * n * n, attempt)
            attempt += 1
        self.has_moved = attempt > 0
        self.fingerprints += self.waiting
        if self.minima:
            self.minima += self.waiting
        self.waiting = 0
        return check_interrupt()

    cdef bint sketch_all(self) except -1 nogil:
        """One attempt at that. Returns whether the words were long enough."""
        cdef int lane
        cdef int outcomes[LANES]
        if not self.reduce_lattices():
            return False
        for lane in range(self.waiting):
            load_ball(self.members.ball, self.lattices, lane, self.n)
            outcomes[lane] = (<Projection>self.lanes[lane]).project(self.members.ball, self.lifts)
            if outcomes[lane] == OUTGROWN:
                return False
        if not self.reduce_projections(outcomes):
            return False
        for lane in range(self.waiting):
            if outcomes[lane] == DONE:
                outcomes[lane] = self.members.gather(<Projection>self.lanes[lane], self.lattices, self.projected, lane)
            if outcomes[lane] == OUTGROWN:
                return False
            self.colour(<Projection>self.lanes[lane], lane, outcomes[lane] == DONE)
        return True

    cdef bint frame_all(self) except -1 nogil:
        """The same for whole frames, which raise an error where words are short."""
        cdef int lane
        cdef void* frame
        for lane in range(self.waiting):
            frame = self.lanes[lane]
            (<Frame>frame).basis.load(self.grams + lane * self.n * self.n)
            if not self.lifts:
                (<Frame>frame).basis.reduce(0, 0, False)
            memcpy((<Frame>frame).gram, (<Frame>frame).basis.gram, self.n * self.n * 8)
            (<Frame>frame).build((<Frame>frame).gram)
            self.colouring.load_frame(<Frame>frame)
            self.fingerprints[lane] = self.colouring.fingerprint
            if self.minima:
                self.minima[lane] = (<Frame>frame).found.least_norm()
        return True

    cdef bint reduce_lattices(self) noexcept nogil:
        """Spare lanes repeat the first."""
        cdef int n = self.n, lane, i, j
        cdef const int64_t* gram
        for lane in range(LANES):
            gram = self.grams + (lane if lane < self.waiting else 0) * n * n
            for i in range(n):
                for j in range(i + 1):
                    self.lattices.gram[i * n + j][lane] = gram[i * n + j]
        return reduce_octet(self.lattices)

    cdef bint reduce_projections(self, const int* outcomes) noexcept nogil:
        """Long orthogonal vectors bring them to one rank. A lattice without roots is its own projection."""
        cdef int n = 1, lane, i, j
        cdef int dimensions[LANES]
        cdef const uint32_t* products
        for lane in range(LANES):
            dimensions[lane] = (<Projection>self.lanes[lane]).dimension % self.n
            if lane >= self.waiting or outcomes[lane] != DONE:
                dimensions[lane] = 0
            n = max(n, dimensions[lane])
        for lane in range(LANES):
            products = (<Projection>self.lanes[lane]).products
            for i in range(dimensions[lane]):
                for j in range(i + 1):
                    self.projected.gram[i * n + j][lane] = <int>products[i * SIDE + j]
            for i in range(dimensions[lane], n):
                for j in range(i + 1):
                    self.projected.gram[i * n + j][lane] = (i == j) << 30
        self.projected.n = n
        return reduce_octet(self.projected)

    cdef int colour(self, Projection lattice, int lane, bint has_sketch) except -1 nogil:
        """Write the results of a lane. A sketch with few colours is a regular structure, which others may share."""
        cdef uint64_t fingerprint = 0
        cdef bint is_open = True, is_weak = False
        if has_sketch:
            self.colouring.load_words(self.members.form, self.members.rows, self.members.labels, self.members.count,
                                      SIDE)
            fingerprint, is_weak = self.colouring.fingerprint, not self.members.spans
            is_open = self.members.count <= MOST_LIFTED and self.colouring.is_coarse(16)
            if is_open or self.lifts:
                self.members.lift(lattice)
        else:
            lattice.build(lattice.gram)
        if is_open:
            self.colouring.load_frame(lattice)
            fingerprint = mix(fingerprint) + self.colouring.fingerprint
        is_weak = (is_weak or self.colouring.is_coarse(REGULAR)) and self.colouring.count <= MOST_TESTED
        self.fingerprints[lane] = fingerprint << 1 | is_weak
        if self.minima:
            self.minima[lane] = self.members.minimum if has_sketch else lattice.found.least_norm()
        return 0


cdef int reduce_anew(Basis basis, int64_t* gram, int turns) except -1 nogil:
    cdef int _turn
    basis.load(gram)
    for _turn in range(turns):
        basis.move(basis.n - 1, 0)
    basis.reduce_well()
    memcpy(gram, basis.gram, basis.n * basis.n * 8)
    return 0


def sketches(const int64_t[:, :, ::1] grams, int64_t level, int64_t first_bound, Py_ssize_t quota,
             bint is_sketched=True):
    r"""
    Return the fingerprint of the sketch of each Gram matrix, or else of its whole frame, and its minimum.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.sketches.sketch import sketches
        sage: fingerprints, minima = sketches(np.array([[[3, 1], [1, 4]], [[3, 4], [4, 9]]], np.int64), 11, 1, 1)
        sage: len(set(fingerprints.tolist())), minima.tolist()
        (1, [3, 3])
    """
    cdef Py_ssize_t s
    cdef Sketcher sketcher = Sketcher(grams.shape[1], level, first_bound, quota, is_sketched)
    cdef uint64_t[::1] found = np.empty(grams.shape[0], np.uint64)
    cdef int64_t[::1] minima = np.empty(grams.shape[0], np.int64)
    with nogil:
        sketcher.fingerprints, sketcher.minima = &found[0], &minima[0]
        for s in range(grams.shape[0]):
            sketcher.add(&grams[s, 0, 0])
        sketcher.finish()
    return np.asarray(found), np.asarray(minima)
