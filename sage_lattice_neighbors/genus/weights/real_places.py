r"""
What is special to the weights and characters of a genus over a number field.

A weight has one part for each real place. A quadratic genus also has the determinant, which is seen modulo a prime of
degree 1, and spinor norm characters. For those, chains of neighbours put all classes into one space, on an orthogonal
basis. An isometry from a class to a neighbour is then a matrix over the field, and a product of reflections. That needs
Sage, so the coordinator computes these rows.
"""

from __future__ import annotations

import hashlib
import math
from collections.abc import Callable
from functools import cached_property
from itertools import zip_longest
from typing import Any

import numpy as np
from sage.arith.misc import primes
from sage.matrix.constructor import matrix
from sage.rings.finite_rings.finite_field_constructor import GF
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.exact.number_fields import Prime
from sage_lattice_neighbors.forms.fields.form import FieldForm
from sage_lattice_neighbors.genus.hecke.characters import sign_on_the_quotient
from sage_lattice_neighbors.genus.hecke.jobs import Atlas, Operator, Task, located_neighbours
from sage_lattice_neighbors.genus.hecke.operators import good_places
from sage_lattice_neighbors.genus.hecke.spaces import Space
from sage_lattice_neighbors.genus.hecke.weight import DeterminantSign, Signs, Weight
from sage_lattice_neighbors.genus.kinds.fields import FieldKind
from sage_lattice_neighbors.genus.weights.representations import checked_weight
from sage_lattice_neighbors.genus.weights.weighted_space import WeightedSpace
from sage_lattice_neighbors.kernels.fields.recipes import Number
from sage_lattice_neighbors.kernels.lines.spaces import LARGEST_PRIME
from sage_lattice_neighbors.support.aliases import Ideal, SageMatrix, Unchecked
from sage_lattice_neighbors.support.workers import Workers


def checked_field_weight(
    kind: FieldKind, weight: Unchecked, character: Unchecked, determinant: bool, radical: Unchecked
) -> Weight:
    """Return the weight for one that all real places share, or one for each, and for a squarefree ideal."""
    field = kind.parts.field
    places, ideal = field.degree // (1 + kind.is_hermitian), field.checked_ideal(character, "the character")
    is_nested = isinstance(weight, (tuple, list)) and weight and all(isinstance(x, (tuple, list)) for x in weight)
    if is_nested and len(weight) != places:
        raise ValueError(
            f"the field has {places} real place{'s' * (places > 1)}, and the weight has {len(weight)} parts"
        )
    parts = tuple(checked_weight(kind, x) for x in weight) if is_nested else (checked_weight(kind, weight),) * places
    if radical != 1:
        raise ValueError("radical characters are not implemented over this field; use a spinor norm character")
    if (factors := field.primes_of(ideal)) and kind.is_hermitian:
        raise ValueError(f"a Hermitian genus has only the trivial character, not {character}")
    norm = math.prod(prime.norm for prime in factors)
    if norm != ideal.absolute_norm() or any(kind.local(prime).is_regular for prime in factors):
        raise ValueError("the character must be a squarefree ideal whose primes are bad for the lattice")
    names = tuple((prime.p, field.ring.primes_above(prime.p).index(prime)) for prime in factors)
    largest = tuple(map(max, zip_longest(*parts, fillvalue=0)))
    return Weight(largest, norm, bool(determinant), 1, parts if largest and places > 1 else (), names)


class FieldSpace(Space):
    """The forms with a character on a quadratic genus. Its ``positions`` fix the signs of spinor norms."""

    kind: FieldKind

    @cached_property
    def _forms(self) -> list[FieldForm]:
        return [FieldForm(self.kind.parts.field.ring, arrays.integers(pair)) for pair in self.structures]

    @cached_property
    def _primes(self) -> list[Prime]:
        return [self.kind.parts.field.ring.primes_above(p)[position] for p, position in self.weight.primes]

    @property
    def character(self) -> Ideal:
        """The squarefree ideal."""
        field = self.kind.parts.field
        return math.prod(map(field.prime_ideal, self._primes), start=field.field.ideal(1))

    @cached_property
    def positions(self) -> list[SageMatrix]:
        """For each class, its integral basis in coordinates on the orthogonal one times the powers of w."""
        first = self._forms[0]
        gram, vectors = arrays.to_sage(first.trace.gram), first.independent(matrix.identity(QQ, first.trace.rank))
        span = first.multiples(vectors[:1])
        for vector in vectors[1:]:
            shadow = vector * gram * span.T * (span * gram * span.T) ** -1 * span
            span = span.stack(first.multiples((vector - shadow).row()))
        found, atlas, places = {0: span**-1}, Atlas(self.atlas.lookup, (), True), good_places(self.kind)
        while len(found) < len(self.classes):
            operator, reached = Operator(next(places)), list(found)
            for i in (i for i in reached if len(found) < len(self.classes)):
                task = Task(i, self.structures[i], self.class_orders[i])
                for _, targets, maps, _ in located_neighbours(self.kind.exact_engine, atlas, operator, [task]):
                    for j, own in zip(targets.tolist(), maps):
                        if j not in found:
                            found[j] = arrays.to_sage(own) * found[i] / operator.p
                            reached.append(j)
        return [found[i] for i in range(len(found))]

    @property
    def basis(self) -> tuple[Any, Any]:
        """The conventions to which coordinates refer. They can be set while nothing is computed."""
        return self.positions if self._primes else None, getattr(super(), "basis", None)

    @basis.setter
    def basis(self, stored: tuple[Any, Any]) -> None:
        self.positions = stored[0]
        if isinstance(self, WeightedSpace):
            WeightedSpace.basis.fset(self, stored[1])  # type: ignore[attr-defined]

    @cached_property
    def digest(self) -> str:
        """A text that changes with the classes and these conventions."""
        positions = [own.list() for own in self.positions] if self._primes else []
        return hashlib.sha256(f"{super().digest}{positions}".encode()).hexdigest()[:16]

    @cached_property
    def _units(self) -> list[SageMatrix]:
        """The orthogonal basis, on that of each class."""
        return [(own**-1)[:: self._forms[0].ring.degree] for own in self.positions]

    @cached_property
    def _gram(self) -> SageMatrix:
        return self._forms[0].gram(self._units[0])

    def _spinor_sign(self, images: np.ndarray, target: int, source: int, p: int) -> int:
        """A reflection in v has the spinor norm (v, v), divided by the norm of the lattice. In odd rank -1 has none."""
        gram, exponent, moved = self._gram, 0, self._units[target] * arrays.to_sage(images) * self.positions[source] / p
        isometry = self._forms[0].ring.matrix(moved.list(), gram.nrows())
        isometry *= isometry.det() if gram.nrows() % 2 else 1
        for k, unit in enumerate((isometry**0).rows()):
            if v := isometry[k] - unit:
                norm = v * gram * v
                isometry -= (isometry * (gram * v)).column() * (2 / norm * v).row()
                exponent += sum(prime.valuation(norm) - self.kind.local(prime).norm for prime in self._primes)
        return -1 if exponent % 2 else 1

    def of(self, maps: np.ndarray, targets: np.ndarray, sources: np.ndarray, p: int, k: int) -> np.ndarray:
        """Return the spinor sign of each ``maps[s] / p`` from ``targets[s]`` to a neighbour of ``sources[s]``."""
        return np.array([self._spinor_sign(*own, p) for own in zip(maps, targets.tolist(), sources.tolist())], np.int8)

    def _determinant_sign(self) -> DeterminantSign:
        """Modulo q, the cofactor of a simple root projects onto the space at one prime of degree 1."""
        for q in map(int, primes(LARGEST_PRIME + 1, 1 << 26)):
            polynomial = GF(q)["x"](self.kind.parts.field.ring.polynomial)
            if self.kind.form.determinant % q and polynomial.is_squarefree() and (roots := polynomial.roots()):
                cofactor = Number(1, tuple(map(int, polynomial // (polynomial.parent().gen() - min(roots)[0]))))
                gram, action = np.split(self.structures, 2, axis=1)
                return sign_on_the_quotient(cofactor.times(action, gram) % q, q)
        raise AssertionError

    @cached_property
    def signs(self) -> Signs:
        """The space itself gives the spinor signs. In odd rank the determinant makes -1 act trivially."""
        degree = sum(map(sum, self.weight.by_place or [self.weight.partition]))
        has_determinant = degree % 2 if self.kind.start.rank() % 2 else self.weight.determinant
        spinor: Any = (self,) if self._primes else ()
        return (*spinor, self._determinant_sign()) if has_determinant else spinor

    def _started(self, workers: Workers, job: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        if self._primes:
            return lambda: job(self.kind.exact_engine, *arguments)
        return super()._started(workers, job, *arguments)


class FieldWeightedSpace(FieldSpace, WeightedSpace):  # type: ignore[misc]
    """The same with a weight."""
