"""A picture of the neighbour graph."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from sage_lattice_neighbors._sage import optional

_ASPECT = 1.5


def _distances(adjacent: np.ndarray) -> np.ndarray:
    distances, reached = np.zeros(adjacent.shape), np.eye(len(adjacent), dtype=bool)
    while True:
        distances += ~reached
        further = reached | (reached.astype(float) @ adjacent > 0)
        if (further == reached).all():
            return distances
        reached = further


def _layout(adjacent: np.ndarray) -> np.ndarray:
    """Points whose distances resemble those in the graph, found by stress majorisation and then spread evenly."""
    count, distances = len(adjacent), _distances(adjacent)
    squares = distances**2 - (distances**2).mean(axis=0)
    axes = np.linalg.eigh(squares - squares.mean(axis=1)[:, None])[1]
    points = axes[:, [0, min(1, count - 1)]] * count**0.5 + np.random.RandomState(0).normal(0, 0.01, (count, 2))
    weights = (distances > 0) / np.maximum(distances, 1) ** 2 + 1e-9
    for _ in range(100):
        offsets = points[:, None] - points
        goals = points + offsets * (distances / (np.linalg.norm(offsets, axis=2) + 1e-9))[:, :, None]
        points = (points + np.einsum("ij,ijk->ik", weights, goals) / weights.sum(axis=1)[:, None]) / 2
    points = (points - points.min(axis=0)) / (np.ptp(points, axis=0) + 1e-9)
    ranks = points.argsort(axis=0).argsort(axis=0) / max(count - 1, 1)
    return (points + ranks) / 2 * (_ASPECT, 1)


def _untangled(points: np.ndarray, edges: np.ndarray) -> np.ndarray:
    """Move each label a little, to where it is clear of the other labels and of the edges that are not its own."""
    size, rng = np.array([1.7, 1]) * 0.5 / len(points) ** 0.5, np.random.RandomState(0)

    def crowding(trial: np.ndarray) -> float:
        scaled = trial / size
        starts, steps = scaled[edges[:, 0]], scaled[edges[:, 1]] - scaled[edges[:, 0]]
        offsets = scaled[:, None] - starts
        along = ((offsets * steps).sum(axis=2) / (steps**2).sum(axis=1)).clip(0, 1)
        gaps = np.linalg.norm(offsets - along[:, :, None] * steps, axis=2)
        overlaps = (1.2 - abs(scaled[:, None] - scaled).max(axis=2)).clip(0)
        return 10 * (overlaps**2).sum() + 10 * ((0.45 - gaps).clip(0) ** 2).sum() + 0.01 * (steps**2).sum()

    least = crowding(points)
    for step in range(min(200 * len(points), 6 * 10**7 // (1 + len(points) * len(edges) * 4))):
        trial = points.copy()
        trial[step % len(points)] += rng.normal(0, size)
        trial = trial.clip(0, (_ASPECT, 1))
        if (found := crowding(trial)) < least:
            points, least = trial, found
    return points


def draw_graph(adjacent: np.ndarray, labels: Sequence[str] | None, **options: Any) -> Any:
    r"""
    Return a picture of the graph with the given boolean matrix, without its loops.

    EXAMPLES::

        sage: import numpy
        sage: from sage_lattice_neighbors.genus.drawing import draw_graph
        sage: draw_graph(numpy.ones((2, 2), bool), ["a", "b"])
        Graphics object consisting of 4 graphics primitives
    """
    plots = optional("sage.plot.all", "passagemath-plot", "a plot")
    points, edges = _layout(adjacent), np.argwhere(np.triu(adjacent, 1))
    if labels:
        points = _untangled(points, edges)
    picture = plots.point(points.tolist(), color="#1d4e89", size=15, zorder=2)
    style = {"color": "#7a8794", "thickness": 0.8 if labels else 0.2, "zorder": 1}
    for ends in points[edges].tolist():
        picture.add_primitive(plots.line(ends, **style)[0])
    box = {"boxstyle": "round,pad=0.3", "fc": "#e8f1fa", "ec": "#1d4e89"}
    for label, point in zip(labels or (), points.tolist()):
        picture += plots.text(label, point, color="black", fontsize=9, bounding_box=box, zorder=3)
    width = min(3 + 1.8 * len(points) ** 0.5, 16)
    picture._set_extra_kwds({"axes": False, "axes_pad": 0.08, "figsize": (width, width / _ASPECT), **options})
    return picture
