r"""
The spinor genera of a quadratic genus over a number field, from its neighbours. No spinor norm is computed.

At a prime where the lattice is even and regular, two steps to neighbours have a trivial spinor norm. From rank 3 on,
strong approximation says that such double steps at any one prime reach the whole spinor genus. In rank 2 the proper
classes are a coset of an abelian group, and the spinor genera are the cosets of its squares. So the double steps reach
them once the single steps connect all proper classes.
"""

from __future__ import annotations

import numpy as np

from sage_lattice_neighbors.genus.hecke.edges import Edges
from sage_lattice_neighbors.genus.hecke.jobs import Operator
from sage_lattice_neighbors.genus.hecke.operators import good_places
from sage_lattice_neighbors.genus.hecke.weight import Weight
from sage_lattice_neighbors.kernels.words.partitions import join_orbits


def spinor_labels(edges: Edges) -> list[int]:
    """Return for each class the first class of its spinor genus."""
    kind, h, signed = edges.kind, len(edges.classes), Weight(determinant=True)
    labels, proper = np.arange(h), np.arange(2 * h)  # class i has the orientations i and h + i
    for place in good_places(kind) if h > 1 else ():
        if kind.why_no_euler_factor(place) or not kind.largest_k(place):
            continue
        edges.require_room(Operator(place), 40)
        block = edges.block(Operator(place))
        firsts, ends = (np.cumsum(block.sizes) - block.sizes).repeat(block.sizes), block.columns.astype(np.int64)
        join_orbits(labels, ends[firsts], ends)
        if kind.start.rank() > 2:
            break
        signs = np.zeros(len(block.counts), int)  # an improper automorphism of one class joins all orientations
        if len(edges.space(signed).support) == h:
            twisted = edges.block(Operator(place, 1, signed))
            entries = dict(zip(zip(twisted.rows.tolist(), twisted.columns.tolist()), twisted.counts.tolist()))
            signs[:] = [entries.get(key, 0) for key in zip(block.rows.tolist(), block.columns.tolist())]
        for shift, are_met in ((0, block.counts + signs > 0), (h, block.counts - signs > 0)):
            rows, columns = block.rows[are_met], ends[are_met] + shift
            join_orbits(proper, np.append(rows, rows + h), np.append(columns, (columns + h) % (2 * h)))
        if not proper.any():
            break
    return labels.tolist()
