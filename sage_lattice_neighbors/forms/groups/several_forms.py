"""Automorphisms and isometries that also keep further bilinear forms, which need not be symmetric."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from sage_lattice_neighbors.exact import arrays, pari_calls
from sage_lattice_neighbors.forms.canonical.labelling import TOO_SYMMETRIC, Marking
from sage_lattice_neighbors.forms.canonical.points import all_points
from sage_lattice_neighbors.forms.form import Form
from sage_lattice_neighbors.kernels.symmetry.backtrack import SearchTooLong

_BUDGET = 3e10  # word operations, for points that do not generate


def _on_reduced(form: Form, others: Sequence[np.ndarray]) -> list[np.ndarray]:
    return [arrays.restricted(other, form.basis) for other in others]


def _searched(search: Callable[..., Any], *lattices: tuple[Form, Sequence[np.ndarray]]) -> Any:
    markings = [Marking(form.reduced, all_points(form), forms=others) for form, others in lattices]
    try:
        return search(*markings, math.inf if markings[0].generates else _BUDGET)
    except SearchTooLong:
        raise ValueError(TOO_SYMMETRIC) from None


def group_keeping(form: Form, others: Sequence[np.ndarray], algorithm: str | None = None) -> tuple[int, np.ndarray]:
    """Return the order and generators of the group that keeps the integral forms ``others``, all on the given basis."""
    others = _on_reduced(form, others)
    if algorithm:
        order, generators = pari_calls.automorphisms([form.reduced, *others])
    else:
        order, generators = _searched(Marking.group, (form, others))
    return order, arrays.product(arrays.product(form.basis_inverse, generators), form.basis)


def isometry_keeping(
    source: Form, target: Form, pairs: Sequence[tuple[np.ndarray, np.ndarray]], algorithm: str | None = None
) -> np.ndarray | None:
    """Return ``U`` with ``U * F * U^T = H`` for the two Gram matrices and for all ``pairs`` ``(F, H)``, or ``None``."""
    if (source.rank, source.determinant) != (target.rank, target.determinant):
        return None
    mine, theirs = _on_reduced(source, [f for f, _ in pairs]), _on_reduced(target, [h for _, h in pairs])
    if algorithm:
        found = pari_calls.isometry_of_forms([target.reduced, *theirs], [source.reduced, *mine])
    else:
        found = _searched(Marking.isometry, (target, theirs), (source, mine))
    return None if found is None else arrays.product(arrays.product(target.basis_inverse, found), source.basis)
