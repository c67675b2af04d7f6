r"""
A cheaper frame, for the groups of the classes that a search finds, and for the fingerprints that a sketch leaves open.

The projection orthogonal to the roots is dense, so few of its points carry short classes of L/R. A *lean* frame takes
the shortest points themselves, in as few shells as meet a quota, and the shortest classes over each. That rule is
invariant too. It need not generate the lattice unless it serves for a group.
"""

from libc.math cimport M_PI, exp, lgamma, log

from sage_lattice_neighbors.kernels.frames.frame cimport meet_point
from sage_lattice_neighbors.kernels.vectors.enumeration cimport Tree
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport mix, overflow

LEAST_LEAN_RANK = 13  # below it a whole frame is no dearer
cdef Py_ssize_t MOST_POINTS = 1 << 12  # a shell that passes it is left out
cdef int LAST_WHOLE_RANK = 20  # beyond it a whole frame may cost a hundred lean ones
cdef int LAST_SMALL_QUOTA_RANK = 24  # beyond it, lattices with many roots may agree in their first shells
cdef int64_t SMALL_LEVEL = 12  # up to it no direction is long


cdef class LeanFrame(Frame):
    r"""
    A workspace for lean frames, with the arguments of ``Frame``. The quota shrinks with the rank of the projection.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.frames.lean import LeanFrame
        sage: isinstance(LeanFrame(2, 3, 2, 8), LeanFrame)
        True
    """

    def __cinit__(self, int n, *_):
        self.points = Shells(n)
        self.share = self.quota if n > LAST_SMALL_QUOTA_RANK else 1 + 3 * self.quota // 8

    cdef int build(self, const int64_t* gram) except -1 nogil:
        """Where it has to serve for a group and cannot, it becomes a whole frame."""
        if not self.build_lean(gram) and self.serves_groups:
            Frame.build(self, gram)
        return 0

    cdef bint build_lean(self, const int64_t* gram) except -1 nogil:
        """Step 3 of a frame follows where the points miss much of the lattice. Returns whether it has full rank."""
        cdef int rank, enough
        self.find_roots(gram)
        self.overfull = False
        if not self.follow(self.chamber.rank):
            return False
        self.find_points()
        self.lift_points()
        self.bound //= self.denominator
        if self.overfull:
            return False
        rank = self.chamber.rank
        cdef bint is_small = 0 < self.level <= SMALL_LEVEL
        enough = (self.n + rank + 1) // 2 if is_small else self.n
        self.span.restart(0, 0)
        self.span.extend(self.found.vectors, self.found.count)
        # An even level allows many ways to glue the same short vectors.
        cdef bint must_generate = self.n - rank <= 4 or is_small and self.level % 2 == 0 and self.n <= LAST_WHOLE_RANK
        must_generate |= self.serves_groups
        while self.span.unit_pivots() < self.n and (must_generate or self.span.rank() < enough):
            if not self.next_shell():
                break
        return self.span.rank() == self.n

    cdef int find_points(self) except -1 nogil:
        """List the fewest shells of the projection that meet the quota. The first radius is Gauss's guess."""
        cdef int rank = self.chamber.rank, dimension = self.n - rank, i
        cdef double volume = lgamma(0.5 * dimension + 1), radius
        cdef int64_t step
        self.denominator, self.points.count, self.bound = 2, 0, 0
        self.wanted = (self.share * dimension + self.n - 1) // self.n
        for i in range(self.chamber.parts):
            step = self.denominator
            while self.denominator % (2 * self.chamber.components[i].index):
                self.denominator += step
            if self.denominator > 1 << 24:
                overflow()
        if not self.wanted:
            return 0
        for i in range(rank, self.n):
            volume += 0.5 * log(self.basis.height[i])
        radius = exp(2 * (volume + log(2.5 * self.wanted)) / dimension) / M_PI
        self.tree.leaf_level, self.tree.visit = rank, meet_projection
        while self.points.count < self.wanted and not self.overfull:
            if radius > 1LL << 36:
                overflow()
            self.limit(<int64_t>radius + 1 + (self.n * self.found.norms[rank - 1] if rank else 0))  # for its check
            self.bound, self.points.count = <int64_t>(radius * self.denominator), 0
            self.trim_points()
            self.run()
            radius = max(radius * (1 + 1.5 / dimension), (self.bound + 1.001) / self.denominator)
        self.trim_points()
        return 0

    cdef int keep_point(self, double norm) except -1 nogil:
        """The norm of a point is that of a vector over it, an integer, less that of the part along the roots."""
        cdef int i
        self.glue.locate(self.tree.x)
        cdef double along = self.glue.least_norm(0)
        cdef int64_t exact = <int64_t>(norm + along + 0.5) * self.denominator
        exact -= <int64_t>(along * self.denominator + 0.5)
        if 0 < exact <= self.bound:
            for i in range(self.n):
                self.row[i] = <int64_t>self.tree.x[i]
            self.points.push(self.row, exact)
            if self.points.count >= self.next_trim:
                self.trim_points()
        return 0

    cdef void trim_points(self) noexcept nogil:
        """Keep the fewest shells that meet the quota, and drop the last of them if they are too many."""
        if self.points.count >= self.wanted:
            self.bound = self.points.keep_shortest(0, self.wanted)
            self.overfull = self.points.count > MOST_POINTS
            if self.overfull:
                self.bound -= 1
                self.points.keep_up_to(0, self.bound)
        self.tree.bound = self.bound * (1 + self.error) / self.denominator
        self.next_trim = 2 * max(self.points.count, self.wanted)

    cdef int lift_points(self) except -1 nogil:
        """Take the shortest classes over zero, and over each point."""
        cdef Py_ssize_t s, t
        cdef int i
        cdef double least, norm
        self.tree.leaf_level, self.tree.visit = self.chamber.rank, meet_point
        self.in_step_3, self.next_trim = False, 1LL << 62
        for s in range(-1, self.points.count):
            for i in range(self.n):
                self.tree.x[i] = self.points.vectors[s * self.n + i] if s >= 0 else 0
            self.glue.locate(self.tree.x)
            least, norm = 1e300, <double>self.points.norms[s] / self.denominator if s >= 0 else 0
            for t in range(s < 0, self.glue.size):
                least = min(least, self.glue.least_norm(t))
            for t in range(s < 0, self.glue.size):
                if self.glue.least_norm(t) < least + 0.5:
                    self.meet_class(t, <int64_t>(norm + least + 0.5), s >= 0)
            if self.glue.size > 16 or s & 255 == 255:
                check_interrupt()
        return 0


cdef int meet_projection(Tree* tree, double norm) except -1 nogil:
    return (<LeanFrame>tree.context).keep_point(norm)


cdef class Fingerprinter(Arena):
    r"""
    A workspace for the fingerprint and the minimum of a lattice, with the arguments of ``Frame``.

    With ``is_lean`` it colours a lean frame. Where that is a regular structure, which many lattices may share, it
    looks closer, and in moderate rank at the whole frame too. So it does where a shell has been left out.

    EXAMPLES::

        sage: from sage_lattice_neighbors.kernels.frames.lean import Fingerprinter
        sage: isinstance(Fingerprinter(2, 3, 2, 8, True), Fingerprinter)
        True
    """

    def __cinit__(self, int n, int64_t level, int64_t first_bound, Py_ssize_t quota, bint is_lean):
        self.frame, self.colouring, self.is_lean = Frame(n, level, first_bound, quota), Colouring(n), is_lean
        self.lean = LeanFrame(n, level, first_bound, quota) if is_lean else None

    cdef int colour(self, Frame frame, const int64_t* gram) except -1 nogil:
        frame.build(gram)
        self.fingerprint, self.minimum = 0, frame.bound + 1  # if the first shell has been left out
        if frame.found.count:
            self.colouring.load_frame(frame)
            self.fingerprint, self.minimum = self.colouring.fingerprint, frame.found.least_norm()
        return 0

    cdef int load(self, const int64_t* gram) except -1 nogil:
        """Take a reduced Gram matrix."""
        cdef uint64_t first
        if not self.is_lean:
            return self.colour(self.frame, gram)
        self.colour(self.lean, gram)
        cdef bint is_weak = self.lean.overfull
        if not is_weak and self.colouring.is_coarse(8):
            self.colouring.look_closer()
            self.fingerprint = self.colouring.fingerprint
            is_weak = self.lean.n <= LAST_WHOLE_RANK and self.colouring.is_coarse(16)
        if is_weak:
            first = self.fingerprint
            self.colour(self.frame, gram)
            self.fingerprint += mix(first)
        return 0
