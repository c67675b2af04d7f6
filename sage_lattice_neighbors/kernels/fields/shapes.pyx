r"""
Unitary groups and isometries: the backtrack search on the frame of a pair, with leaves that must commute with w.
"""

import numpy as np

from libc.stdint cimport int64_t, uint64_t

from sage_lattice_neighbors.kernels.fields.frames cimport UnitaryColouring, UnitaryFrame
from sage_lattice_neighbors.kernels.symmetry.isometries cimport Isometries
from sage_lattice_neighbors.kernels.symmetry.points cimport Points
from sage_lattice_neighbors.kernels.words.machine cimport wide_dot

from sage_lattice_neighbors.kernels.symmetry.backtrack import SearchTooLong

cdef double BUDGET = 3e11  # word operations: some minutes
cdef double SHORT_BUDGET = 3e8  # for a frame that was cut, before the whole one is built


cdef class UnitaryIsometries(Isometries):
    cdef int is_isometry(self) except -1 nogil:
        cdef int n = self.n, i, j
        cdef const int64_t* source = self.source.gram + n * n
        cdef const int64_t* target = (<Points>self.refinement).gram + n * n
        if not Isometries.is_isometry(self):
            return False
        for i in range(n):
            for j in range(n):
                if wide_dot(source + i * n, self.matrix + j, n, n) != wide_dot(self.matrix + i * n, target + j, n, n):
                    return False
        return True


cdef class UnitaryShape:
    r"""
    The coloured frame of a reduced pair.

    Shapes are comparable only if their other arguments agree: ``first_bound`` and ``quota`` are those of ``Frame``, and
    the fingerprint sees no vector past ``last_bound``, unless that is 0. A field ``has_norms`` if the trace of
    `h(v, v)` does not determine it.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.fields.shapes import UnitaryShape
        sage: UnitaryShape(np.array([[2, 1], [1, 2], [0, 1], [-1, 1]], np.int64), 0, 1, 0).group()[0]
        6
    """

    cdef const int64_t[:, ::1] pair
    cdef UnitaryFrame frame
    cdef UnitaryColouring colouring
    cdef bint has_norms

    def __init__(self, const int64_t[:, ::1] pair, int64_t first_bound, Py_ssize_t quota, int64_t last_bound,
                 bint has_norms=False):
        cdef int n = pair.shape[1]
        self.has_norms = has_norms
        self.pair, self.frame, self.colouring = pair, UnitaryFrame(n, 0, first_bound, quota), UnitaryColouring(n)
        with nogil:
            self.frame.build_up_to(&pair[0, 0], last_bound)
            self.colouring.load_pair(self.frame, &pair[n, 0], has_norms)

    cdef UnitaryShape whole(self):
        return UnitaryShape(self.pair, self.frame.first_bound, self.frame.quota, 0, self.has_norms)

    cdef Points points(self):
        cdef Points points = Points(self.frame.n)
        points.load(self.colouring, &self.pair[0, 0], True)
        return points

    cdef double budget(self):
        return SHORT_BUDGET if self.frame.is_cut else BUDGET

    def invariants(self):
        r"""
        Return the fingerprint, a 64-bit integer that isometric lattices share, and the minimum of the trace form.

        EXAMPLES::

            sage: import numpy as np
            sage: from sage_lattice_neighbors.kernels.fields.shapes import UnitaryShape
            sage: UnitaryShape(np.array([[2, 1], [1, 2], [0, 1], [-1, 1]], np.int64), 0, 1, 0).invariants()[1]
            2
        """
        return self.colouring.fingerprint, self.frame.found.least_norm()

    def group(self):
        r"""
        Return the order of the unitary group, and generators.

        EXAMPLES::

            sage: import numpy as np
            sage: from sage_lattice_neighbors.kernels.fields.shapes import UnitaryShape
            sage: UnitaryShape(np.array([[1, 0], [0, 1], [0, 1], [-1, 0]], np.int64), 0, 1, 0).group()[0]
            4
        """
        cdef Points points = self.points()
        cdef Isometries search = UnitaryIsometries(points, points, self.budget())
        try:
            with nogil:
                search.find_group()
        except SearchTooLong:
            if not self.frame.is_cut:
                raise
            return self.whole().group()
        return search.order(), search.matrices().astype(np.int64)

    def isometry(self, UnitaryShape other):
        r"""
        Return the images of this lattice's basis under an isometry onto the other, or ``None``.

        The two trace forms must have the same determinant.

        EXAMPLES::

            sage: import numpy as np
            sage: from sage_lattice_neighbors.kernels.fields.shapes import UnitaryShape
            sage: first, second = (np.array([[1, 0], [0, 1], [0, s], [-s, 0]], np.int64) for s in (1, -1))
            sage: matrix(UnitaryShape(first, 0, 1, 0).isometry(UnitaryShape(second, 0, 1, 0)).tolist()).det()
            -1
        """
        if (self.colouring.fingerprint, self.colouring.count) != (other.colouring.fingerprint, other.colouring.count):
            return None
        try:
            return UnitaryIsometries(self.points(), other.points(), self.budget()).find_isometry()
        except SearchTooLong:
            if not self.frame.is_cut:
                raise
            return self.whole().isometry(other.whole())


def frame_fingerprints(const int64_t[:, :, ::1] pairs, int64_t first_bound, Py_ssize_t quota, int64_t last_bound,
                       bint has_norms):
    """Return the fingerprints and the minima that ``UnitaryShape`` gives for some reduced pairs."""
    cdef int n = pairs.shape[2]
    cdef Py_ssize_t s
    cdef UnitaryFrame frame = UnitaryFrame(n, 0, first_bound, quota)
    cdef UnitaryColouring colouring = UnitaryColouring(n)
    cdef uint64_t[::1] found = np.empty(pairs.shape[0], np.uint64)
    cdef int64_t[::1] minima = np.empty(pairs.shape[0], np.int64)
    with nogil:
        for s in range(pairs.shape[0]):
            frame.build_up_to(&pairs[s, 0, 0], last_bound)
            colouring.load_pair(frame, &pairs[s, n, 0], has_norms)
            found[s], minima[s] = colouring.fingerprint, frame.found.least_norm()
    return np.asarray(found), np.asarray(minima)
