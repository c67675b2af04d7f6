r"""
The neighbours of one lattice.

They are taken in the primitive scale, where the inner products have no common factor, and returned in the caller's.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import islice, product
from typing import Any

import numpy as np
from sage.rings.integer_ring import ZZ
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.arguments import whole_number
from sage_lattice_neighbors.kernels import lines, neighbours
from sage_lattice_neighbors.lattice import arrays, pari_calls
from sage_lattice_neighbors.lattice.form import Form, reduce_gram
from sage_lattice_neighbors.lattice.numbers import lattice_vector
from sage_lattice_neighbors.lattice.symmetry import SymmetryMethods


def checked_prime(p: Any, name: str = "p", largest: int | None = lines.LARGEST_PRIME) -> int:
    r"""
    Return ``p`` as an ``int``, if it is a prime within the limit.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice.neighbours import checked_prime
        sage: checked_prime(6)
        Traceback (most recent call last):
        ...
        ValueError: p must be a prime number, not 6
    """
    p = whole_number(p, name, -(1 << 1000))
    if not ZZ(p).is_pseudoprime():
        raise ValueError(f"{name} must be a prime number, not {p}")
    if largest and p > largest:
        raise ValueError(f"{name} = {p} is past the limit of {largest} for searches among neighbours")
    return p


def require_listable(rank: int, p: int) -> None:
    r"""
    Refuse a rank and a prime at which the neighbours are too many to visit.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice.neighbours import require_listable
        sage: require_listable(24, 3)
        Traceback (most recent call last):
        ...
        ValueError: a lattice of rank 24 has about 10^10 neighbours at 3, too many to list
    """
    if not lines.can_list(rank, p):
        size = ZZ(lines.line_count(rank, p)).ndigits() - 1
        raise ValueError(f"a lattice of rank {rank} has about 10^{size} neighbours at {p}, too many to list")


def _neighbour_basis(gram: np.ndarray, v: np.ndarray, p: int) -> tuple[np.ndarray, np.ndarray]:
    """The reduced Gram matrix of L_v + Z v/p, and p times its basis."""
    kernel = pari_calls.kernel_mod(arrays.product(gram, v)[:, None], p)
    basis = pari_calls.hermite_form(np.vstack([kernel.astype(object) * p, v]))
    reduced, change = reduce_gram(arrays.integers(arrays.restricted(gram, basis).astype(object) // (p * p)))
    return reduced, arrays.product(change, basis)


def neighbour_gram(gram: np.ndarray, v: np.ndarray, p: int) -> np.ndarray:
    r"""
    Return the reduced Gram matrix of the neighbour at a vector from the kernel's ``lift``, for any size of entries.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice import arrays, neighbours
        sage: neighbours.neighbour_gram(arrays.from_sage(identity_matrix(2)), arrays.integers([1r, 7r]), 5r).tolist()
        [[1, 0], [0, 1]]
    """
    try:
        return neighbours.reduced_neighbours(arrays.words(gram)[None], v[None], p)[0]
    except OverflowError:
        return _neighbour_basis(gram, v, p)[0]


class Neighbours:
    r"""
    The neighbours of a lattice in its genus. They are built as they are iterated over.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: lattices.E(8).neighbours()
        The 2-neighbours of Definite lattice E8 of rank 8 and determinant 1
    """

    def __init__(self, lattice: NeighbourMethods, p: int, up_to_symmetry: bool) -> None:
        self._lattice, self._p, self._up_to_symmetry = lattice, p, up_to_symmetry
        self._gram = lattice._form.reduced
        self._residues = arrays.integers(self._gram % (2 * p * p))

    def __repr__(self) -> str:
        return f"The {self._p}-neighbours of {self._lattice}" + (", up to symmetry" if self._up_to_symmetry else "")

    def _orbits(self) -> tuple[np.ndarray, np.ndarray]:
        require_listable(len(self._gram), self._p)
        return lines.line_orbits(self._residues, self._lattice._group[1], self._p)[:2]

    def _line_batches(self) -> Iterator[np.ndarray]:
        if self._up_to_symmetry:
            yield self._orbits()[0]
            return
        n, p = len(self._gram), self._p
        modulus = 4 if p == 2 else p
        points = ((0,) * k + (1,) + rest for k in range(n) for rest in product(range(p), repeat=n - k - 1))
        while len(batch := np.array(list(islice(points, 4096)), dtype=np.int64)):
            forms = batch @ self._residues % modulus
            yield batch[(forms % p).any(axis=1) & ((forms * batch).sum(axis=1) % modulus == 0)]

    def __iter__(self) -> Iterator[Any]:
        for batch in self._line_batches():
            for v in neighbours.lift(self._residues, batch, self._p)[0]:
                yield self._lattice._from_form(Form(neighbour_gram(self._gram, v, self._p)), self._lattice._scale)

    def __len__(self) -> int:
        representatives, lengths = self._orbits()
        origins = neighbours.lift(self._residues, representatives, self._p)[1]
        return len(origins) if self._up_to_symmetry else int(lengths[origins].sum())

    def __getitem__(self, index: Any) -> Any:
        positions = range(len(self))[index]
        if isinstance(positions, range):
            first = list(islice(self, max(positions, default=0) + 1))
            return [first[i] for i in positions]
        return next(islice(self, positions, None))


class NeighbourMethods(SymmetryMethods):
    r"""
    The methods of a definite lattice that build its neighbours.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: len(lattices.E(8).neighbours())
        135
    """

    def neighbour(self, v: Any, p: Any = 2, certificate: bool = False) -> Any:
        r"""
        Return the ``p``-neighbour `L_v + \ZZ v/p`, on a reduced basis.

        INPUT:

        - ``v`` -- coordinates of a vector whose norm is divisible by ``p``, or by 4 if ``p`` is 2, and whose inner
          products with the lattice are not all divisible by ``p``. Within `v + pL` it is moved, if necessary, to where
          the neighbour is integral and, if possible, has the parity of the lattice.
        - ``certificate`` -- also return the neighbour's basis, in rational coordinates on this lattice's basis

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.Z(8).neighbour([1] * 8).is_isometric("E8")
            True
            sage: lattices.Z(8).neighbour([1] + [0] * 7)
            Traceback (most recent call last):
            ...
            ValueError: the vector gives no 2-neighbour: its norm 1 (in the primitive scale) is not divisible by 4
        """
        p, gram = checked_prime(p, largest=None), self._form.gram
        v = lattice_vector(v, self._form.rank).astype(object)
        form = gram.astype(object) @ v
        norm, modulus = form @ v, 4 if p == 2 else p
        if not (form % p).any():
            raise ValueError(f"the vector gives no {p}-neighbour: all its inner products are divisible by {p}")
        if norm % modulus:
            raise ValueError(
                f"the vector gives no {p}-neighbour: its norm {norm} (in the primitive scale) "
                f"is not divisible by {modulus}"
            )
        m = np.flatnonzero(form % p)[0]
        if p > 2:
            v[m] += p * (-(norm // p) * pow(2 * form[m], -1, p) % p)
        elif self._form.is_even:
            v[m] += 2 * (norm // 4 % 2)
        reduced, basis = _neighbour_basis(gram, v, p)
        neighbour = self._from_form(Form(reduced), self._scale)
        return (neighbour, arrays.to_sage(basis, QQ((1, p)))) if certificate else neighbour

    def neighbours(self, p: Any = 2, up_to_symmetry: bool = False) -> Neighbours:
        r"""
        Return all ``p``-neighbours that lie in the genus of this lattice, as a lazy sequence.

        With ``up_to_symmetry``, only those over one line from each orbit of `O(L)` on `L/pL` are given.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: sorted(N.kissing_number() for N in lattices.K12().neighbours(up_to_symmetry=True))
            [12, 756]
            sage: len(lattices.Z(3).neighbours(5))
            6
        """
        return Neighbours(self, checked_prime(p), up_to_symmetry)

    neighbor: Callable[..., Any] = neighbour
    neighbors: Callable[..., Neighbours] = neighbours
