"""The catalogue ``lattices`` of classical lattices."""

from __future__ import annotations

from typing import Any

from sage_lattice_neighbors.lattice import constructions
from sage_lattice_neighbors.lattice.definite import DefiniteLattice


def _root_lattice(letter: str, n: Any) -> DefiniteLattice:
    return DefiniteLattice(constructions.root_lattice(letter, n), f"{letter}{n}")


class Catalogue:
    r"""
    The classical lattices. Type ``lattices.`` and press Tab; call it with a name for sums and duals.

    EXAMPLES::

        sage: from sage_lattice_neighbors import lattices
        sage: lattices("A2 + D4*")
        Definite lattice A2 + D4* of rank 6 and determinant 3/4
    """

    def __repr__(self) -> str:
        return "The catalogue of lattices: " + ", ".join(name for name in vars(Catalogue) if name[0].isupper())

    def __call__(self, name: str) -> DefiniteLattice:
        """Return the lattice with the given name."""
        return DefiniteLattice(name)

    @staticmethod
    def Z(n: Any) -> DefiniteLattice:
        r"""
        Return the cubic lattice `\ZZ^n`.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.Z(3).kissing_number()
            6
        """
        return _root_lattice("Z", n)

    @staticmethod
    def A(n: Any) -> DefiniteLattice:
        r"""
        Return the root lattice `A_n`.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.A(4).determinant()
            5
        """
        return _root_lattice("A", n)

    @staticmethod
    def D(n: Any) -> DefiniteLattice:
        r"""
        Return the root lattice `D_n`.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.D(4).kissing_number()
            24
        """
        return _root_lattice("D", n)

    @staticmethod
    def E(n: Any) -> DefiniteLattice:
        r"""
        Return the root lattice `E_6`, `E_7` or `E_8`.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.E(6).kissing_number()
            72
        """
        return _root_lattice("E", n)

    @staticmethod
    def Dplus(n: Any) -> DefiniteLattice:
        r"""
        Return `D_n^+`, for even `n`.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.Dplus(8).is_isometric("E8")
            True
        """
        return DefiniteLattice(constructions.d_plus(n), f"D{n}+")

    @staticmethod
    def Coxeter(n: Any, r: Any) -> DefiniteLattice:
        r"""
        Return Coxeter's lattice `A_n^{+r}`, for a divisor `r` of `n + 1`.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.Coxeter(7, 2).is_isometric("E7")
            True
        """
        return DefiniteLattice(constructions.coxeter(n, r), f"A{n}^(+{r})")

    @staticmethod
    def K12() -> DefiniteLattice:
        r"""
        Return the Coxeter-Todd lattice.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.K12().minimum()
            4
        """
        return DefiniteLattice("K12")

    @staticmethod
    def BW16() -> DefiniteLattice:
        r"""
        Return the Barnes-Wall lattice of rank 16.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.BW16().kissing_number()
            4320
        """
        return DefiniteLattice("BW16")

    @staticmethod
    def Leech() -> DefiniteLattice:
        r"""
        Return the Leech lattice.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.Leech().kissing_number()
            196560
        """
        return DefiniteLattice("Leech")


lattices = Catalogue()
