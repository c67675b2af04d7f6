"""The methods of ``NeighbourGenus`` that find, hold, number and read its classes."""

from __future__ import annotations

import math
from collections import OrderedDict, defaultdict
from collections.abc import Callable, Iterator
from functools import cached_property

from sage.rings.integer_ring import ZZ
from sage.structure.sage_object import SageObject

from sage_lattice_neighbors.exact.numbers import rational
from sage_lattice_neighbors.genus.classes import Classes
from sage_lattice_neighbors.genus.kinds.kind import Kind, Lattice
from sage_lattice_neighbors.genus.search.classification import Classification
from sage_lattice_neighbors.genus.store.class_store import Description
from sage_lattice_neighbors.genus.verification import verify
from sage_lattice_neighbors.lattice.definite import DefiniteLattice
from sage_lattice_neighbors.support.aliases import Integer, Rational, SageMatrix, Unchecked
from sage_lattice_neighbors.support.arguments import checked_flags, one_of, whole_number

_KEPT_LATTICES = 1 << 13


@checked_flags
class ClassList(SageObject):
    """A genus as the list of its classes. A subclass provides the kind and the search, and may put off both."""

    _kind: Kind
    _run: Classification

    @cached_property
    def _classes(self) -> Classes:
        return Classes(self._run)

    @cached_property
    def _lattices(self) -> OrderedDict[int, Lattice]:
        return OrderedDict()

    def _lattice(self, i: int, found: Description | None = None) -> Lattice:
        """The last ones are kept, with what has been computed about them."""
        if (lattice := self._lattices.get(i)) is None:
            lattice = self._lattices[i] = self._kind.lattice(found or self._classes[i])
            if len(self._lattices) > _KEPT_LATTICES:
                self._lattices.popitem(last=False)
        return lattice

    def _progress_text(self) -> str:
        """What follows the name of the genus when it is printed."""
        count = len(self._run.store)
        classes = f" with {count} class{'' if count == 1 else 'es'}"
        return "" if not count else classes + ("" if self.is_complete() else " so far")

    def _require_integers(self, method: str) -> None:
        """Refuse a genus over a number field."""

    def __len__(self) -> int:
        return len(self._classes)

    def __bool__(self) -> bool:
        return True

    def __getitem__(self, index: Unchecked) -> Lattice:
        numbers = range(len(self))
        try:
            i = numbers[index]
        except IndexError:
            raise IndexError(f"there is no class {index}; the classes are 0 to {len(self) - 1}") from None
        except TypeError:
            raise TypeError(f"the number of a class must be an integer or a slice, not {index!r:.60}") from None
        return list(map(self._lattice, i)) if isinstance(i, range) else self._lattice(i)

    def __iter__(self) -> Iterator[DefiniteLattice]:
        return (self._lattice(i, found) for i, found in enumerate(self._classes))

    def __contains__(self, lattice: Unchecked) -> bool:
        return self._kind.structure_of(lattice) is not None

    def missing_mass(self) -> Rational:
        r"""
        Return the mass of the classes that have not been found yet.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus("Z9")
            sage: first = next(G.explore())
            sage: G.missing_mass()
            1/1393459200
        """
        self._run.is_complete()  # reads the checkpoint
        return self._kind.mass.exact - self._run.store.mass

    def is_complete(self) -> bool:
        r"""
        Return whether the classes found so far fill the mass exactly. This searches for none.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus("Z9")
            sage: G.is_complete(), len(G), G.is_complete()
            (False, 2, True)
        """
        return self._run.is_complete()

    def representatives(self) -> tuple[SageMatrix | Lattice, ...]:
        r"""
        Return a reduced Gram matrix for each class, or of a Hermitian genus a lattice, since that need not be free.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: [G.diagonal() for G in NeighbourGenus([[2, 1], [1, 12]]).representatives()]
            [[2, 12], [4, 6]]
        """
        return tuple(map(self._kind.representative, self._classes))

    def automorphism_group_orders(self) -> tuple[Integer, ...]:
        r"""
        Return the order of `O(L)` for each class.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("Z9").automorphism_group_orders()
            (1393459200, 185794560)
        """
        return tuple(map(ZZ, self._classes.orders()))

    def index(self, lattice: Unchecked) -> Integer:
        r"""
        Return the number of the class of ``lattice``.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus("Z9")
            sage: G.index("E8 + Z1")
            0
            sage: G.index("A9")
            Traceback (most recent call last):
            ...
            ValueError: the lattice does not lie in this genus
        """
        if (structure := self._kind.structure_of(lattice)) is None:
            raise ValueError("the lattice does not lie in this genus")
        return ZZ(self._classes.number_of(structure))

    def explore(self, max_classes: Unchecked = None, seconds: Unchecked = None) -> Iterator[DefiniteLattice]:
        r"""
        Return an iterator over the classes in the order in which they are found. It works on a genus of any size.

        It ends after ``max_classes`` classes, after ``seconds`` seconds, or with the last class; :meth:`is_complete`
        tells which. What has been found is kept for later calls.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus("Z100")
            sage: len(list(G.explore(max_classes=3))), G.is_complete()
            (3, False)
        """
        most = math.inf if max_classes is None else whole_number(max_classes, "max_classes")
        limit = math.inf if seconds is None else float(rational(seconds, "seconds"))
        if limit < 0:
            raise ValueError(f"seconds must not be negative, but it is {seconds}")
        return (self._kind.lattice(found) for found in self._run.explore(most, limit))

    def find(self, predicate: Callable[[DefiniteLattice], object]) -> DefiniteLattice | None:
        r"""
        Return the first class found that satisfies ``predicate``, or ``None`` once it is proved that there is none.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus("6*A2")
            sage: G.find(lambda L: L.minimum() == 4).is_isometric("K12")
            True
            sage: G.find(lambda L: L.minimum() == 6) is None
            True
        """
        if not callable(predicate):
            raise TypeError(f"the predicate must be a function of a lattice, not {predicate!r}")
        return next((lattice for lattice in self.explore() if predicate(lattice)), None)

    @cached_property
    def _spinor_labels(self) -> list[int]:
        """The spinor genera are numbered by their first classes."""
        places: dict[int, int] = {}
        return [places.setdefault(label, len(places)) for label in self._classes.spinor_labels()]

    def spinor_genera(self) -> tuple[tuple[DefiniteLattice, ...], ...]:
        r"""
        Return the classes, grouped by spinor genus.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus(diagonal_matrix([1, 32, 1024]))
            sage: len(G), len(G.spinor_genera())
            (18, 4)
        """
        parts = defaultdict(list)
        for label, lattice in zip(self._spinor_labels, self):
            parts[label].append(lattice)
        return tuple(map(tuple, parts.values()))

    def verify(self, algorithm: str | None = None) -> bool:
        r"""
        Return ``True`` after a second, independent check, or raise ``ArithmeticError``.

        It runs on all local cores, or on as many as ``workers`` allows.

        INPUT:

        - ``algorithm`` -- with ``"pari"``, PARI's ``qfauto`` computes every group order, which takes far longer

        ALGORITHM:

        Sage's genus symbols show that each class lies in the genus. Short vectors, and on ties PARI, show that no two
        classes are isometric. Colour refinement bounds each group order from above without a search, and PARI
        computes those for which that is not sharp. As these numbers fill the mass, they are the orders and the list
        is complete. A Hermitian genus is checked by its local invariants and by canonical forms.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("K12").verify(), NeighbourGenus("Z9").verify(algorithm="pari")
            (True, True)
        """
        verify(self._classes, takes_bounds=algorithm is None or not one_of(algorithm, "algorithm", "pari"))
        return True
