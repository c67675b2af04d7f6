"""Second opinions on a list of classes. They take no answer from the search's fingerprints or backtracking."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np
from sage.quadratic_forms.genera.genus import LocalGenusSymbol

from sage_lattice_neighbors.exact import arrays, pari_calls
from sage_lattice_neighbors.exact.number_fields import NumberRing
from sage_lattice_neighbors.forms.fields.form import FieldForm
from sage_lattice_neighbors.forms.fields.groups import labelling_of
from sage_lattice_neighbors.forms.form import Form
from sage_lattice_neighbors.forms.groups.by_pari import group_by_pari
from sage_lattice_neighbors.forms.groups.fingerprints import FrameRule
from sage_lattice_neighbors.forms.groups.symmetry import group_of, isometry_between
from sage_lattice_neighbors.forms.local.symbols import constituents, last_scales
from sage_lattice_neighbors.genus import plain_search
from sage_lattice_neighbors.genus.engines.engine import Engine, attempted
from sage_lattice_neighbors.genus.ties import pattern, ties
from sage_lattice_neighbors.kernels.proofs import bounds
from sage_lattice_neighbors.kernels.symmetry.backtrack import SearchTooLong
from sage_lattice_neighbors.kernels.words.dispatch import in_words
from sage_lattice_neighbors.support.children import in_child

_REFINEMENTS = (256, 0), (2048, 0), (256, 64)  # ever dearer arguments of the bound


class SecondOpinion(ABC):
    """What ``verify`` asks about the classes of one genus."""

    @abstractmethod
    def holds(self, structure: np.ndarray) -> bool:
        """Return whether a structure lies in the genus."""

    @abstractmethod
    def examined(self, structure: np.ndarray, claimed: int | None) -> tuple[int, list[object]]:
        """
        Return the order of the group of a class, and keys of which an isometric structure shares one.

        If the order is proved to be at most the ``claimed`` one, that may stand for it.
        """

    @abstractmethod
    def doubles(self, structures: dict[int, np.ndarray]) -> Iterator[tuple[int, int]]:
        """Yield the isometric pairs among some classes."""


def _has_order_at_most(gram: np.ndarray, claimed: int) -> bool:
    """Whether a bound is equal to the claim. One below it refutes the claim, which is left to the exact order."""
    with suppress(ValueError):  # the frame is past its limit
        if found := in_words(bounds.frame_and_weyl_order, gram):
            frame, roots, weyl_order = found
            return any(weyl_order * bounds.order_bound(gram, frame, roots, *x) == claimed for x in _REFINEMENTS)
    return False


def _have_one_symbol(first: np.ndarray, second: np.ndarray, p: int) -> bool:
    """It runs in a child: on the wheels Sage tries imports here, which would swallow an interrupt."""
    return LocalGenusSymbol(arrays.to_sage(first), p) == LocalGenusSymbol(arrays.to_sage(second), p)


class QuadraticOpinion(SecondOpinion):
    """
    Sage's symbols, and a bound for each group. Where that is not sharp PARI takes over, and after it a plain search.

    Where the searches of the ``engine`` give up, its answers came from PARI, so the plain search checks those too.
    """

    def __init__(self, form: Form, engine: Engine) -> None:
        self._form, self._scales, self._engine = form, last_scales(form), engine
        self._rule = FrameRule(*engine.rule)
        self._verdicts: dict[object, bool] = {}

    def _agrees(self, gram: np.ndarray, p: int, last_scale: int) -> bool:
        """Sage's symbols are slow, so they are asked once for each Jordan splitting."""
        key = p, constituents(gram, p, last_scale)
        if key not in self._verdicts:
            self._verdicts[key] = in_child(_have_one_symbol, gram, self._form.reduced, p)
        return self._verdicts[key]

    def holds(self, structure: np.ndarray) -> bool:
        """Return whether a Gram matrix lies in the genus."""
        form = Form(structure)
        if (form.determinant, form.exponent) != (self._form.determinant, self._form.exponent):
            return False
        return all(self._agrees(structure, p, last) for p, last in self._scales.items())

    def examined(self, structure: np.ndarray, claimed: int | None) -> tuple[int, list[object]]:
        """Return the order of the group, and the pattern of the short vectors."""
        order = claimed if claimed and _has_order_at_most(structure, claimed) else self._order(structure)
        return order, [pattern(structure)]

    def _order(self, structure: np.ndarray) -> int:
        try:
            if not attempted(self._engine.invariants, structure[None]):
                group_of(structure, self._rule, may_ask_pari=False)
            return group_by_pari(structure)[0]
        except (SearchTooLong, pari_calls.PastPariError):
            return plain_search.group_order([structure])

    def _are_isometric(self, first: np.ndarray, second: np.ndarray) -> bool:
        try:
            isometry_between(first, second, self._rule, may_ask_pari=False)
            return pari_calls.isometry(first, second) is not None
        except (SearchTooLong, pari_calls.PastPariError):
            return plain_search.are_isometric([first], [second])

    def doubles(self, structures: dict[int, np.ndarray]) -> Iterator[tuple[int, int]]:
        """Yield the isometric pairs."""
        return ((i, j) for i, j in ties(structures) if self._are_isometric(structures[i], structures[j]))


class HermitianOpinion(SecondOpinion):
    """
    The canonical search, or a plain one for the classes on which the ``engine`` fails, since they came from the first.
    """

    def __init__(self, engine: Engine, ring: NumberRing, holds: Callable[[np.ndarray], bool]) -> None:
        self._engine, self._ring, self._holds = engine, ring, holds

    def holds(self, structure: np.ndarray) -> bool:
        """Return whether a pair has the local invariants of the genus."""
        return self._holds(structure)

    def _wide_forms(self, structure: np.ndarray) -> list[np.ndarray]:
        """Both forms, if the engine fails."""
        form = FieldForm(self._ring, structure)
        is_narrow = attempted(self._engine.invariants, form.reduced[None])
        return [] if is_narrow else [form.trace.reduced, arrays.restricted(form.skew, form.trace.basis)]

    def examined(self, structure: np.ndarray, claimed: int | None) -> tuple[int, list[object]]:
        """Return the order of the group, the canonical form and, if the engine fails, a pattern of short vectors."""
        labelling = labelling_of(FieldForm(self._ring, structure))
        if forms := self._wide_forms(structure):
            return plain_search.group_order(forms), [labelling.leaf.description, pattern(forms[0])]
        return labelling.order, [labelling.leaf.description]

    def doubles(self, structures: dict[int, np.ndarray]) -> Iterator[tuple[int, int]]:
        """Yield the isometric pairs."""
        firsts: dict[object, int] = {}
        for j, structure in structures.items():
            canonical = labelling_of(FieldForm(self._ring, structure)).leaf.description
            if (i := firsts.setdefault(canonical, j)) != j:
                yield i, j
        wide = {i: forms for i, structure in structures.items() if (forms := self._wide_forms(structure))}
        pairs = ties({i: forms[0] for i, forms in wide.items()})
        yield from ((i, j) for i, j in pairs if plain_search.are_isometric(wide[i], wide[j]))
