r"""
Neighbours at isotropic subspaces of L/pL, with their bases.

A subspace X of dimension k has `p^{k(k-1)/2}` lifts that are isotropic modulo `p^2`, one for each alternating matrix.
Each gives the neighbour L_X + X/p, where L_X holds the vectors whose products with X are divisible by p.
"""

import numpy as np

from libc.stdint cimport int32_t, int64_t
from libc.string cimport memcpy, memset

from sage_lattice_neighbors.kernels.frames.roots cimport dot
from sage_lattice_neighbors.kernels.hecke.residues cimport Modulus, centred, least, modulus_of
from sage_lattice_neighbors.kernels.vectors.reduction cimport Basis
from sage_lattice_neighbors.kernels.words.echelon cimport Echelon
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport int128, overflow, residue, wide_dot


def neighbour_bases(const int64_t[:, ::1] gram, const int64_t[:, :, ::1] subspaces, int64_t p):
    r"""
    Return ``p`` times a basis of each neighbour over each subspace.

    INPUT:

    - ``gram`` -- with entries in ``[0, 2 p^2)``
    - ``subspaces`` -- rows whose first units modulo ``p`` are 1 and lie at distinct places; a single row must be
      a lift, and several must have entries in ``[0, p)``

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.hecke.subspaces import neighbour_bases
        sage: neighbour_bases(np.eye(2, dtype=np.int64), np.array([[[1, 7]]], dtype=np.int64), 5).tolist()
        [[[1, 7], [0, 25]]]
    """
    cdef int n = gram.shape[0], k = subspaces.shape[1], i, j, r, c
    cdef int64_t lifts = (<object>p) ** (k * (k - 1) // 2), lift, digits, at = 0, norm, shift
    cdef int64_t[:, :, ::1] bases = np.zeros((subspaces.shape[0] * lifts, n, n), np.int64)
    cdef int64_t[:, ::1] forms = np.empty((k, n), np.int64)
    cdef int64_t[:, ::1] needed = np.zeros((k, k), np.int64), shifts = np.zeros((k, k), np.int64)
    cdef int[::1] roles = np.empty(n, np.int32)
    cdef Echelon duals = Echelon(n, k)
    cdef int32_t* row
    cdef Modulus m = modulus_of(p), square = modulus_of(2 * p * p)
    cdef Py_ssize_t s
    with nogil:
        for s in range(subspaces.shape[0]):
            if s & 63 == 0:
                check_interrupt()
            memset(&roles[0], 0, n * sizeof(int))
            for i in range(k):
                c = 0
                while centred(subspaces[s, i, c], m) == 0:
                    c += 1
                roles[c] = i + 1
                for c in range(n):
                    forms[i, c] = centred(dot(&gram[c, 0], &subspaces[s, i, 0], n), square)
                for j in range(i + 1 if k > 1 else 0):
                    norm = dot(&forms[i, 0], &subspaces[s, j, 0], n) // p
                    needed[i, j] = residue(-norm if i != j else norm // 2 if p == 2 else norm % p * (p >> 1), p)
            duals.clear(p)
            for i in range(k):  # the linear forms, with pivots at places that have no role yet
                row = duals.blank()
                row[duals.head + i] = 1
                for c in range(n):
                    row[c] = 0 if roles[c] else least(forms[i, c], m)
                duals.insert()
            duals.clear_above_pivots()
            for r in range(k):
                roles[duals.pivots[r]] = -1
            for lift in range(lifts):
                digits = lift
                for i in range(k if k > 1 else 0):  # x_i moves by p times shifts[i, j] along the dual of x_j
                    shifts[i, i] = needed[i, i]
                    for j in range(i):
                        shifts[i, j], shifts[j, i], digits = digits % p, needed[i, j] - digits % p, digits // p
                for c in range(n):
                    if roles[c] > 0:
                        i = roles[c] - 1
                        memcpy(&bases[at, c, 0], &subspaces[s, i, 0], n * 8)
                        for r in range(k if k > 1 else 0):
                            shift = 0
                            for j in range(k):
                                shift += duals.row(r)[duals.head + j] * shifts[i, j]
                            bases[at, c, duals.pivots[r]] += p * centred(shift, m)
                    elif roles[c] < 0:
                        bases[at, c, c] = p * p
                    else:
                        bases[at, c, c] = p
                        for r in range(k):
                            bases[at, c, duals.pivots[r]] = -p * centred(duals.row(r)[c], m)
                at += 1
    return np.asarray(bases)


def reduced_on(const int64_t[:, ::1] gram, const int64_t[:, :, ::1] bases, int64_t p, bint with_maps=False):
    r"""
    Return reduced Gram matrices of the lattices ``bases / p``, and ``p`` times the reduced bases.

    Signs are normalised, so that in low rank few matrices occur. The second array is empty unless it is asked for.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.hecke.subspaces import reduced_on
        sage: reduced_on(np.eye(2, dtype=np.int64), np.array([[[1, 7], [0, 25]]], dtype=np.int64), 5)[0].tolist()
        [[[1, 0], [0, 1]]]
    """
    cdef int n = gram.shape[0], i, j, c
    cdef Basis basis = Basis(n, with_maps)
    cdef int64_t[:, :, ::1] grams = np.empty((bases.shape[0], n, n), np.int64)
    cdef int64_t[:, :, ::1] maps = np.empty((bases.shape[0] * with_maps, n, n), np.int64)
    cdef int64_t[::1] signs = np.empty(n, np.int64), form = np.empty(n, np.int64)
    cdef int128 total
    cdef Py_ssize_t s
    if 4 * n * n * int(np.max(gram)) * (<object>p) ** 2 >> 60:
        overflow()
    with nogil:
        for s in range(bases.shape[0]):
            if s & 15 == 0:
                check_interrupt()
            for i in range(n):
                for c in range(n):
                    form[c] = dot(&gram[c, 0], &bases[s, i, 0], n)
                for j in range(i + 1):
                    grams[s, i, j] = grams[s, j, i] = <int64_t>(wide_dot(&form[0], &bases[s, j, 0], n, 1) // (p * p))
            basis.load(&grams[s, 0, 0])
            basis.reduce_well()
            for i in range(n):
                j = 0
                while basis.gram[i * n + j] == 0:
                    j += 1
                signs[i] = 1 if j == i else signs[j] if basis.gram[i * n + j] > 0 else -signs[j]
                for j in range(i + 1):
                    grams[s, i, j] = grams[s, j, i] = signs[i] * signs[j] * basis.gram[i * n + j]
                for c in range(n if with_maps else 0):
                    total = wide_dot(basis.rows + i * n, &bases[s, 0, c], n, n)
                    maps[s, i, c] = <int64_t>total * signs[i]
                    if not -1 <= total >> 62 <= 0:
                        overflow()
    return np.asarray(grams), np.asarray(maps)
