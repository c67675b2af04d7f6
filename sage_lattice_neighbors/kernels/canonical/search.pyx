r"""
The best leaf of the backtrack search.

The best leaves have the greatest traces from the root down, and then the least key. That order is part of a stored
format; the way in which the tree is pruned is not.
"""

import numpy as np

from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy

from sage_lattice_neighbors.kernels.canonical.refinement cimport Refinement, blend
from sage_lattice_neighbors.kernels.symmetry.backtrack cimport Backtrack
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.partitions cimport unite


cdef class Search(Backtrack):
    r"""
    The finished search on coloured points.

    INPUT:

    - ``labels`` -- an invariant number below `2^{31}` for each point; a leaf orders the points by it, then by colour
    - ``leaf`` -- makes an object from that order and the pinned points. Its ``key`` is equal for two leaves exactly if
      an automorphism takes one to the other, and its ``spanning`` lists points that span the space.
    - ``is_faithful`` -- whether each permutation that keeps labels and products is an automorphism
    - ``leaders`` -- if the group is known, it takes the pinned points and the target of each node that is entered. It
      gives for each point of the target the position of another in its orbit. The search finds what it leaves out.
    """

    cdef const int64_t[::1] labels
    cdef object leaf, leaders, best_leaf
    cdef bint is_faithful
    cdef uint32_t* best_colours
    cdef uint32_t* products

    def __init__(self, Refinement refinement, const int64_t[::1] labels, leaf, bint is_faithful, leaders=None):
        cdef Py_ssize_t s
        self.labels, self.leaf, self.leaders = labels, leaf, leaders
        self.is_faithful, self.is_canonical = is_faithful, True
        self.best_colours = <uint32_t*>self.take(3 * refinement.width * 4)
        self.products = self.best_colours + refinement.width
        for s in range(refinement.count):
            refinement.stack[s] = blend(0, <uint32_t>labels[s])
        self.begin(refinement)
        self.explore(0)

    cdef int prepare(self, int depth, int* cell, int size) except -1 nogil:
        cdef int orbits = Backtrack.prepare(self, depth, cell, size), s, leader
        cdef int* parents = cell + self.refinement.count
        cdef const int* turns = parents + self.refinement.count
        if self.leaders is not None:
            with gil:
                path = [self.path[s] for s in range(depth)]
                for s, leader in enumerate(self.leaders(path, np.asarray(<int[:size]>cell)).tolist()):
                    orbits -= unite(parents, turns[cell[s]], turns[cell[leader]])
        return orbits

    cdef leaf_at(self, uint32_t* colours, const int* path, int depth):
        keys = np.asarray(self.labels) << 32 | np.asarray(<uint32_t[:self.refinement.count]>colours)
        return self.leaf(keys.argsort().astype(np.intc), [path[s] for s in range(depth)])

    cdef int keep_leaf(self, int depth) except -1 nogil:
        memcpy(self.best_colours, self.refinement.colours, self.refinement.count * 4)
        with gil:
            self.best_leaf = None
        return Backtrack.keep_leaf(self, depth)

    cdef int meet_leaf(self, int depth) except -1 nogil:
        cdef int* image = self.blank_permutation()
        cdef bint is_alike = True
        cdef Py_ssize_t s
        for s in range(self.refinement.count):  # at a leaf the palette numbers the colours as the points
            image[s] = self.refinement.palette.find(self.best_colours[s])
            is_alike &= image[s] >= 0 and self.labels[image[s]] == self.labels[s]
        with gil:
            best = self.best()
            if is_alike and self.is_faithful and self.keeps_products(image, best.spanning):
                if (fork := self.keep_permutation(image, depth)) < depth:
                    return fork
            leaf = self.leaf_at(self.refinement.colours, self.path, depth)
            if leaf.key < best.key:
                self.keep_leaf(depth)
                self.best_leaf = leaf
            return self.keep_permutation(image, depth) if is_alike and leaf.key == best.key else depth

    cdef int keeps_products(self, const int* image, spanning) except -1:
        """Whether a permutation keeps the products with some points that span the space."""
        cdef Refinement refinement = self.refinement
        cdef int s
        cdef uint32_t[2] pair
        for point in spanning:
            check_interrupt()
            pair[0], pair[1] = point, image[<int>point]
            refinement.measure(self.products, pair, 2, refinement.columns, refinement.width)
            for s in range(refinement.count):
                if self.products[s] != self.products[refinement.width + image[s]]:
                    return False
        return True

    cpdef best(self):
        """Return a best leaf."""
        if self.best_leaf is None:
            self.best_leaf = self.leaf_at(self.best_colours, self.best_path, self.best_depth)
        return self.best_leaf

    def images(self, points):
        """Return the images of ``points`` under the automorphisms found, which without ``leaders`` generate all."""
        cdef Py_ssize_t count = self.refinement.count, g
        return [[self.permutations[g * count + <int>s] for s in points] for g in range(self.permutation_count)]
