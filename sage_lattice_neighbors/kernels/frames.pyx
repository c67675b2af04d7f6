r"""
The frame of a lattice: a small generating set that is chosen by an isometry-invariant rule.

O(L) is the Weyl group W of the roots, extended by the stabiliser of a chamber. That stabiliser permutes the frame
up to sign, and isometric lattices have isometric frames. The frame consists of

1. the simple roots: reflective vectors of minimal norm, and vectors of norm 2 orthogonal to those;
2. the dominant shortest vectors of the classes of L/R up to a first bound, in as few shells as meet a quota;
3. while these do not generate L: those of the shortest classes outside their span.

The enumeration runs in the projection orthogonal to R, and never enters a sublattice that is already generated. So
neither many roots nor one long direction make it long. A step 3 with too many vectors is left out if the frame has
full rank.
"""

from libc.stdlib cimport llabs, qsort
from libc.string cimport memcmp, memcpy, memset

from sage_lattice_neighbors.kernels.enumeration cimport Tree
from sage_lattice_neighbors.kernels.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.roots cimport Component, dot, reduced_code
from sage_lattice_neighbors.kernels.words cimport add_multiple, leftover, overflow, quotient

cdef Py_ssize_t MOST_VECTORS = 1 << 19
cdef Py_ssize_t MOST_GLUE = 1 << 18
# With these bounds the inner products of frame vectors fit a word, even if their terms wrap around.
cdef int64_t LARGEST_ENTRY = 1LL << 32
cdef int64_t LARGEST_COORDINATE = 1 << 16


cdef int too_large() except -1 with gil:
    raise ValueError(f"this lattice is generated only by more than {MOST_VECTORS} pairs of its shortest vectors, "
                     "which is past the limit for automorphisms and isometries")


cdef class Frame(Walk):
    r"""
    A workspace for frames in rank ``n``.

    INPUT:

    - ``level`` -- a multiple of the exponent of L*/L, or 0; it only shortens the search for roots
    - ``first_bound``, ``quota`` -- the bound and the number of pairs of step 2

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.frames import Frame
        sage: isinstance(Frame(2, 3, 2, 8), Frame)
        True
    """

    def __cinit__(self, int n, int64_t level, int64_t first_bound, Py_ssize_t quota):
        cdef size_t square = <size_t>n * n * 8
        self.n, self.level, self.first_bound, self.quota = n, level, first_bound, quota
        self.basis = Basis(n, True)
        self.chamber = Chamber(n)
        self.gram = <int64_t*>self.take(square)
        self.span = <int64_t*>self.take(square)
        self.inside = <bint*>self.take(n * sizeof(bint))
        self.row = <int64_t*>self.take(n * 8)
        self.other = <int64_t*>self.take(n * 8)
        self.basis_codes = <int*>self.take(square)
        self.codes = <int*>self.take(2 * n * sizeof(int))
        self.glue_orders = <int*>self.take(n * sizeof(int))
        self.tree.gate = outside_span

    cdef int build(self, const int64_t* gram) except -1 nogil:
        """The frame of a reduced Gram matrix."""
        cdef int n = self.n, i
        for i in range(n):
            if gram[i * n + i] > LARGEST_ENTRY:
                overflow()
        memcpy(self.gram, gram, n * n * 8)
        self.basis.load(gram)
        self.basis.orthogonalize()
        self.load(self.basis.mu, self.basis.height)
        self.floor = 0
        self.find_roots()
        if self.count:
            self.adapt(self.chamber.rank)
        if not self.find_glue():
            return 0 if self.chamber.rank == n else too_large()

        self.tree.visit = meet_frame_vector
        self.tree.leaf_level = self.chamber.rank
        self.start, self.next_trim = self.count, self.count + 2 * self.quota
        self.bound = self.first_bound
        self.limit(self.bound)
        self.run()
        self.trim()

        self.floor = 0
        self.start_span(0, self.bound)
        self.extend_span(0)
        while not self.span_is_full():
            if not self.next_shell():
                return 0 if self.span_rank() == n else too_large()
        return 0

    cdef int find_roots(self) except -1 nogil:
        cdef int n = self.n, i, _root
        cdef int64_t least = self.gram[0], norm
        cdef Py_ssize_t s, kept
        for i in range(n):
            least = min(least, self.gram[i * n + i])
        # The norm of a primitive root divides twice the level.
        self.bound = max(least, 2)
        if self.bound < 1000:
            while 2 * self.level % self.bound:
                self.bound -= 1
        self.count = self.start = 0
        self.shortest_only = self.overfull = False
        self.chamber.clear(self.gram)
        self.tree.leaf_level, self.tree.gate_level = 0, -1
        self.tree.visit = meet_root
        self.limit(self.bound)
        self.run()
        for s in range(self.count):
            least = min(least, self.norms[s])
        norm = least
        while norm <= max(least, 2):
            kept = 0
            for s in range(self.count):
                if self.norms[s] == norm and self.chamber.is_new_root(self.vectors + s * n, norm):
                    for i in range(n):
                        self.vectors[s * n + i], self.vectors[kept * n + i] = (
                            self.vectors[kept * n + i], self.vectors[s * n + i])
                    self.norms[s], self.norms[kept] = self.norms[kept], self.norms[s]
                    kept += 1
                if s & 1023 == 1023:
                    check_interrupt()
            if kept:
                self.chamber.add_roots(self.vectors, kept, norm)
            norm += 1
        self.count = 0
        for i in range(self.chamber.parts):
            for _root in range(self.chamber.components[i].rank):
                self.push(self.chamber.simple + self.count * n, self.chamber.components[i].norm)
        return 0

    cdef int adapt(self, int rank) except -1 nogil:
        """Change the basis so that it starts with a basis of the saturation of the vectors found."""
        cdef int n = self.n, k = self.floor, i
        cdef Py_ssize_t s
        for s in range(self.count):
            if k == rank:
                break
            if s & 63 == 63:
                check_interrupt()
            self.to_adapted(self.vectors + s * n, self.row)
            k += self.basis.bring_forward(self.row, k)
        self.floor = k
        self.basis.reduce(self.chamber.rank, k, False)
        self.load(self.basis.mu, self.basis.height)
        for i in range(n):
            self.chamber.classify(self.basis.rows + i * n, self.basis_codes + i * n)
        return 0

    cdef bint find_glue(self) except -1 nogil:
        """List the torsion of L/R, in mixed radix on the first basis vectors. False if it is too large."""
        cdef int n = self.n, parts = self.chamber.parts, i, c, order
        cdef Py_ssize_t size = 1, t, width = parts * sizeof(int)
        cdef int* multiple = self.codes
        cdef Component* components = self.chamber.components
        self.glue_codes = <int*>self.resize(self.glue_codes, width)
        memset(self.glue_codes, 0, width)
        for i in range(self.chamber.rank):
            check_interrupt()
            memset(multiple, 0, width)
            order = 0
            while True:
                order += 1
                for c in range(parts):
                    multiple[c] = code_sum(components + c, multiple[c], self.basis_codes[i * n + c])
                t = 0
                while t < size and memcmp(multiple, self.glue_codes + t * parts, width):
                    t += 1
                if t < size:
                    break
                if size * (order + 1) > MOST_GLUE:
                    return False
                self.glue_codes = <int*>self.resize(self.glue_codes, size * (order + 1) * width)
                for t in range(size):
                    for c in range(parts):
                        self.glue_codes[(order * size + t) * parts + c] = code_sum(
                            components + c, multiple[c], self.glue_codes[t * parts + c])
            self.glue_orders[i] = order
            size *= order
        self.glue_count = size
        return True

    cdef int meet(self, double norm) except -1 nogil:
        """Meet every class of L/R over a point of the projection."""
        cdef int n = self.n, parts = self.chamber.parts, i, c, first, second, code
        cdef int* codes = self.codes + n
        cdef const double* least = self.chamber.least
        cdef const int* glue = self.glue_codes
        cdef Component* part
        cdef Py_ssize_t t
        cdef double total
        for c in range(parts):
            part = self.chamber.components + c
            first = second = 0
            for i in range(self.chamber.rank, n):
                code = self.basis_codes[i * n + c]
                if part.pivots[1] >= 0:
                    second += <int>self.tree.x[i] * (code >> 3)
                    code &= 7
                first += <int>self.tree.x[i] * code
            codes[c] = part.table + reduced_code(part, first, second)
        for t in range(self.glue_count):
            total = norm
            for c in range(parts):
                total += least[codes[c] + glue[c]]
            glue += parts
            if 0 < total < self.bound + 0.5:
                self.meet_class(t, <int64_t>(total + 0.5), norm > 0)
        if self.glue_count > 16:
            check_interrupt()
        return 0

    cdef int meet_class(self, Py_ssize_t glue, int64_t norm, bint symmetric) except -1 nogil:
        """Take one class, and with ``symmetric`` its negative, which the walk leaves out."""
        cdef int n = self.n, i
        cdef int64_t* x = self.row
        cdef int64_t* v = self.other
        for i in range(self.chamber.rank):
            x[i] = leftover(glue, self.glue_orders[i])
            glue = quotient(glue, self.glue_orders[i])
        for i in range(self.chamber.rank, n):
            x[i] = <int64_t>self.tree.x[i]
        if self.shortest_only:
            memcpy(v, x, n * 8)
            if self.in_span(v):
                return 0
            if norm < self.bound or self.overfull:
                self.count, self.bound, self.overfull = self.start, norm, False
                self.limit(norm)
        self.to_input(x, v)
        symmetric &= not self.chamber.make_dominant(v, self.codes)
        self.push(v, norm)
        if symmetric:
            self.chamber.take_opposite(v, self.codes)
            self.push(v, norm)
        if self.count > MOST_VECTORS and self.shortest_only:  # shorter vectors may still come
            self.count, self.bound, self.overfull = self.start, norm - 1, True
            self.limit(self.bound)
        elif self.count >= self.next_trim and not self.shortest_only:
            self.trim()
        return 0

    cdef int push(self, const int64_t* v, int64_t norm) except -1 nogil:
        cdef int n = self.n, i
        cdef int64_t size = 0
        if self.count == self.room:
            if self.count > 4 * MOST_VECTORS:
                too_large()
            self.room = 2 * self.room + 128
            self.vectors = <int64_t*>self.resize(self.vectors, self.room * n * 8)
            self.norms = <int64_t*>self.resize(self.norms, 2 * self.room * 8)
        for i in range(n):
            self.vectors[self.count * n + i] = v[i]
            size |= llabs(v[i])
        if size >= LARGEST_COORDINATE:
            overflow()
        self.norms[self.count] = norm
        self.count += 1
        return 0

    cdef int trim(self) except -1 nogil:
        """Keep the fewest shells that meet the quota."""
        cdef int n = self.n
        cdef Py_ssize_t s, kept = self.start, size = self.count - self.start
        cdef int64_t* ordered = self.norms + self.room
        if size > self.quota:
            memcpy(ordered, self.norms + self.start, size * 8)
            qsort(ordered, size, 8, compare)
            self.bound = ordered[self.quota - 1]
            self.limit(self.bound)
            for s in range(self.start, self.count):
                if self.norms[s] <= self.bound:
                    if kept < s:
                        memcpy(self.vectors + kept * n, self.vectors + s * n, n * 8)
                    self.norms[kept] = self.norms[s]
                    kept += 1
            self.count = kept
        self.next_trim = 2 * self.count + self.quota
        return 0

    cdef int to_input(self, const int64_t* x, int64_t* v) except -1 nogil:
        cdef int n = self.n, i
        if self.floor == 0 and self.chamber.rank == 0:  # the basis has not moved
            memcpy(v, x, n * 8)
            return 0
        memset(v, 0, n * 8)
        for i in range(n):
            if x[i] and add_multiple(v, self.basis.rows + i * n, x[i], n):
                overflow()
        return 0

    cdef void to_adapted(self, const int64_t* v, int64_t* x) noexcept nogil:
        cdef int n = self.n, i
        for i in range(n):
            x[i] = dot(v, self.basis.dual + i * n, n)

    cdef void start_span(self, int rank, int64_t bound) noexcept nogil:
        """Span the first ``rank`` basis vectors and those of norm up to ``bound``. Often that is all of them."""
        cdef int n = self.n, i
        memset(self.span, 0, n * n * 8)
        for i in range(n):
            self.span[i * n + i] = self.inside[i] = i < rank or self.basis.gram[i * n + i] <= bound

    cdef int extend_span(self, Py_ssize_t first) except -1 nogil:
        cdef int n = self.n, i
        cdef Py_ssize_t s
        for s in range(first, self.count):
            if self.span_is_full():
                break
            if s & 255 == 255:
                check_interrupt()
            for i in range(n):
                self.row[i] = 0 if self.inside[i] else dot(self.vectors + s * n, self.basis.dual + i * n, n)
            self.insert(self.row)
        return 0

    cdef int insert(self, int64_t* x) except -1 nogil:
        """Add x to the span. Row i of the echelon form ends at column i, or is zero."""
        cdef int n = self.n, i, j
        cdef int64_t* row
        cdef bint changed
        for i in range(n - 1, self.floor - 1, -1):
            row = self.span + i * n
            changed = False
            while x[i]:
                if row[i] and add_multiple(x, row, -quotient(x[i], row[i]), i + 1):
                    overflow()
                if x[i]:
                    changed = True
                    for j in range(i + 1):
                        x[j], row[j] = row[j], x[j]
            if changed:
                for j in range(i - 1, -1, -1):
                    if row[j] and self.span[j * n + j] and add_multiple(
                            row, self.span + j * n, -quotient(row[j], self.span[j * n + j]), j + 1):
                        overflow()
        return 0

    cdef bint in_span(self, int64_t* x) except -1 nogil:
        """Whether the span holds x, which is used up."""
        cdef int n = self.n, i
        cdef int64_t* row
        for i in range(n - 1, self.floor - 1, -1):
            row = self.span + i * n
            if x[i] and not self.inside[i]:
                if row[i] == 0 or leftover(x[i], row[i]):
                    return False
                if add_multiple(x, row, -quotient(x[i], row[i]), i + 1):
                    overflow()
        return True

    cdef int span_rank(self) noexcept nogil:
        cdef int i, rank = 0
        for i in range(self.n):
            rank += self.span[i * self.n + i] != 0
        return rank

    cdef bint span_is_full(self) noexcept nogil:
        cdef int i
        for i in range(self.n):
            if llabs(self.span[i * self.n + i]) != 1:
                return False
        return True

    cdef bint next_shell(self) except -1 nogil:
        """Add the shortest classes outside the span. False if they are too many."""
        cdef int n = self.n, i, rank = self.span_rank(), units = 0
        cdef int64_t bound = self.bound, enough = 1LL << 62
        for i in range(n):
            units += llabs(self.span[i * n + i]) == 1
        if units == rank > max(self.floor, self.chamber.rank):  # on a basis along the span, the walk can skip it
            self.adapt(rank)
            self.find_glue()
            self.start_span(rank, 0)
        for i in range(n):
            memset(self.row, 0, n * 8)
            self.row[i] = 1
            if not self.in_span(self.row):
                enough = min(enough, self.basis.gram[i * n + i])
        if rank == max(self.floor, self.chamber.rank):  # nearly all that the walk meets lowers the bound
            bound = enough
        self.shortest_only, self.overfull = True, False
        self.start = self.count
        self.tree.gate_level = self.floor if self.floor > self.chamber.rank else -1
        while self.count == self.start:
            bound = self.bound = min(enough, bound + 1 + 2 * bound // n)
            self.limit(bound)
            self.run()
            if self.overfull:
                return False
        self.extend_span(self.start)
        return True


cdef inline int code_sum(const Component* part, int a, int b) noexcept nogil:
    return reduced_code(part, (a + b) % (2 * part.index), (a + b) // (2 * part.index))


cdef int compare(const void* a, const void* b) noexcept nogil:
    return ((<int64_t*>a)[0] > (<int64_t*>b)[0]) - ((<int64_t*>a)[0] < (<int64_t*>b)[0])


cdef int meet_root(Tree* tree, double norm) except -1 nogil:
    cdef int64_t exact = <int64_t>(norm + 0.5)
    cdef int i
    if exact == 0:
        return 0
    if max(2, exact) < tree.bound - 0.5:
        (<Frame>tree.context).limit(max(2, exact))
    for i in range(tree.n):
        (<Frame>tree.context).row[i] = <int64_t>tree.x[i]
    return (<Frame>tree.context).push((<Frame>tree.context).row, exact)


cdef int meet_frame_vector(Tree* tree, double norm) except -1 nogil:
    return (<Frame>tree.context).meet(norm)


cdef int outside_span(Tree* tree, double norm) except -1 nogil:
    cdef int i
    for i in range(tree.n):
        (<Frame>tree.context).row[i] = <int64_t>tree.x[i] if i >= tree.gate_level else 0
    return not (<Frame>tree.context).in_span((<Frame>tree.context).row)
