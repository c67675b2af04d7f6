"""Where the package has two methods for one task: the special one beside the general one, or beside PARI's."""

from collections.abc import Callable
from typing import Any

import numpy as np
from common import header, in_turns, row, scrambled
from symmetry_speed import own_lattices

from sage_lattice_neighbors import DefiniteLattice, VoronoiQuantizer
from sage_lattice_neighbors.exact import arrays, pari_calls
from sage_lattice_neighbors.forms import neighbours
from sage_lattice_neighbors.forms.canonical.labelling import Labelling
from sage_lattice_neighbors.forms.canonical.points import listed_points, points_of
from sage_lattice_neighbors.forms.form import inverse_of
from sage_lattice_neighbors.forms.vectors.exact_search import ExactSearch
from sage_lattice_neighbors.forms.vectors.short_vectors import vectors_up_to
from sage_lattice_neighbors.kernels.lines.neighbours import reduced_neighbours
from sage_lattice_neighbors.kernels.sieve.mlll import sieve
from sage_lattice_neighbors.kernels.vectors import reduction
from sage_lattice_neighbors.lattice.definite import form_of


def compare(task: str, special: Callable[[], Any], other: str, general: Callable[[], Any]) -> None:
    """Print a row."""
    first, second = in_turns([special, general])
    row(task, first, other, second, second / first)


if __name__ == "__main__":
    form, rng = form_of(DefiniteLattice(scrambled("BW16"))), np.random.RandomState(0)
    gram = form.reduced
    points, rows = rng.random_sample((1000, 16)), rng.randint(-99, 99, (200, 16))
    quantizer = VoronoiQuantizer(gram)
    lifts = np.array([v for v, _ in zip(neighbours.Lines(form, 3, False), range(200))])
    header("task, on BW16", "seconds", "beside", "seconds", "ratio")
    compare(
        "walk: list up to norm 4",
        lambda: vectors_up_to(gram, 4),
        "rational search",
        lambda: list(ExactSearch(gram).points_in_balls([([0] * 16, 4)])),
    )
    compare(
        "lanes: 1000 closest vectors",
        lambda: quantizer.quantize(points, 1),
        "walk, checked exactly",
        lambda: list(map(quantizer.closest_vector, points)),
    )
    compare("LLL in words", lambda: reduction.lll(form.gram), "PARI", lambda: pari_calls.lll_transformation(form.gram))
    compare("MLLL: 200 rows", lambda: sieve(rows[:0], rows), "PARI", lambda: pari_calls.reduced_span(rows))
    compare(
        "200 neighbours in words",
        lambda: reduced_neighbours(np.array([gram] * len(lifts)), lifts, 3),
        "big integers",
        lambda: [neighbours.neighbour(form, v @ form.basis, 3) for v in lifts],
    )
    header("task, on large sets", "seconds", "beside", "seconds", "ratio")
    named = dict(own_lattices())
    even, odd = (form_of(named[name]).reduced for name in ("BW32", "odd32"))
    shell, shear = points_of(even), np.eye(32, dtype=np.int64) + 200 * np.eye(32, k=31, dtype=np.int64)
    sheared = arrays.restricted(even, inverse_of(shear)[0]), shell._replace(vectors=shell.vectors @ shear)
    compare("bytes: canonical search on BW32", lambda: Labelling(even, shell), "words", lambda: Labelling(*sheared))
    compare("walk in a shell: odd32", lambda: points_of(odd), "its list", lambda: list(listed_points(odd)))
