r"""
Names of lattices, such as ``"3*E8"``, ``"A2+D4"``, ``"A3*"``, ``"D16+ + E8"`` and ``"E8(2) + <58>"``.
"""

from __future__ import annotations

import re
from typing import Any

from sage.matrix.constructor import matrix
from sage.matrix.special import block_diagonal_matrix
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.lattice import constructions

_FRACTION = r"-?[0-9]{1,1000}(?:/[1-9][0-9]{0,999})?"
_TERM = re.compile(
    rf"""
    (?:(?P<copies>[0-9]{{1,9}})\*?)?
    (?: (?P<special>K12|BW16|LEECH)
      | D(?P<glued>[0-9]{{1,9}})\+(?=$|[+*(^])
      | (?P<letter>Z\^?|[ADE])(?P<rank>[0-9]{{1,9}}) | (?P<line>Z)
      | <(?P<norm>{_FRACTION})> )
    (?P<dual>\*)? (?:\((?P<scale>{_FRACTION})\))? (?:\^(?P<power>[0-9]{{1,9}}))?
    (?:\+(?!$)|$)
    """,
    re.VERBOSE,
)
_SPECIAL = {"K12": constructions.coxeter_todd, "BW16": constructions.barnes_wall, "LEECH": constructions.leech}


def _summand(term: re.Match) -> Any:
    if term["special"]:
        gram = _SPECIAL[term["special"]]()
    elif term["glued"]:
        gram = constructions.d_plus(int(term["glued"]))
    elif term["letter"]:
        gram = constructions.root_lattice(term["letter"][0], int(term["rank"]))
    else:
        gram = matrix(QQ, [[QQ(term["norm"] or 1)]])
    if term["dual"] and gram:
        gram = gram.inverse()
    return gram * QQ(term["scale"] or 1)


def gram_of_name(name: str) -> Any:
    r"""
    Return the Gram matrix that ``name`` stands for.

    A name is a sum of terms. A term is ``Zn``, ``An``, ``Dn``, ``En``, ``Dn+``, ``K12``, ``BW16``, ``Leech`` or
    ``<norm>``, then perhaps ``*`` for the dual and ``(scale)``. ``3*E8`` and ``E8^3`` both mean three copies.

    EXAMPLES::

        sage: from sage_lattice_neighbors.lattice.names import gram_of_name
        sage: gram_of_name("2*A1* + <5>").diagonal()
        [1/2, 1/2, 5]
    """
    # Spaces may stand beside operators, but "A1 2" is not A12.
    text = re.sub(r" ?([^\w ]) ?", r"\1", " ".join(name.upper().split()))
    blocks: list[Any] = []
    position = rank = 0
    while position < len(text) or not blocks:
        term = _TERM.match(text, position)
        if term is None:
            raise ValueError(
                f"{name!r:.80} is no name of a lattice; names look like "
                "'E8', 'A2+D4', '3*E8', 'A3*', 'Z12', 'D16+', 'K12', 'BW16' or 'Leech'"
            )
        gram, copies = _summand(term), int(term["copies"] or 1) * int(term["power"] or 1)
        rank = constructions.checked_rank(rank + copies * gram.nrows())
        blocks += [gram] * copies
        position = term.end()
    return block_diagonal_matrix(blocks, subdivide=False) if len(blocks) > 1 else blocks[0]
