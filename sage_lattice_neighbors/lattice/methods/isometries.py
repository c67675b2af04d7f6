"""The methods of a lattice about its automorphisms, isometries and roots."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from sage.rings.infinity import Infinity
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.forms.canonical import canonical_form
from sage_lattice_neighbors.forms.form import Form
from sage_lattice_neighbors.forms.groups import conjugacy, modularity, several_forms, symmetry
from sage_lattice_neighbors.forms.groups.by_pari import group_by_pari
from sage_lattice_neighbors.forms.sublattices import designs, orbits, stabilisers
from sage_lattice_neighbors.forms.sublattices.classes_mod_2 import orbits_mod_2
from sage_lattice_neighbors.lattice import discriminants, root_systems, sublattices
from sage_lattice_neighbors.lattice.embedding import Embedding
from sage_lattice_neighbors.lattice.methods.basics import lattice_methods
from sage_lattice_neighbors.lattice.methods.derived import Derived
from sage_lattice_neighbors.lattice.methods.sage_objects import SageObjects
from sage_lattice_neighbors.lattice.root_systems import RootSystem
from sage_lattice_neighbors.support.aliases import Integer, SageGroup, SageMatrix, SageVector, Unchecked
from sage_lattice_neighbors.support.arguments import one_of


@lattice_methods
class Isometries(Derived, SageObjects):
    """The orthogonal group and what it acts on."""

    def _matrices(self, generators: Iterable[np.ndarray], ambient: bool) -> tuple[SageMatrix, ...]:
        matrices = tuple(map(arrays.to_sage, generators))
        return self._embedding.automorphisms(matrices) if ambient and self._embedding else matrices

    def _group(self, forms: Unchecked, ambient: bool, algorithm: str | None = None) -> tuple[int, np.ndarray] | None:
        """The group that keeps further forms, if there are any, and the group in rank 0."""
        others = [] if forms is None else sublattices.read_forms(self._space(), forms, ambient)
        if not self._form.rank:
            return 1, self._form.gram[None]
        return several_forms.group_keeping(self._form, others, algorithm) if others else None

    def _stabiliser(self, vectors: Unchecked, ambient: bool) -> tuple[int, np.ndarray]:
        rows = self._rows(vectors, ambient, integral=False)
        return self._group(None, ambient) or stabilisers.stabiliser(self._form, rows)

    def automorphism_group_order(
        self, algorithm: str | None = None, forms: Unchecked = None, ambient: bool = False
    ) -> Integer:
        r"""
        Return the order of the orthogonal group `O(L)`.

        INPUT:

        - ``algorithm`` -- ``"pari"`` has it computed by PARI's ``qfauto``, as a check
        - ``forms`` -- a list of rational matrices `F`, symmetric or not; only the `U` with `U F U^T = F` count
        - ``ambient`` -- the forms are given on the ambient space, and not on the basis

        ALGORITHM:

        `O(L)` is the Weyl group of the roots, extended by the stabiliser of a chamber. A backtrack search finds that
        stabiliser by its action on a small invariant set of short vectors, which it colours by their inner products.
        Every generator is checked exactly. PARI's ``qfauto`` takes over if the search gives up.

        REFERENCES:

        - W. Plesken and B. Souvignier, *Computing isometries of lattices*, J. Symbolic Comput. 24 (1997).
        - B. D. McKay and A. Piperno, *Practical graph isomorphism, II*, J. Symbolic Comput. 60 (2014).

        EXAMPLES::

            sage: from sage_lattice_neighbors import DefiniteLattice
            sage: DefiniteLattice("D24+").automorphism_group_order() == 2^23 * factorial(24)
            True
            sage: DefiniteLattice("2*E8 + <58>").automorphism_group_order(algorithm="pari").factor()
            2^30 * 3^10 * 5^4 * 7^2
            sage: DefiniteLattice("Z2").automorphism_group_order(forms=[[[0, 1], [-1, 0]]])
            4
        """
        if found := self._group(forms, ambient, one_of(algorithm, "algorithm", None, "pari")):
            return ZZ(found[0])
        if algorithm:
            return ZZ(group_by_pari(self._form.reduced)[0])
        return ZZ(symmetry.group_order(self._form))

    def automorphism_group_generators(self, ambient: bool = False, forms: Unchecked = None) -> tuple[SageMatrix, ...]:
        r"""
        Return matrices `U` with `U G U^T = G` that generate `O(L)`.

        They act from the right on coordinates on the basis. With ``ambient`` they act on the ambient space instead,
        keep its inner product, and fix what is orthogonal to the lattice. With ``forms``, in the same coordinates, they
        generate the subgroup of :meth:`automorphism_group_order`.

        ALGORITHM:

        They are the simple reflections, and the matrices that the search of :meth:`automorphism_group_order` finds.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: G = lattices.D(4).gram_matrix()
            sage: all(U * G * U.T == G for U in lattices.D(4).automorphism_group_generators())
            True
        """
        found = self._group(forms, ambient)
        return self._matrices(found[1] if found else symmetry.generators(self._form), ambient)

    def automorphism_group(self, ambient: bool = False, forms: Unchecked = None) -> SageGroup:
        r"""
        Return `O(L)` as a Sage matrix group that acts on rows. This needs GAP.

        Coordinates are on the basis, or with ``ambient`` those of the ambient space. With ``forms`` it is the subgroup
        of :meth:`automorphism_group_order`.

        The group acts from the right on the :meth:`discriminant_group` with the same value of ``ambient``, and
        :meth:`discriminant_homomorphism` is that action as a map of groups. Sage has no group of empty matrices, so in
        rank 0 the trivial group of degree 1 stands for it.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: L = lattices.A(2); O = L.automorphism_group(); O.order()
            12
            sage: x = L.discriminant_group().gen(0)
            sage: {x * g for g in O} == {x, -x}
            True
        """
        order, generators = self._group(forms, ambient) or (
            symmetry.group_order(self._form),
            symmetry.generators(self._form),
        )
        return sublattices.matrix_group(self._matrices(generators, ambient), order)

    def discriminant_action(self, ambient: bool = False) -> SageGroup:
        r"""
        Return the image of `O(L)` in the orthogonal group of :meth:`discriminant_group`. This needs GAP.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.D(4).discriminant_action().order()
            6
        """
        module = self.discriminant_group(ambient)
        return discriminants.discriminant_action(module, self.automorphism_group_generators(ambient))

    def discriminant_homomorphism(self, ambient: bool = False, onto: bool = False) -> Any:
        r"""
        Return the homomorphism from :meth:`automorphism_group` to the orthogonal group of :meth:`discriminant_group`.

        This needs GAP. Sage finds that orthogonal group by a search, which can be slow for a discriminant group of a
        few hundred elements. With ``onto`` the codomain is the image, :meth:`discriminant_action`, which needs none.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: f = lattices.D(4).discriminant_homomorphism()
            sage: f.domain().order(), f.kernel().order(), f.codomain().order()
            (1152, 192, 6)
        """
        module = self.discriminant_group(ambient)
        group, form = self.automorphism_group(ambient), self._form
        if form.rank:
            rows = arrays.product(conjugacy.faithful_action(form.reduced, symmetry.group(form)[1])[0], form.basis)
            discriminants.permute_by(
                group, self._space().rows(arrays.to_sage(rows)) if ambient else arrays.to_sage(rows)
            )
        return discriminants.homomorphism(group, module, onto)

    def conjugacy_classes_of_isometries(self, ambient: bool = False) -> tuple[tuple[SageMatrix, Integer], ...]:
        r"""
        Return a matrix from each conjugacy class of `O(L)`, paired with the order of its centraliser. This needs GAP.

        The classes are sorted by the order of their elements, so the identity comes first. The matrices act on
        coordinates on the basis, or with ``ambient`` on the ambient space.

        ALGORITHM:

        The group permutes a few short orbits of vectors that span the space, and GAP finds the classes of this
        permutation group. Where the orbits are long, as for `E_8` or the Leech lattice, elements are instead drawn from
        the centralisers of the classes found so far. The centraliser of `g` is the group that keeps the further form
        `(x g, y)`. The list is complete when the sizes of the classes add up to the order of the group.

        REFERENCES:

        - A. Hulpke, *Conjugacy classes in finite permutation groups via homomorphic images*, Math. Comp. 69 (2000).
        - M. Jerrum, *Computational Pólya theory*, in Surveys in Combinatorics (1995).

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: L = lattices.A(2)
            sage: [(L.invariant_sublattice(g).rank(), c) for g, c in L.conjugacy_classes_of_isometries()]
            [(2, 12), (0, 12), (1, 4), (1, 4), (0, 6), (0, 6)]
        """
        classes = conjugacy.conjugacy_classes(self._form) if self._form.rank else [(self._form.gram, 1)]
        matrices, orders = zip(*classes)
        return tuple(zip(self._matrices(matrices, ambient), map(ZZ, orders)))

    def is_isometric(
        self,
        other: Unchecked,
        certificate: bool = False,
        algorithm: str | None = None,
        ambient: bool = False,
        forms: Unchecked = None,
        other_forms: Unchecked = None,
    ) -> bool | tuple[bool, SageMatrix | None]:
        r"""
        Return whether this lattice is isometric to ``other``.

        INPUT:

        - ``certificate`` -- return ``(True, U)`` with `U G U^T = H` for the other's `H`, or ``(False, None)``;
          `U` takes coordinates on the other's basis to coordinates on this one
        - ``algorithm`` -- ``"pari"`` has it decided by PARI's ``qfisom``, as a check
        - ``ambient`` -- `U` takes the other's vectors to this lattice's in ambient coordinates. If both lie in one
          definite space, it is an isometry of that space; between different spaces it is zero on what is orthogonal to
          the other lattice. Further forms are then given on the ambient spaces.
        - ``forms``, ``other_forms`` -- lists of further bilinear forms `F` on this lattice and `F'` on the other, for
          which `U F U^T = F'` must hold too. Without ``other_forms``, both lattices have the same forms.

        ALGORITHM:

        The backtrack search of :meth:`automorphism_group_order` maps the short vectors of one lattice to those of the
        other, and the resulting matrix is checked exactly. PARI's ``qfisom`` takes over if the search gives up.

        REFERENCES:

        - W. Plesken and B. Souvignier, *Computing isometries of lattices*, J. Symbolic Comput. 24 (1997).

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: L, M = lattices.D(3), lattices.A(3)
            sage: found, U = L.is_isometric(M, certificate=True)
            sage: U * L.gram_matrix() * U.T == M.gram_matrix()
            True
            sage: lattices.Dplus(16).is_isometric("2*E8")
            False
            sage: F, H = diagonal_matrix([1, 2]), diagonal_matrix([2, 1])
            sage: lattices.Z(2).is_isometric("Z2", forms=[F], other_forms=[H])
            True
        """
        one_of(algorithm, "algorithm", None, "pari")
        other = self._lattice(other)
        pairs = []
        if forms is not None or other_forms is not None:
            pairs = sublattices.read_pairs((self._space(), other._space()), forms, other_forms, ambient)
        if self._scale != other._scale:
            found = None
        elif not self._form.rank:
            found = None if other._form.rank else self._form.gram
        elif pairs or algorithm:
            found = several_forms.isometry_keeping(self._form, other._form, pairs, algorithm)
        else:
            found = symmetry.isometry(self._form, other._form)
        if not certificate:
            return found is not None
        if found is None:
            return False, None
        change = arrays.to_sage(found)
        return True, self._space().isometry_from(other._space(), change) if ambient else change

    def canonical_form(self, certificate: bool = False, ambient: bool = False) -> Any:
        r"""
        Return the lattice with the Gram matrix that all isometric lattices share. It will never change.

        It lies in no space, so two canonical forms are equal exactly if the lattices are isometric.

        INPUT:

        - ``certificate`` -- return ``(C, U)`` with `U G U^T` the Gram matrix of ``C``
        - ``ambient`` -- the rows of `U` are in ambient coordinates, so `G` is the inner product of the space

        ALGORITHM:

        An invariant set of short vectors is ordered canonically by their inner products, as the vertices of a graph
        are, and a basis is chosen in that order. The manual defines each step.

        REFERENCES:

        - M. Dutour Sikirić, A. Haensch, J. Voight and W. van Woerden, *A canonical form for positive definite
          matrices*, Open Book Series 4 (2020).
        - B. D. McKay and A. Piperno, *Practical graph isomorphism, II*, J. Symbolic Comput. 60 (2014).

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: C, U = lattices.D(3).canonical_form(certificate=True)
            sage: C == lattices.A(3).canonical_form(), U * lattices.D(3).gram_matrix() * U.T == C.gram_matrix()
            (True, True)
        """
        if not self._form.rank:
            zero = self._from_form(self._form, 1)
            return (zero, self.basis_matrix() if ambient else self.gram_matrix()) if certificate else zero
        gram, basis = canonical_form.canonical(self._form)
        found = self._from_form(Form(gram), self._scale)
        if not certificate:
            return found
        change = arrays.to_sage(arrays.product(basis, self._form.basis))
        return found, self._space().rows(change) if ambient else change

    def label(self) -> str:
        r"""
        Return a short text that exactly the isometric lattices share, up to collisions of a hash of 96 bits.

        It holds the version of the format, the rank, and the hash of the canonical form. It will never change.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.A(3).label() == lattices.D(3).label(), lattices.E(8).label()
            (True, 'v1.8.49460d31d5d97401ca5f7890')
        """
        if not self._form.rank:  # the empty matrix is its own canonical form
            self._form.keep(canonical_form.canonical, (self._form.gram, self._form.gram))
        return canonical_form.label(self._form, self._scale)

    def vector_orbits(
        self, norm: Unchecked, dual: bool = False, ambient: bool = False
    ) -> tuple[tuple[SageVector, Integer], ...]:
        r"""
        Return the orbits of `O(L)` on the vectors of this norm, as pairs of a vector and a length, shortest first.

        INPUT:

        - ``norm`` -- a rational number or a float, like the bound of :meth:`short_vectors`
        - ``dual`` -- take the vectors of the dual lattice; on the basis of `L` they have rational coordinates
        - ``ambient`` -- give ambient coordinates instead of those on the basis

        ALGORITHM:

        Only vectors in one chamber of the reflections are listed, and the stabiliser of the chamber permutes them. If
        they are too many, they are sampled until the lengths of different orbits add up to the number of vectors.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: [length for v, length in lattices.E(8).vector_orbits(8)]
            [240, 17280]
            sage: [length for v, length in lattices.E(6).vector_orbits(4/3, dual=True)]
            [54]
        """
        lattice = self.dual() if dual else self
        if not (meant := lattice._norms_meant(norm, "the norm")) or not self._form.rank:
            return ()
        vectors, lengths = orbits.vector_orbits(lattice._form, meant[0])
        if not dual:
            return tuple(zip(self._vectors(vectors, ambient), map(ZZ, lengths)))
        basis = self._space().rows(lattice.gram_matrix()) if ambient else lattice.gram_matrix()
        return tuple(zip(Embedding(basis, None).vectors(vectors), map(ZZ, lengths)))

    def stabiliser(self, vectors: Unchecked, ambient: bool = False) -> SageGroup:
        r"""
        Return the subgroup of `O(L)` that fixes each of ``vectors``, like :meth:`automorphism_group`. This needs GAP.

        ``vectors`` is one vector or several, which may have rational coordinates. Those are on the basis, or with
        ``ambient`` in the ambient space, and so are the matrices of the group.

        ALGORITHM:

        Reflections move the vectors into a chamber, and those that fix them generate a normal subgroup. The search of
        :meth:`canonical_form` finds the rest, on short vectors that are coloured by their products with the given ones.

        REFERENCES:

        - J. E. Humphreys, *Reflection Groups and Coxeter Groups*, Cambridge (1990), section 1.12.
        - B. D. McKay and A. Piperno, *Practical graph isomorphism, II*, J. Symbolic Comput. 60 (2014).

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.E(8).stabiliser([1, 0, 0, 0, 0, 0, 0, 0]).order()
            2903040
        """
        order, generators = self._stabiliser(vectors, ambient)
        return sublattices.matrix_group(self._matrices(generators, ambient), order)

    stabilizer: Callable[..., Any] = stabiliser

    def stabiliser_order(self, vectors: Unchecked, ambient: bool = False) -> Integer:
        r"""
        Return the order of :meth:`stabiliser`, without GAP.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.Z(3).stabiliser_order([[1, 1, 0], [0, 0, 1]])
            2
        """
        return ZZ(self._stabiliser(vectors, ambient)[0])

    stabilizer_order: Callable[..., Any] = stabiliser_order

    def stabiliser_generators(self, vectors: Unchecked, ambient: bool = False) -> tuple[SageMatrix, ...]:
        r"""
        Return generators of :meth:`stabiliser`, without GAP.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.Z(2).stabiliser_generators([1, 1])[0]
            [0 1]
            [1 0]
        """
        return self._matrices(self._stabiliser(vectors, ambient)[1], ambient)

    stabilizer_generators: Callable[..., Any] = stabiliser_generators

    def orbits_mod_2(
        self, ambient: bool = False, algorithm: str | None = None
    ) -> tuple[tuple[SageVector, Integer], ...]:
        r"""
        Return the orbits of `O(L)` on `L/2L`, zero included, as pairs of a vector and the orbit's length.

        The vector has the coordinates 0 and 1 on the basis; with ``ambient`` it is given in the ambient space. The rank
        is at most 32.

        INPUT:

        - ``algorithm`` -- ``"bits"`` goes through all of `L/2L`, with a word for each class. ``"weyl"`` lists the
          orbits of the Weyl group directly, which must be fewer than about `2^{25}`. By default the cheaper one runs.
          They may choose different vectors from an orbit.

        ALGORITHM:

        With ``"bits"``, a class is a machine word, a generator acts through tables indexed by bytes, and one bit for
        each class marks it as seen. With ``"weyl"``, each orbit of the Weyl group is a point of an alcove, and the
        other generators join these orbits.

        REFERENCES:

        - B. Hemkemeier, *Algorithmische Konstruktionen von Gittern*, dissertation, Dortmund (2003).

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: [length for v, length in lattices.E(8).orbits_mod_2()]
            [1, 120, 135]
            sage: [len(lattices.D(16).orbits_mod_2(algorithm=name)) for name in ("bits", "weyl")]
            [10, 10]
        """
        if not self._form.rank:
            return ((self._vectors(np.zeros((1, 0), np.int64), ambient)[0], ZZ.one()),)
        vectors, lengths = orbits_mod_2(self._form, algorithm)
        return tuple(zip(self._vectors(vectors, ambient), map(ZZ, lengths.tolist())))

    def root_system(self, reflective: bool = False) -> RootSystem:
        r"""
        Return the :class:`~sage_lattice_neighbors.lattice.root_systems.RootSystem` of the roots of norm 1 and 2.

        A root is a vector `v` for which `2 (v, x) / (v, v)` is an integer for all lattice vectors `x`.

        INPUT:

        - ``reflective`` -- take the primitive roots of all norms instead

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices("Z3 + E7* + A2(3)").root_system()
            E7 + B3
            sage: lattices.D(5).root_system(reflective=True)
            C5
        """
        return root_systems.root_system(self._form, self._scale, reflective, self._space)

    def is_reflective(self) -> bool:
        r"""
        Return whether the roots of all norms span a sublattice of full rank.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.A(4).dual().is_reflective(), lattices.K12().is_reflective()
            (True, False)
        """
        return self.root_system(reflective=True).rank() == self.rank()

    def is_unimodular(self) -> bool:
        r"""
        Return whether the lattice is its own dual: it is integral, and its determinant is 1 or -1.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: [lattices(name).is_unimodular() for name in ("D12+", "D6+", "E7")]
            [True, False, False]
        """
        return abs(self._scale) == 1 and self._form.determinant == 1

    def is_modular(self) -> bool:
        r"""
        Return whether the lattice is isometric to its rescaled dual.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: [n for n in range(3, 9) if lattices.D(n).is_modular()]
            [4]
        """
        return not self._form.rank or modularity.is_modular(self._form)

    def is_extremal(self) -> bool:
        r"""
        Return whether the lattice is modular of its level, and its minimum attains Quebbemann's bound.

        The bound is defined for even lattices of level 1, 2, 3, 5, 6, 7, 11, 14, 15 and 23. At a composite level the
        lattice must be strongly modular: isometric to its rescaled partial duals too.

        REFERENCES:

        - H.-G. Quebbemann, *Modular lattices in Euclidean spaces*, J. Number Theory 54 (1995).

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.K12().is_extremal(), lattices("6*A2").is_extremal()
            (True, False)
            sage: lattices.A(3).is_extremal()
            Traceback (most recent call last):
            ...
            ValueError: extremality is defined for the levels 1, 2, 3, 5, 6, 7, 11, 14, 15, 23, and the level is 8
        """
        if not self.is_even():
            raise ValueError("extremality is defined for even lattices, and this one is not even")
        if (level := self.level()) not in modularity.LEVELS:
            levels = ", ".join(map(str, modularity.LEVELS))
            raise ValueError(f"extremality is defined for the levels {levels}, and the level is {level}")
        return not self._form.rank or modularity.is_extremal(self._form, int(abs(self._scale)), int(level))

    def is_perfect(self) -> bool:
        r"""
        Return whether the minimal vectors and their norm determine the inner product.

        ALGORITHM:

        The matrices `v^T v` of the minimal vectors must span all symmetric matrices. Their rank is computed exactly.

        REFERENCES:

        - J. Martinet, *Perfect Lattices in Euclidean Spaces*, Springer (2003), chapter 3.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.E(6).is_perfect(), lattices.Z(2).is_perfect()
            (True, False)
        """
        return not self._form.rank or designs.is_perfect(self._form)

    def is_eutactic(self) -> bool:
        r"""
        Return whether the identity is a sum of positive multiples of the projections onto all minimal vectors.

        ALGORITHM:

        The coefficients may be taken constant on the orbits of `O(L)`. An exact linear programme decides whether they
        can all be positive.

        REFERENCES:

        - J. Martinet, *Perfect Lattices in Euclidean Spaces*, Springer (2003), chapter 3.

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: lattices.Z(2).is_eutactic(), lattices("Z + A1").is_eutactic()
            (True, False)
        """
        return not self._form.rank or designs.is_eutactic(self._form)

    def design_strength(self) -> Any:
        r"""
        Return the largest `t` for which the minimal vectors are a spherical `t`-design.

        It is odd, and infinite below rank 2. From 3 on the lattice is strongly eutactic, from 5 on strongly perfect.

        ALGORITHM:

        By Venkov's criterion, the minimal vectors are a `2k`-design exactly if the mean of `(x, y)^{2k}` over their
        pairs is that on the sphere.

        REFERENCES:

        - B. Venkov, *Réseaux et designs sphériques*, Monogr. Enseign. Math. 37 (2001).

        EXAMPLES::

            sage: from sage_lattice_neighbors import lattices
            sage: [lattices(name).design_strength() for name in ("Z + A1", "Z3", "D4", "E8", "Z1")]
            [1, 3, 5, 7, +Infinity]
        """
        return ZZ(designs.design_strength(self._form)) if self._form.rank > 1 else Infinity
