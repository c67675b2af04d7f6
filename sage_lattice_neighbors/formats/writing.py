"""The function ``write_lattices``."""

from __future__ import annotations

import csv
import io
import json
import os
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from sage.rings.integer_ring import ZZ

from sage_lattice_neighbors.arguments import one_of
from sage_lattice_neighbors.formats.text import FORMAT_NAME, FORMAT_VERSION, escaped
from sage_lattice_neighbors.lattice import arrays
from sage_lattice_neighbors.lattice.definite import DefiniteLattice
from sage_lattice_neighbors.lattice.gram_lattice import GramLattice
from sage_lattice_neighbors.storage import write_atomically
from sage_lattice_neighbors.tables import spreadsheet_text

_MARK = f"{FORMAT_NAME} format {FORMAT_VERSION}"
_SUFFIXES = {".json": "json", ".csv": "csv", ".gp": "gp", ".m": "magma", ".mag": "magma", ".magma": "magma"}
_SUFFIXES |= {".g": "gap", ".gap": "gap", ".jl": "oscar", ".oscar": "oscar", ".std": "catalogue"}

Written = tuple[str, list[list[str]]]  # a name, and the entries of the Gram matrix


def _nested(rows: list[list[str]]) -> str:
    return "[" + ",".join(f"[{','.join(row)}]" for row in rows) + "]"


def _flat(rows: list[list[str]]) -> str:
    return f"{len(rows)}, {len(rows)}, [{','.join(x for row in rows for x in row)}]"


def _json(items: list[Written]) -> str:
    def record(name: str, rows: list[list[str]]) -> str:
        # Many readers of JSON round an integer past 2^53.
        gram = _nested([[f'"{x}"' if "/" in x or len(x) > 15 else x for x in row] for row in rows])
        return f'\n{{"name": {json.dumps(name or None)}, "gram": {gram}}}'

    records = ",".join(record(*item) for item in items)
    return f'{{"format": "{FORMAT_NAME}", "version": {FORMAT_VERSION}, "lattices": [{records}\n]}}\n'


def _csv(items: list[Written]) -> str:
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    writer.writerow([f"# {_MARK}"])
    for name, rows in items:
        writer.writerows([["name", spreadsheet_text(escaped(name))], *rows])
    return out.getvalue()


def _program(comment: str, opening: str, closing: str, matrix: Callable[[Any], str]) -> Callable[[list[Written]], str]:
    def text(items: list[Written]) -> str:
        entries = (f"\n{comment} name: {escaped(name)}" * bool(name) + f"\n{matrix(rows)}" for name, rows in items)
        return f"{comment} {_MARK}\n{opening}{','.join(entries)}\n{closing}\n"

    return text


def _gp_matrix(rows: list[list[str]]) -> str:
    return f"[{';'.join(map(','.join, rows))}]" if len(rows) > 1 else f"Mat({rows[0][0]})"


def _oscar_matrix(rows: list[list[str]]) -> str:
    return f"matrix(QQ, {_flat(rows).replace('/', '//')})"


def _catalogue(items: list[Written]) -> str:
    lines = [f"% {_MARK}"]
    for name, rows in items:
        lines += ["%NAME", escaped(name), "%DIMENSION", str(len(rows)), "%GRAM", f"{len(rows)} 0"]
        lines += [*(" ".join(row[: i + 1]) for i, row in enumerate(rows)), "%LAST_LINE"]
    return "\n".join(lines) + "\n"


WRITERS = {
    "json": _json,
    "csv": _csv,
    "gp": _program("\\\\", "{lattices = [", "];}", _gp_matrix),
    "magma": _program("//", "lattices := [*", "*];", lambda rows: f"Matrix(Rationals(), {_flat(rows)})"),
    "gap": _program("#", "lattices := [", "];", _nested),
    "oscar": _program("#", "lattices = [", "]", _oscar_matrix),
    "catalogue": _catalogue,
}


def _lattices(items: Any) -> Iterable[DefiniteLattice]:
    if isinstance(items, Mapping):
        return (DefiniteLattice(lattice, name) for name, lattice in items.items())
    is_one = isinstance(items, (str, GramLattice)) or hasattr(items, "nrows") or getattr(items, "ndim", 0) == 2
    if isinstance(items, (list, tuple)) and items and isinstance(items[0], (list, tuple)) and items[0]:
        is_one = not hasattr(items[0][0], "__len__")  # nested lists of numbers are one Gram matrix
    if is_one or hasattr(items, "gram_matrix") or not isinstance(items, Iterable):
        return [DefiniteLattice(items)]
    return (item if isinstance(item, DefiniteLattice) else DefiniteLattice(item) for item in items)


def _entries(lattice: DefiniteLattice) -> list[list[str]]:
    gram, scale = lattice._form.gram, lattice._scale
    if scale == 1 and arrays.size(gram) < 1 << 62:
        return [list(map(str, row)) for row in gram.tolist()]
    return [[str(scale * ZZ(x)) for x in row] for row in gram.tolist()]


def format_of(path: str | os.PathLike) -> str | None:
    r"""
    Return the format that the suffix of ``path`` stands for, or ``None``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.formats.writing import format_of
        sage: format_of("genus.m")
        'magma'
    """
    return _SUFFIXES.get(Path(path).suffix.lower())


def lattices_text(items: Any, format: str) -> str:
    r"""
    Return what :func:`write_lattices` writes.

    EXAMPLES::

        sage: from sage_lattice_neighbors.formats.writing import lattices_text
        sage: print(lattices_text(["A2"], "gap"))
        # sage-lattice-neighbors format 1
        lattices := [
        # name: A2
        [[2,-1],[-1,2]]
        ];
    """
    writer = WRITERS[one_of(format, "format", *WRITERS)]
    return writer([(lattice.name() or "", _entries(lattice)) for lattice in _lattices(items)])


def write_lattices(path: str | os.PathLike, items: Any, format: str | None = None) -> None:
    r"""
    Write the Gram matrices and the names of lattices. The file is replaced as a whole or not at all.

    INPUT:

    - ``items`` -- a lattice, a genus, any iterable of lattices, or a dictionary from names to lattices
    - ``format`` -- ``"json"``, ``"csv"``, ``"gp"``, ``"magma"``, ``"gap"``, ``"oscar"`` or ``"catalogue"``; by default
      it follows the suffix: ``.json``, ``.csv``, ``.gp``, ``.m``, ``.g``, ``.jl`` or ``.std``

    EXAMPLES::

        sage: from sage_lattice_neighbors import NeighbourGenus, read_lattices, write_lattices
        sage: path = tmp_filename(ext=".gp")
        sage: write_lattices(path, NeighbourGenus("K12"))
        sage: len(read_lattices(path))
        10
    """
    if not isinstance(path, (str, os.PathLike)):
        raise TypeError(f"the first argument must be the path of a file, not {path!r:.60}")
    if (format := format or format_of(path)) is None:
        raise ValueError(f"the suffix of {path} tells no format; set the option format to one of {', '.join(WRITERS)}")
    write_atomically(Path(path).expanduser(), lattices_text(items, format))
