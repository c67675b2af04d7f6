"""The function ``read_lattices``."""

from __future__ import annotations

import gc
import os
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
from sage.rings.rational_field import QQ

from sage_lattice_neighbors.arguments import one_of
from sage_lattice_neighbors.formats.entries import Found, Rows
from sage_lattice_neighbors.formats.expressions import has_brackets, read_expressions
from sage_lattice_neighbors.formats.grids import read_grids
from sage_lattice_neighbors.formats.headers import header_format
from sage_lattice_neighbors.formats.text import FORMAT_NAME, LARGEST_FILE, check_version, decoded
from sage_lattice_neighbors.lattice import arrays
from sage_lattice_neighbors.lattice.conversion import definite_form, read_basis
from sage_lattice_neighbors.lattice.definite import DefiniteLattice
from sage_lattice_neighbors.lattice.numbers import cleared

MOST_ENTRIES = 10**8


def _matrices(text: str, kind: str | None, decimals: str | None) -> Iterator[Found]:
    if mark := re.search(rf"{FORMAT_NAME} format (\d{{1,9}})", text[:200]):
        check_version(int(mark[1]))
    if reader := header_format(text):
        return reader(text, decimals)
    return (read_expressions if has_brackets(text) else read_grids)(text, kind, decimals)


def _is_empty_list(text: str) -> bool:
    """This package writes no lattices as a file whose only number is the format's."""
    return text.strip() == "[]" or FORMAT_NAME in text[:200] and sum(map(str.isdigit, text)) == 1


def _array(rows: Rows) -> tuple[np.ndarray, int]:
    array: np.ndarray = np.array(rows)
    return (arrays.integers(array), 1) if array.dtype == np.int64 else cleared(rows)


def _kind(found: Found, array: np.ndarray) -> str:
    """What a matrix is, where neither the caller nor the file says so."""
    is_symmetric = array.shape[0] == array.shape[1] and (array == array.T).all()
    if found.kind == "fplll" and is_symmetric and np.count_nonzero(array) == len(array) and abs(array).max() > 1:
        raise ValueError(
            "this diagonal matrix may be a basis or a Gram matrix; the option kind, 'basis' or 'gram', settles it"
        )
    if is_symmetric or found.kind == "fplll":
        return "gram" if is_symmetric else "basis"
    shape = "not symmetric" if array.shape[0] == array.shape[1] else "{} by {}".format(*array.shape)
    raise ValueError(
        f"the matrix is {shape}, so it is no Gram matrix; if its rows are a basis, set the option kind to 'basis'"
    )


def _item(found: Found, kind: str | None) -> Any:
    array, denominator = _array(found.rows)
    if kind == "matrix":
        return arrays.to_sage(array, QQ((1, denominator)))
    if found.kind in ("gram", "basis") and kind not in (None, found.kind):
        raise ValueError(f"the file says that this is of the kind {found.kind!r}, not {kind!r}")
    if (kind or (found.kind if found.kind in ("gram", "basis") else _kind(found, array))) == "basis":
        return DefiniteLattice._from_form(*read_basis(found.rows), name=found.name)
    try:
        return DefiniteLattice._from_form(*definite_form(array, denominator), name=found.name)
    except ValueError as error:
        cause = str(error).partition(";")[0]
        raise ValueError(
            f"{cause}; the option kind may be 'basis' or 'matrix', and skip_invalid passes over it"
        ) from None


def _content(source: Any, encoding: str | None) -> str:
    if isinstance(source, (str, os.PathLike)):
        with open(os.path.expanduser(source), "rb") as file:
            if os.fstat(file.fileno()).st_size > LARGEST_FILE:
                raise ValueError(f"the file is past the limit of {LARGEST_FILE // 10**6} MB")
            return _content(file, encoding)
    if not hasattr(source, "read"):
        raise TypeError(f"the source must be a path or an open file, not {source!r:.60}")
    data = bytearray()
    while len(data) <= LARGEST_FILE and (piece := source.read(1 << 20)):
        data += piece.encode(encoding or "utf-8") if isinstance(piece, str) else piece
    return decoded(bytes(data), encoding)


def read_lattices(
    path: Any,
    kind: str | None = None,
    decimals: str | None = None,
    encoding: str | None = None,
    skip_invalid: bool = False,
) -> list[Any]:
    r"""
    Return the lattices in a file, as a list. The format is recognised by the content; the manual lists the formats.

    INPUT:

    - ``path`` -- a path or an open file
    - ``kind`` -- ``"gram"`` or ``"basis"`` (by rows) says what the matrices are; ``"matrix"`` returns them as Sage
      matrices. By default a symmetric matrix is a Gram matrix.
    - ``decimals`` -- for numbers that may have been rounded: ``"exact"`` takes them as written, and ``"fractions"``
      takes the simplest fractions that round to them
    - ``encoding`` -- by default Unicode of any kind, and else Windows-1252
    - ``skip_invalid`` -- pass over the matrices that are no definite lattices

    EXAMPLES::

        sage: from io import StringIO
        sage: from sage_lattice_neighbors import read_lattices
        sage: read_lattices(StringIO("L := LatticeWithGram(SymmetricMatrix([2, 1, 2]));"))
        [Definite lattice of rank 2 and determinant 3]
        sage: read_lattices(StringIO("2 1\n1 x"))
        Traceback (most recent call last):
        ...
        ValueError: line 2: 'x' is not a number
    """
    one_of(kind, "kind", None, "gram", "basis", "matrix")
    one_of(decimals, "decimals", None, "exact", "fractions")
    items, size, found, was_collecting = [], 0, None, gc.isenabled()
    try:
        gc.disable()  # the collector would walk all rows again and again, and they hold no cycles
        text = _content(path, encoding)
        for found in _matrices(text, kind, decimals):
            if (size := size + len(found.rows) * len(found.rows[0])) > MOST_ENTRIES:
                raise ValueError(f"line {found.line}: the matrices are past the limit of {MOST_ENTRIES} entries")
            try:
                items.append(_item(found, kind))
            except ValueError as error:
                if not skip_invalid:
                    raise ValueError(f"line {found.line}: {error}") from None
        if found is None and not _is_empty_list(text):
            raise ValueError("the file holds no matrix")
    except ValueError as error:
        raise ValueError(f"{path}: {error}" if isinstance(path, (str, os.PathLike)) else str(error)) from None
    finally:
        if was_collecting:
            gc.enable()
    return items
