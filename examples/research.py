r"""
A file of doctests as a user would write it. Run it with ``sage -t research.py``; on Sage's pip wheels add
``--environment=sage_lattice_neighbors.environment``.

The genus of the Coxeter-Todd lattice has ten classes, and only that lattice has no roots::

    sage: from sage_lattice_neighbors import NeighbourGenus
    sage: G = NeighbourGenus(IntegralLattice(block_diagonal_matrix([matrix([[2, 1], [1, 2]])] * 6)))
    sage: G.class_number()
    10
    sage: [L.is_isometric("K12") for L in G if L.minimum() > 2]
    [True]
"""
