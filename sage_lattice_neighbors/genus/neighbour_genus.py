"""The class ``NeighbourGenus``. It checks arguments and converts scale and numbering; the algorithms take forms."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NoReturn

import sage_lattice_neighbors.support.sage_parts  # noqa: F401  unpickling may start here, and Sage must start first

# isort: split
from sage.misc.latex import latex
from sage.quadratic_forms.genera.genus import GenusSymbol_global_ring, is_GlobalGenus
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors.exact.numbers import rational
from sage_lattice_neighbors.forms.fields.local import local_class
from sage_lattice_neighbors.forms.form import Form
from sage_lattice_neighbors.forms.local.densities import is_locally_represented
from sage_lattice_neighbors.forms.local.symbols import LARGEST_LEVEL
from sage_lattice_neighbors.forms.neighbours import checked_prime, require_listable
from sage_lattice_neighbors.forms.vectors import theta
from sage_lattice_neighbors.genus import pictures
from sage_lattice_neighbors.genus.columns import Functions, checked_invariant, columns_of, table_of, values_of
from sage_lattice_neighbors.genus.hecke.jobs import Operator
from sage_lattice_neighbors.genus.hecke.matrices import matrix_of
from sage_lattice_neighbors.genus.kinds.fields import FieldKind
from sage_lattice_neighbors.genus.kinds.kind import Kind
from sage_lattice_neighbors.genus.kinds.quadratic import QuadraticKind
from sage_lattice_neighbors.genus.local import siegel
from sage_lattice_neighbors.genus.local.construction import lattice_with
from sage_lattice_neighbors.genus.local.mass import Mass
from sage_lattice_neighbors.genus.local.notation import label_of, latex_of, rank_and_sign, symbol_in, text_of
from sage_lattice_neighbors.genus.local.symbol import Symbol, rescaled, rows_of, with_discriminant_form
from sage_lattice_neighbors.genus.odd_lattices import odd_edges
from sage_lattice_neighbors.genus.pictures import is_flag
from sage_lattice_neighbors.genus.plots import drawing
from sage_lattice_neighbors.genus.relation import NeighbourRelation
from sage_lattice_neighbors.genus.search.classification import Classification
from sage_lattice_neighbors.genus.spinor_genera import spinor_labels
from sage_lattice_neighbors.genus.store.ledger import Ledger
from sage_lattice_neighbors.lattice.definite import DefiniteLattice, lattice_of
from sage_lattice_neighbors.lattice.hermitian.field_lattice import FieldLattice, parts_of
from sage_lattice_neighbors.lattice.translations import missing_attribute
from sage_lattice_neighbors.support.aliases import (
    GenusSymbol,
    Graph,
    Graphics,
    Integer,
    LocalSymbol,
    Rational,
    Series,
    TorsionModule,
    Unchecked,
)
from sage_lattice_neighbors.support.arguments import checked_flags, one_of, switch, whole_number
from sage_lattice_neighbors.support.entry_points import any_thread
from sage_lattice_neighbors.support.limits import checked_rank
from sage_lattice_neighbors.support.sage_parts import optional
from sage_lattice_neighbors.support.storage import PICKLE_VERSION, check_pickle_version
from sage_lattice_neighbors.support.tables import Table


def _is_ambiguous(lattice: DefiniteLattice) -> bool:
    """Whether a lattice of even rank has an automorphism of determinant -1."""
    return lattice.automorphism_group_order() > 2 and any(g.det() < 0 for g in lattice.automorphism_group_generators())


def _as_symbol(given: Unchecked, rank: Unchecked) -> Unchecked:
    """The symbol that the arguments name, or else what stands for a lattice."""
    is_form = hasattr(given, "value_module_qf")
    if is_form == (rank is None):
        raise TypeError("a discriminant form needs the argument rank, and nothing else takes it")
    if is_form and isinstance(rank, (tuple, list)) and len(rank) == 2:
        rank, sign = rank_and_sign(*(whole_number(part, "the signature") for part in rank))
        return with_discriminant_form(given, rank, [sign])
    if is_form:
        return with_discriminant_form(given, checked_rank(rank), [1, -1])
    if not isinstance(given, GenusSymbol_global_ring):
        return isinstance(given, str) and symbol_in(given) or given
    _, sign = rank_and_sign(*given.signature_pair())
    if vars(given).get("_representative") is not None:
        return given.representative()
    if not is_GlobalGenus(given):
        raise ValueError("no lattice has these local symbols and this signature")
    return Symbol(rescaled(rows_of(given.local_symbols()), sign), sign)


@checked_flags
class NeighbourGenus(NeighbourRelation):
    r"""
    The genus of a definite lattice, classified by Kneser's neighbours and proved complete by its mass.

    Nothing is computed until it is needed. ``len``, indexing, iteration and every method about the whole genus finish
    the classification first. The classes are numbered by rising minimum, then by falling group order, then by further
    invariants.

    INPUT:

    - ``lattice`` -- anything that ``DefiniteLattice`` takes; or a genus symbol, as Sage's object, as a text like
      ``"II_12(3^+6)"`` or as the LMFDB's label; or a discriminant form, with ``rank``. A ``HermitianLattice`` gives a
      :class:`~sage_lattice_neighbors.genus.hermitian_genus.HermitianGenus`, and a lattice over another number field a
      :class:`~sage_lattice_neighbors.genus.neighbour_genus.FieldGenus`
    - ``prime`` -- the first prime for neighbours, by default 2; others follow where it is not enough
    - ``workers`` -- the number of local cores; by default all, once the job is large enough
    - ``executor`` -- a Dask client or a ``concurrent.futures`` executor to use instead
    - ``checkpoint`` -- the path of an SQLite file that keeps the run, and from which it resumes
    - ``progress`` -- whether to show a progress bar; by default only for long runs in a terminal or in Jupyter
    - ``rank`` -- the rank that goes with a discriminant form. The genus is positive definite if there is such a one,
      and else negative definite; a signature ``(r, 0)`` or ``(0, r)`` fixes the sign

    ALGORITHM:

    Neighbours of the known classes are sorted by invariants and isometry tests, until the reciprocals of the group
    orders add up to the mass. From a symbol, the first lattice is built as a tridiagonal Gram matrix that is close to
    the Jordan splitting at each prime, with the help of a prime in an arithmetic progression.

    REFERENCES:

    M. Kneser, *Klassenzahlen definiter quadratischer Formen*, Archiv der Mathematik 8 (1957). J. H. Conway and
    N. J. A. Sloane, *Sphere Packings, Lattices and Groups*, chapter 15.

    EXAMPLES::

        sage: from sage_lattice_neighbors import NeighbourGenus
        sage: G = NeighbourGenus("K12")
        sage: [L.kissing_number() for L in G if L.minimum() == 4]
        [756]
        sage: G
        Genus II_12(3^+6) of rank 12 and determinant 729 with 10 classes
        sage: sum(1/order for order in G.automorphism_group_orders()) == G.mass()
        True
        sage: G == NeighbourGenus("II_12(3^+6)") == NeighbourGenus(G.discriminant_form(), rank=12)
        True

    TESTS::

        sage: TestSuite(G).run()
    """

    _kind_of: Callable[[Unchecked], Kind] = QuadraticKind

    def __new__(cls, lattice: Unchecked = None, *arguments: Unchecked, **options: Unchecked) -> NeighbourGenus:
        """Return the genus of a lattice over a number field as an object of a subclass."""
        if cls is NeighbourGenus and isinstance(lattice, FieldLattice):
            return super().__new__(HermitianGenus if parts_of(lattice).field.is_imaginary_quadratic else FieldGenus)
        return super().__new__(cls)

    def __init__(
        self,
        lattice: Unchecked,
        prime: Unchecked = None,
        workers: Unchecked = None,
        executor: Unchecked = None,
        checkpoint: Unchecked = None,
        progress: bool | None = None,
        rank: Unchecked = None,
    ) -> None:
        self._given, self._prime = _as_symbol(lattice, rank), None  # a symbol, or the first lattice
        options = workers, executor, checkpoint, progress
        if not isinstance(self._given, Symbol):
            self._given = self._kind.start
            if not self._given.rank():
                raise ValueError("a genus needs a lattice of positive rank")
        elif all(option is None for option in (prime, *options)):
            return  # the lattice is built when the kind is first asked for
        self._prime = None if prime is None else self._kind.checked_place(prime, "prime").p
        self._run = Classification(self._kind, self._prime, *options)

    @cached_property
    def _kind(self) -> Kind:  # type: ignore[override]
        return self._kind_of(lattice_with(self._given) if isinstance(self._given, Symbol) else self._given)

    @cached_property
    def _run(self) -> Classification:  # type: ignore[override]
        return Classification(self._kind)

    @cached_property
    def _symbol(self) -> Symbol:
        return self._given if isinstance(self._given, Symbol) else Symbol(rows_of(self._mass.symbols), self._kind.scale)

    @cached_property
    def _mass(self) -> Any:
        return self._kind.mass if "_kind" in vars(self) else Mass(self._given)

    def _integral(self, method: str) -> DefiniteLattice | Symbol:
        """What was given, if the genus is one of integral lattices over the integers."""
        self._require_integers(method)
        if not self._given.is_integral():
            raise ValueError(f"{method}() needs a genus of integral lattices; scale them first")
        return self._given

    def __getstate__(self) -> dict[str, Any]:
        if "_run" not in vars(self):
            return {"version": PICKLE_VERSION, "symbol": text_of(self._given)}
        records = self._run.ledger().pickled()
        return {"version": PICKLE_VERSION, "lattice": self._kind.start, "prime": self._prime, **records}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle_version(state)
        NeighbourGenus.__init__(self, state.get("symbol") or state["lattice"], state.get("prime"))
        if "symbol" not in state:
            self._run.restore(Ledger.unpickled(state))

    def __eq__(self, other: object) -> bool:
        if isinstance(other, GenusSymbol_global_ring):
            return self._local_symbols == other.local_symbols() and self.signature_pair() == other.signature_pair()
        if not isinstance(other, NeighbourGenus):
            return NotImplemented
        if isinstance(self._given, Symbol) and isinstance(other._given, Symbol):
            return self._given == other._given
        return type(other._kind) is type(self._kind) and other._kind.start in self

    @property
    def _local_symbols(self) -> list[LocalSymbol]:
        """Sage's symbols read this from whatever they are compared with."""
        return [] if isinstance(self._given, FieldLattice) or not self._given.is_integral() else self.local_symbols()

    def __getattr__(self, name: str) -> NoReturn:
        raise missing_attribute(self, name, "genus")

    @any_thread
    def __hash__(self) -> int:
        return hash((self._given.rank(), self._given.determinant()))

    def _symbol_text(self) -> str:
        """It is empty if the level is too large to factor."""
        is_known = isinstance(self._given, Symbol) or self._kind.form.exponent <= LARGEST_LEVEL
        return text_of(self._symbol) if is_known else ""

    def _repr_(self) -> str:
        title = f"Genus {self._symbol_text()}".strip() + f" of rank {self.rank()} and determinant {self.determinant()}"
        return title + self._progress_text() if "_run" in vars(self) else title

    def _latex_(self) -> str:
        return latex_of(self._symbol) if self._symbol_text() else rf"\mathrm{{gen}}{latex(self._given)}"

    @any_thread
    def rank(self) -> Integer:
        r"""
        Return the rank of the lattices in the genus.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("K12").rank()
            12
        """
        return self._given.rank()

    @any_thread
    def determinant(self) -> Rational:
        r"""
        Return the determinant of the lattices in the genus.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("K12").determinant()
            729
        """
        return self._given.determinant()

    def level(self) -> Integer:
        r"""
        Return the least `N` for which the duals scaled by `N` are integral, and even if the lattices are.

        Sage's ``level`` of a genus symbol does not ask for the latter, so it may be half of this.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("K12").level(), NeighbourGenus("A1").level()
            (3, 4)
        """
        return self._integral("level").level()

    def is_even(self) -> bool:
        r"""
        Return whether all norms are even integers.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("K12").is_even(), NeighbourGenus("Z9").is_even()
            (True, False)
        """
        self._require_integers("is_even")
        return self._given.is_even()

    def signature_pair(self) -> tuple[Integer, Integer]:
        r"""
        Return `(n, 0)` for a positive definite genus of rank `n`, and `(0, n)` for a negative definite one.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("E8(-1)").signature_pair()
            (0, 8)
        """
        scale = self._given.scale if isinstance(self._given, Symbol) else self._kind.scale
        return (self.rank(), ZZ(0)) if scale > 0 else (ZZ(0), self.rank())

    def local_symbols(self) -> list[LocalSymbol]:
        r"""
        Return Sage's `p`-adic symbols at 2 and at the primes of the determinant.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("A2").local_symbols()
            [Genus symbol at 2:    1^-2, Genus symbol at 3:     1^-1 3^-1]
        """
        given = self._integral("local_symbols")
        return given.scaled_symbols() if isinstance(given, Symbol) else given.genus().local_symbols()

    def discriminant_form(self) -> TorsionModule:
        r"""
        Return `L^*/L` with its quadratic form, for the :meth:`representative` `L`, as Sage's torsion quadratic module.

        The values lie in `\QQ/2\ZZ` for an even genus, and in `\QQ/\ZZ` for an odd one.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("E7").discriminant_form().gram_matrix_quadratic()
            [3/2]
        """
        self._integral("discriminant_form")
        return self._kind.start.discriminant_group()

    def genus_label(self) -> str:
        r"""
        Return the label of the genus in the LMFDB's table of genera. ``NeighbourGenus`` reads it back.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus([[2, 0], [0, 5]]).genus_label()
            '2.2.10.7b'
            sage: NeighbourGenus("3.3.1.7")
            Genus I_3 of rank 3 and determinant 1
        """
        self._integral("genus_label")
        return label_of(self._symbol)

    def represents(self, n: Unchecked, halved: bool = False) -> bool:
        r"""
        Return whether some class has a vector with `(v, v) = n`, or if ``halved`` with `(v, v)/2 = n`.

        ALGORITHM:

        That is so if and only if `n` has the right sign and is a norm over the `p`-adic integers for every `p`, which
        the local densities show. No class is computed.

        REFERENCES:

        J. W. S. Cassels, *Rational Quadratic Forms*, chapter 9, theorem 1.3.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: [n for n in range(30) if not NeighbourGenus("Z3").represents(n)]
            [7, 15, 23, 28]
        """
        self._require_integers("represents")
        norm = rational(n, "n") * (1 + halved) / self._kind.scale
        return norm >= 0 and norm in ZZ and is_locally_represented(self._kind.form, int(norm))

    def genus(self) -> GenusSymbol:
        r"""
        Return Sage's genus symbol, which needs integral lattices. No class is computed.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("K12").genus().local_symbol(3)
            Genus symbol at 3:     1^6 3^6
        """
        self._require_integers("genus")
        return self._kind.start.genus()

    def mass(self) -> Rational:
        r"""
        Return the sum of `1/|O(L)|` over the classes, by the mass formula. No class is computed.

        ALGORITHM:

        The formula of Smith, Minkowski and Siegel is evaluated in rational arithmetic from the local symbols.

        REFERENCES:

        J. H. Conway and N. J. A. Sloane, *Low-dimensional lattices IV. The mass formula*, Proceedings of the Royal
        Society A 419 (1988).

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("2*E8").mass()
            691/277667181515243520000
        """
        return self._mass.exact

    def class_number(self, proper: bool = False) -> Integer:
        r"""
        Return the number of classes, or if ``proper`` that of the classes under isometries of determinant 1.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("BW16").class_number()
            24
            sage: G = NeighbourGenus([[2, 1], [1, 12]])
            sage: G.class_number(), G.class_number(proper=True)
            (2, 3)
        """
        if proper:
            self._require_integers("class_number")
        if not proper or self.rank() % 2:
            return ZZ(len(self))
        return ZZ(sum(1 if _is_ambiguous(lattice) else 2 for lattice in self))

    def representative(self) -> DefiniteLattice:
        r"""
        Return the lattice of the genus from which the search starts. No class is computed.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("Z100").representative().rank()
            100
        """
        return self._kind.start

    def odd_neighbours(
        self, edges: bool = False
    ) -> tuple[DefiniteLattice | tuple[Integer, Integer, DefiniteLattice], ...]:
        r"""
        Return the odd 2-neighbours of the classes of an even genus, each isometry class once.

        Two even neighbours `L` and `M` share a sublattice of index 2, which lies in one odd lattice of the same
        determinant. So the odd lattices are the edges of the graph at 2.

        INPUT:

        - ``edges`` -- return triples ``(i, j, N)``, where ``N`` lies on an edge between the classes ``i <= j``. At
          even determinant, one class of ``N`` may come with several pairs

        REFERENCES:

        - B. Hemkemeier, *Algorithmische Konstruktionen von Gittern*, dissertation, Dortmund (2003).

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: [(i, j, N.is_isometric("Z8")) for i, j, N in NeighbourGenus("E8").odd_neighbours(edges=True)]
            [(0, 0, True)]
            sage: len(NeighbourGenus("2*E8").odd_neighbours())
            6
        """
        self._require_integers("odd_neighbours")
        if not self._kind.form.is_even:
            raise ValueError("odd neighbours need a genus that is even in its primitive scale")
        require_listable(self._kind.form.rank, 2)
        return self._odd_edges if edges else tuple({id(odd): odd for _, _, odd in self._odd_edges}.values())

    @cached_property
    def _odd_edges(self) -> tuple[tuple[Integer, Integer, DefiniteLattice], ...]:
        edges = odd_edges(self._classes)
        lattices = {id(form): lattice_of(form, self._kind.scale) for _, _, form in edges}
        return tuple((ZZ(i), ZZ(j), lattices[id(form)]) for i, j, form in edges)

    @property
    def _columns(self) -> Functions:
        return columns_of(self._kind.columns, not isinstance(self._kind, FieldKind))

    def table(self, columns: Unchecked = None, sort: Unchecked = None, reverse: bool = False) -> Table:
        r"""
        Return a :class:`~sage_lattice_neighbors.tables.Table` with a row of invariants for each class.

        Only the cells that are read or sorted by are computed.

        INPUT:

        - ``columns`` -- by default those below. Each is a name from :doc:`pictures`, a function of a lattice, or a
          pair of a title and such a function; a dictionary gives several pairs
        - ``sort`` -- a column, shown or not, or a list of them; a minus in front of a name puts large values first
        - ``reverse`` -- turns the order of each of these around

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: G = NeighbourGenus("Z9"); G.table()
            class  minimum  kissing number  root system   group order           modular  extremal  decomposition
            -----  -------  --------------  ------------  --------------------  -------  --------  -------------
            0      1        2               E8 + A1(1/2)  2^15 * 3^5 * 5^2 * 7  yes      -         E8 + Z
            1      1        18              B9            2^16 * 3^4 * 5 * 7    yes      -         9*Z
            sage: G.table(columns=["class", "root system"], sort="group order")
            class  root system
            -----  ------------
            1      B9
            0      E8 + A1(1/2)
        """
        columns = ("class", *self._kind.default_columns) if columns is None else columns
        return table_of([self], self._columns, columns, sort, reverse)

    def graph(self, p: Unchecked = 2) -> Graph:
        r"""
        Return the graph of the ``p``-neighbour relation on the numbers of the classes, with loops.

        The label of the edge between `i \le j` is the entry `(i, j)` of ``neighbour_matrix(p, count="orbits")``. The
        graph of a Hermitian genus is directed.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("K12").graph().diameter()
            4
        """
        module, name = ("digraph", "DiGraph") if self._kind.is_hermitian else ("graph", "Graph")
        graph = getattr(optional(f"sage.graphs.{module}", "passagemath-graphs", "a graph"), name)
        self._edges.require_room(operator := Operator(self._kind.checked_place(p)))
        block = self._edges.block(operator, orbits=True)
        entries = zip(block.rows.tolist(), block.columns.tolist(), block.orbits.tolist())
        edges = [(i, j, ZZ(count)) for i, j, count in entries if self._kind.is_hermitian or i <= j]
        return graph([range(len(self)), edges], format="vertices_and_edges", loops=True)

    def plot(
        self,
        p: Unchecked = 2,
        layout: Unchecked = None,
        labels: Unchecked = None,
        colour: Unchecked = None,
        layers: Unchecked = None,
        loops: bool = False,
        multiplicities: Unchecked = False,
        color: Unchecked = None,
        **options: Unchecked,
    ) -> Graphics:
        r"""
        Return a picture of :meth:`graph`: in full up to 80 classes, and beyond that summarised in layers.

        An *invariant* is the name of a column of :meth:`table`, a function of a lattice, or a list with a value for
        each class.

        INPUT:

        - ``layout`` -- ``"spring"``, ``"circular"`` or a dictionary of positions show each edge, and lead none under a
          foreign label. ``"layers"`` stacks the classes by an invariant, and joins the stacks by arcs as thick as the
          number of edges. ``"matrix"`` shows the adjacency matrix, sorted by that invariant.
        - ``labels`` -- ``True`` for numbers and root systems, ``False`` for none, or an invariant
        - ``colour``, ``color`` -- an invariant, or ``False``; layers are coloured by the group order by default
        - ``layers`` -- the invariant for ``"layers"`` and ``"matrix"``; by default the minimum or the root rank
        - ``loops`` -- whether to show that a class is its own neighbour
        - ``multiplicities`` -- ``True`` or ``"orbits"`` for the labels of :meth:`graph`, or ``"neighbours"``
        - ``options`` -- those of ``show``

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("2*E8").plot()
            Graphics object consisting of 4 graphics primitives
            sage: NeighbourGenus("K12").plot(labels="class", colour="minimum", loops=True, multiplicities=True)
            Graphics object consisting of ... graphics primitives
        """
        if not isinstance(multiplicities, str):
            multiplicities = "orbits" if switch(multiplicities, "multiplicities") else None
        elif one_of(multiplicities, "multiplicities", "orbits", "neighbours", "neighbors") != "orbits":
            multiplicities = "neighbours"
        place, names = self._kind.checked_place(p), [*self._columns]
        if colour is not None and color is not None:
            raise ValueError("give either colour or color, not both")
        colour = color if colour is None else colour
        labels = labels if is_flag(labels) else checked_invariant(labels, "labels", names)
        colour = colour if is_flag(colour) else checked_invariant(colour, "colour", names)
        layers = None if layers is None else checked_invariant(layers, "layers", names)
        layout = "layers" if layout is None and layers is not None else layout
        if layers is not None and layout not in ("layers", "matrix"):
            raise ValueError('layers needs the layout "layers" or "matrix"')
        drawing.check_show_options(options)
        labelled = bool(labels) if is_flag(labels) else True
        pictures.require_drawable(self._run, place, layout, labelled)
        matrix = matrix_of(self._edges, Operator(place), "scipy", orbits=multiplicities != "neighbours")
        return pictures.picture(
            self._kind, partial(values_of, self), matrix, layout, labels, colour, layers, loops, multiplicities, options
        )

    def average_theta_series(
        self, prec: Unchecked = 10, halved: bool | None = None, modular_form: bool = False
    ) -> Series:
        r"""
        Return the mean of the classes' theta series with the weights `1/|O(L)|`. By Siegel it is an Eisenstein series.

        It comes from Siegel's formula, and no class is computed. The arguments are those of
        ``DefiniteLattice.theta_series``. For a Hermitian genus the exponent is `h(v, v)`.

        ALGORITHM:

        Each coefficient is the product of the local densities with which the genus represents its exponent.

        REFERENCES:

        - C. L. Siegel, *Über die analytische Theorie der quadratischen Formen*, Ann. of Math. 36 (1935).

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus
            sage: NeighbourGenus("Z9").average_theta_series(3)
            1 + 274/17*q + 2640/17*q^2 + O(q^3)
            sage: NeighbourGenus("4*E8").average_theta_series(2, halved=True)
            1 + 16320/3617*q + O(q^2)
        """
        series = partial(siegel.average_theta_series, self._kind.form)
        return self._kind.theta_series(series, whole_number(prec, "the precision"), halved, modular_form)

    odd_neighbors: Callable[..., Any] = odd_neighbours


@checked_flags
class FieldGenus(NeighbourGenus):
    r"""
    The genus of a lattice over a totally real or CM field.

    ``NeighbourGenus(L)`` gives it, and takes the same options. Its classes are lattices of the type of ``L``, and a
    prime is a prime ideal or a generator of one.

    ALGORITHM:

    Neighbours are taken at the good prime ideals by rising norm, until the classes fill the mass. By Chebotarev's
    theorem these reach every spinor genus. :doc:`number_fields` explains the mass.

    REFERENCES:

    M. Kirschmer, *Definite quadratic and hermitian forms with small class number*, Habilitation, Aachen (2016).

    EXAMPLES::

        sage: from sage_lattice_neighbors import NeighbourGenus, QuadraticLattice
        sage: K.<a> = QuadraticField(5)
        sage: G = NeighbourGenus(QuadraticLattice(identity_matrix(K, 5)))
        sage: G.mass(), G.automorphism_group_orders()
        (17/57600, (28800, 3840))
        sage: G
        Quadratic genus of rank 5 over Q(sqrt(5)) with 2 classes

    TESTS::

        sage: TestSuite(G).run()
    """

    _kind: FieldKind
    _kind_of = FieldKind

    def _symbol_text(self) -> str:
        return ""

    def _repr_(self) -> str:
        return self._kind.parts.title % "genus" + self._progress_text()

    def __hash__(self) -> int:
        return hash((self.rank(), self._kind.scale, self._kind.form.determinant))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, FieldGenus) and self._kind.reads(other._kind.engine.rule) and other._given in self

    def _require_integers(self, method: str) -> None:
        kind = "Hermitian" if self._kind.is_hermitian else "over a number field"
        raise TypeError(f"{method}() is for lattices over the rational integers, and this genus is {kind}")

    @cached_property
    def _spinor_labels(self) -> list[int]:
        if self._kind.is_hermitian:
            raise TypeError("spinor_genera() is for quadratic lattices, and this genus is Hermitian")
        return spinor_labels(self._edges)

    def average_theta_series(
        self, prec: Unchecked = 10, halved: bool | None = None, modular_form: bool = False
    ) -> Series:
        r"""
        Return the mean of the classes' theta series with the weights `1/|O(L)|`. It needs the classes.

        EXAMPLES::

            sage: from sage_lattice_neighbors import NeighbourGenus, QuadraticLattice
            sage: NeighbourGenus(QuadraticLattice(identity_matrix(QuadraticField(5), 5))).average_theta_series(3)
            1 + 154/17*q^2 + O(q^3)
        """
        rank, prec = self._kind.form.rank, whole_number(prec, "the precision")

        def series(length: int) -> Series:
            terms = (theta.theta_series(Form(x.structure[:rank]), 1, length) / ZZ(x.order) for x in self._classes)
            return sum(terms) / self.mass()

        return self._kind.theta_series(series, prec, halved, modular_form)


@checked_flags
class HermitianGenus(FieldGenus):
    r"""
    The genus of a Hermitian lattice over an imaginary quadratic field, which also has local densities.

    ``NeighbourGenus(H)`` gives it, and takes the same options. Its classes are Hermitian lattices, and its groups are
    unitary. ``prime`` may be a prime ideal; by default the search begins at the one of least norm.

    EXAMPLES::

        sage: from sage_lattice_neighbors import HermitianLattice, NeighbourGenus
        sage: G = NeighbourGenus(HermitianLattice(identity_matrix(CyclotomicField(3), 6)))
        sage: len(G), G.mass()
        (2, 13/235146240)
        sage: G
        Hermitian genus of rank 6 and determinant 1 over Q(sqrt(-3)) with 2 classes
        sage: G[1].trace_lattice().is_isometric("K12")
        True

    TESTS::

        sage: TestSuite(G).run()
    """

    average_theta_series = NeighbourGenus.average_theta_series  # Siegel's formula needs no class

    def local_density(self, p: Unchecked) -> Rational:
        r"""
        Return the limit of `p^{-k n^2}` times the number of solutions of `X G \bar X^T = G` modulo `p^k`.

        Here `G` is a Gram matrix of a lattice of the genus at the prime number `p`. No class is computed.

        EXAMPLES::

            sage: from sage_lattice_neighbors import HermitianLattice, NeighbourGenus
            sage: NeighbourGenus(HermitianLattice([[1]], field=QuadraticField(-1))).local_density(2)
            2
        """
        p = checked_prime(p, largest=None)
        form = self._kind.parts.form
        prime = form.ring.primes_above(p)[0]
        return local_class(form.local_gram(prime), prime).density * ZZ(p) ** (
            self._kind.scale.valuation(p) * self.rank() ** 2
        )


NeighborGenus = NeighbourGenus
