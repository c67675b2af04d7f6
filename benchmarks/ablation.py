"""
What each optional part of the search earns. Arguments: a number of bases, and names of genera.

A cell has the medians over the bases of the processor time and the neighbours, over those of the whole search.
"""

import statistics
import sys
import time
from dataclasses import replace
from typing import Any

from common import chosen, header, modular, row, scrambled
from sage.matrix.special import identity_matrix
from sage.rings.number_field.number_field import QuadraticField

from sage_lattice_neighbors import HermitianLattice
from sage_lattice_neighbors.genus.kinds.fields import FieldKind
from sage_lattice_neighbors.genus.kinds.quadratic import QuadraticKind
from sage_lattice_neighbors.genus.search.classification import Classification
from sage_lattice_neighbors.genus.search.planner import OPTIONAL_SOURCES
from sage_lattice_neighbors.kernels.tuning import TUNING

# A pair is the unit form of a rank over the field of the root of a number.
GENERA = {
    "binary": [[2, 1], [1, 5000010]],
    "ternary": [[2, 0, -1], [0, 2, 0], [-1, 0, 50002]],
    "tiny": "D5+<10>",
    "7^6": modular(7, 6),
    "23^4": modular(23, 4),
    "K3": "E8+E6+<90>",
    "Z25": "Z25",
    "11^6": modular(11, 6),
    "7-10": (10, -7),
}
WITHOUT: dict[str, dict[str, Any]] = {
    **{source.__name__: {"closed_sources": (source.__name__,)} for source in OPTIONAL_SOURCES},
    "relatives": {"has_relatives": False},
    "sketches": {"sketched_ranks": range(0)},
    "unique forms": {"has_unique_forms": False},
    "urgent jobs": {"urgent_share": 0, "urgent_after_a_lull": 0},
    "first steps": {"tiny_genus": 0},
}


def start_of(genus: Any, seed: int) -> Any:
    """Return a lattice of the genus on a random basis."""
    if not isinstance(genus, tuple):
        return scrambled(genus, seed)
    return HermitianLattice(scrambled(identity_matrix(genus[0]), seed).change_ring(QuadraticField(genus[1])))


def cost(starts: list[Any], **changes: Any) -> tuple[float, float]:
    """Return the median processor time and the median number of neighbours."""
    times, works = [], []
    for start in starts:
        kind = (FieldKind if isinstance(start, HermitianLattice) else QuadraticKind)(start, replace(TUNING, **changes))
        run, began = Classification(kind, workers=1), time.process_time()
        run.finish()
        times.append(time.process_time() - began)
        works.append(max(run.search.plan.work, len(run.store)))  # the first steps count no work
    return statistics.median(times), statistics.median(works)


if __name__ == "__main__":
    bases = int(sys.argv.pop(1)) if sys.argv[1:] and sys.argv[1].isdigit() else 8
    header("genus", "seconds; neighbours", *(f"without {part}" for part in WITHOUT))
    for name in chosen({name: name for name in GENERA}):
        starts = [start_of(GENERA[name], seed) for seed in range(bases)]
        cost(starts[:1])  # the first run loads modules
        seconds, work = cost(starts)
        others = (cost(starts, **changes) for changes in WITHOUT.values())
        row(name, f"{seconds:.3g}; {work:.0f}", *(f"{own / seconds:.2f}; {count / work:.2f}" for own, count in others))
