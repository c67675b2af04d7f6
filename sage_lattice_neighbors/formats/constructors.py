"""What the values in a program's syntax mean: lists, records, and the calls that build a matrix or a lattice."""

from __future__ import annotations

import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import Any

from sage_lattice_neighbors.formats.entries import Found, Rows, read_number, rectangle, triangle
from sage_lattice_neighbors.formats.text import FORMAT_NAME, check_version

RINGS = {"ZZ", "QQ", "Integers", "Rationals", "IntegerRing", "RationalField"}
_RINGS_OF_MATRICES = {"MatrixRing", "MatrixAlgebra", "MatrixSpace", "RMatrixSpace", "KMatrixSpace"}
_MATRICES = {"Mat", "Matrix", "matrix", "array", "np.array", "numpy.array", "SymmetricMatrix"}
_OF_GRAMS = {"LatticeWithGram", "IntegralLattice"}
_OF_BASES = {"Lattice", "LatticeWithBasis", "IntegerLattice", "integer_lattice", "Zlattice"}
CALLS = RINGS | _RINGS_OF_MATRICES | _MATRICES | _OF_GRAMS | _OF_BASES


class Items(list):
    r"""
    A list in a file, with its line and the name that a comment gives it.

    EXAMPLES::

        sage: from sage_lattice_neighbors.formats.constructors import Items
        sage: Items([1, 2]).is_column
        False
    """

    line = 0
    name: str | None = None
    is_flat = False  # it is known to hold only numbers
    is_column = False
    has_commas = True


def _numbers(value: Any, decimals: str | None) -> list[Any] | None:
    if not isinstance(value, Items) or not value:
        return None
    if value.is_flat:
        return value
    try:
        row = [read_number(x, "exact") and read_number(x, decimals) if isinstance(x, str) else x for x in value]
    except ValueError as error:
        if "rounded" in str(error):
            raise
        return None
    return row if all(isinstance(x, (int, Fraction)) for x in row) else None


def _rows(value: Any, decimals: str | None) -> Rows | None:
    """The matrix that a list of rows, of columns or of a triangle's rows stands for."""
    if not isinstance(value, Items) or not value or _numbers(value[0], decimals) is None:
        return None
    rows: Any = [_numbers(row, decimals) for row in value]
    if None in rows:
        raise ValueError(f"row {rows.index(None) + 1} of the matrix is not a list of numbers")
    lengths = list(map(len, rows))
    if lengths == list(range(1, len(rows) + 1)):
        return triangle(list(chain(*rows)))
    for row in value:
        if len(row) != lengths[0]:
            raise ValueError(f"the row in line {row.line} has length {len(row)}, and the first has length {lengths[0]}")
    return list(map(list, zip(*rows))) if value[0].is_column else rows


def _matrix(value: Any, sizes: list[int], line: int, decimals: str | None) -> Found:
    if isinstance(value, Found) and sizes == [len(value.rows), len(value.rows[0])][: len(sizes)]:
        return value
    if (flat := _numbers(value, decimals)) is not None:
        n = sizes[0] if sizes else math.isqrt(len(flat))
        return Found(rectangle(flat, *(sizes if len(sizes) == 2 else (len(flat) // max(n, 1), n))), line)
    rows = [[value]] if isinstance(value, (int, Fraction)) and not sizes else _rows(value, decimals)
    if rows is None or sizes != [len(rows), len(rows[0])][: len(sizes)]:
        raise ValueError("the arguments do not describe a matrix")
    return Found(rows, line)


def call(name: str, arguments: list[Any], keywords: dict[str, Any], line: int, decimals: str | None) -> Any:
    r"""
    Return the matrix that a known call builds. A ring gives ``None``, and a ring of matrices a tuple of its sizes.

    EXAMPLES::

        sage: from sage_lattice_neighbors.formats.constructors import Items, call
        sage: call("SymmetricMatrix", [Items([2r, 1r, 2r])], {}, 1, None).rows
        [[2, 1], [1, 2]]
    """
    given = [x for x in arguments if x is not None]
    if name in RINGS and not given:
        return None
    if name in _RINGS_OF_MATRICES and all(isinstance(x, int) for x in given):
        return tuple(given)
    if name in _OF_BASES and not given and "gram" in keywords:
        name, given = "LatticeWithGram", [keywords.pop("gram")]
    *sizes, value = given or [None]
    if set(keywords) - {"CheckPositive", "cached", "check"} or len(sizes) > 2 or not all(type(n) is int for n in sizes):
        raise ValueError(f"the arguments of {name} are not those of a plain matrix or lattice")
    if name in RINGS | _RINGS_OF_MATRICES:
        raise ValueError(f"the arguments of {name} are not understood")
    flat = _numbers(value, decimals)
    is_triangle = name == "LatticeWithGram" and flat and sizes and len(flat) != sizes[0] ** 2
    if flat and (name == "SymmetricMatrix" or is_triangle):
        found = Found(triangle(flat), line)
        if sizes not in ([], [len(found.rows)]):
            raise ValueError(f"the number of entries, {len(flat)}, does not fit the size of the matrix")
    else:
        found = _matrix(value, sizes, line, decimals)
    return found._replace(kind="gram" if name in _OF_GRAMS else "basis" if name in _OF_BASES else found.kind)


def _in_record(record: dict[Any, Any], decimals: str | None) -> Iterator[Found]:
    if record.get("format") == FORMAT_NAME:
        check_version(record.get("version"))
    fields = {str(key).lower(): value for key, value in record.items()}
    key = next((key for key in ("gram", "gram_matrix", "basis", "lattices", "data") if key in fields), None)
    if key in ("lattices", "data"):
        yield from matrices_of(fields[key], decimals)
    elif key:
        name = next((x for x in (fields.get("name"), fields.get("label")) if x and isinstance(x, str)), None)
        line = getattr(fields[key], "line", record[None])
        try:
            yield _matrix(fields[key], [], line, decimals)._replace(name=name, kind=key.partition("_")[0])
        except ValueError as error:
            raise ValueError(f"line {line}: {error}") from None
    else:
        inner = [(key, value) for key, value in record.items() if isinstance(value, (Items, Found, dict))]
        if not inner:
            raise ValueError(f"line {record[None]}: this record has no field 'gram' or 'basis'")
        for key, value in inner:
            yield from (found._replace(name=found.name or key) for found in matrices_of(value, decimals))


def matrices_of(value: Any, decimals: str | None) -> Iterator[Found]:
    r"""
    Yield the matrices within a value. A record holds its line under the key ``None``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.formats.constructors import Items, matrices_of
        sage: [found.rows for found in matrices_of(Items([Items([Items([2r])])]), None)]
        [[[2]]]
    """
    if isinstance(value, Found):
        yield value
    elif isinstance(value, dict):
        yield from _in_record(value, decimals)
    elif isinstance(value, Items):
        try:
            rows = _rows(value, decimals)
        except ValueError as error:
            raise ValueError(f"line {value.line}: {error}") from None
        if rows is not None:
            is_fplll = len(rows[0]) > 1 and not (value.has_commas or value[0].has_commas)
            yield Found(rows, value.line, value.name, "fplll" if is_fplll else None)
        elif value and isinstance(value[0], str):  # a row of an LMFDB table: a label, invariants and a Gram matrix
            inner = [x for x in value if isinstance(x, Found) or isinstance(x, Items) and x and isinstance(x[0], Items)]
            if len(inner) != 1:
                raise ValueError(f"line {value.line}: this list does not hold exactly one matrix")
            yield from (found._replace(name=value[0]) for found in matrices_of(inner[0], decimals))
        elif not all(isinstance(x, (Items, Found, dict)) for x in value):
            raise ValueError(f"line {value.line}: this list is neither a matrix nor a list of matrices")
        else:
            for item in value:
                yield from matrices_of(item, decimals)
