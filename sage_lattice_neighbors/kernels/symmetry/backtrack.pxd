from libc.stdint cimport int64_t

from sage_lattice_neighbors.kernels.canonical.refinement cimport Refinement
from sage_lattice_neighbors.kernels.words.index cimport Index
from sage_lattice_neighbors.kernels.words.machine cimport Arena, int128


cdef enum:
    STOP = -2  # as the depth at which the search goes on


cdef struct Node:
    int128 trace
    bint is_settled  # whether all its children have been visited, and no better leaf can come
    int orbit_length  # of the point that is pinned next
    bint has_rivals  # whether a point outside that orbit gives the same trace


cdef class Backtrack(Arena):
    cdef Refinement refinement
    cdef bint is_canonical  # whether a greater trace replaces the best one
    cdef Node* nodes  # those above the best leaf
    cdef int* best_path
    cdef int best_depth
    cdef bint has_best
    cdef Index known  # the traces of the children of those nodes
    cdef int* path  # the numbers of the pinned points
    cdef int astray  # from this depth on, the nodes of the path are not the best ones
    cdef int* cells  # for each depth: the positions of its cell, the orbits on their turns, and each point's turn
    cdef int* lengths  # of the orbits at the root
    cdef int* permutations  # of all points, by automorphisms
    cdef int permutation_count
    cdef double budget, allowance  # the work that may be done in all, and what is left for dead ends

    cdef int begin(self, Refinement refinement) except -1 nogil
    cdef int explore(self, int depth) except -1 nogil
    cdef int prepare(self, int depth, int* cell, int size) except -1 nogil
    cdef int meet_leaf(self, int depth) except -1 nogil
    cdef int keep_leaf(self, int depth) except -1 nogil
    cdef int* blank_permutation(self) except NULL nogil
    cdef int keep_permutation(self, const int* images, int depth) noexcept nogil
    cdef int join(self, int depth, int size, int first, int orbits) except -1 nogil


cdef int give_up() except -1 nogil


cdef inline int scattered(int64_t turn, int count) noexcept nogil:
    """An order of positions in which the first few points are typical, as those of an enumeration are not."""
    return (turn + 1) * 2654435761LL % count
