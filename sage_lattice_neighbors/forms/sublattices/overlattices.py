r"""
The integral overlattices of a lattice L up to O(L), by McKay's canonical augmentation.

An overlattice N grows by one isotropic line of prime order in N*/N at a time, up to the stabiliser of N, and by the
smaller primes first. Let p be the largest prime in its index. A position of the code N/L whose letters have an order
divisible by p singles out a sublattice of index p, on which that order is smaller. N is taken only from the sublattice
of its *first* such position, so each orbit comes once. Colours mostly tell that position, and otherwise a canonical
order does. A code in which each position has its full order has no successor.
"""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors.exact import arrays, pari_calls
from sage_lattice_neighbors.exact.numbers import is_proved_prime
from sage_lattice_neighbors.forms.form import Form, inverse_of, primitive_part, reduce_gram
from sage_lattice_neighbors.forms.sublattices.glue_codes import Code, Positions, frequencies
from sage_lattice_neighbors.kernels.lines.orbits import orbits
from sage_lattice_neighbors.kernels.words.partitions import join_orbits

_LARGEST_EXPONENT = 10**50
_MOST_BITS = 20, 25  # of the number of lines, which are listed or, modulo 2, marked
_MOST_OVERLATTICES = 10**5
_PIECE = 1 << 18  # letters at a time


class _Overlattice(NamedTuple):
    gram: np.ndarray
    rows: np.ndarray  # its basis on that of L, times the exponent of L*/L
    size: int  # of its code
    orders: np.ndarray  # of the letters at each position
    primes: list[int]  # by which it may grow
    permutations: np.ndarray  # of the positions, which generate its stabiliser; they are left out if it cannot grow


def _lines(p: int, rank: int) -> np.ndarray:
    """The vectors modulo p whose last nonzero coordinate is 1, in the order of their values in base p."""
    values = np.concatenate([np.arange(p**k, 2 * p**k) for k in range(rank)])
    return values[:, None] // p ** np.arange(rank) % p


def _glue(over: _Overlattice, p: int, even: bool, generators: np.ndarray) -> np.ndarray:
    """A vector v with a coordinate 1 for each orbit of overlattices N + Z v/p, under ``generators`` on L."""
    gram, (inverse_rows, unit) = over.gram, inverse_of(over.rows)
    kernel = pari_calls.kernel_mod(gram, p)
    columns = np.flatnonzero(kernel.diagonal() == 1)  # on them the kernel modulo p is in echelon form
    kernel, modulus = arrays.integers(kernel[columns]), p * (2 if even else 1)
    if not len(kernel):
        return kernel
    inverse, prime = inverse_of(kernel[:, columns])[0], arrays.integers([p])  # it may be wider than the entries
    kernel = arrays.integers(arrays.product(inverse, kernel) % prime)
    products = arrays.integers(arrays.restricted(gram, kernel).astype(object) // p % modulus)
    images = arrays.product(arrays.product(kernel, over.rows), generators)
    actions = arrays.integers(arrays.product(images, inverse_rows[:, columns]) // arrays.integers([unit]) % prime)
    if p == 2:
        classes, actions = orbits(actions.astype(np.int32))[1:, :1], actions[:0]
        if len(classes) >> _MOST_BITS[0]:
            raise ValueError("the subgroups of order 2 in the discriminant group have 2^20 orbits, past the limit")
        lines = classes >> np.arange(len(kernel)) & 1
    else:
        lines = _lines(p, len(kernel)) if len(kernel) > 1 else np.ones((1, 1), np.int64)
    lines = lines[arrays.norms(products, lines) % arrays.integers([modulus]) == 0]
    leaders = np.arange(len(lines), dtype=np.int64)
    if len(lines) > 1:
        powers, inverses = p ** np.arange(len(kernel)), np.array([0] + [pow(a, -1, p) for a in range(1, p)])
        values = lines @ powers
        for action in actions:
            images = arrays.product(lines, action) % p
            last = images[np.arange(len(images)), -1 - (images[:, ::-1] != 0).argmax(axis=1)]
            join_orbits(leaders, values.searchsorted(images * inverses[last, None] % p @ powers).astype(np.int64))
    return arrays.integers(arrays.product(lines[np.unique(leaders)], kernel) % prime)


def _glued(over: _Overlattice, vector: np.ndarray, p: int) -> tuple[np.ndarray, np.ndarray]:
    """A reduced Gram matrix of the lattice with ``vector / p``, and its rows."""
    i, change = vector.tolist().index(1), np.eye(len(vector), dtype=vector.dtype)
    change[i] = vector
    gram, rows = arrays.restricted(over.gram, change), arrays.product(change, over.rows)
    for line in (gram[i], gram[:, i], rows[i]):
        line[:] = line // arrays.integers([p])
    gram, change = reduce_gram(arrays.integers(gram))
    return gram, arrays.product(change, rows)


def _candidates(
    positions: Positions, over: _Overlattice, p: int, even: bool
) -> Iterator[tuple[Code, np.ndarray, np.ndarray]]:
    """For each orbit of lines that raise the order of a position: the larger code, its orders, and the line."""
    vectors, size = _glue(over, p, even, positions.automorphisms(over.permutations)), over.size * p
    modulus, step = math.gcd(size, positions.exponent), 1 + _PIECE // len(over.orders)
    known = positions.words(over.rows, modulus) if len(vectors) and size <= positions.most_words else None
    for piece in (vectors[first : first + step] for first in range(0, len(vectors), step)):
        letters = positions.letters(arrays.product(piece, over.rows) // arrays.integers([p]))
        orders = np.lcm(over.orders, positions.orders_of(letters))
        for k in np.flatnonzero((orders != over.orders).any(axis=1)):
            if known is None:
                code = Code(positions, *positions.small_words(_glued(over, piece[k], p)[1], size))
            else:
                multiples = np.arange(p)[:, None, None] * positions.on_alphabet(letters[k], modulus) % modulus
                code = Code(positions, (known + multiples).reshape(size, -1), modulus)
            yield code, orders[k].copy(), piece[k]


def _successors(positions: Positions, over: _Overlattice, p: int, even: bool) -> Iterator[_Overlattice]:
    """The overlattices of index p that are taken from this one."""
    prime = arrays.integers([p])
    for code, orders, vector in _candidates(positions, over, p, even):
        labels = (code.colours + orders % 1000003).astype(np.int64)
        labels += np.where(orders % prime == 0, frequencies(labels), len(labels) + 1) << 30  # the rarest tie least
        rises = orders != over.orders
        if not (verdicts := rises[labels == labels.min()]).any():
            continue
        room = math.lcm(*(positions.orders // orders).tolist())
        primes, permutations = [q for q in over.primes if q >= p and room % q == 0], over.permutations[:0]
        gram, rows = _glued(over, vector, p)
        if primes or not verdicts.all():
            (first, permutations), leaders = code.search(rows, over.size * p, labels), np.arange(len(labels))
            for permutation in permutations:
                join_orbits(leaders, permutation)
            if not rises[leaders == leaders[first]].any():
                continue
        yield _Overlattice(gram, rows, over.size * p, orders, primes, permutations)


def _primes(form: Form, scale: int) -> list[int]:
    """The primes whose square divides the determinant."""
    factors = [p.perfect_power()[0] for p, _ in ZZ(scale * form.exponent).factor(limit=10**6)]
    if any(p > _LARGEST_EXPONENT and not is_proved_prime(p) for p in factors):
        raise ValueError(
            "overlattices need the primes of the level, which has a part past the limit: 10^50, or 10^150 for a prime"
        )
    primes = {int(q) for p in factors for q in ([p] if p > _LARGEST_EXPONENT else p.prime_divisors())}
    return sorted(p for p in primes if scale**form.rank * form.determinant % p**2 == 0)


def overlattices(
    form: Form, scale: int, even: bool, summands: Callable[[], list[np.ndarray]] = list
) -> list[tuple[np.ndarray, int]]:
    r"""
    Return a basis and its denominator for each orbit of integral or ``even`` overlattices of ``scale`` times ``form``.

    They are on the given basis, in the order of their index. The first is the lattice itself. The bases of its
    orthogonal ``summands`` save time: a unimodular one takes no glue, and may have very many positions.
    """
    unit, gram = np.eye(form.rank, dtype=np.int64), arrays.integers(form.reduced.astype(object) * scale)
    if not (primes := _primes(form, scale)):
        return [(unit, 1)]
    for p in primes:  # before any group is computed
        rank = int(np.count_nonzero(pari_calls.kernel_mod(gram, p).diagonal() == 1))
        if (p**rank - 1) // (p - 1) >> (bits := _MOST_BITS[p == 2]):
            raise ValueError(f"the discriminant group has 2^{bits} or more subgroups of order {p}, past the limit")
    parts: tuple[list[np.ndarray], ...] = [], []
    for basis in summands() if scale == 1 else ():
        parts[Form(arrays.restricted(form.gram, basis)).determinant > 1].append(basis)
    if parts[0]:
        unimodular, rest = (arrays.integers(np.vstack(part)) for part in parts)
        own, content = primitive_part(arrays.restricted(form.gram, rest))
        glued = ((arrays.product(rows, rest), d) for rows, d in overlattices(Form(own), content, even)[1:])
        return [(unit, 1), *((arrays.integers(np.vstack([d * unimodular.astype(object), x])), d) for x, d in glued)]
    positions = Positions(form, gram)
    rows, orders = arrays.integers(unit.astype(object) * positions.exponent), np.ones_like(positions.orders)
    waiting, found = deque([_Overlattice(gram, rows, 1, orders, primes, positions.permutations)]), [(1, unit, 1)]
    while waiting:
        smaller = waiting.popleft()
        for larger in (over for p in smaller.primes for over in _successors(positions, smaller, p, even)):
            rows, content = primitive_part(arrays.product(larger.rows, form.basis))
            found.append((larger.size, rows, positions.exponent // content))
            waiting += [larger] * bool(larger.primes)
            if len(found) > _MOST_OVERLATTICES:
                raise ValueError("there are more than 10^5 orbits of overlattices, which is past the limit")
    return [item[1:] for item in sorted(found, key=lambda item: item[0])]
