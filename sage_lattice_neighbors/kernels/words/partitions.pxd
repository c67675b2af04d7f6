from libc.stdint cimport int64_t

ctypedef fused Point:
    int
    int64_t


cdef inline Point least(Point* parents, Point point) noexcept nogil:
    """The least point in the orbit of ``point``."""
    while parents[point] != point:
        parents[point] = parents[parents[point]]
        point = parents[point]
    return point


cdef inline bint unite(Point* parents, Point first, Point second) noexcept nogil:
    """Join two orbits. Returns whether they were different."""
    first, second = least(parents, first), least(parents, second)
    parents[max(first, second)] = min(first, second)
    return first != second
