"""A point set rounded to doubles, and the decoding of numpy batches with an exact fallback."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.kernels.quantizers import GRID
from sage_lattice_neighbors.lattice import arrays, pari_calls
from sage_lattice_neighbors.parallel import Workers
from sage_lattice_neighbors.quantizer import sampling_jobs
from sage_lattice_neighbors.quantizer.point_set import PointSet
from sage_lattice_neighbors.quantizer.reals import approximate, read_reals

_JOB_MICROSECONDS = 10_000


def doubles(exact: Any) -> np.ndarray:
    r"""
    Return a Sage matrix as an array of doubles.

    EXAMPLES::

        sage: from sage_lattice_neighbors.quantizer.batches import doubles
        sage: doubles(matrix([[1/4]])).tolist()
        [[0.25]]
    """
    return np.array([float(x) for x in exact.list()]).reshape(exact.dimensions())


def _read_points(points: Any, degree: int) -> tuple[np.ndarray, np.ndarray | None]:
    """The points in doubles, and as they were given if doubles may not hold them."""
    given = points
    if not isinstance(points, np.ndarray):
        given = np.array(pari_calls.as_rows(points.rows() if hasattr(points, "nrows") else points), dtype=object)
        given = given if given.size else given.reshape(len(given), degree if given.ndim == 1 else -1)
    if given.ndim not in (1, 2) or given.shape[-1] != degree:
        raise ValueError(f"the points must be rows of dimension {degree}, but they have the shape {given.shape}")
    try:
        if given.dtype.kind not in "fiubO" or given.dtype == object and {str, bytes} & set(map(type, given.flat)):
            raise TypeError
        rounded = np.ascontiguousarray(given, dtype=float)
    except (TypeError, ValueError):
        raise TypeError("the points must be rows of real numbers") from None
    except OverflowError:
        raise ValueError("a point is too large for doubles; closest_vector takes any size") from None
    return rounded, None if given.dtype.kind == "f" and given.itemsize <= 8 else given


class Rounded:
    r"""
    The data of a point set in doubles. Squared lengths are in units of ``unit`` times those of its ``gram``.

    EXAMPLES::

        sage: from sage_lattice_neighbors import VoronoiQuantizer
        sage: VoronoiQuantizer("A2")._rounded.geometry.summands[0][1].tolist()
        [1.0, 0.75]
    """

    def __init__(self, points: PointSet) -> None:
        self._points = points
        exact = [pari_calls.gram_schmidt(arrays.integers(points.gram[part, part])) for part in points.summands]
        self.unit = max(max(heights) for _, heights in exact)
        summands = []
        for rows, heights in exact:
            mu = np.array([[*map(float, row), 1.0, *[0.0] * (len(rows) - len(row) - 1)] for row in rows])
            summands.append((mu, np.array([max(float(height / self.unit), 1e-200) for height in heights])))
        self.geometry = sampling_jobs.Geometry(summands, doubles(points.cosets))

    @cached_property
    def _maps(self) -> tuple[Any, ...]:
        """The arguments of the kernel that say where the point set lies in its space."""
        points = self._points
        basis, cosets = approximate(points.basis), approximate(points.coset_vectors)
        divisor = basis.stack(cosets).denominator()
        divisor = divisor if divisor < 1 << 20 else 1  # small integers add without error
        to_coordinates, basis, cosets = (
            doubles(points.projection()),
            doubles(divisor * basis),
            doubles(divisor * cosets),
        )
        if not all(1e-290 < abs(array).max() < 1e290 for array in (to_coordinates, basis)):
            raise ValueError("the lattice is too large or too small for doubles; closest_vector takes any size")
        lengths = np.sqrt(np.concatenate([mu**2 @ height for mu, height in self.geometry.summands]))
        noise = 2.0**-52 * (points.degree + 4) * np.append(abs(to_coordinates) @ lengths, lengths.sum())
        gap = 0.0
        if points.basis.base_ring() is QQ and points.inner_product.base_ring() is QQ and points.has_rational_gram:
            # Two squared distances differ by (a, a) - (b, b) - 2 (point, a - b).
            pulls = 2 * points.projection() * arrays.to_sage(points.gram) / GRID
            common = points.cosets.denominator()
            gap = float(1 / (math.lcm(int(pulls.denominator()), int(common)) * common * self.unit))
        return to_coordinates, basis, cosets, float(divisor), noise, gap

    def quantize(self, points: Any, workers: int | None) -> np.ndarray:
        """Return the closest point of the set to each row."""
        rounded, given = _read_points(points, self._points.degree)
        rows = rounded.reshape(-1, self._points.degree)
        out = np.empty_like(rows)
        maps = self._maps if given is None else (*self._maps[:-1], self._maps[-1] * bool((rounded == given).all()))
        size = 128 * math.ceil(_JOB_MICROSECONDS / self.geometry.cost() / 128)
        starts = range(0, len(rows), size)
        jobs = ((self.geometry, rows[k : k + size], out[k : k + size], *maps) for k in starts)
        with Workers(1 if len(starts) == 1 else workers) as pool:
            unsure = [k + i for k, found in zip(starts, pool.map(sampling_jobs.quantize, jobs)) for i in found.tolist()]
        if not (finite := np.isfinite(rows[unsure]).all(axis=1)).all():
            raise ValueError(f"point {unsure[finite.argmin()]} is not finite: it holds NaN or infinity")
        exact_rows, settled = rows if given is None else given.reshape(rows.shape), {}
        for i in unsure:
            point = tuple(exact_rows[i].tolist())
            if point not in settled:
                settled[point] = doubles(self._points.closest(read_reals([point], f"point {i}").matrix))[0]
            out[i] = settled[point]
        return out.reshape(rounded.shape)
