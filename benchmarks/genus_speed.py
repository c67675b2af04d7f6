"""Classification on one core, beside Sage's own and beside a script. Arguments: ``sage``, ``script``."""

import time
from typing import Any

from common import alone, chosen, header, modular, row, seconds

from sage_lattice_neighbors import NeighbourGenus


def ours(start: Any) -> tuple[int, float]:
    """Return the class number and the best time of five, each from nothing."""
    return len(NeighbourGenus(start)), seconds(lambda: NeighbourGenus(start, workers=1).representatives(), 5)


def by_sage(start: Any, level: int) -> int:
    """Return the class number by Sage."""
    from sage.quadratic_forms.genera.genus import Genus

    return len(Genus(start).representatives(backend="sage"))


def by_script(start: Any, level: int) -> int:
    """Return the class number by the script."""
    from pari_script import class_number

    return class_number(start, NeighbourGenus(start).mass(), 6 if level == 7 else 10)


if __name__ == "__main__":
    header("genus", "classes", "ours, s", "MB", "peer", "peer, s", "ratio")
    for peer, genera in chosen({"sage": (by_sage, [(5, 6), (3, 7)]), "script": (by_script, [(11, 5), (7, 6)])}):
        for level, k in genera:
            (count, mine), memory = alone(ours, modular(level, k))
            began = time.perf_counter()
            assert peer(modular(level, k), level) == count
            theirs = time.perf_counter() - began
            row(f"{level}^{k}", count, mine, memory, peer.__name__[3:], theirs, theirs / mine)
