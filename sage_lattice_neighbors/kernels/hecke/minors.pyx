r"""
Products of minors modulo an odd prime `\ell < 2^{56}`: their orbits under a group, and their pairings.

A *term* is a coefficient followed by the rows of some frames. Its *shape* has a row for each frame: the place of its
partner in the terms that it is paired with, its number of rows, and its exponent. The pairing of two terms is the
product of the powers of `\det(x G y^T)` over the frames x of the first, with their partners y.

Residues stand in Montgomery's form. The caller's are taken as they come, which scales all pairings alike.
"""

from itertools import accumulate

import numpy as np

from libc.stdint cimport int64_t, int8_t, uint64_t

from sage_lattice_neighbors.kernels.words.index cimport Rows
from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport int128, inverse_mod, lowest_bit, overflow

cdef enum:
    LONGEST = 12

MOST_ROWS = LONGEST  # of a frame


cdef struct Field:
    int64_t ell, inverse  # the inverse is that modulo R = 2^64
    int64_t one, square  # R and its square


cdef Field field_of(ell):
    cdef uint64_t inverse = pow(ell, -1, 1 << 64)
    return Field(ell, <int64_t>inverse, (1 << 64) % ell, (1 << 128) % ell)


cdef inline int64_t lowered(int128 x, const Field* f) noexcept nogil:
    """x / R, and less than ell in size if x is a sum of at most 128 products of such residues."""
    return <int64_t>((x - <int128>(<int64_t>x * f.inverse) * f.ell) >> 64)


cdef inline int64_t times(int64_t x, int64_t y, const Field* f) noexcept nogil:
    return lowered(<int128>x * y, f)


cdef inline int64_t least(int64_t x, const Field* f) noexcept nogil:
    return x + (f.ell & (x >> 63))


cdef inline int64_t inverse(int64_t x, const Field* f) noexcept nogil:
    return times(times(inverse_mod(x, f.ell), f.square, f), f.square, f)


cdef inline int64_t power(int64_t x, int64_t exponent, const Field* f) noexcept nogil:
    if exponent == 1:
        return x
    return times(x, power(x, exponent - 1, f), f) if exponent & 1 else power(times(x, x, f), exponent >> 1, f)


cdef inline int64_t dot(const int64_t* x, const int64_t* y, int n, int stride, const Field* f) noexcept nogil:
    cdef int128 total = 0
    cdef int i
    for i in range(n):
        total += <int128>x[i] * y[i * stride]
    return lowered(total, f)


cdef int64_t eliminate(int64_t* a, Py_ssize_t rows, Py_ssize_t width, const Field* f) except -1 nogil:
    """Leave the reduced echelon form, in least residues. Return the minor at its pivots, or 0 if a row vanishes."""
    cdef int64_t minor = f.one, factor
    cdef Py_ssize_t rank = 0, c, r, j
    for c in range(width):
        r = rank
        while r < rows and a[r * width + c] == 0:
            r += 1
        if r == rows:
            continue
        if rows > LONGEST:
            check_interrupt()
        minor = times(minor, a[r * width + c] if r == rank else -a[r * width + c], f)
        factor = inverse(a[r * width + c], f)
        for j in range(c, width):
            a[r * width + j], a[rank * width + j] = a[rank * width + j], least(times(a[r * width + j], factor, f), f)
        for r in range(rows):
            factor = a[r * width + c]
            for j in range(c, width if factor and r != rank else 0):
                a[r * width + j] = least(a[r * width + j] - least(times(factor, a[rank * width + j], f), f), f)
        rank += 1
    return least(minor, f) if rank == rows else 0


def echelon_form(matrix, ell):
    """Return the reduced echelon form of a matrix of residues, with entries in ``[0, ell)``."""
    cdef Field f = field_of(ell)
    cdef int64_t[:, ::1] a = np.array(matrix, np.int64, order="C")
    cdef Py_ssize_t i, j
    with nogil:
        eliminate(&a[0, 0], a.shape[0], a.shape[1], &f)
        for i in range(a.shape[0]):
            for j in range(a.shape[1]):
                a[i, j] = least(lowered(a[i, j], &f), &f)
    return np.asarray(a)


def iterates(rows, const int64_t[:, ::1] matrix, Py_ssize_t count, ell):
    """Return the images of some ``rows`` under the first powers of a multiple of a transposed matrix of size < 2^12."""
    cdef Field f = field_of(ell)
    cdef int64_t[:, :, ::1] found = np.repeat(rows[None], count, axis=0)
    cdef Py_ssize_t n = matrix.shape[0], s, i, j
    with nogil:
        for s in range(1, count):
            check_interrupt()
            for i in range(found.shape[1]):
                for j in range(n):
                    found[s, i, j] = least(times(dot(&found[s - 1, i, 0], &matrix[j, 0], n, 1, &f), f.one, &f), &f)
    return np.asarray(found)


cdef int64_t move(int64_t* image, const int64_t* frame, const int64_t* shape, const int64_t* matrix, int n,
                  const Field* f) except -1 nogil:
    """Write the echelon form of the image of a frame, and return the factor that its power of a minor gets."""
    cdef Py_ssize_t i, j
    for i in range(shape[1]):
        for j in range(n):
            image[i * n + j] = least(times(dot(frame + i * n, matrix + j, n, n, f), f.square, f), f)
    return least(power(eliminate(image, shape[1], n, f), shape[2], f), f)


def images(const int64_t[::1] term, const int64_t[:, ::1] shape, const int64_t[:, :, ::1] matrices,
           const int8_t[::1] signs, ell):
    """Return the images of a term under some matrices with signs. Proportional ones differ only in the coefficient."""
    cdef Field f = field_of(ell)
    cdef int64_t[:, ::1] found = np.empty((matrices.shape[0], term.shape[0]), np.int64)
    cdef Py_ssize_t n = matrices.shape[1], g, s, at
    cdef int64_t factor
    for g in range(matrices.shape[0]):
        found[g, 0], at = signs[g] * term[0], 1
        for s in range(shape.shape[0]):
            factor = move(&found[g, at], &term[at], &shape[s, 0], &matrices[g, 0, 0], n, &f)
            found[g, 0], at = least(times(found[g, 0], factor, &f), &f), at + shape[s, 1] * n
    return np.asarray(found)


def average(const int64_t[::1] term, const int64_t[:, ::1] shape, const int64_t[:, :, ::1] generators,
            const int8_t[::1] signs, int64_t total, Py_ssize_t most, ell):
    """
    Return ``total`` times the mean of a term over a group. More than ``most`` terms raise an ``OverflowError``.

    The result is the orbit of each frame, and for each term the numbers of its frames and its coefficient. There is a
    term for each point of the orbit, and none if the stabiliser acts by a scalar other than 1.
    """
    cdef Field f = field_of(ell)
    cdef Py_ssize_t n = generators.shape[1], count = generators.shape[0], size = shape.shape[0], at = 1, t, g, s
    cdef int64_t[:, ::1] unit = np.eye(n, dtype=np.int64)
    cdef Rows frames, terms = Rows(size, 1)
    cdef int64_t coefficient = term[0], factor, number
    cdef int64_t* moves
    tables = []
    for s in range(size):  # each frame is followed by the number of each image, and its factor
        tables.append(frames := Rows(shape[s, 1] * n, 2 * count))
        coefficient = times(coefficient, move(frames.row(0), &term[at], &shape[s, 0], &unit[0, 0], n, &f), &f)
        at, t, terms.row(0)[s] = at + frames.head, frames.keep(), 0
        while t < frames.count and coefficient:
            check_interrupt()
            if frames.count > most:
                overflow()
            for g in range(count):
                factor = move(frames.row(frames.count), frames.row(t), &shape[s, 0], &generators[g, 0, 0], n, &f)
                number = frames.keep()
                frames.row(t)[frames.head + 2 * g], frames.row(t)[frames.head + 2 * g + 1] = number, factor
            t += 1
    terms.row(0)[size] = least(coefficient, &f)
    t = terms.keep()
    while t < terms.count and coefficient:
        check_interrupt()
        if terms.count > most:
            overflow()
        for g in range(count):
            factor = signs[g] * terms.row(t)[size]
            for s in range(size):
                frames = tables[s]
                moves = frames.row(terms.row(t)[s]) + frames.head + 2 * g
                terms.row(terms.count)[s], factor = moves[0], times(factor, moves[1], &f)
            terms.row(terms.count)[size] = factor = least(factor, &f)
            number = terms.keep()
            coefficient *= terms.row(number)[size] == factor
        t += 1
    total = times(times(total, f.square, &f), inverse(times(terms.count, f.square, &f), &f), &f)
    for t in range(terms.count):
        terms.row(t)[size] = times(terms.row(t)[size], total, &f)
    return [frames.rows()[:, :frames.head] for frames in tables], terms.rows()[:terms.count if coefficient else 0]


cdef int64_t large_minor(const int64_t* x, const int64_t* y, int k, int n, const Field* f) noexcept nogil:
    """Laplace's expansion, with a table of the minors on the first rows. It needs no division."""
    cdef int64_t entries[LONGEST * LONGEST]
    cdef int64_t minors[1 << LONGEST]
    cdef int8_t sizes[1 << LONGEST]
    cdef int128 total
    cdef int columns, rest, i, j
    for i in range(k):
        for j in range(k):
            entries[i * k + j] = dot(x + i * n, y + j * n, n, 1, f)
    minors[0], sizes[0] = f.one, 0
    for columns in range(1, 1 << k):
        i, total, rest = sizes[columns & (columns - 1)], 0, columns
        while rest:
            j = lowest_bit(rest)
            total, rest = <int128>entries[i * k + j] * minors[columns ^ 1 << j] - total, rest & (rest - 1)
        minors[columns], sizes[columns] = lowered(total, f), i + 1
    return minors[(1 << k) - 1]


cdef inline int64_t minor(const int64_t* x, const int64_t* y, int k, int n, const Field* f) noexcept nogil:
    if k != 2:
        return dot(x, y, n, 1, f) if k == 1 else large_minor(x, y, k, n, f)
    return lowered(<int128>dot(x, y, n, 1, f) * dot(x + n, y + n, n, 1, f)
                   - <int128>dot(x, y + n, n, 1, f) * dot(x + n, y, n, 1, f), f)


cdef inline int64_t value(const int64_t* function, const int64_t* y, int n, int64_t* powers,
                          const Field* f) except? -1 nogil:
    cdef const int64_t* x = function + 2
    cdef int64_t total = 0, count = 0, product, start, k, exponent, size, t, s, _frame
    for _frame in range(function[1]):
        start, k, exponent, size, x = x[0], x[1], x[2], x[3], x + 4
        for t in range(size):
            if t & 4095 == 4095:
                check_interrupt()
            powers[count], count, x = power(minor(x, y + start * n, k, n, f), exponent, f), count + 1, x + k * n
    for t in range(function[0]):
        if t & 0xfffff == 0xfffff:
            check_interrupt()
        product = x[function[1]]
        for s in range(function[1]):
            product = times(product, powers[x[s]], f)
        total, x = least(total - least(-product, f), f), x + 1 + function[1]
    return total


def packed(orbits, terms, shape):
    """
    Return a result of :func:`average` as a *function*.

    That is the numbers of its terms and of their frames; each row of the shape with the length of its orbit, and that
    orbit; and the terms, in which all frames are numbered in one sequence.
    """
    parts = [(len(terms), len(shape))]
    for row, orbit in zip(shape.tolist(), orbits):
        parts += [(*row, len(orbit)), orbit.ravel()]
    return np.concatenate([*parts, (terms + [*accumulate(map(len, orbits[:len(orbits) - 1]), initial=0), 0]).ravel()])


def pairings(const int64_t[::1] functions, const int64_t[::1] starts, const int64_t[:, ::1] points,
             const int64_t[::1] rows, const int64_t[:, ::1] gram, const int64_t[:, :, ::1] maps,
             const int64_t[:, ::1] parts, int64_t[:, ::1] sums, ell):
    """
    Add to ``sums`` the pairings of the terms ``points`` with the images of some functions under some ``maps``.

    The ``functions`` stand in one array, between their ``starts``. Each point has its row of the sums in ``rows``. Each
    map has a row of ``parts``: the number of its first function, how many it takes, their first column, and a factor.
    """
    cdef Field f = field_of(ell)
    cdef int n = gram.shape[0]
    cdef int64_t[:, ::1] form = np.empty((n, n), np.int64)
    cdef int64_t[::1] y = np.empty(points.shape[1], np.int64), powers = np.empty(np.diff(starts).max(), np.int64)
    cdef int64_t factor, term
    cdef int64_t* row
    cdef Py_ssize_t s, t, i, j
    with nogil:
        for s in range(maps.shape[0]):
            for i in range(n if parts[s, 1] else 0):
                for j in range(n):
                    form[i, j] = dot(&maps[s, i, 0], &gram[j, 0], n, 1, &f)
            for t in range(points.shape[0] if parts[s, 1] else 0):
                if t & 63 == 0:
                    check_interrupt()
                for i in range((points.shape[1] - 1) // n):
                    for j in range(n):
                        y[i * n + j] = dot(&points[t, 1 + i * n], &form[j, 0], n, 1, &f)
                factor, row = times(points[t, 0], parts[s, 3], &f), &sums[rows[t], parts[s, 2]]
                for j in range(parts[s, 1]):
                    term = times(factor, value(&functions[starts[parts[s, 0] + j]], &y[0], n, &powers[0], &f), &f)
                    row[j] = least(row[j] - least(-term, &f), &f)
