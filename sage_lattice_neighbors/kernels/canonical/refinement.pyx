r"""
The colours of points at the nodes of the search, version 1.

This file is part of a stored format: no constant and no step may change. Each step uses inner products and colours,
and never the position of a point or its coordinates.
"""

from libc.stdint cimport uint64_t
from libc.string cimport memset

from sage_lattice_neighbors.kernels.frames.colours cimport padded, recolour
from sage_lattice_neighbors.kernels.frames.products cimport in_bytes, rows_times, sum_of_columns
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport prefetch


cdef enum:
    FEWEST_FOR_TRIANGLES = 33
    MOST_FOR_TRIANGLES = 1536
    MOST_WITHOUT_COLLISIONS = 4096  # past it a colour of one point is kept, or each round would make new collisions


cdef class Refinement(Arena):
    """The colouring of ``points`` by the bilinear form ``guide``, modulo a prime below 2^31 or, for 0, 2^32."""

    def __cinit__(self, *_):
        self.palette = Index()

    def __init__(self, const int64_t[:, ::1] points, const int64_t[:, ::1] guide, int64_t modulus):
        cdef int n = points.shape[1], i, j
        cdef Py_ssize_t s
        self.reserve(n, points.shape[0], modulus)
        for i in range(n):
            for j in range(n):
                self.guide[i * padded(n) + j] = <uint32_t>guide[i, j]
        for s in range(self.count):
            for i in range(n):
                if not -(1LL << 30) < points[s, i] < 1LL << 30:
                    raise ValueError("the short vectors of this lattice have coordinates past the limit of 2^30")
                self.columns[i * self.width + s] = <uint32_t>points[s, i]
        self.pack()

    cdef int reserve(self, int n, Py_ssize_t count, int64_t modulus) except -1 nogil:
        """Make room for so many points. Their ``columns`` and the ``guide`` are left to be filled in."""
        cdef Py_ssize_t s, width = spaced(count)
        self.n, self.modulus, self.work, self.all_bytes = n, modulus, 0, NULL
        self.deepest = n + 32  # only a collision of colours makes a pinned point depend on the others
        self.count = self.all_count = count
        self.width = self.all_width = width
        self.columns = self.all_columns = <uint32_t*>self.renew(self.all_columns, ((n + 4) * 4 + n) * width)
        self.values, self.shades = self.columns + (n + 1) * width, self.columns + (n + 2) * width
        self.sizes = self.shades + width
        self.stack = <uint32_t*>self.resize(self.stack, (self.deepest + 1) * width * 4)
        self.guide = <uint32_t*>self.renew(self.guide, (n + 8) * padded(n) * 4)
        self.vector, self.form = self.guide + n * padded(n), self.guide + (n + 4) * padded(n)
        for s in range(count):
            self.columns[n * width + s] = s
        return 0

    cdef void pack(self) noexcept nogil:
        """Once the columns are filled in, copy them to the room behind the ``sizes``."""
        self.all_bytes = in_bytes(<int8_t*>(self.sizes + self.width), self.columns, self.n * self.width)

    cdef void measure(self, uint32_t* out, const uint32_t* points, int rows, const uint32_t* columns,
                      Py_ssize_t width) noexcept nogil:
        """The products of so many ``points``, at most four, with the columns."""
        cdef int n = self.n, i, k
        self.work += rows * n * width
        for k in range(rows):
            for i in range(n):
                self.vector[k * n + i] = self.columns[i * self.width + points[k]]
        rows_times(self.form, self.vector, self.guide, NULL, rows, n, n, padded(n), self.modulus)
        rows_times(out, self.form, columns, self.bytes_of(columns), rows, n, padded(n), width, self.modulus)

    cdef void weigh(self, const uint32_t* colours) noexcept nogil:
        """Let ``values`` be the products with the sum of all points, weighted by colour."""
        cdef Py_ssize_t n = self.n
        cdef const int8_t* bytes = self.bytes_of(self.columns)
        self.work += 2 * n * self.width + 1000
        sum_of_columns(self.vector, colours, self.columns, bytes, n, self.width, self.modulus)
        rows_times(self.form, self.vector, self.guide, NULL, 1, n, n, padded(n), self.modulus)
        rows_times(self.values, self.form, self.columns, bytes, 1, n, n, self.width, self.modulus)

    cdef int count_cells(self, const uint32_t* colours) except -1 nogil:
        """Count the colours, and choose the target: the least of the rarest that several points share."""
        cdef Py_ssize_t s
        cdef uint32_t shade
        cdef uint64_t least = <uint64_t>self.count << 32  # the size less 2, which wraps for one point, and the colour
        cdef uint32_t* sizes = <uint32_t*>memset(self.sizes, 0, self.count * 4)
        self.palette.clear(self.count if self.count > MOST_WITHOUT_COLLISIONS else 2 * self.count)
        for s in range(self.count):
            if self.count > MOST_WITHOUT_COLLISIONS:
                prefetch(self.palette.slots + self.palette.home(colours[min(s + 16, self.count - 1)]))
            shade = self.shades[s] = self.palette.add(colours[s])
            sizes[shade] += 1
        for s in range(self.palette.count):
            least = min(least, <uint64_t>(sizes[s] - 2) << 32 | self.palette.keys[s])
        self.cells, self.target_size, self.target = self.palette.count, (least >> 32) + 2, <uint32_t>least
        return 0

    cdef int spread(self, uint32_t* colours) except -1 nogil:
        """Blend in the product with the sum of all points, weighted by colour, for as long as that adds colours."""
        cdef Py_ssize_t before = 0, s
        self.count_cells(colours)
        while before < self.cells < self.count:
            check_interrupt()
            before = self.cells
            self.weigh(colours)
            recolour(self.values, colours, self.values, self.count)
            for s in range(self.count):
                if self.count <= MOST_WITHOUT_COLLISIONS or self.sizes[self.shades[s]] > 1:
                    colours[s] = self.values[s]
            self.count_cells(colours)
        return 0

    cdef int split_target(self, uint32_t* colours, bint only_to_split) except -1 nogil:
        """Recolour the target by its triangles, which see through regular structures. Into 0, 1 or 2 and more parts."""
        cdef Py_ssize_t size = self.target_size, width = spaced(size), s, k = 0
        cdef int n = self.n, i
        cdef bint splits = False
        if self.cells == self.count or not FEWEST_FOR_TRIANGLES <= size <= MOST_FOR_TRIANGLES:
            return 0
        if size > self.largest_cell:
            self.cell = <uint32_t*>self.resize(self.cell, ((n + size + size // 4 + 4) * width + 160) * 4)
            self.largest_cell = size
        cdef uint32_t* room = self.cell + width
        cdef uint32_t* columns = room + 2 * width + 128
        cdef uint32_t* products = columns + n * width
        memset(columns, 0, n * width * 4)
        for s in range(self.count):
            if colours[s] == self.target:
                self.cell[k] = s
                for i in range(n):
                    columns[i * width + k] = self.columns[i * self.width + s]
                k += 1
        for k in range(0, size, 4):
            if k & 63 == 60:
                check_interrupt()
            self.measure(products + k * width, self.cell + k, min(size - k, 4), columns, width)
        count_triangles(self.values, products, size, width, <uint8_t*>(products + size * width), room)
        for k in range(size):
            splits |= self.values[k] != self.values[0]
        for k in range(size if splits or not only_to_split else 0):
            colours[self.cell[k]] = blend(self.target, self.values[k])
        return 1 + splits

    cdef int refine(self, int depth) except -1 nogil:
        """Finish the ``colours`` of a new node."""
        self.spread(self.colours)
        if self.split_target(self.colours, False):
            self.spread(self.colours)
        return 0

    cdef int128 trace(self) noexcept nogil:
        """The numbers of points and of colours, and then the sum of the colours."""
        cdef uint64_t total = 0
        cdef Py_ssize_t s
        for s in range(self.count):
            total += self.colours[s]
        return (<int128>self.count << 96) + (<int128>self.cells << 64) + total

    cdef void enter(self, int depth) noexcept nogil:
        """Go back to the node of the path at ``depth``."""
        self.colours = self.stack + depth * self.all_width

    cdef int pin(self, int depth, uint32_t position) except -1 nogil:
        """Go to a child of the node at ``depth``."""
        self.enter(depth)
        self.measure(self.values, &position, 1, self.columns, self.width)
        recolour(self.colours + self.all_width, self.colours, self.values, self.count)
        self.colours += self.all_width
        self.colours[position] = blend(self.colours[position], 0)
        return self.refine(depth + 1)
