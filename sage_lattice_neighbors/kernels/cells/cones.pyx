r"""
The extreme rays of a cone, by the double description method of Motzkin, Raiffa, Thompson and Thrall.

It is compiled for checked words and for Python's integers.
"""

import math

import numpy as np

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

from sage_lattice_neighbors.kernels.words.interrupts cimport check_interrupt
from sage_lattice_neighbors.kernels.words.machine cimport listed, lowest_bit

ctypedef fused Number:
    int64_t
    object


@cython.overflowcheck(True)
cdef int evaluate(Number[::1] values, Number[:, ::1] rows, Py_ssize_t size, Number[::1] form) except -1:
    cdef Py_ssize_t s, j
    cdef Number total
    for s in range(size):
        if s & 1023 == 1023:
            check_interrupt()
        total = 0
        for j in range(form.shape[0]):
            total = total + rows[s, j] * form[j]
        values[s] = total
    return 0


@cython.overflowcheck(True)
cdef int combine(Number[:, ::1] rows, Number[::1] values, Py_ssize_t out, Py_ssize_t inner, Py_ssize_t other) except -1:
    """The primitive combination of two rows on which the form vanishes. Its value at the first is positive."""
    cdef Py_ssize_t j
    cdef Number common = 0, x
    for j in range(rows.shape[1]):
        x = rows[out, j] = values[inner] * rows[other, j] - values[other] * rows[inner, j]
        if Number is object:
            common = math.gcd(common, x)
        else:
            x = 0 - x if x < 0 else x
            while x and common != 1:
                common, x = x, common % x
    for j in range(rows.shape[1] if common > 1 else 0):
        rows[out, j] = rows[out, j] // common
    values[out] = 0
    return 0


cdef Py_ssize_t on_most_walls(int* near, const uint64_t[:, ::1] blocks, const int* walls, int count,
                              int slack) noexcept nogil:
    """
    The rays that miss at most ``slack`` of some walls, and their number.

    A block has a word for each wall, with a bit for each of 64 rays. Their misses are counted side by side.
    """
    cdef uint64_t digits[32]
    cdef uint64_t alive, carry, digit
    cdef Py_ssize_t found = 0, b
    cdef int length = 0, i, k
    while slack >> length:
        length += 1
    for b in range(blocks.shape[0]):
        alive = blocks[b, blocks.shape[1] - 1]
        for i in range(length):  # the counter overflows with one miss too many
            digits[i] = <uint64_t>(slack >> i & 1) - 1
        for k in range(count):
            carry = ~blocks[b, walls[k]]
            for i in range(length):
                digit = digits[i]
                digits[i], carry = digit ^ carry, digit & carry
            alive &= ~carry
            if not alive:
                break
        while alive:
            near[found] = 64 * b + lowest_bit(alive)
            found, alive = found + 1, alive & (alive - 1)
    return found


cdef bint span_an_edge(const uint64_t[:, ::1] zeros, int words, Py_ssize_t first, Py_ssize_t second, const int* near,
                       Py_ssize_t count) noexcept nogil:
    """Whether no third ray among the ``near`` ones lies on all walls that two share."""
    cdef Py_ssize_t t
    cdef int w
    for t in range(count):
        for w in range(words):
            if zeros[first, w] & zeros[second, w] & ~zeros[near[t], w]:
                break
        else:
            if near[t] != first and near[t] != second:
                return False
    return True


def extreme_rays(Number[:, ::1] forms, Py_ssize_t most):
    r"""
    Return the extreme rays of the cone on which ``forms`` are not negative, modulo the lines in it.

    With them comes, for each, the set of the forms that vanish on it, as a row of bits. The result is ``None`` once
    the first forms give more than ``most`` rays.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.cells.cones import extreme_rays
        sage: [part.tolist() for part in extreme_rays(np.array([[1, 0], [0, 1], [2, -1]], np.int64), 10)]
        [[[1, 2], [1, 0]], [[4], [2]]]
    """
    cdef Py_ssize_t n = forms.shape[1], lines = n, size = n, k, s, t, before, count, pivot
    cdef int words = (forms.shape[0] + 63) // 64, used, w, held
    kind = np.int64 if Number is int64_t else object
    store = [np.eye(4 * n, n, dtype=kind), np.zeros(4 * n, kind), np.zeros((4 * n, words), np.uint64)]
    store.append(np.zeros(4 * n, np.intc))
    cdef Number[:, ::1] rows = store[0]  # the lines, and then the rays
    cdef Number[::1] values = store[1]
    cdef uint64_t[:, ::1] zeros = store[2]
    cdef int[::1] near = store[3], walls = np.empty(64 * words + 1, np.intc)
    cdef uint64_t[:, ::1] blocks
    cdef bint has_blocks
    for k in range(forms.shape[0]):
        check_interrupt()
        evaluate(values, rows, size, forms[k])
        pivot, before, used, has_blocks = -1, size, k // 64 + 1, False
        for s in range(lines):
            if values[s]:
                pivot = s
        if pivot >= 0:  # half of one line is left, and everything else slides along it into the new wall
            lines -= 1
            values[pivot], values[lines] = values[lines], values[pivot]
            for t in range(n):
                rows[pivot, t], rows[lines, t] = rows[lines, t], rows[pivot, t]
                rows[lines, t] = rows[lines, t] if values[lines] > 0 else -rows[lines, t]
            values[lines] = abs(values[lines])
            for s in range(size):
                if s != lines and values[s]:
                    combine(rows, values, s, lines, s)
        for s in range(lines, before):
            if not values[s] < 0:
                continue
            check_interrupt()
            if not has_blocks:
                blocks, has_blocks = np.zeros((before // 64 + 1, k + 1), np.uint64), True
                for t in range(lines, before):
                    held = listed(&walls[0], &zeros[t, 0], used)
                    walls[held] = k  # the last word of a block marks its rays
                    for w in range(held + 1):
                        blocks[t >> 6, walls[w]] |= <uint64_t>1 << (t & 63)
            held = listed(&walls[0], &zeros[s, 0], used)
            count = on_most_walls(&near[0], blocks, &walls[0], held, held - (n - lines - 2))
            for t in range(count):
                if values[near[t]] > 0 and span_an_edge(zeros, used, s, near[t], &near[0], count):
                    if size + 1 == rows.shape[0]:
                        store = [np.concatenate([part, part]) for part in store]
                        rows, values, zeros, near = store
                    combine(rows, values, size, near[t], s)
                    for w in range(words):
                        zeros[size, w] = zeros[s, w] & zeros[near[t], w]
                    size += 1
            if size > 2 * most + n:
                return None
        for s in range(size - 1, -1, -1):
            if values[s] < 0:
                size -= 1
                memcpy(&zeros[s, 0], &zeros[size, 0], words * 8 * (s != size))
                for t in range(n):
                    rows[s, t] = rows[size, t]
            elif not values[s]:
                zeros[s, k // 64] |= <uint64_t>1 << k % 64
        if size - lines > most:
            return None
    return store[0][lines:size].copy(), store[2][lines:size].copy()
