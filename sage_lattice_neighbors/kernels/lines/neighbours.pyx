r"""
Kneser's neighbour step, and the fingerprints of a batch of neighbours.

For v in L with (v, v) divisible by p^2 and (v, L) not divisible by p, the neighbour is L_v + Z v/p, where L_v holds
the x with (x, v) divisible by p. Such a v spans a unimodular plane with some y at p, and the step changes only that
plane. So the neighbour lies in the genus of L, at any determinant, except that at p = 2 its parity may differ.
"""

import numpy as np

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from sage_lattice_neighbors.kernels.sketches.sketch cimport Sketcher
from sage_lattice_neighbors.kernels.vectors.reduction cimport Basis
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.frames.roots cimport dot
from sage_lattice_neighbors.kernels.words.machine cimport int128, inverse_mod, leftover, overflow, quotient, residue


cdef int step(Basis basis, const int64_t* gram, const int64_t* v, int64_t p) except -1 nogil:
    """Leave in ``basis`` the well reduced neighbour at a lift."""
    exchange(basis, gram, v, p)
    return basis.reduce_well()


cdef int exchange(Basis basis, const int64_t* gram, const int64_t* v, int64_t p) except -1 nogil:
    """The same without reducing it. The coordinate k of the vector is 1."""
    cdef int n = basis.n, k = 0, m = 0, i, j
    cdef int64_t* g = basis.gram
    cdef int64_t* form = basis.spare
    cdef int64_t inverse, c, largest = 0
    cdef int128 norm = 0
    while leftover(v[k], p) == 0:
        k += 1
    for i in range(n):
        largest = max(largest, gram[i * n + i])
    # With coordinates below p, and one below p^2, this bounds (v, v) / p^2 and every other entry below.
    if 16.0 * largest * (p + n) * (p + n) > 2.0 ** 61:
        overflow()
    basis.load(gram)
    for i in range(n):
        form[i] = dot(gram + i * n, v, n)
        norm += <int128>form[i] * v[i]
    while m == k or leftover(form[m], p) == 0:
        m += 1
    inverse = inverse_mod(form[m], p)
    for i in range(n):  # b_i moves along b_m into L_v
        if i != k and i != m and leftover(form[i], p):
            c = residue(leftover(form[i], p) * inverse, p)
            c = p - c if 2 * c > p else -c
            basis.add(i, m, c)
            form[i] = <int64_t>((form[i] + <int128>c * form[m]) // p) if p > 2 else (form[i] + c * form[m]) // 2
        elif i != m:
            form[i] = quotient(form[i], p)
    for j in range(n):  # b_m becomes p b_m, and b_k becomes v / p
        g[m * n + j] *= p
        g[j * n + m] *= p
    for j in range(n):
        g[k * n + j] = g[j * n + k] = form[j]
    g[k * n + k] = <int64_t>(norm // (p * p))
    if basis.tracked:  # from here on, the rows are p times the basis
        for j in range(n * n):
            basis.rows[j] *= p * p if j // n == m else p
        memcpy(basis.rows + k * n, v, n * 8)
    return 0


def neighbour_basis(const int64_t[:, ::1] gram, const int64_t[::1] v, int64_t p):
    r"""
    Return ``p`` times the basis on which :func:`reduced_neighbours` gives the neighbour at ``v``.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.lines.neighbours import neighbour_basis
        sage: rows = neighbour_basis(np.eye(2, dtype=np.int64), np.array([1, 7], dtype=np.int64), 5)
        sage: (rows @ rows.T).tolist()
        [[25, 0], [0, 25]]
    """
    cdef int n = gram.shape[0]
    cdef Basis basis = Basis(n, True)
    cdef int64_t[:, ::1] rows = np.empty((n, n), np.int64)
    with nogil:
        step(basis, &gram[0, 0], &v[0], p)
        memcpy(&rows[0, 0], basis.rows, <size_t>n * n * 8)
    return np.asarray(rows)


def reduced_neighbours(const int64_t[:, :, ::1] grams, const int64_t[:, ::1] vectors, int64_t p):
    r"""
    Return for each ``s`` a well reduced Gram matrix of the neighbour of ``grams[s]`` at ``vectors[s]``.

    The vectors are lifts from a ``QuadraticSpace``.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.lines.neighbours import reduced_neighbours
        sage: reduced_neighbours(np.eye(2, dtype=np.int64)[None], np.array([[1, 7]], dtype=np.int64), 5).tolist()
        [[[1, 0], [0, 1]]]
    """
    cdef int n = grams.shape[1]
    cdef Py_ssize_t s
    cdef Basis basis = Basis(n, False)
    found = np.empty((vectors.shape[0], n, n), np.int64)
    cdef int64_t[:, :, ::1] view = found
    with nogil:
        for s in range(vectors.shape[0]):
            check_interrupt()
            step(basis, &grams[s, 0, 0], &vectors[s, 0], p)
            memcpy(&view[s, 0, 0], basis.gram, <size_t>n * n * 8)
    return found


def fingerprints(const int64_t[:, :, ::1] grams, const int64_t[::1] owners, const int64_t[:, ::1] vectors, int64_t p,
                 int64_t level, int64_t first_bound, Py_ssize_t quota, bint is_sketched=False):
    r"""
    Return for each ``s`` the fingerprint of the neighbour of ``grams[owners[s]]`` at ``vectors[s]``.

    The next three arguments are those of ``Frame``. With ``is_sketched`` they are the fingerprints of sketches.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.lines.neighbours import fingerprints
        sage: G, v = np.eye(2, dtype=np.int64), np.array([[1, 7], [1, -7]], dtype=np.int64)
        sage: len(set(fingerprints(G[None], np.zeros(2, dtype=np.int64), v, 5, 1, 1, 1).tolist()))
        1
    """
    cdef int n = grams.shape[1]
    cdef Py_ssize_t s
    cdef Basis basis = Basis(n, False)
    cdef Sketcher sketcher = Sketcher(n, level, first_bound, quota, is_sketched)
    cdef uint64_t[::1] found = np.empty(vectors.shape[0], np.uint64)
    with nogil:
        sketcher.fingerprints = &found[0]
        for s in range(vectors.shape[0]):
            exchange(basis, &grams[owners[s], 0, 0], &vectors[s, 0], p)
            sketcher.add(basis.gram)
        sketcher.finish()
    return np.asarray(found)


def well_reduced(const int64_t[:, :, ::1] grams):
    r"""
    Return each Gram matrix on a well reduced basis.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.lines.neighbours import well_reduced
        sage: well_reduced(np.array([[[5, 3], [3, 2]]], np.int64)).tolist()
        [[[1, 0], [0, 1]]]
    """
    cdef int n = grams.shape[1]
    cdef Py_ssize_t s
    cdef Basis basis = Basis(n, False)
    cdef int64_t[:, :, ::1] reduced = np.empty_like(grams)
    with nogil:
        for s in range(grams.shape[0]):
            check_interrupt()
            basis.load(&grams[s, 0, 0])
            basis.reduce_well()
            memcpy(&reduced[s, 0, 0], basis.gram, <size_t>n * n * 8)
    return np.asarray(reduced)
