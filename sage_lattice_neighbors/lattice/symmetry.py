r"""
Automorphisms and isometries.

The search on the frame answers first. PARI's ``qfauto`` and ``qfisom`` take over where it gives up, and on request.
"""

from __future__ import annotations

import math
import random
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors._sage import optional
from sage_lattice_neighbors.arguments import one_of
from sage_lattice_neighbors.kernels.backtrack import SearchTooLong
from sage_lattice_neighbors.kernels.orbits import orbits
from sage_lattice_neighbors.kernels.shapes import Shape
from sage_lattice_neighbors.lattice import arrays, pari_calls
from sage_lattice_neighbors.lattice.form import Form, inverse_of
from sage_lattice_neighbors.lattice.gram_lattice import GramLattice
from sage_lattice_neighbors.lattice.short_vectors import log_ball_volume
from sage_lattice_neighbors.lattice.wide_frames import wide_shape


class FrameRule(NamedTuple):
    r"""
    The arguments of the frame kernel. They depend only on the genus.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.lattice.symmetry import frame_rule
        sage: frame_rule(lattices.K12()._form).level
        3
    """

    level: int
    first_bound: int
    quota: int


def frame_rule(form: Form) -> FrameRule:
    r"""
    Return the rule that gives a typical lattice in the genus a frame of a few times its rank.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.lattice.symmetry import frame_rule
        sage: frame_rule(lattices.K12()._form).first_bound
        2
    """
    n, step = form.rank, 2 if form.is_even else 1
    log_radius = 2 * (math.log(16 * n) + math.log(form.determinant) / 2 - log_ball_volume(n)) / n
    bound = int(math.exp(min(log_radius, 16)) / step - 0.5) * step
    return FrameRule(form.exponent if form.exponent < 1 << 60 else 0, bound, 4 * n)


def fingerprint_of(form: Form) -> int:
    r"""
    Return a number that isometric forms share, for ordering them.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.lattice.symmetry import fingerprint_of
        sage: fingerprint_of(lattices.A(3)._form) == fingerprint_of(lattices.D(3)._form)
        True
    """
    try:
        return Shape(arrays.words(form.reduced), *frame_rule(form)).fingerprint()
    except OverflowError:
        return wide_shape(form.reduced).fingerprint()


def group_of(reduced: np.ndarray, rule: FrameRule) -> tuple[int, np.ndarray]:
    r"""
    Return the order and generators of the automorphism group of a reduced Gram matrix of any size.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice import arrays, symmetry
        sage: symmetry.group_of(arrays.from_sage(diagonal_matrix([1, 1, 10^30])), symmetry.FrameRule(0, 0, 1))[0]
        16
    """
    try:
        try:
            return Shape(arrays.words(reduced), *rule).group()
        except OverflowError:
            return wide_shape(reduced).group(accept=lambda a: np.array_equal(arrays.restricted(reduced, a), reduced))
    except SearchTooLong:
        return group_by_pari(reduced)


def isometry_between(first: np.ndarray, second: np.ndarray, rule: FrameRule) -> np.ndarray | None:
    r"""
    Return ``A`` with ``A * second * A^T = first``, or ``None``, for reduced Gram matrices of one determinant.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice import arrays, symmetry
        sage: G, H = (arrays.from_sage(diagonal_matrix(d)) for d in ([1, 6], [2, 3]))
        sage: symmetry.isometry_between(G, H, symmetry.FrameRule(0, 0, 1)) is None
        True
    """
    try:
        try:
            return Shape(arrays.words(first), *rule).isometry(Shape(arrays.words(second), *rule))
        except OverflowError:
            return wide_shape(first).isometry(
                wide_shape(second), accept=lambda a: np.array_equal(arrays.restricted(second, a), first)
            )
    except SearchTooLong:
        return pari_calls.isometry(first, second)


def _basis_among(vectors: np.ndarray) -> np.ndarray | None:
    """A basis chosen greedily from ``vectors``, in several random orders."""
    n = vectors.shape[1]
    rng = random.Random(0)
    for _ in range(20):
        chosen: list[int] = []
        forms = np.eye(n, dtype=np.int64)  # a basis of the linear forms that vanish on the chosen vectors
        while len(chosen) < n:
            values = arrays.product(vectors, forms.T)
            primitive = np.flatnonzero(np.gcd.reduce(values, axis=1, initial=0) == 1)
            if not len(primitive):
                break
            chosen.append(rng.choice(primitive))
            completion = pari_calls.flag_basis(values[chosen[-1:]])[0]
            forms = arrays.product(inverse_of(completion)[0].T[1:], forms)
        else:
            return vectors[chosen]
    return None


def group_by_pari(reduced: np.ndarray) -> tuple[int, np.ndarray]:
    r"""
    Return the order and generators of the automorphism group, by PARI's ``qfauto``.

    PARI stalls on many roots and on long basis vectors. So it gets a basis within the frame, and a second form that
    confines it to the stabiliser of the Weyl vector up to sign.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: from sage_lattice_neighbors.lattice.symmetry import group_by_pari
        sage: group_by_pari(lattices.E(8)._form.reduced)[0]
        696729600
    """
    try:
        shape = Shape(arrays.words(reduced))
    except OverflowError:
        raise ValueError("PARI's qfauto cannot take entries this large") from None
    vectors, rho = shape.vectors()
    basis = _basis_among(vectors)
    if basis is None and len(vectors) < 500:
        i, j = np.triu_indices(len(vectors), 1)
        vectors = np.vstack([vectors, vectors[i] + vectors[j], vectors[i] - vectors[j]])
        leading = vectors[np.arange(len(vectors)), (vectors != 0).argmax(axis=1)]
        vectors = np.unique(vectors * np.sign(leading)[:, None], axis=0)
        basis = _basis_among(vectors)
    if basis is None:
        return pari_calls.automorphisms([reduced])
    inverse = inverse_of(basis)[0]
    height = basis @ reduced @ rho
    forms = [arrays.restricted(reduced, basis)] + ([np.outer(height, height)] if rho.any() else [])
    order, generators = pari_calls.automorphisms(forms, arrays.product(vectors, inverse))
    weyl_order, reflections = shape.weyl_group()
    generators = arrays.product(arrays.product(inverse, generators), basis).astype(np.int32)
    return order * weyl_order // len(forms), np.concatenate([reflections, generators])


class SymmetryMethods(GramLattice):
    r"""
    The methods of a definite lattice that concern its automorphisms and isometries.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: lattices.K12().automorphism_group_order()
        78382080
    """

    _order: int | None = None  # known without generators for the classes of a genus

    @cached_property
    def _group(self) -> tuple[int, np.ndarray]:
        """The order, and generators on the reduced basis."""
        return group_of(self._form.reduced, frame_rule(self._form))

    @cached_property
    def _generators(self) -> np.ndarray:
        """Generators on the given basis."""
        return arrays.product(arrays.product(self._form.basis_inverse, self._group[1]), self._form.basis)

    def automorphism_group_order(self, algorithm: str | None = None) -> Any:
        r"""
        Return the order of the orthogonal group `O(L)`.

        INPUT:

        - ``algorithm`` -- ``"pari"`` has it computed by PARI's ``qfauto``, as a check

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("D24+").automorphism_group_order() == 2^23 * factorial(24)
            True
            sage: DefiniteLattice("2*E8 + <58>").automorphism_group_order(algorithm="pari").factor()
            2^30 * 3^10 * 5^4 * 7^2
        """
        if one_of(algorithm, "algorithm", None, "pari"):
            return ZZ(group_by_pari(self._form.reduced)[0])
        return ZZ(self._order or self._group[0])

    def automorphism_group_generators(self) -> tuple[Any, ...]:
        r"""
        Return matrices `U` with `U G U^T = G` that generate `O(L)`.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: G = lattices.D(4).gram_matrix()
            sage: all(U * G * U.T == G for U in lattices.D(4).automorphism_group_generators())
            True
        """
        return tuple(map(arrays.to_sage, self._generators))

    def automorphism_group(self) -> Any:
        r"""
        Return `O(L)` as a Sage matrix group that acts on rows. This needs GAP.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.A(2).automorphism_group().order()
            12
        """
        optional("sage.libs.gap.libgap", "passagemath-gap passagemath-groups", "a matrix group")
        groups = optional("sage.groups.matrix_gps.finitely_generated", "passagemath-groups", "a matrix group")
        return groups.MatrixGroup(self.automorphism_group_generators())

    def is_isometric(self, other: Any, certificate: bool = False, algorithm: str | None = None) -> Any:
        r"""
        Return whether this lattice is isometric to ``other``.

        INPUT:

        - ``certificate`` -- return ``(True, U)`` with `U G U^T = H` for the other's `H`, or ``(False, None)``
        - ``algorithm`` -- ``"pari"`` has it decided by PARI's ``qfisom``, as a check

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: L, M = lattices.D(3), lattices.A(3)
            sage: found, U = L.is_isometric(M, certificate=True)
            sage: U * L.gram_matrix() * U.T == M.gram_matrix()
            True
            sage: lattices.Dplus(16).is_isometric("2*E8")
            False
        """
        one_of(algorithm, "algorithm", None, "pari")
        other = other if isinstance(other, GramLattice) else GramLattice(other)
        mine, theirs, found = self._form, other._form, None
        if self._scale == other._scale and all(
            getattr(mine, name) == getattr(theirs, name) for name in ("rank", "is_even", "determinant")
        ):
            if algorithm:
                found = pari_calls.isometry(theirs.reduced, mine.reduced)
            else:
                found = isometry_between(theirs.reduced, mine.reduced, frame_rule(mine)._replace(level=0))
        if not certificate:
            return found is not None
        if found is None:
            return False, None
        return True, arrays.to_sage(arrays.product(arrays.product(theirs.basis_inverse, found), mine.basis))

    def _generators_mod_2(self) -> np.ndarray:
        if self._form.rank > 32:
            raise ValueError(f"orbits on L/2L are limited to rank 32, and the rank is {self._form.rank}")
        return (self._generators % 2).astype(np.int32)

    def orbits_mod_2(self) -> tuple[tuple[Any, Any], ...]:
        r"""
        Return the orbits of `O(L)` on `L/2L`, zero included, as pairs of a 0-1 vector and the orbit's length.

        The rank is at most 32.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: [length for v, length in lattices.E(8).orbits_mod_2()]
            [1, 120, 135]
        """
        if self._form.rank <= 32 and (least := 2**self._form.rank // self._group[0]) > 1 << 23:
            raise ValueError(f"there are more than {least} orbits on L/2L, too many to list")
        found = orbits(self._generators_mod_2())
        vectors = arrays.to_vectors(found[:, :1] >> np.arange(self._form.rank) & 1)
        return tuple(zip(vectors, map(ZZ, found[:, 1].tolist())))
