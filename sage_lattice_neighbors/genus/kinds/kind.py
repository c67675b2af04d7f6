"""All that a genus needs to know of its kind of lattice. The search and the Hecke operators ask only this."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from typing import Any, Protocol, TypeAlias

import numpy as np
from sage.arith.misc import primes

from sage_lattice_neighbors.forms.form import Form
from sage_lattice_neighbors.genus.engines.engine import Engine, Place
from sage_lattice_neighbors.genus.kinds.checks import SecondOpinion
from sage_lattice_neighbors.genus.kinds.exact import ExactEngine
from sage_lattice_neighbors.genus.store.class_store import Description
from sage_lattice_neighbors.kernels.tuning import Tuning
from sage_lattice_neighbors.support.aliases import Rational, SageMatrix, Series, Unchecked

Lattice: TypeAlias = Any  # of the public class that belongs to a kind


class MassFormula(Protocol):
    """The mass of a genus. Either value raises a ``ValueError`` if the genus is past a limit."""

    @property
    def exact(self) -> Rational:
        """The sum of the reciprocals of the group orders."""

    @property
    def log10(self) -> float:
        """About its logarithm."""


class Kind(ABC):
    """The genus of the lattice ``start``, which is ``scale`` times a primitive structure."""

    start: Lattice
    scale: Rational
    form: Form  # over the integers
    tuning: Tuning
    mass: MassFormula

    columns: Mapping[str, Callable[[Lattice], Any]]  # the invariants of a lattice that a table can show
    default_columns: Sequence[str]
    root_column: str
    is_hermitian: bool  # then classes have conjugates, and a lattice need not be a neighbour of its neighbours

    # The lattices

    @property
    @abstractmethod
    def structure(self) -> np.ndarray:
        """The structure of the start."""

    @abstractmethod
    def lattice(self, found: Description) -> Lattice:
        """Return a class as the user's kind of lattice."""

    def representative(self, found: Description) -> SageMatrix | Lattice:
        """Return what stands for a class in a list of representatives."""
        return self.lattice(found)

    @abstractmethod
    def structure_of(self, lattice: Unchecked) -> np.ndarray | None:
        """Return the structure of a user's lattice, or ``None`` if it does not lie in the genus."""

    @abstractmethod
    def holds(self, structure: np.ndarray) -> bool:
        """Return whether a structure of this kind lies in the genus."""

    @abstractmethod
    def reads(self, rule: Sequence[int]) -> bool:
        """Return whether the records that were stored with a rule are structures of this kind."""

    @abstractmethod
    def theta_series(self, series: Callable[[int], Series], prec: int, halved: bool | None, as_form: bool) -> Series:
        """Return in the user's scale a combination of theta series, which ``series`` gives for ``form``."""

    @abstractmethod
    def second_opinion(self) -> SecondOpinion:
        """Return checks that do not rest on the engine."""

    # The search

    @property
    @abstractmethod
    def engine(self) -> Engine:
        """The engine in words, for any worker."""

    @property
    @abstractmethod
    def exact_engine(self) -> ExactEngine:
        """The engine that never fails."""

    @abstractmethod
    def primes(self, first: int | None) -> Iterator[int]:
        """Yield distinct primes whose neighbours stay in the genus and together reach all of it."""

    @abstractmethod
    def has_relatives(self) -> bool:
        """Return whether the engine's relatives lie in the genus."""

    @property
    def dual_scale(self) -> int:
        """The factor by which the duals are rescaled if they are the relatives, and otherwise 0."""
        return 0

    @property
    def effort(self) -> float:
        """The cost of a neighbour, where one of rank 12 costs 1."""
        return max((self.form.rank / 12) ** 4, self.tuning.least_effort)

    @property
    def has_unique_forms(self) -> bool:
        """Whether a reduced form names each class."""
        return False

    @property
    def numbers_only_ties(self) -> bool:
        """Whether the numbering looks only at the classes that tie. With wide entries this is a stored format."""
        return False

    # The neighbour relation

    @abstractmethod
    def checked_place(self, prime: Unchecked, name: str = "p") -> Place:
        """Return the place that the user names."""

    def places(self, last: int) -> Iterator[Place]:
        """Yield by rising size the places up to the size ``last``, with one of each two conjugate ones."""
        return (self.engine.place(int(p)) for p in primes(last + 1))

    def why_no_euler_factor(self, place: Place) -> str | None:
        """Return why the operators at a good place give no Euler factor, if they do not."""
        return None

    def keeps_genus(self, place: Place) -> bool:
        """Return whether all neighbours that a place builds lie in the genus."""
        return True

    @abstractmethod
    def why_bad(self, place: Place) -> str | None:
        """Return why a place has no Hecke operators, or ``None`` if it is *good*."""

    def advice(self, place: Place) -> str:
        """Return what ends the message about a place that is not good."""
        return f"; neighbour_matrix({place.p}) works"

    @abstractmethod
    def largest_k(self, place: Place) -> int:
        """Return the largest `k` for which a good place has neighbours that differ in `k` lines. It may be 0."""

    @abstractmethod
    def why_no_k(self, place: Place) -> str:
        """Return why no larger `k` has an operator."""

    @abstractmethod
    def neighbour_count(self, place: Place, k: int) -> int:
        """Return the number of those neighbours at a good place, and about that number at another."""

    @abstractmethod
    def require_listable(self, place: Place, order: int) -> None:
        """Refuse a place at which a class with a group of this order has too many orbits of neighbours to visit."""

    # Eigenforms

    @property
    @abstractmethod
    def has_multiplicity_one(self) -> bool:
        """Whether a theorem says that no two eigenforms with one character agree at all good places."""

    @property
    def sturm_bound(self) -> int | None:
        """Sturm's bound for a space of classical modular forms that holds the eigenforms, if there is one."""
        return None

    @abstractmethod
    def side(self, place: Place) -> Hashable:
        """Return what the characters by which a form can be twisted say about a good place."""
