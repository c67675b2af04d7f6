r"""
The one backtrack search, for groups, isometries and canonical forms (after McKay).

A node of the tree is a list of pinned points, and a ``Refinement`` colours all points by it. The children of a node pin
the points of its target colour, and at a leaf all colours differ. An isomorphism keeps the trace of every node, so a
branch is cut where its trace is not that of the best path. A subclass compares the leaves, exactly, and hands in the
automorphisms that it finds. Of the children in one orbit of these, only the first is visited.
"""

from libc.math cimport INFINITY
from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.partitions cimport least, unite


class SearchTooLong(Exception):
    """The search has used up its budget."""


cdef int give_up() except -1 nogil:
    with gil:
        raise SearchTooLong


cdef class Backtrack(Arena):
    """A workspace for the search. Unless it ``is_canonical``, the first leaf stays the best one."""

    def __cinit__(self, *_):
        self.known, self.budget, self.allowance = Index(), INFINITY, INFINITY

    cdef int begin(self, Refinement refinement) except -1 nogil:
        """Refine the root of a new tree, whose first colours are in place."""
        cdef int deepest = refinement.deepest
        if self.refinement is not refinement:
            with gil:
                self.refinement = refinement
        self.nodes = <Node*>self.resize(self.nodes, (deepest + 1) * sizeof(Node))
        self.path = <int*>self.resize(self.path, (deepest + 1) * (2 + 3 * refinement.all_count) * sizeof(int))
        self.best_path, self.lengths = self.path + deepest, self.path + 2 * deepest
        self.cells = self.lengths + refinement.all_count
        self.best_depth, self.has_best, self.astray, self.permutation_count = 0, False, deepest, 0
        self.known.clear(0)
        refinement.enter(0)
        refinement.refine(0)
        self.nodes[0] = Node(refinement.trace(), False, 1, False)
        return 0

    cdef int explore(self, int depth) except -1 nogil:
        """
        Search below a node with the best trace, which has just been coloured. Returns the depth at which to go on.

        If a node is isomorphic to a settled one, its children have known traces, and as many of them succeed as the
        orbit is long. Without rivals, those are all that have the best trace. So most dead ends show at once.

        At the root of a group's search, the stabiliser of the first child is known. A point in its true orbit has no
        larger one, so the length of its known orbit is a multiple of the first's. The other points are *sifted* out.
        """
        if self.refinement.cells == self.refinement.count:
            return self.meet_leaf(depth) if self.has_best else self.keep_leaf(depth)
        cdef Py_ssize_t count = self.refinement.all_count
        cdef int* cell = self.cells + 3 * depth * count
        cdef int* parents = cell + count
        cdef int* places = parents + count
        cdef Node* best = self.nodes + depth
        cdef int size = 0, used = 0, orbits, s, resume
        cdef bint is_sifted = not (depth or self.is_canonical) and self.astray > 0
        cdef int128 trace
        cdef double work
        if depth == self.refinement.deepest:
            give_up()
        for s in range(self.refinement.count):
            if self.refinement.colours[s] == self.refinement.target:
                cell[size] = s
                size += 1
        orbits = self.prepare(depth, cell, size)
        for s in range(size - best.orbit_length + 1 if best.is_settled else size):
            self.refinement.enter(depth)
            self.path[depth] = self.refinement.number(cell[scattered(s, size)])
            # Below a first leaf, all that is known after the first child fixes that.
            if s > (depth < self.astray and not self.is_canonical) and used < self.permutation_count:
                orbits, used = self.join(depth, size, used, orbits), self.permutation_count
            if s and orbits == 1:
                break
            if parents[s] != s or is_sifted and used and self.lengths[s] % self.lengths[0]:
                continue
            work = self.refinement.work
            if work > self.budget:
                give_up()
            check_interrupt()
            self.refinement.pin(depth, cell[scattered(s, size)])
            trace, work = self.refinement.trace(), self.refinement.work - work
            if depth == self.best_depth or self.is_canonical and trace > best[1].trace:
                best[1], self.best_depth, self.has_best = Node(trace, False, 1, False), depth + 1, False
            resume = self.explore(depth + 1) if trace == best[1].trace else depth
            if resume < depth:
                return resume
            if depth < self.astray:
                self.known.add(<uint64_t>trace + depth)
                best.has_rivals |= s > 0 and resume > depth
                continue
            self.allowance -= min(work, 1e6)
            if self.allowance <= 0:
                return STOP
            if best.is_settled and (resume > depth and not best.has_rivals
                                    or self.known.find(<uint64_t>trace + depth) < 0):
                break
        if depth < self.astray:
            self.refinement.enter(depth)
            self.join(depth, size, used, orbits)
            self.astray, best.is_settled, best.orbit_length = depth, depth > 0 and not self.is_canonical, 0
            for s in range(size):
                best.orbit_length += least(parents, s) == least(parents, places[self.best_path[depth]])
        return depth

    cdef int prepare(self, int depth, int* cell, int size) except -1 nogil:
        """Give each child of a node its turn, and an orbit of its own. Returns the number of orbits."""
        cdef int* parents = cell + self.refinement.all_count
        cdef int s
        for s in range(size):
            parents[s] = parents[self.refinement.all_count + self.refinement.number(cell[scattered(s, size)])] = s
        return size

    cdef int meet_leaf(self, int depth) except -1 nogil:
        """Compare a leaf with the best one. Returns the depth at which to go on."""
        return depth

    cdef int keep_leaf(self, int depth) except -1 nogil:
        """Make a leaf the best one."""
        self.has_best, self.astray = True, self.refinement.deepest
        memcpy(self.best_path, self.path, depth * sizeof(int))
        return depth

    cdef int* blank_permutation(self) except NULL nogil:
        """Room for the next permutation."""
        cdef Py_ssize_t count = self.refinement.all_count
        self.permutations = <int*>self.resize(self.permutations, ((self.permutation_count | 7) + 1) * count * 4)
        return self.permutations + self.permutation_count * count

    cdef int keep_permutation(self, const int* images, int depth) noexcept nogil:
        """
        Keep that automorphism if it takes the best path to the present one. Returns the depth at which to go on.

        Only then may the search go back to where the paths part. Where colours collide, a leaf can propose another.
        """
        cdef int fork = depth, i
        for i in range(depth - 1, -1, -1):
            if images[self.best_path[i]] != self.path[i]:
                return depth
            fork = i if self.path[i] != self.best_path[i] else fork
        self.permutation_count += 1
        return fork

    cdef int join(self, int depth, int size, int first, int orbits) except -1 nogil:
        """Join the ``orbits`` in the cell of a node by the permutations from ``first`` on. Returns their new number."""
        cdef Py_ssize_t count = self.refinement.all_count
        cdef int* cell = self.cells + 3 * depth * count
        cdef int* parents = cell + count
        cdef const int* places = parents + count
        cdef int g, i, point
        for g in range(self.permutation_count - 1, first - 1, -1):  # the latest move the most
            i = 0
            while orbits > 1 and i < depth and self.permutations[g * count + self.path[i]] == self.path[i]:
                i += 1
            for i in range(size if orbits > 1 and i == depth else 0):
                point = self.refinement.number(cell[i])
                orbits -= unite(parents, places[point], places[self.permutations[g * count + point]])
            check_interrupt()
        memset(self.lengths, 0, 0 if depth else size * sizeof(int))
        for i in range(0 if depth else size):
            self.lengths[least(parents, i)] += 1
        return orbits

    def order(self):
        """Return the order of the group: the product of the lengths of the orbits along the best path."""
        order = 1
        for depth in range(self.best_depth):
            order *= self.nodes[depth].orbit_length
        return order
