"""Pictures of the Voronoi cells of a point set of rank 2 or 3."""

from __future__ import annotations

from itertools import product
from typing import Any

import numpy as np

from sage_lattice_neighbors._sage import optional
from sage_lattice_neighbors.quantizer.batches import doubles
from sage_lattice_neighbors.quantizer.cells import Cells
from sage_lattice_neighbors.quantizer.point_set import PointSet
from sage_lattice_neighbors.quantizer.reals import approximate

_COLOURS = ("#8ecae6", "#ffd166", "#b5e48c", "#f4a3a8", "#cdb4db", "#ddbea9")


def _frame(points: PointSet) -> np.ndarray:
    """The basis in Euclidean coordinates: the caller's own where they are such."""
    if points.rank == points.degree and points.inner_product.is_one():
        return doubles(approximate(points.basis))
    return np.linalg.cholesky(points.gram.astype(float) * float(abs(points.scale)))


def _around(corners: np.ndarray, normal: np.ndarray | None = None) -> np.ndarray:
    """The corners of a convex polygon in cyclic order."""
    spokes = corners - corners.mean(axis=0)
    across = np.array([-spokes[0, 1], spokes[0, 0]]) if normal is None else np.cross(normal, spokes[0])
    return corners[np.arctan2(spokes @ across / np.linalg.norm(across), spokes @ spokes[0]).argsort()]


def draw(points: PointSet, cells: Cells, **options: Any) -> Any:
    r"""
    Return the tiling around the origin in rank 2, and one cell for each coset in rank 3.

    EXAMPLES::

        sage: from sage_lattice_neighbors import VoronoiQuantizer
        sage: VoronoiQuantizer("A2").plot()  # indirect doctest
        Graphics object consisting of 26 graphics primitives
    """
    if points.rank not in (2, 3):
        raise ValueError(f"a plot needs rank 2 or 3, and the rank is {points.rank}")
    plots = optional("sage.plot.all", "passagemath-plot", "a plot")
    frame, pieces = _frame(points), []
    for k, coset in enumerate(doubles(points.cosets)):
        colour, vertices = _COLOURS[k % len(_COLOURS)], cells.vertices(k)
        corners = doubles(vertices) @ frame
        if points.rank == 2:
            centres = (np.array(list(product(range(-2, 3), repeat=2))) + coset) @ frame
            outline = _around(corners)
            for centre in centres:
                pieces.append(
                    plots.polygon((outline + centre).tolist(), color=colour, edgecolor="#404040", thickness=1)
                )
            pieces.append(plots.point(centres.tolist(), color="black", size=20, zorder=5))
            continue
        shapes = optional("sage.plot.plot3d.shapes2", "passagemath-plot", "a plot")
        walls = cells.walls(k)
        for (constant, *slopes), wall in zip(cells.inequalities(walls), doubles(walls) @ frame):
            on_wall = [constant + sum(a * x for a, x in zip(slopes, v)) == 0 for v in vertices]
            face = (_around(corners[on_wall], wall) + coset @ frame).tolist()
            pieces.append(shapes.polygon3d(face, color=colour, opacity=0.6))
            pieces.append(shapes.line3d([*face, face[0]], color="black"))
        pieces.append(shapes.point3d((coset @ frame).tolist(), color="black", size=10))
    picture = sum(pieces[1:], pieces[0])
    picture._set_extra_kwds({"aspect_ratio": 1, "axes": False, "frame": False, **options})
    return picture
