r"""
Splitting a space of modular forms under the Hecke operators, in exact arithmetic.

The operators commute and are normal, so they have a common basis of eigenvectors. A part of the space on which
some operator has an irreducible polynomial is one Galois orbit of them. Only the other parts meet further operators.
Such a part has a dimension m over the field of its eigenvalues, and m rows show whether an operator is a scalar on it.

The splitting takes from a genus only rows and group orders. All that depends on the kind of lattice is in the schedule.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cache, partial
from itertools import count, islice
from random import Random
from typing import Any, NamedTuple

import numpy as np
from sage.arith.misc import primes
from sage.matrix.constructor import matrix
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.genus.hecke.blocks import Block
from sage_lattice_neighbors.genus.hecke.edges import Edges
from sage_lattice_neighbors.genus.hecke.jobs import Operator
from sage_lattice_neighbors.genus.hecke.matrices import SMALL, factors_of
from sage_lattice_neighbors.genus.hecke.schedule import Schedule
from sage_lattice_neighbors.genus.hecke.weight import Weight
from sage_lattice_neighbors.kernels.lines.spaces import LARGEST_PRIME
from sage_lattice_neighbors.support.aliases import Polynomial, SageMatrix
from sage_lattice_neighbors.support.children import in_child

_MIX = 1009  # the weight of one operator beside another, where their fields must be joined


class Orbit(NamedTuple):
    r"""
    A Galois orbit of eigenvectors: the polynomial of its field, and the integral coefficients of each power of a root.

    An operator is scalar on the vector if it is so at the ``witnesses``. Without any, it is so by a theorem. The
    orbit has ``multiplicity`` copies, which agree for each `k` up to the prime ``bounds[k - 1]``.
    """

    polynomial: Any
    coefficients: Callable[[], np.ndarray]
    witnesses: list[int]
    multiplicity: int = 1
    bounds: tuple[int, ...] = ()


def _array(rows: SageMatrix) -> np.ndarray:
    return arrays.from_sage(rows).astype(object)


def _stoppable(function: Callable[..., Any], rows: SageMatrix, *arguments: Any) -> Any:
    return in_child(function, rows, *arguments) if rows.nrows() > SMALL else function(rows, *arguments)


def _minimal_degree(operator: SageMatrix) -> int:
    """The degree of the minimal polynomial, which has no repeated factor."""
    return sum(f.degree() for f, _ in _stoppable(factors_of, operator))


def _echelon(basis: SageMatrix, orders: list[int]) -> tuple[SageMatrix, list[int]]:
    """Its pivots are classes with large groups, whose rows are cheap."""
    order = sorted(range(basis.ncols()), key=lambda i: -orders[i])
    echelon = basis.matrix_from_columns(order).echelon_form()
    return echelon.matrix_from_columns(np.argsort(order).tolist()), [order[s] for s in echelon.pivots()]


def _part(
    action: SageMatrix, basis: SageMatrix, f: Polynomial, orders: list[int]
) -> tuple[SageMatrix, list[int], SageMatrix]:
    """The kernel of a factor f in echelon form, its pivots, and the action on it."""
    action = action.change_ring(QQ)
    kernel = f(action).left_kernel().basis_matrix()
    basis, images = kernel * basis, kernel * action * basis
    echelon, pivots = _echelon(basis, orders)
    return echelon, pivots, basis.matrix_from_columns(pivots).inverse() * images.matrix_from_columns(pivots)


def _joined(own: SageMatrix, action: SageMatrix, degree: int) -> SageMatrix:
    """A combination with more eigenvalues than the ``degree`` of ``action``, of which ``own`` is no polynomial."""
    mixed = next(x for weight in count(_MIX) if (most := _minimal_degree(x := own + weight * action)) > degree)
    return next((x for x in (own, own + action) if _minimal_degree(x) >= most), mixed)  # these give smaller polynomials


def _basis_over_the_field(action: SageMatrix, degree: int) -> list[int]:
    """Unit vectors that are a basis over the field of ``action``. Independence modulo a prime proves it."""
    size, integral = action.nrows(), _array(action.denominator() * action)
    for prime in primes(1 << 22, 1 << 23):
        residues, chosen, rows = arrays.integers(integral % int(prime)), list[int](), list[np.ndarray]()
        for s, unit in enumerate(np.eye(size, dtype=np.int64)):
            chain = [unit]
            while len(chain) < degree:
                chain.append(arrays.product(chain[-1], residues) % int(prime))
            if (
                degree == 1
                or arrays.to_sage(np.array(rows + chain)).change_ring(GF(prime)).rank() == len(rows) + degree
            ):
                chosen, rows = [*chosen, s], rows + chain
            if len(rows) == size:
                return chosen
    raise ArithmeticError("an operator has another minimal polynomial on a part; this is a bug")


def _multiplication(number: np.ndarray, f: Polynomial) -> np.ndarray:
    """The matrix of a number of the field of f, on the powers of the root."""
    rows, relation = [number.astype(object)], np.array([int(c) for c in f.list()[:-1]], object)
    while len(rows) < len(number):
        rows.append(np.concatenate([np.zeros(1, object), rows[-1][:-1]]) - rows[-1][-1] * relation)
    return arrays.integers(rows)


class _Copies:
    """Eigenvectors that agree so far, as a basis over their field, and classes at which they are independent."""

    def __init__(self, echelon: SageMatrix, pivots: list[int], action: SageMatrix, f: Polynomial) -> None:
        units = (action.parent().one()[s] for s in _basis_over_the_field(action, f.degree()))
        self.vectors = [_eigenvector(action.iterates(unit, f.degree()) * echelon, f) for unit in units]
        self.witnesses = [pivots[s] for s in _basis_over_the_field(action.T, f.degree())]
        self._stacked = arrays.integers(np.vstack(self.vectors))
        values = [vector[:, i] for vector in self.vectors for i in self.witnesses]
        self._values = [_multiplication(value, f) for value in values]
        self._leading = next(s for s, value in enumerate(values) if value.any())

    def are_parted(self, rows: np.ndarray) -> np.ndarray:
        """Return which operators are no scalars here, from an array of their rows by witness, operator and class."""
        m, size, degree = *rows.shape[:2], len(self.vectors[0])
        met = np.flatnonzero(rows.any(axis=(0, 1)))
        images = arrays.product(self._stacked[:, met], rows[:, :, met].reshape(m * size, -1).T)
        images = images.reshape(m, degree, m, size).transpose(0, 2, 3, 1).reshape(m * m, size, degree)
        # The images at the witnesses must be proportional to the values there.
        left = arrays.product(images.reshape(-1, degree), self._values[self._leading]).reshape(images.shape)
        right = arrays.product(images[self._leading], np.hstack(self._values)).reshape(size, m * m, degree)
        return (left.swapaxes(0, 1) != right).any(axis=(1, 2))


class Splitter:
    r"""
    The Galois orbits of eigenvectors of a ``weight``, or only the ``rational`` ones.

    A part of the space is a rational matrix whose rows are functions.
    """

    def __init__(self, edges: Edges, weight: Weight, schedule: Schedule, rational: bool) -> None:
        self._edges, self._space = edges, edges.space(weight)
        self._schedule, self._rational = schedule, rational
        self._first, self._random = next(iter(schedule)), Random(0)
        self._blocks: dict[tuple[Operator, int], Block] = {}  # of a batch, by its first operator, and a class

    def all_orbits(self) -> Iterator[Orbit]:
        """Yield the orbits in the whole space."""
        support, h = self._space.support, len(self._space.orders)
        if len(support):
            # Over the integers where possible: an interrupt in Sage's setup of a large rational matrix is fatal.
            basis = matrix(ZZ, len(support), h, dict.fromkeys(enumerate(support.tolist()), 1), sparse=False)
            if (scalars := self._space.scalars) is not None:  # so the orbits are those over the field of the space
                yield from self._split(basis, scalars.change_ring(QQ), 0)
                return
            whole = self._edges.block(self._first).dense(h)[:, support]
            yield from self._split(basis, matrix(QQ if whole.dtype == object else ZZ, whole.T.tolist()), 1)

    def orbits_in(self, basis: SageMatrix) -> Iterator[Orbit]:
        """Yield the orbits in a part that all operators keep."""
        basis, pivots = _stoppable(_echelon, basis, self._space.orders)
        return self._split(basis, self._restricted(self._first, basis, pivots), 1)

    def _rows(self, batch: tuple[Operator, ...], classes: list[int]) -> np.ndarray:
        """By class, operator and column. Most parts have the same witnesses."""
        if missing := [i for i in classes if (batch[0], i) not in self._blocks]:
            self._edges.fill(batch, np.array(missing))
            whole = Block.joined([self._edges.block(operator, missing) for operator in batch])
            whole = whole._replace(classes=np.arange(len(whole.classes)))
            for s, i in enumerate(missing):
                self._blocks[batch[0], i] = whole.chosen(whole.classes[s :: len(missing)])
        rows = np.array([self._blocks[batch[0], i].dense(len(self._space.orders)) for i in classes])
        if not self._space.weight.partition:
            return rows
        rational = matrix(QQ, rows.reshape(len(rows), -1).tolist())  # a multiple of an operator parts the same forms
        return _array(rational * rational.denominator()).reshape(rows.shape)

    def _restricted(self, operator: Operator, basis: SageMatrix, pivots: list[int]) -> SageMatrix:
        """Row s holds the coordinates of the image of the function s."""
        block, denominator = self._edges.block(operator, pivots), basis.denominator()
        return matrix(QQ, [block.times(row).tolist() for row in _array(denominator * basis)]) / denominator

    def _split(self, basis: SageMatrix, action: SageMatrix, used: int) -> Iterator[Orbit]:
        factors = _stoppable(factors_of, action)
        chains = cache(partial(self._chain, action, sum(f.degree() for f, _ in factors)))
        for f, power in factors:
            if self._rational and f.degree() > self._space.field.degree():
                continue
            if power == 1:
                others = [g for g, _ in factors if g != f]
                yield Orbit(f, cache(partial(self._simple_vector, basis, chains, f, others)), [])
                continue
            echelon, pivots, own = _stoppable(_part, action, basis, f, self._space.orders)
            yield from self._refine(echelon, pivots, own, f, used)

    def _refine(
        self, echelon: SageMatrix, pivots: list[int], action: SageMatrix, f: Polynomial, used: int
    ) -> Iterator[Orbit]:
        """The ``action`` has the irreducible minimal polynomial f, and the first ``used`` batches are scalars."""
        copies = _stoppable(_Copies, echelon, pivots, action, f)
        for step, batch in islice(enumerate(self._schedule.batches()), used, None):
            if (are_parted := copies.are_parted(self._rows(batch, copies.witnesses))).any():
                own = self._restricted(batch[are_parted.argmax()], echelon, pivots)
                # The field of a sum need not hold both terms, so all operators are tested again.
                finer, start = (own, step) if f.degree() == 1 else (_joined(own, action, f.degree()), 0)
                yield from self._split(echelon, finer, start)
                return
        if not self._schedule.has_copies:
            raise ValueError(f"the primes up to the limit of {LARGEST_PRIME} do not split the eigenforms of this genus")
        for vector in copies.vectors:
            yield Orbit(f, vector.copy, copies.witnesses, len(copies.vectors), self._schedule.bounds())

    def _chain(self, action: SageMatrix, length: int, attempt: int) -> SageMatrix:
        """A random vector and its images. The matrix is mostly sparse, and the entries grow long."""
        denominator = action.denominator()
        block = Block.of_array(_array(denominator * action).T)
        chain = [np.array([self._random.randint(-3 - attempt, 3 + attempt) for _ in block.classes], object)]
        while len(chain) < length:
            chain.append(block.times(chain[-1]))
        return matrix(ZZ, [(row * int(denominator) ** (length - 1 - j)).tolist() for j, row in enumerate(chain)])

    def _simple_vector(
        self, basis: SageMatrix, chains: Callable[[int], Any], f: Polynomial, others: list[Polynomial]
    ) -> np.ndarray:
        """The other factors of the minimal polynomial project a vector into the part of f."""
        cofactor = f.parent().prod(others).list()
        shifts = matrix(ZZ, [[0] * m + cofactor + [0] * (f.degree() - 1 - m) for m in range(f.degree())])
        chain = next(chain for attempt in count() if (chain := shifts * chains(attempt)))
        return _stoppable(_eigenvector, chain * basis, f)


def _eigenvector(chain: SageMatrix, f: Polynomial) -> np.ndarray:
    """From w, Tw, T^2 w, ... with f(T) w = 0: f(T) / (T - a) takes w to an eigenvector for the root a."""
    found = matrix(ZZ, [f.list()[m + 1 :] + [0] * m for m in range(f.degree())]) * chain
    found = (found * found.denominator()).change_ring(ZZ)
    return _array(found) // int(found.gcd())
