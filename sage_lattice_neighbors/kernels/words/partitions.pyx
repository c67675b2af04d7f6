"""Partitions of numbered points, such as the orbits of a group, as forests that are joined tree by tree."""

from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt


def join_orbits(int64_t[::1] leaders, const int64_t[::1] images, const int64_t[::1] points=None):
    r"""
    Add a permutation to a group. ``leaders`` holds the least point of each point's orbit, before and after.

    If the ``images`` are those of some ``points``, then these may be any pairs.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.words.partitions import join_orbits
        sage: leaders = np.arange(3, dtype=np.int64)
        sage: join_orbits(leaders, np.array([2, 1, 0], dtype=np.int64)); leaders.tolist()
        [0, 1, 0]
    """
    cdef int64_t s
    for s in range(images.shape[0]):
        unite(&leaders[0], s if points is None else <int64_t>points[s], <int64_t>images[s])
        if s & 0xffff == 0:
            check_interrupt()
    for s in range(leaders.shape[0]):
        leaders[s] = leaders[leaders[s]]
