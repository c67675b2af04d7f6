r"""
Unitary groups, isometries and canonical bases.

The backtrack search on a frame answers first. The canonical search with the skew form as a second form takes over where
that gives up, or words are too short.
"""

from __future__ import annotations

from contextlib import suppress

import numpy as np

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.forms.canonical.labelling import Labelling
from sage_lattice_neighbors.forms.canonical.points import all_points
from sage_lattice_neighbors.forms.fields.form import FieldForm
from sage_lattice_neighbors.forms.fields.rules import frame_rule
from sage_lattice_neighbors.forms.groups import several_forms
from sage_lattice_neighbors.kernels.canonical.bases import integral_lll
from sage_lattice_neighbors.kernels.fields.shapes import UnitaryShape
from sage_lattice_neighbors.kernels.symmetry.backtrack import SearchTooLong
from sage_lattice_neighbors.kernels.words.dispatch import in_words


def labelling_of(form: FieldForm) -> Labelling:
    """Return the canonical search, on the reduced basis."""
    return Labelling(form.trace.reduced, all_points(form.trace), forms=[arrays.restricted(form.skew, form.trace.basis)])


def canonical_basis(form: FieldForm) -> np.ndarray:
    """Return the basis on which isometric forms have the same pair. This is version 1 of a stored format."""
    leaf = labelling_of(form).leaf
    change = arrays.integers(arrays.in_any_size(integral_lll, leaf.grams[0], form.trace.rank)[0])
    return arrays.product(arrays.product(change, leaf.basis), form.trace.basis)


def unitary_group(form: FieldForm, algorithm: str | None = None) -> tuple[int, np.ndarray]:
    r"""
    Return the order of the unitary group, and generators on the given basis. The algorithm ``"pari"`` is ``qfauto``.
    """
    trace = form.trace
    if not algorithm and (shape := in_words(UnitaryShape, form.reduced, *frame_rule(form))):
        with suppress(SearchTooLong):
            if found := in_words(shape.group):
                return found[0], arrays.product(arrays.product(trace.basis_inverse, found[1]), trace.basis)
    return several_forms.group_keeping(trace, [form.skew], algorithm)


def unitary_isometry(source: FieldForm, target: FieldForm, algorithm: str | None = None) -> np.ndarray | None:
    """Return the images in ``source`` of the basis of ``target`` under an isometry, or ``None``."""
    first, second = source.trace, target.trace
    if any(getattr(first, name) != getattr(second, name) for name in ("rank", "is_even", "determinant")):
        return None
    rule = frame_rule(source)
    shapes = (in_words(UnitaryShape, form.reduced, *rule) for form in (target, source))
    if not algorithm and (theirs := next(shapes)) and (mine := next(shapes)):
        with suppress(SearchTooLong):
            for found in in_words(lambda: [theirs.isometry(mine)]) or ():
                if found is None:
                    return None
                return arrays.product(arrays.product(second.basis_inverse, found), first.basis)
    return several_forms.isometry_keeping(first, second, [(source.skew, target.skew)], algorithm)
