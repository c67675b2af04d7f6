r"""
Automorphisms and isometries.

One backtrack search finds both, on a *view* of the lattice: an invariant set of vectors, with an exact test of a
matrix. The views are tried from the cheapest on, each with a budget. PARI takes over where all give up.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import partial
from itertools import takewhile, zip_longest
from typing import Any

import numpy as np

from sage_lattice_neighbors.exact import arrays, pari_calls
from sage_lattice_neighbors.forms.canonical.labelling import NARROW, Marking
from sage_lattice_neighbors.forms.canonical.points import PATIENCE, Points, listed_points, weyl_group
from sage_lattice_neighbors.forms.form import Form, inverse_of, kept, reduce_gram
from sage_lattice_neighbors.forms.groups.by_pari import group_by_pari
from sage_lattice_neighbors.forms.groups.crosses import crosses_of
from sage_lattice_neighbors.forms.groups.fingerprints import FrameRule, frame_rule, own_rule
from sage_lattice_neighbors.forms.vectors.short_vectors import minimal_vectors
from sage_lattice_neighbors.kernels.symmetry.backtrack import SearchTooLong
from sage_lattice_neighbors.kernels.symmetry.shapes import DEFAULT_BUDGET, Shape
from sage_lattice_neighbors.kernels.words.dispatch import in_words

_FIRST_BUDGET, _SECOND_BUDGET = 1e8, 2e10  # word operations: some hundredths of a second, and some seconds
_SMALL_FRAME, _SMALL_LEVEL = 1024, 64


class _Points(Marking):
    """The points of the canonical form. They give the stabiliser of a chamber, to which the Weyl group is added."""

    def __init__(self, reduced: np.ndarray, level: int, points: Points) -> None:
        if points.up_to_sign and not points.generates and 1 < level <= _SMALL_LEVEL:
            inverse = inverse_of(reduced)[0]  # the minimal vectors of the dual show some of the glue
            dual, change = reduce_gram(inverse)
            added = arrays.product(minimal_vectors(dual)[0], arrays.product(change, inverse))
            added = added[arrays.norms(reduced, added) > points.largest_norm]
            points = points._replace(
                vectors=np.vstack([points.vectors, added]),
                labels=np.append(points.labels, np.full(len(added), points.labels[-1] + 1)),
                largest_norm=max(points.largest_norm, arrays.size(arrays.norms(reduced, added))),
            )
        super().__init__(reduced, points)

    def __len__(self) -> int:
        return len(self.points.labels)

    def group(self, budget: float) -> tuple[int, np.ndarray]:
        order, found = super().group(budget)
        weyl = weyl_group(self.forms[0], self.points.rho)
        return order * weyl.order, np.concatenate([weyl.generators(), found])


class _Dual:
    """The frame of the dual lattice. Its isometries are transposed, and go the other way."""

    def __init__(self, reduced: np.ndarray) -> None:
        self.form = Form(inverse_of(reduced)[0])
        self.frame: Any = _frame(self.form.reduced, frame_rule(self.form))

    def _transposed(self, maps: np.ndarray, target: _Dual) -> np.ndarray:
        moved = arrays.product(arrays.product(self.form.basis_inverse, maps), target.form.basis)
        return np.ascontiguousarray(moved.swapaxes(-1, -2))

    def group(self, budget: float) -> tuple[int, np.ndarray]:
        order, found = self.frame.group(budget)
        return order, self._transposed(found, self)

    def isometry(self, other: _Dual, budget: float) -> np.ndarray | None:
        if self.form.determinant != other.form.determinant:
            return None
        found = other.frame.isometry(self.frame, budget)
        return None if found is None else other._transposed(found, self)


def _frame(reduced: np.ndarray, rule: FrameRule) -> Shape | None:
    """The frame, unless it needs big integers, a long walk or too many vectors."""
    with suppress(ValueError):
        return in_words(Shape, reduced, *rule, PATIENCE)
    return None


def _views(grams: list[np.ndarray], rule: FrameRule) -> Iterator[tuple[Sequence[Any], float]]:
    """The same view of each lattice, and a budget. A view is ``None`` only if the lattices are not isometric."""
    frames: list[Any] = list(takewhile(bool, (_frame(gram, rule) for gram in grams)))
    has_frames = len(frames) == len(grams)
    if has_frames and len(frames[0]) <= _SMALL_FRAME:
        yield frames, _FIRST_BUDGET
    if crosses := crosses_of(grams, rule.level, has_frames):
        yield crosses, _SECOND_BUDGET
    if has_frames and arrays.size(grams[0]) < NARROW:  # a frame takes its products modulo 2^32
        stages: Iterable[Sequence[Any]] = [frames]
    else:
        listed = (map(partial(_Points, gram, rule.level), listed_points(gram, rule.level)) for gram in grams)
        stages = zip_longest(*listed)
    for views in stages:
        if not all(views):
            yield views, 0
        if not views[0].generates:  # the more points there are, the dearer the next shell would be
            yield views, min(_FIRST_BUDGET + 12 * len(grams[0]) * len(views[0]) ** 2, _SECOND_BUDGET)
    if not views[0].generates:
        duals = [_Dual(gram) for gram in grams]
        if all(dual.frame and dual.frame.generates for dual in duals):
            views = duals
    yield views, DEFAULT_BUDGET


def group_of(reduced: np.ndarray, rule: FrameRule, may_ask_pari: bool = True) -> tuple[int, np.ndarray]:
    r"""
    Return the order and generators of the automorphism group of a reduced Gram matrix of any size.

    Without ``may_ask_pari``, a search that gives up raises ``SearchTooLong``.
    """
    for [view], budget in _views([reduced], rule):
        with suppress(SearchTooLong):
            return view.group(budget)
    if not may_ask_pari:
        raise SearchTooLong
    return group_by_pari(reduced)


def isometry_between(
    first: np.ndarray, second: np.ndarray, rule: FrameRule, may_ask_pari: bool = True
) -> np.ndarray | None:
    """Return ``A`` with ``A * second * A^T = first``, or ``None``, for reduced Gram matrices of one determinant."""
    for (source, target), budget in _views([first, second], rule):
        with suppress(SearchTooLong):
            return source.isometry(target, budget) if source and target else None
    if not may_ask_pari:
        raise SearchTooLong
    return pari_calls.isometry(first, second)


@kept
def group(form: Form) -> tuple[int, np.ndarray]:
    """Return the order of the automorphism group, and generators on the reduced basis."""
    return group_of(form.reduced, own_rule(form))


@kept
def group_order(form: Form) -> int:
    """Return the order of the automorphism group. For the classes of a genus it is known without generators."""
    return group(form)[0]


@kept
def generators(form: Form) -> np.ndarray:
    """Return generators of the automorphism group on the given basis."""
    return arrays.product(arrays.product(form.basis_inverse, group(form)[1]), form.basis)


def isometry(source: Form, target: Form) -> np.ndarray | None:
    """Return ``U`` with ``U * source.gram * U^T = target.gram``, or ``None``."""
    if any(getattr(source, name) != getattr(target, name) for name in ("rank", "is_even", "determinant")):
        return None
    if (rule := own_rule(source)).level and rule.level != target.exponent:
        return None
    found = isometry_between(target.reduced, source.reduced, rule)
    return None if found is None else arrays.product(arrays.product(target.basis_inverse, found), source.basis)
