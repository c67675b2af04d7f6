"""The orbits of the automorphism group on L/2L."""

from __future__ import annotations

import numpy as np

from sage_lattice_neighbors.forms.form import Form
from sage_lattice_neighbors.forms.groups.fingerprints import frame_rule
from sage_lattice_neighbors.forms.groups.symmetry import generators, group, group_order
from sage_lattice_neighbors.kernels.lines.isotropic import QuadraticSpace
from sage_lattice_neighbors.kernels.lines.lister import Lister, Method
from sage_lattice_neighbors.kernels.lines.listing import short_entries
from sage_lattice_neighbors.kernels.lines.orbits import LARGEST_RANK, orbits
from sage_lattice_neighbors.kernels.words.dispatch import in_words


def orbits_mod_2(form: Form, algorithm: str | None = None) -> tuple[np.ndarray, np.ndarray]:
    """Return a 0-1 vector on the given basis from each orbit on `L/2L`, and the lengths of the orbits."""
    if algorithm not in (None, "bits", "weyl"):
        raise ValueError(f'algorithm must be "bits", "weyl" or None, not {algorithm!r:.100}')
    if form.rank > LARGEST_RANK:
        raise ValueError(f"orbits on L/2L are limited to rank {LARGEST_RANK}, and the rank is {form.rank}")
    if (least := 2**form.rank // group_order(form)) > 1 << 23:
        raise ValueError(f"there are more than {least} orbits on L/2L, too many to list")
    lister = Lister(QuadraticSpace(form.rank, 2, frame_rule(form)[0]), False)
    if algorithm != "bits" and in_words(lister.method_for, form.reduced, True, 0, algorithm == "weyl") == Method.WEYL:
        lines, lengths = lister.orbits(short_entries(group(form)[1], 2))
        vectors = lines @ (form.basis % 2).astype(np.int64) % 2
        order = np.lexsort(vectors.T)
        return vectors[order], lengths[order]
    if algorithm == "weyl":
        raise ValueError('this lattice has too few roots, or too large entries, for the algorithm "weyl"')
    found = orbits(generators(form))
    return found[:, :1] >> np.arange(form.rank) & 1, found[:, 1]
