"""The class ``DefiniteLattice``, put together from one part for each subject."""

from sage_lattice_neighbors.lattice.decomposition import DecompositionMethods
from sage_lattice_neighbors.lattice.length_function import LengthMethods
from sage_lattice_neighbors.lattice.modularity import ModularityMethods
from sage_lattice_neighbors.lattice.neighbours import NeighbourMethods
from sage_lattice_neighbors.lattice.root_systems import RootMethods
from sage_lattice_neighbors.lattice.theta import ThetaMethods


class DefiniteLattice(
    NeighbourMethods, LengthMethods, ModularityMethods, RootMethods, ThetaMethods, DecompositionMethods
):
    r"""
    A positive or negative definite lattice with rational inner products. It is immutable.

    Vectors are rows of coordinates on the lattice's basis, and a norm is `(v, v)`. Two lattices are equal if their
    Gram matrices are.

    INPUT:

    - ``gram`` -- one of

      - a Gram matrix: a Sage or PARI matrix, nested lists or a numpy array
      - an ``IntegralLattice``, an ``IntegerLattice`` or another free module over the integers
      - a ``QuadraticForm``, whose Hessian is the Gram matrix
      - a name, such as ``"E8"``, ``"A2+D4"``, ``"3*E8"``, ``"A3*"``, ``"Z12"``, ``"D16+"``, ``"K12"`` or ``"Leech"``

    - ``name`` -- a text that is printed and exported with the lattice

    EXAMPLES::

        sage: from sage_lattice_neighbors import DefiniteLattice
        sage: L = DefiniteLattice(QuadraticForm(ZZ, 2, [1, 1, 3])); L
        Definite lattice of rank 2 and determinant 11
        sage: L.minimum(), L.automorphism_group_order()
        (2, 4)
        sage: DefiniteLattice([[1, 2], [2, 1]])
        Traceback (most recent call last):
        ...
        ValueError: the Gram matrix is indefinite, of signature (1, 1); it must be definite

    TESTS::

        sage: TestSuite(L).run()
    """
