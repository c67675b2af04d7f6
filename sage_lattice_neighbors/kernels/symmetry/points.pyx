r"""
The refinement for groups and isometries, which no stored format binds, and so is cheaper than the canonical one.

A node spreads its colours once, and in a small set it counts no triangles. In a large set it follows only a few small
cells that span the space: of the 196560 minimal vectors of the Leech lattice, a pinned one keeps 4602. The first node
at each depth chooses their colours, and whether triangles are worth counting, so isomorphic nodes are treated alike.

After many dead ends the search is *thorough*: it always counts triangles, and its cells also span the lattice modulo 2
and 3. Before that a large set has a short *broad* try, which is the same but pins points of the largest cell, since the
small cells may have far more symmetry than the lattice.
"""

from libc.math cimport log2
from libc.stdlib cimport qsort
from libc.string cimport memcpy, memset

from sage_lattice_neighbors.kernels.canonical.refinement cimport blend, spaced
from sage_lattice_neighbors.kernels.frames.colours cimport multiply, padded, recolour
from sage_lattice_neighbors.kernels.frames.shells cimport compare
from sage_lattice_neighbors.kernels.symmetry.backtrack cimport scattered
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport residue


cdef class Points(Refinement):
    """A workspace for the points of one lattice of rank ``n``."""

    def __init__(self, int n):
        self.echelon, self.followed = Echelon(n, n), Index()

    cdef int load(self, Colouring colouring, const int64_t* gram, bint adds_negatives) except -1 nogil:
        """Take coloured vectors. The Weyl vector tells them from their negatives."""
        cdef int n = colouring.n, i
        cdef Py_ssize_t half = colouring.count, s
        cdef uint32_t* row
        self.reserve(n, half << adds_negatives, self.modulus)
        self.gram, self.rho, self.given, self.half = gram, colouring.rho, colouring.columns, half
        self.kept = <Kept*>self.resize(self.kept, (self.deepest + 1) * sizeof(Kept))
        self.first = <uint32_t*>self.resize(self.first, self.count * 4)
        self.kept[0] = Kept(self.count, self.columns)
        if self.count > FEWEST_NARROWED:  # each set is at most half of the last, and is padded
            self.spare = <uint32_t*>self.resize(self.spare, (n + 1) * (self.width + 48 * self.deepest) * 4)
        memcpy(self.guide, colouring.gram, n * padded(n) * 4)
        for i in range(n):
            self.form[i] = <uint32_t>colouring.rho_form[i]
            row = <uint32_t*>memcpy(self.columns + i * self.width, colouring.columns + i * padded(half), half * 4)
            for s in range(self.count - half):
                row[half + s] = -row[s]
        self.pack()
        memcpy(self.first, colouring.colours, half * 4)
        memcpy(self.first + half, colouring.colours, (self.count - half) * 4)
        multiply(self.values, self.form, self.columns, 1, n, n, self.width)
        recolour(self.first, self.first, self.values, self.count)
        for i in range(2, 4 if self.count > FEWEST_NARROWED and not self.modulus else 0):
            self.count_classes(i)
        return 0

    cdef int count_classes(self, int p) except -1 nogil:
        """Colour a point by the number of those that agree with it modulo pL*. That splits even spherical designs."""
        cdef int n = self.n, i, j
        cdef Py_ssize_t s
        cdef int32_t* row
        self.echelon.clear(p)
        for i in range(n):
            row = self.echelon.blank()
            for j in range(n):
                row[j] = residue(self.gram[i * n + j], p)
            self.echelon.insert()
        if self.echelon.rank == n or self.echelon.rank * log2(p) > 32:  # a class is named by a word
            return 0
        memset(self.spare, 0, self.count * 4)
        for i in range(self.echelon.rank):
            check_interrupt()
            multiply(self.values, <uint32_t*>self.echelon.row(i), self.columns, 1, n, n, self.width)
            for s in range(self.count):
                self.spare[s] = p * self.spare[s] + (self.values[s] & 1 if p == 2 else (self.values[s] + (3 << 29)) % 3)
        self.count_cells(self.spare)
        for s in range(self.count):
            self.first[s] = blend(self.first[s], self.sizes[self.shades[s]])
        return 0

    cdef void enter(self, int depth) noexcept nogil:
        Refinement.enter(self, depth)
        self.count, self.columns = self.kept[depth].count, self.kept[depth].columns
        self.width = spaced(self.count)

    cdef void restart(self, int effort) noexcept nogil:
        """Go back to the first colours, with no choice of cells."""
        self.effort, self.chosen_depth = effort, 0
        memcpy(self.stack, self.first, self.all_count * 4)

    cdef int refine(self, int depth) except -1 nogil:
        cdef Py_ssize_t s
        cdef bint is_large = self.all_count > FEWEST_NARROWED, is_first = depth > self.chosen_depth
        cdef int parts = 0
        if is_large and not self.chosen_depth:
            self.followed.clear(FEWEST_NARROWED)
        self.chosen_depth = max(self.chosen_depth, depth)
        if depth and self.count > FEWEST_NARROWED:
            self.narrow(depth, is_first)
        self.kept[depth] = Kept(self.count, self.columns)
        if self.effort and not is_large:
            return Refinement.refine(self, depth)
        self.weigh(self.colours)
        recolour(self.colours, self.colours, self.values, self.count)
        self.count_cells(self.colours)
        if is_large and self.followed.find(~depth) < 0:
            parts = self.split_target(self.colours, not self.effort)
        if parts > (not self.effort):
            self.spread(self.colours)
        elif parts and is_first:
            self.followed.add(~depth)
        for s in range(self.cells if depth and self.effort == BROAD else 0):
            if (<int64_t>self.sizes[s] << 32 | self.palette.keys[s]) > (<int64_t>self.target_size << 32 | self.target):
                self.target_size, self.target = self.sizes[s], <uint32_t>self.palette.keys[s]
        return 0

    cdef bint insert(self, Py_ssize_t position) noexcept nogil:
        """Add a point to the ``echelon`` if it is independent. The tail records the steps."""
        cdef int32_t* row = self.echelon.blank()
        cdef int i
        for i in range(self.n):
            row[i] = residue(<int32_t>self.columns[i * self.width + position], self.echelon.p)
        row[self.echelon.head + self.echelon.rank] = 1
        return self.echelon.insert()

    cdef int choose_cells(self, uint64_t depth) except -1 nogil:
        """Follow the smallest cells, and those that add to the span. Returns whether that halves the points."""
        cdef Py_ssize_t k, s, total, idle
        cdef int turn
        self.count_cells(self.colours)
        self.ranked = <int64_t*>self.resize(self.ranked, (2 * self.cells + self.count) * 8)
        cdef int64_t* heads = <int64_t*>memset(self.ranked + self.cells, 255, self.cells * 8)
        cdef int64_t* links = heads + self.cells
        for k in range(self.count):
            s = scattered(k, self.count)
            links[s], heads[self.shades[s]] = heads[self.shades[s]], s
        for k in range(self.cells):
            self.ranked[k] = <int64_t>self.sizes[k] << 32 | k
        qsort(self.ranked, self.cells, 8, compare)
        for turn in range(3 if self.effort else 1):
            self.echelon.clear(turn + 1 if turn else PRIME)
            total = 0
            for k in range(self.cells):
                s, idle, total = heads[<uint32_t>self.ranked[k]], 0, total + (self.ranked[k] >> 32)
                if 2 * total <= FEWEST_NARROWED:
                    self.followed.add(depth << 32 | self.colours[s])
                while s >= 0 and self.echelon.rank < self.n and idle < 4 * self.n:
                    if self.insert(s):
                        self.followed.add(depth << 32 | self.colours[s])
                        idle = 0
                    s, idle = links[s], idle + 1
                check_interrupt()
            if not turn and self.echelon.rank < self.n:
                return False
        for k in range(self.cells):
            total -= 2 * self.sizes[k] * (self.followed.find(depth << 32 | self.palette.keys[k]) >= 0)
        return total >= 0

    cdef int narrow(self, uint64_t depth, bint is_first) except -1 nogil:
        """Leave out the points that are not followed. The first node at a depth makes the choice."""
        cdef Py_ssize_t s, count = 0, width
        cdef uint32_t* chosen = self.values
        cdef uint32_t* columns = self.columns + (self.n + 1) * self.width
        cdef int i
        if is_first and self.choose_cells(depth):
            self.followed.add(depth)
        if self.followed.find(depth) < 0:
            return 0
        for s in range(self.count):
            chosen[count] = s
            count += self.followed.find(depth << 32 | self.colours[s]) >= 0
        if 2 * count > self.count:
            return 0
        width, columns = spaced(count), self.spare if self.columns == self.all_columns else columns
        memset(columns, 0, (self.n + 1) * width * 4)
        for i in range(self.n + 1):
            for s in range(count):
                columns[i * width + s] = self.columns[i * self.width + chosen[s]]
        for s in range(count):
            self.colours[s] = self.colours[chosen[s]]
        self.count, self.width, self.columns = count, width, columns
        return 0
