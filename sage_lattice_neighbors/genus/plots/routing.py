"""Paths for edges that keep clear of the labels of other vertices."""

from __future__ import annotations

import numpy as np
from scipy.sparse.csgraph import dijkstra

_CORNERS = np.array([[1, 1], [1, -1], [-1, 1], [-1, -1]])


def meets(starts: np.ndarray, ends: np.ndarray, centres: np.ndarray, reach: np.ndarray) -> np.ndarray:
    r"""
    Return whether segments meet boxes with the half sides ``reach``. The arrays of points are broadcast.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.genus.plots.routing import meets
        sage: meets(np.zeros(2), 9r * np.ones(2), np.array([[5, 5], [5, 8]], float), np.ones(2)).tolist()
        [True, False]
    """
    x, y = ((starts[..., k] + ends[..., k]) / 2 - centres[..., k] for k in (0, 1))
    dx, dy = ((ends[..., k] - starts[..., k]) / 2 for k in (0, 1))
    width, height = reach[..., 0], reach[..., 1]
    near = (abs(x) <= width + abs(dx)) & (abs(y) <= height + abs(dy))
    return near & (abs(x * dy - y * dx) <= width * abs(dy) + height * abs(dx))


def curve(controls: np.ndarray, steps: int) -> np.ndarray:
    """Return points on the cubic Bezier curves whose four control points are the last two axes."""
    t = np.linspace(0, 1, steps + 1)
    return np.column_stack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3]) @ controls


def routes(points: np.ndarray, reach: np.ndarray, edges: np.ndarray) -> list[np.ndarray]:
    """
    Return for each edge the shortest path by corners of boxes that meets only the boxes at its ends.

    Only overlapping boxes can leave none, and then the edge is straight.
    """
    count = len(points)
    stops = np.vstack([points, points, (points[:, None] + _CORNERS * (reach[:, None] + 0.015)).reshape(-1, 2)])
    lengths = np.linalg.norm(stops[:, None] - stops, axis=2)
    lengths[:, :count] = lengths[count : 2 * count] = 0  # a vertex is a start and an end, and no path leads through it
    for v in range(count):
        blocked = meets(stops[:, None], stops, points[v], reach[v])
        blocked[v] = blocked[:, count + v] = False
        lengths[blocked] = 0
    before, paths = dijkstra(lengths, indices=range(count), return_predecessors=True)[1], []
    for i, j in edges.tolist():
        path = [count + j]
        while before[i, path[-1]] >= count:
            path.append(before[i, path[-1]])
        paths.append(stops[[i, *reversed(path)]])
    return paths
