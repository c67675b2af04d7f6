r"""
Eigenlines of the similarities of modular classes, which are isometric to their rescaled duals.

Other classes come in pairs, and it is enough to meet one of the two. So the modular ones would be the last to be found.
But the neighbour at a line that a similarity fixes is modular again.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from sage_lattice_neighbors.genus.engines.engine import attempted
from sage_lattice_neighbors.genus.engines.quadratic import QuadraticPlace
from sage_lattice_neighbors.genus.sources.eigenlines import Eigenlines
from sage_lattice_neighbors.genus.sources.source import Outline, Visit
from sage_lattice_neighbors.genus.sources.survey import Survey
from sage_lattice_neighbors.genus.store.columns import Generators
from sage_lattice_neighbors.kernels.lines.choice import COSET_LINES
from sage_lattice_neighbors.kernels.tuning import Tuning


class Similarities(Eigenlines):
    """Eigenlines of random similarities. To find the first one is dear, so a class gives many lines."""

    place: QuadraticPlace
    sequence = COSET_LINES

    @staticmethod
    def prime(genus: Outline, primes: Iterator[int], tuning: Tuning) -> int | None:
        """Return a prime modulo which the scale of the duals is a square."""
        if not genus.dual_scale:
            return None
        return Eigenlines.prime(genus, (p for p in primes if pow(genus.dual_scale, p // 2, p) == 1), tuning)

    def parents(self, survey: Survey) -> tuple[np.ndarray, float]:
        """Return the classes that have no relative, and how many lines each gives at a time."""
        return survey.singles.entries, self.tuning.similar_lines

    def lines(
        self, visit: Visit, structures: np.ndarray, are_wide: np.ndarray, generators: Generators
    ) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the lines for those groups."""
        groups = np.split(generators.matrices, generators.firsts[1:])
        for k, gram in enumerate(structures):
            similarity = attempted(self.place.similarity, gram)
            groups[k] = np.concatenate(
                [groups[k], [np.eye(len(gram), dtype=int) if similarity is None else similarity]]
            )
        return super().lines(visit, structures, are_wide, Generators.of(groups))
