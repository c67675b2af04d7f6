# cython: overflowcheck=True, cdivision=False
r"""
The lattice points on a sphere that meet linear conditions.

The walk has no fractions: the norm of a projection, times the minor below it, is an integer. It is compiled for checked
words and for Python's integers.
"""

import math

import numpy as np

from libc.math cimport sqrt
from libc.stdint cimport int64_t, uint64_t

from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport next_random

ctypedef fused Number:
    int64_t
    object


cdef inline Number square_root(Number x):
    """Below 2^52 the root of a double rounds down correctly."""
    return math.isqrt(x) if x >> 52 else <int64_t>sqrt(<double>x)


def sphere_points(Number[:, ::1] data, Number[:, ::1] conditions, Number[::1] values, int equations,
                  Py_ssize_t most, uint64_t seed=0, bint only_counts=False):
    r"""
    Return the points of a given norm that meet the conditions, or with ``only_counts`` their number.

    INPUT:

    - ``data`` -- the Gram-Schmidt data of ``integral_lll``
    - ``conditions`` -- linear forms; form `i` is positive on basis vector `n - 1 - i` and zero on those before
    - ``values`` -- the values of the first ``equations`` forms, and then the norm. The other forms are not negative.
    - ``most`` -- the walk ends when it has so many points
    - ``seed`` -- if not zero, each depth starts at a random place, and the walk ends after `2^{16}` nodes

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.symmetry.spheres import sphere_points
        sage: unit = np.eye(2, dtype=np.int64)
        sage: sphere_points(unit, unit[1:], np.array([2], dtype=np.int64), 0, 10).tolist()
        [[-1, 1], [1, 1]]
    """
    cdef int n = data.shape[0], j = n - 1, i, c
    cdef Py_ssize_t count = 0, nodes = 0
    cdef uint64_t state = seed
    cdef Number norm = values[equations], room, reach, low, high, shift, rest, y
    kind = np.int64 if Number is int64_t else object
    found = np.zeros((16, n), kind)
    cdef Number[:, ::1] points = found, work = np.zeros((7, n + 1), kind)
    cdef Number[::1] x = work[0], used = work[1], shifts = work[2], lows = work[3], highs = work[4], left = work[5]
    cdef Number[::1] minors = work[6]
    minors[0] = 1
    for i in range(n):
        minors[i + 1] = data[i, i]
    while True:
        shift, c = 0, n - 1 - j
        for i in range(j + 1, n):
            shift = shift + data[i, j] * x[i]
        room = minors[j] * (norm * minors[j + 1] - used[j + 1])
        reach = square_root(room)
        low, high = -((reach + shift) // minors[j + 1]), (reach - shift) // minors[j + 1]
        if c < conditions.shape[0]:
            rest = values[c] if c < equations else 0
            for i in range(j + 1, n):
                rest = rest - conditions[c, i] * x[i]
            low = max(low, -(-rest // conditions[c, j]))
            if c < equations:
                high = min(high, rest // conditions[c, j])
        shifts[j], lows[j], highs[j], left[j], x[j] = shift, low, high, high - low + 1, high
        if j == 0:
            left[0] = 0
            for c in range(2 if reach * reach == room and low <= high else 0):
                x[0] = high if c else low
                if abs(minors[1] * x[0] + shift) == reach and (c == 0 or high > low):
                    if count == points.shape[0] and not only_counts:
                        points = found = np.concatenate([found, found[:1 + (most - count)]])
                    for i in range(0 if only_counts else n):
                        points[count, i] = x[i]
                    count += 1
        elif seed and low < high:
            x[j] = low + <int64_t>(next_random(&state) >> 1) % (high - low + 1)
        while j < n and left[j] <= 0:
            j += 1
        nodes += 1
        if j == n or count >= most or seed and nodes >> 16:
            return count if only_counts else found[:count]
        if nodes & 1023 == 0:
            check_interrupt()
        left[j] = left[j] - 1
        x[j] = x[j] + 1 if x[j] < highs[j] else lows[j]
        y = minors[j + 1] * x[j] + shifts[j]
        used[j] = (minors[j] * used[j + 1] + y * y) // minors[j + 1]
        j -= 1
