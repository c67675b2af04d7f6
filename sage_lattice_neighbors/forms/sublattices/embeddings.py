r"""
The sublattices that are isometric to a given lattice M, up to O(L).

The images of a basis of M are chosen one at a time, each up to the stabiliser of those before it. Whenever they span an
orthogonal summand of M, those with the same span up to O(L) are thinned to one.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable

import numpy as np

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.forms.canonical.canonical_form import canonical
from sage_lattice_neighbors.forms.canonical.labelling import Labelling
from sage_lattice_neighbors.forms.canonical.points import all_points
from sage_lattice_neighbors.forms.form import Form, inverse_of, primitive_part
from sage_lattice_neighbors.forms.groups import symmetry
from sage_lattice_neighbors.forms.groups.fingerprints import fingerprint_of
from sage_lattice_neighbors.forms.sublattices.orbits import orbits_on_sphere
from sage_lattice_neighbors.forms.sublattices.spans import complement, index_in_saturation
from sage_lattice_neighbors.forms.sublattices.stabilisers import Stabiliser

_MOST_PARTIAL = 10**5
_MOST_BASES = 64  # orbits of bases of one sublattice that are visited before the dearer key is used


def _ordered(gram: np.ndarray) -> tuple[list[int], set[int]]:
    """An order of the basis, short and well linked vectors first, and the places where a summand ends."""
    order: list[int] = []
    ends = set()
    for part in sorted(arrays.components(gram != 0), key=lambda part: (int(gram.diagonal()[part].max()), -len(part))):
        left = part.tolist()
        while left:
            order.append(min(left, key=lambda i: (gram[i, i], -np.count_nonzero(gram[i, order]))))
            left.remove(order[-1])
        ends.add(len(order))
    return order, ends


def _invariant(found: Stabiliser) -> Hashable:
    gram = found.form.reduced
    rest = arrays.restricted(gram, complement(gram, found.pinned))
    rest, content = primitive_part(rest)
    fingerprint = fingerprint_of(Form(rest)) if len(rest) > 0 and found.form.rank <= 64 else 0
    return found.order, index_in_saturation(found.pinned), content, fingerprint


def _key_of_span(found: Stabiliser) -> Hashable:
    """A key for the orbit of a primitive sublattice: the projection onto it is a second form."""
    gram, rows = found.form.reduced, found.pinned
    inverse = inverse_of(arrays.restricted(gram, rows))[0]
    projected = arrays.restricted(inverse, arrays.product(gram, rows.T))
    return Labelling(found.form.reduced, all_points(found.form), forms=[projected]).leaf.description


def _distinct_spans(alike: list[Stabiliser], generators: np.ndarray) -> list[Stabiliser]:
    """One list for each orbit of spans. Two lists have the same if an automorphism of M takes one to the other."""
    whole, left, distinct = Stabiliser(alike[0].form), {found.key: found for found in alike}, []
    is_saturated = index_in_saturation(alike[0].pinned) == 1
    while left:
        key, first = left.popitem()
        distinct.append(first)
        orbit, seen = [first.pinned], {key}
        for rows in orbit:
            for image in (whole.pinning(arrays.product(g, rows)) for g in generators if left):
                if image.key not in seen:
                    seen.add(image.key)
                    orbit.append(image.pinned)
                    left.pop(image.key, None)
            if left and is_saturated and len(orbit) > _MOST_BASES:
                return distinct[:-1] + list({_key_of_span(found): found for found in (first, *left.values())}.values())
    return distinct


def _thinned(lists: list[Stabiliser], gram: np.ndarray) -> list[Stabiliser]:
    if len(lists) < 2:
        return lists
    classes = defaultdict(list)
    for found in lists:
        classes[_invariant(found)].append(found)
    generators = symmetry.generators(Form(primitive_part(gram)[0]))
    return [
        found for alike in classes.values() for found in (_distinct_spans(alike, generators) if alike[1:] else alike)
    ]


def embeddings(form: Form, other: Form, factor: int, primitive: bool) -> list[np.ndarray]:
    r"""
    Return rows with the Gram matrix ``factor * other.gram`` for each orbit of such sublattices, on the given basis.
    """
    if other.rank > form.rank:
        return []
    gram, basis = canonical(other)
    order, ends = _ordered(gram)
    gram, basis = gram[order][:, order], arrays.product(basis[order], other.basis)
    lists = [Stabiliser(form)]
    for k, row in enumerate(gram.tolist()):
        longer = []
        for group in lists:
            for vector, _ in orbits_on_sphere(group, [factor * x for x in row[:k]], factor * row[k]):
                found = group.pinning(vector[None])
                if not primitive or index_in_saturation(found.pinned) == 1:
                    longer.append(found)
                if len(longer) > _MOST_PARTIAL:
                    raise ValueError(f"{k + 1} basis vectors have more than 10^5 embeddings, which is past the limit")
        lists = _thinned(longer, arrays.integers(gram[: k + 1, : k + 1])) if k + 1 in ends else longer
    change = inverse_of(basis)[0]
    return [arrays.product(arrays.product(change, found.pinned), form.basis) for found in lists]
