from libc.stdint cimport int64_t, uint64_t

from sage_lattice_neighbors.kernels.frames.colours cimport Colouring
from sage_lattice_neighbors.kernels.frames.frame cimport Frame
from sage_lattice_neighbors.kernels.frames.shells cimport Shells
from sage_lattice_neighbors.kernels.words.machine cimport Arena


cdef class LeanFrame(Frame):
    cdef Shells points  # of the projection; their norms, and `bound`, are multiplied by `denominator`
    cdef int64_t denominator
    cdef Py_ssize_t share, wanted  # so many points without roots, and with those at hand
    cdef bint serves_groups  # then it goes on until it generates the lattice, as a whole frame does

    cdef bint build_lean(self, const int64_t* gram) except -1 nogil
    cdef int find_points(self) except -1 nogil
    cdef int keep_point(self, double norm) except -1 nogil
    cdef void trim_points(self) noexcept nogil
    cdef int lift_points(self) except -1 nogil


cdef class Fingerprinter(Arena):
    cdef Frame frame
    cdef LeanFrame lean
    cdef bint is_lean
    cdef Colouring colouring
    cdef uint64_t fingerprint
    cdef int64_t minimum

    cdef int colour(self, Frame frame, const int64_t* gram) except -1 nogil
    cdef int load(self, const int64_t* gram) except -1 nogil
