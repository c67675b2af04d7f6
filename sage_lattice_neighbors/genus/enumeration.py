"""All positive definite genera of a rank, by their determinant or level, and tables over many genera."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from itertools import islice, product

import sage_lattice_neighbors.support.sage_parts  # noqa: F401  Sage must start first

# isort: split
from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors.exact.numbers import refuse_endless
from sage_lattice_neighbors.forms.local.symbols import LARGEST_LEVEL, checked_level, factored, local_symbol
from sage_lattice_neighbors.genus.columns import INVARIANTS, OF_A_LATTICE, OF_GENERA, columns_of, table_of
from sage_lattice_neighbors.genus.local.symbol import Rows, Symbol, dyadic_forms, missing_sign
from sage_lattice_neighbors.genus.neighbour_genus import HermitianGenus, NeighbourGenus
from sage_lattice_neighbors.support.aliases import Unchecked
from sage_lattice_neighbors.support.arguments import checked_flags, whole_number
from sage_lattice_neighbors.support.limits import checked_rank
from sage_lattice_neighbors.support.tables import Table

_MOST_SYMBOLS, _MOST_DETERMINANTS = 10**6, 10**5


def _shapes(rank: int, power: int, last: int) -> Iterator[list[tuple[int, int]]]:
    """The scales and ranks of the constituents, where the determinant has this power and no scale is past the last."""
    if not power:
        yield [(0, rank)] * (rank > 0)
    for scale in range(1, min(last, power) + 1):
        for size in range(max(1, power - rank * (scale - 1)), min(rank, power // scale) + 1):
            yield from (lower + [(scale, size)] for lower in _shapes(rank - size, power - scale * size, scale - 1))


def _constituents(p: int, scale: int, rank: int) -> Rows:
    if p > 2:
        return [(scale, rank, -1), (scale, rank, 1)]
    return sorted((scale, rank, d, odd, oddity) for odd in (0, 1) for d, oddity in dyadic_forms(rank, odd))


def _symbols(rank: int, determinant: int, level: int) -> Iterator[Symbol]:
    """Those of one determinant whose scales divide the level."""
    powers, choices, size = {2: 0} | factored(determinant), dict[int, list[list[Rows]]](), 1
    for p, power in powers.items():
        choices[p], count = [], 0
        for shape in _shapes(rank, power, ZZ(level).valuation(p)):
            choices[p].append([_constituents(p, *part) for part in shape])
            count += math.prod(map(len, choices[p][-1])) // 2  # half of them have the right sign
            if size * count > _MOST_SYMBOLS:
                raise ValueError(f"the determinant {determinant} has too many genus symbols in rank {rank} to list")
        size *= count
    distinct: list[dict[str, Rows]] = [{} for _ in powers]
    for p, found in zip(powers, distinct):
        for rows in sorted(rows for shape in choices[p] for rows in product(*shape)) if size else ():
            if missing_sign(p, rows, determinant) == 1:
                found.setdefault(str(local_symbol(p, rows).canonical_symbol()), rows)
    return filter(Symbol.exists, (Symbol(dict(zip(powers, x))) for x in product(*(x.values() for x in distinct))))


def _determinants(given: Unchecked, rank: int, level: int | None) -> list[int]:
    if given is None:
        if level is None:
            raise TypeError("genera needs a determinant or a level")
        powers = [[p**k for k in range(rank * last + 1)] for p, last in factored(level).items()]
        values: Iterable[int] = map(math.prod, product(*powers))
    else:
        refuse_endless(given, "the determinant")
        values = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    found = [whole_number(value, "the determinant", 1) for value in islice(values, _MOST_DETERMINANTS + 1)]
    if len(found) > _MOST_DETERMINANTS:
        raise ValueError(f"genera is limited to {_MOST_DETERMINANTS} determinants at once")
    if given is not None and max(found, default=1) > LARGEST_LEVEL:
        raise ValueError("the determinant is past the limit of 10^30")
    return sorted(set(found))


@checked_flags
class Genera(tuple):
    r"""
    A tuple of genera over the integers, with tables that span them all. :func:`genera` returns one.

    INPUT:

    - ``members`` -- genera, or anything that ``NeighbourGenus`` takes

    EXAMPLES::

        sage: from sage_lattice_neighbors import Genera
        sage: Genera(["E8", "II_12(3^+6)"])
        (Genus II_8 of rank 8 and determinant 1, Genus II_12(3^+6) of rank 12 and determinant 729)
    """

    def __new__(cls, members: Unchecked = ()) -> Genera:
        """Return the tuple."""
        if isinstance(members, (str, NeighbourGenus)):
            raise TypeError(f"Genera takes a list of genera, not {members!r:.80}")
        found = [x if isinstance(x, NeighbourGenus) else NeighbourGenus(x) for x in members]
        if any(isinstance(genus, HermitianGenus) for genus in found):
            raise TypeError("Genera is for lattices over the rational integers, and a genus is Hermitian")
        return super().__new__(cls, found)

    def __getitem__(self, index: Unchecked) -> Unchecked:
        """Return a genus, or for a slice again a ``Genera``."""
        found = super().__getitem__(index)
        return Genera(found) if isinstance(index, slice) else found

    def table(self, columns: Unchecked = None, sort: Unchecked = None, reverse: bool = False) -> Table:
        r"""
        Return a table with a row for each class of each genus. The arguments are those of :meth:`NeighbourGenus.table`.

        EXAMPLES::

            sage: from sage_lattice_neighbors import genera
            sage: genera(3, 7).table(["genus", "class", "kissing number"])
            genus      class  kissing number
            ---------  -----  --------------
            I_3(7^+1)  0      4
            I_3(7^+1)  1      2
            I_3(7^-1)  0      6
        """
        columns = ("genus", "class", *INVARIANTS) if columns is None else columns
        return table_of(self, columns_of(OF_A_LATTICE), columns, sort, reverse)

    def summary(self, columns: Unchecked = None, sort: Unchecked = None, reverse: bool = False) -> Table:
        r"""
        Return a table with a row for each genus.

        The columns are those below, ``"rank"``, ``"genus label"`` and functions of a genus. Of the named ones, only
        ``"class number"`` needs the classes. The arguments are otherwise those of :meth:`NeighbourGenus.table`.

        EXAMPLES::

            sage: from sage_lattice_neighbors import genera
            sage: genera(8, 1).summary()
            genus  determinant  level  mass         class number
            -----  -----------  -----  -----------  ------------
            II_8   1            1      1/696729600  1
            I_8    1            1      1/10321920   1
        """
        columns = ("genus", "determinant", "level", "mass", "class number") if columns is None else columns
        return table_of(self, OF_GENERA, columns, sort, reverse)


@checked_flags
def genera(rank: Unchecked, determinant: Unchecked = None, even: bool | None = None, level: Unchecked = None) -> Genera:
    r"""
    Return every genus of positive definite integral lattices with these invariants, as a :class:`Genera` tuple.

    They come by rising determinant, and then the even ones first. No lattice is built until one is needed.

    INPUT:

    - ``determinant`` -- a positive integer, or a range or list of them; it may be left out if there is a ``level``
    - ``even`` -- ``True`` for the even genera alone, ``False`` for the odd ones, by default both
    - ``level`` -- keep only the genera of exactly this :meth:`~NeighbourGenus.level`

    ALGORITHM:

    The local symbols at each prime of twice the determinant are listed, and combined where the oddity formula holds.

    REFERENCES:

    J. H. Conway and N. J. A. Sloane, *Sphere Packings, Lattices and Groups*, chapter 15, theorem 11.

    EXAMPLES::

        sage: from sage_lattice_neighbors import genera
        sage: genera(8, 1)
        (Genus II_8 of rank 8 and determinant 1, Genus I_8 of rank 8 and determinant 1)
        sage: [len(G) for G in genera(4, 121, even=True)]
        [3]
        sage: len(genera(4, range(1, 41)))
        214
        sage: [G.determinant() for G in genera(8, level=2, even=True)]
        [4, 16, 64, 256]
    """
    rank, level = checked_rank(rank), None if level is None else checked_level(whole_number(level, "the level", 1))
    found = []
    for d in _determinants(determinant, rank, level):
        kept = (x for x in _symbols(rank, d, level or d) if even in (None, x.is_even()) and level in (None, x.level()))
        found += sorted(kept, key=lambda symbol: not symbol.is_even())
    return Genera(found)
