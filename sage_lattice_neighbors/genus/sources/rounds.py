"""Sources that go through the classes in rounds of growing length, until each has given all its lines."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from sage_lattice_neighbors.genus.sources.source import Cursor, Source, Visit
from sage_lattice_neighbors.genus.sources.survey import Survey


class InRounds(Source):
    r"""
    A source whose cursor says, for each round, how many of its parents have had it.

    EXAMPLES::

        sage: from sage_lattice_neighbors.genus.sources.orbits import Orbits
        sage: from sage_lattice_neighbors.kernels.tuning import Tuning
        sage: [Orbits(0r, None, Tuning()).lines_before(turn) for turn in range(5r)]
        [0, 6, 11, 19, 32]
    """

    def lines_before(self, turn: int) -> int:
        """Return how many lines a class has given before a round."""
        return int(self.tuning.first_lines * self.tuning.growth ** (turn - 1) + turn - 1) if turn else 0

    def parents(self, survey: Survey) -> Sequence[int] | np.ndarray:
        """Return the classes that give lines. The neighbours of a relative are relatives, so it is left out."""
        return survey.originals.entries

    def live(self, survey: Survey) -> int:
        """Return how many of them have lines left."""
        return len(self.parents(survey)) - survey.spent[self.number]

    def plan(self, cursor: Cursor, survey: Survey, size: int) -> tuple[list[Visit], Cursor]:
        """Let the classes that lag most have one more round."""
        rounds, visits, parents = list(cursor or ()), list[Visit](), self.parents(survey)
        while not visits:
            rounds += [0] * all(rounds)
            for turn, (done, due) in enumerate(zip(rounds[:], [len(parents), *rounds])):
                start, stop = self.lines_before(turn), self.lines_before(turn + 1)
                if size > 0 and done < due:
                    rounds[turn] = min(due, done + max(1, size * len(parents) // self.live(survey) // (stop - start)))
                    classes = np.array(parents[done : rounds[turn]])
                    if len(classes := classes[~survey.are_spent(self.number)[classes]]):
                        visits.append(Visit(self.number, start, stop, classes))
                        size -= (stop - start) * len(classes)
        return visits, rounds
