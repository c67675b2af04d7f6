r"""
The normalised second moment G by Monte Carlo.

G is the mean squared distance of a uniform point to the point set, divided by n V^(2/n) for the mean volume V of a
cell. The jobs and the order in which they are added depend only on the arguments, so the workers change no digit.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from sage_lattice_neighbors.parallel import Workers
from sage_lattice_neighbors.quantizer import sampling_jobs
from sage_lattice_neighbors.quantizer.lattice_rules import choose_generator

MOST_SAMPLES = 10**13
LEAST_ERROR = 1e-13

_SHIFTS = 32  # the error rests on at least this many independent shifts
_SMALLEST_RULE, _FIRST_RULE, _LARGEST_RULE = 16, 256, 1 << 20
_JOB_MICROSECONDS = 20_000


class _Mean:
    """A running mean and variance, merged by Chan's formula."""

    def __init__(self) -> None:
        self.count, self.mean, self._squares = 0, 0.0, 0.0

    def add(self, count: int, mean: float, squares: float) -> None:
        total, step = self.count + count, mean - self.mean
        self._squares += squares + step * step * self.count * count / total
        self.count, self.mean = total, self.mean + step * count / total

    def error(self) -> float:
        return math.sqrt(self._squares / (self.count - 1) / self.count)


class Sampler:
    r"""
    The estimators for a ``geometry``. Each returns G, its standard error and the number of samples.

    INPUT:

    - ``factor`` -- turns a mean squared distance into G
    - ``bar`` -- a progress bar that counts samples

    EXAMPLES::

        sage: from sage_lattice_neighbors import VoronoiQuantizer
        sage: VoronoiQuantizer("Z3").second_moment(error=1e-6, seed=1).value  # abs tol 1e-5
        0.083333
    """

    def __init__(self, geometry: sampling_jobs.Geometry, factor: float, seed: int, workers: Workers, bar: Any) -> None:
        self._geometry, self._factor, self._seed, self._workers, self._bar = geometry, factor, seed, workers, bar
        self._job_size = 128 * math.ceil(_JOB_MICROSECONDS / geometry.cost() / 128)
        self._streams = 0

    def _expect(self, samples: int) -> None:
        self._bar.total = self._bar.n + samples

    def _new_streams(self, count: int) -> range:
        self._streams += count
        return range(self._streams - count, self._streams)

    @staticmethod
    def _needed(count: int, error: float, goal: float, weight: int = 1) -> int:
        """How many draws, each of ``weight`` samples, should bring the error down to ``goal``."""
        needed = count * (error / goal) ** 2
        if needed * weight > MOST_SAMPLES:
            raise ValueError(f"the error {goal} needs about {needed * weight:.0e} samples, past the limit of 10^13")
        return math.ceil(1.02 * needed)

    def _draw_points(self, total: _Mean, count: int) -> None:
        starts = range(0, count, self._job_size)
        jobs = (
            (self._geometry, self._seed, stream, min(self._job_size, count - start))
            for stream, start in zip(self._new_streams(len(starts)), starts)
        )
        self._expect(count)
        for sums in self._workers.map(sampling_jobs.plain_sums, jobs):
            total.add(*sums)
            self._bar.update(sums[0])

    def plain(self, samples: int | None, goal: float | None) -> tuple[float, float, int]:
        """Return the estimate from independent uniform points."""
        total = _Mean()
        self._draw_points(total, samples or 4096)
        while goal and (error := self._factor * total.error()) > goal:
            self._draw_points(total, self._needed(total.count, error, goal) - total.count)
        return self._factor * total.mean, self._factor * total.error(), total.count

    def _draw_shifts(self, total: _Mean, generator: np.ndarray, size: int, count: int) -> None:
        shifts, together = self._new_streams(count), max(1, self._job_size // size)

        def jobs() -> Iterator[tuple[Any, ...]]:
            for k in range(0, count, together):
                for start in range(0, size, self._job_size):
                    stop = min(start + self._job_size, size)
                    yield self._geometry, self._seed, generator, size, shifts[k : k + together], start, stop

        self._expect(count * size)
        sums, start = np.zeros(1), 0
        for stop, parts in self._workers.map(sampling_jobs.rule_sums, jobs()):
            self._bar.update((stop - start) * len(parts))
            sums, start = sums + parts, stop
            if stop == size:
                for value in sums.tolist():
                    total.add(1, value / size, 0)
                sums, start = np.zeros(1), 0

    def _rule(self, size: int, shifts: int) -> tuple[_Mean, np.ndarray]:
        total, generator = _Mean(), choose_generator(self._geometry, size, self._seed)
        self._draw_shifts(total, generator, size, shifts)
        return total, generator

    def _rule_error(self, total: _Mean) -> float:
        """Widened by Student's factor, so that two errors cover 95 per cent, and never below the rounding error."""
        return self._factor * max(total.error() * (1 + 1.3 / (total.count - 1)), 1e-15 * total.mean)

    def by_rules(self, samples: int | None, goal: float | None) -> tuple[float, float, int]:
        """Return the estimate from randomly shifted lattice rules."""
        if goal is None:
            assert samples is not None
            if samples < _SHIFTS * _SMALLEST_RULE:
                return self.plain(samples, None)
            least = max(_SHIFTS, -(-samples // _LARGEST_RULE))
            shifts = next((k for k in range(least, least + 2 * _SHIFTS) if samples % k == 0), least)
            size = -(-samples // shifts)
            total, _ = self._rule(size, shifts)
            return self._factor * total.mean, self._rule_error(total), size * shifts
        size = _FIRST_RULE
        total, generator = self._rule(size, _SHIFTS)
        # A larger rule gains more than further shifts do, so pilots are dropped until the goal is near.
        while (excess := (self._rule_error(total) / goal) ** 2) > 3 and size < _LARGEST_RULE:
            if size > 16 * _FIRST_RULE:
                self._needed(_SHIFTS, self._rule_error(total) / 30, goal, size)  # refuses what is far out of reach
            size = min(int(size * (16 if excess > 400 else excess**0.8)) | 1, _LARGEST_RULE)
            total, generator = self._rule(size, _SHIFTS)
        while (error := self._rule_error(total)) > goal:
            more = self._needed(total.count, error, goal, size) - total.count
            self._draw_shifts(total, generator, size, max(more, _SHIFTS // 4))
        return self._factor * total.mean, self._rule_error(total), size * total.count
