"""Places for the vertices of a graph. An edge is a row of two vertices, and a label is a box around its vertex."""

from __future__ import annotations

import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import shortest_path


def _distances(count: int, edges: np.ndarray) -> np.ndarray:
    """Components count as a little further apart than any two vertices of one."""
    graph = coo_matrix((np.ones(len(edges)), tuple(edges.T.astype(np.int32))), (count, count)).tocsr()
    distances = shortest_path(graph, directed=False, unweighted=True)
    return np.minimum(distances, distances[np.isfinite(distances)].max() + 1)


def spring(count: int, edges: np.ndarray) -> np.ndarray:
    """Return points in the unit square whose distances resemble those in the graph, by stress majorisation."""
    distances = _distances(count, edges)
    squares = distances**2 - (distances**2).mean(axis=0)
    axes = np.linalg.eigh(squares - squares.mean(axis=1)[:, None])[1]
    points = axes[:, [0, min(1, count - 1)]] * count**0.5 + np.random.RandomState(0).normal(0, 0.01, (count, 2))
    weights, z = (distances > 0) / np.maximum(distances, 1) ** 2 + 1e-9, points @ [1, 1j]
    for _ in range(100):
        pushes = weights * distances / (abs(z[:, None] - z) + 1e-9)
        z = (z + (weights @ z + z * pushes.sum(axis=1) - pushes @ z) / weights.sum(axis=1)) / 2
    points = np.column_stack([z.real, z.imag])
    return (points - points.min(axis=0)) / (np.ptp(points, axis=0) + 1e-9)


def cyclic_order(count: int, edges: np.ndarray) -> np.ndarray:
    """Return a place on a circle for each vertex, such that the edges are short."""
    return np.angle((spring(count, edges) - 0.5) @ [1, 1j]).argsort().argsort()


def spread(edges: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Return places for boxes with the half sides ``reach``. The ranks of their coordinates thin out clusters."""
    count, points = len(reach), spring(len(reach), edges)
    area = (2 * reach + 0.1).prod(axis=1).sum() * (3 + 1.3 * min(len(edges) / count, 4))
    points = (points + points.argsort(axis=0).argsort(axis=0) / max(count - 1, 1)) / 2
    points *= np.sqrt(area * np.array([1.4, 1 / 1.4]))
    for _ in range(50):  # close boxes push each other away, along the axis on which that is the shorter way
        gaps = points[:, None] - points
        overlaps = (reach[:, None] + reach + 0.15 - abs(gaps)).clip(0)
        points += (np.sign(gaps) * overlaps * (overlaps <= overlaps[..., ::-1])).sum(axis=1) / 2
    return parted(points, reach)


def parted(points: np.ndarray, reach: np.ndarray) -> np.ndarray:
    """Return the points, magnified just enough to part their boxes, but at most tenfold."""
    i, j = np.triu_indices(len(points), 1)
    needed = ((reach[i] + reach[j] + 0.04) / (abs(points[i] - points[j]) + 1e-9)).min(axis=1)
    return points * min(needed.max(initial=1), 10)
