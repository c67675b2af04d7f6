r"""
A reduced lattice with its coloured frame, ready to give its fingerprint, its group and isometries to others.
"""

from math import factorial, prod

import numpy as np

from libc.stdint cimport int64_t

from sage_lattice_neighbors.kernels.symmetry.backtrack cimport Backtrack
from sage_lattice_neighbors.kernels.frames.colours cimport Colouring
from sage_lattice_neighbors.kernels.frames.frame cimport Frame
from sage_lattice_neighbors.kernels.symmetry.points cimport Points

DEFAULT_BUDGET = 3e11  # word operations: some minutes


def weyl_order(int rank, int index):
    r"""
    Return the order of the Weyl group of type A, D or E with this rank and determinant.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.symmetry.shapes import weyl_order
        sage: weyl_order(8, 1)
        696729600
    """
    if index == rank + 1:
        return factorial(rank + 1)
    if index == 4:
        return factorial(rank) << (rank - 1)
    # The rank's factorial, times the index, times the coefficients of the highest root.
    return factorial(rank) * index * {6: 24, 7: 288, 8: 17280}[rank]


cdef class Shape:
    r"""
    The coloured frame of a reduced Gram matrix.

    INPUT:

    - ``level``, ``first_bound``, ``quota`` -- as for ``Frame``; shapes are comparable only if the last two agree
    - ``vectors``, ``labels`` -- an invariant generating set up to sign and an invariant integer for each vector, to
      be used instead of the frame; ``gram`` may then be any invariant form
    - ``residues``, ``modulus`` -- with ``vectors``: the true Gram matrix modulo a prime below `2^{31}`

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.symmetry.shapes import Shape
        sage: Shape(np.array([[2, 1], [1, 2]], dtype=np.int64)).group()[0]
        12
    """

    cdef Frame frame
    cdef Colouring colouring
    cdef const int64_t[:, ::1] gram
    cdef int64_t modulus

    def __init__(self, const int64_t[:, ::1] gram, int64_t level=0, int64_t first_bound=0, Py_ssize_t quota=1,
                 const int64_t[:, ::1] vectors=None, const int64_t[::1] labels=None, residues=None,
                 int64_t modulus=0):
        self.gram, self.colouring = gram, Colouring(gram.shape[0])
        self.frame = Frame(gram.shape[0], level, first_bound, quota)
        with nogil:
            if vectors is None:
                self.frame.build(&gram[0, 0])
                self.colouring.load_frame(self.frame)
            else:
                self.colouring.load(&gram[0, 0], &vectors[0, 0], &labels[0], vectors.shape[0], self.frame.chamber.rho)
        if modulus:
            self.gram, self.modulus = residues, modulus

    cdef Points points(self):
        cdef Points points = Points()
        points.load(self.colouring, &self.gram[0, 0], self.modulus)
        return points

    def fingerprint(self):
        r"""
        Return a 64-bit integer that isometric lattices share.

        EXAMPLES::

            sage: import numpy as np
            sage: from sage_lattice_neighbors.kernels.symmetry.shapes import Shape
            sage: len({Shape(np.array([[2, b], [b, 2]], dtype=np.int64)).fingerprint() for b in (-1, 1)})
            1
        """
        return self.colouring.fingerprint

    def minimum(self):
        r"""
        Return the least norm in the frame, which is the minimum of the lattice.

        EXAMPLES::

            sage: import numpy as np
            sage: from sage_lattice_neighbors.kernels.symmetry.shapes import Shape
            sage: Shape(np.array([[3, 1], [1, 4]], dtype=np.int64)).minimum()
            3
        """
        return self.frame.found.least_norm()

    def vectors(self):
        r"""
        Return the frame, the simple roots first, and the sum of the positive roots.

        EXAMPLES::

            sage: import numpy as np
            sage: from sage_lattice_neighbors.kernels.symmetry.shapes import Shape
            sage: [a.tolist() for a in Shape(np.array([[2, -1], [-1, 2]], dtype=np.int64)).vectors()]
            [[[1, 0], [0, 1]], [2, 2]]
        """
        cdef int n = self.frame.n
        return (np.array(<int64_t[:self.frame.found.count, :n]>self.frame.found.vectors),
                np.array(<int64_t[:n]>self.frame.chamber.rho))

    def weyl_group(self):
        r"""
        Return the order of the Weyl group of the frame's roots, and the simple reflections.

        EXAMPLES::

            sage: import numpy as np
            sage: from sage_lattice_neighbors.kernels.symmetry.shapes import Shape
            sage: order, reflections = Shape(np.eye(1, dtype=np.int64)).weyl_group()
            sage: order, reflections.tolist()
            (2, [[[-1]]])
        """
        return self.with_weyl_group(1, NULL, 0)

    cdef tuple with_weyl_group(self, order, const int64_t* others, int count):
        cdef int n = self.frame.n, rank = self.frame.chamber.rank, a, i, j
        cdef const int64_t* simple = self.frame.chamber.simple
        cdef const int64_t* coroots = self.frame.chamber.coroots
        generators = np.empty((rank + count, n, n), np.int32)
        cdef int[:, :, ::1] view = generators
        for a in range(rank + count):
            for i in range(n):
                for j in range(n):
                    view[a, i, j] = ((i == j) - coroots[a * n + i] * simple[a * n + j] if a < rank
                                     else others[((a - rank) * n + i) * n + j])
        for a in range(self.frame.chamber.parts):
            order *= weyl_order(self.frame.chamber.components[a].rank, self.frame.chamber.components[a].index)
        return order, generators

    def group(self, double budget=DEFAULT_BUDGET, accept=None):
        r"""
        Return the order of the automorphism group and generators; the arguments are those of ``Backtrack``.

        EXAMPLES::

            sage: import numpy as np
            sage: from sage_lattice_neighbors.kernels.symmetry.shapes import Shape
            sage: Shape(np.eye(5, dtype=np.int64)).group()[0]
            3840
        """
        cdef Points points = self.points()
        cdef Backtrack search = Backtrack(points, points, budget, accept)
        with nogil:
            search.find_group()
        order = prod([search.orbit_lengths[i] for i in range(search.n)])
        return self.with_weyl_group(order, search.generators, search.generator_count)

    def isometry(self, Shape other, double budget=DEFAULT_BUDGET, accept=None):
        r"""
        Return ``A`` with ``A H A^T = G``, for this Gram matrix ``G`` and the other's ``H``, or ``None``.

        The two must have the same determinant.

        EXAMPLES::

            sage: import numpy as np
            sage: from sage_lattice_neighbors.kernels.symmetry.shapes import Shape
            sage: G, H = (np.array([[3, b], [b, 4]], dtype=np.int64) for b in (-1, 1))
            sage: A = Shape(G).isometry(Shape(H))
            sage: bool((A @ H @ A.T == G).all())
            True
        """
        if (self.colouring.fingerprint, self.colouring.count) != (other.colouring.fingerprint, other.colouring.count):
            return None
        cdef Backtrack search = Backtrack(self.points(), other.points(), budget, accept)
        cdef bint found
        with nogil:
            found = search.find_isometry()
        return np.array(<int64_t[:search.n, :search.n]>search.matrix) if found else None
