r"""
Points of which only the distances are known. A table of ``pairs`` holds a *colour*, a small number, for each distance.
"""

import numpy as np

cimport cython
from libc.stdint cimport int64_t

from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt

ctypedef fused Number:
    int64_t
    object


@cython.overflowcheck(True)
def coloured_pairs(Number[:, :, ::1] forms, Number[:, ::1] points, dict colours, list edges):
    r"""
    Return the table of the points. Two pairs have the same colour if their differences have the same norms.

    ``colours`` numbers the norms under all ``forms``, and ``edges`` has a difference of each colour. Both grow.
    """
    cdef Py_ssize_t count = points.shape[0], n = points.shape[1], kinds = forms.shape[0], f, s, t, i, j
    cdef Number[:, :, ::1] images = np.zeros((kinds, count, n), np.int64 if Number is int64_t else object)
    cdef Number total
    table = np.zeros((count, count), np.intc)
    cdef int[:, ::1] pairs = table
    cdef list norms = [0] * kinds
    for s in range(count):
        check_interrupt()
        for f in range(kinds):
            for i in range(n):
                for j in range(n if points[s, i] else 0):
                    images[f, s, j] = images[f, s, j] + points[s, i] * forms[f, i, j]
        for t in range(s):
            for f in range(kinds):
                total = 0
                for j in range(n):
                    total = total + (images[f, s, j] - images[f, t, j]) * (points[s, j] - points[t, j])
                norms[f] = total
            name = norms[0] if kinds == 1 else tuple(norms)
            colour = colours.get(name)
            if colour is None:
                edges.append((norms[0], [points[s, j] - points[t, j] for j in range(n)]))
                colour = colours[name] = len(edges) - 1
            pairs[s, t] = pairs[t, s] = colour
    return table


@cython.overflowcheck(True)
cdef inline Number eliminated(Number[:, ::1] data, int i, int j, Number entry) except *:
    """An entry of the Gram matrix after ``j`` steps of elimination without fractions."""
    cdef int k
    cdef Number before = 1
    for k in range(j):
        entry, before = (data[k, k] * entry - data[i, k] * data[j, k]) // before, data[k, k]
    return entry


@cython.overflowcheck(True)
cdef tuple sphere_through(Number[:, ::1] data, const int[:, ::1] pairs, const int[::1] points, list edges):
    """``data`` gets the Gram-Schmidt data of the edges of the simplex, those of the centre, the norms and weights."""
    cdef int n = data.shape[1] - 1, k = 0, s, i, j
    cdef int chosen[128]
    cdef Number entry
    for s in range(1, points.shape[0]):
        if k == n:
            break
        chosen[k], data[n + 1, k] = s, edges[pairs[points[0], points[s]]][0]
        for j in range(k + 1):
            entry = edges[pairs[points[s], points[chosen[j]]]][0]
            data[k, j] = eliminated(data, k, j, (data[n + 1, k] + data[n + 1, j] - entry) // 2)
        k += data[k, k] != 0
    for j in range(n + 1):
        data[n, j] = eliminated(data, n, j, data[n + 1, j])
    for j in range(n - 1, -1, -1):
        entry = data[n - 1, n - 1] * data[n, j]
        for i in range(j + 1, n):
            entry = entry - data[n + 1, i] * data[i, j]
        data[n + 1, j] = entry // data[j, j]
    determinant, weights = <object>data[n - 1, n - 1], [data[n + 1, j] for j in range(n)]
    norm = -<object>data[n, n]
    return [0, *[chosen[j] for j in range(n)]], determinant, norm, [2 * determinant - sum(weights), *weights]


def circumsphere(const int[:, ::1] pairs, const int[::1] points, int dimension, list edges):
    r"""
    Return the first simplex among ``points``, whose span has this dimension, and its smallest sphere.

    The result has the places of its vertices, the Gram determinant `D` of its edges, the squared radius times `4 D`,
    and the barycentric coordinates of the centre times `2 D`. ``edges[c][0]`` is the norm of the colour ``c``.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.cells.distances import circumsphere
        sage: square = np.array([[0, 1, 2, 1], [1, 0, 1, 2], [2, 1, 0, 1], [1, 2, 1, 0]], np.intc)
        sage: circumsphere(square, np.arange(4, dtype=np.intc), 2, [[0r], [1r], [2r]])
        ([0, 1, 2], 1, 2, [1, 0, 1])
    """
    if not 0 < dimension < 100:
        raise ValueError(f"a face has the dimension {dimension}, and the limits are 1 and 99")
    try:
        return sphere_through[int64_t](np.zeros((dimension + 2, dimension + 1), np.int64), pairs, points, edges)
    except OverflowError:
        return sphere_through[object](np.zeros((dimension + 2, dimension + 1), object), pairs, points, edges)


def power(const int[:, ::1] pairs, const int[::1] order, list simplex, list weights, list edges):
    """Return the weighted sum of the squared distances from the last point to those at the places ``simplex``."""
    cdef const int* row = &pairs[order[order.shape[0] - 1], 0]
    total = 0
    for place, weight in zip(simplex, weights):
        total += weight * edges[row[order[<int>place]]][0]
    return total
