"""Formats in which a header gives the shape and the entries follow freely: CARAT's, and the Nebe-Sloane catalogue's."""

from __future__ import annotations

import re
from collections.abc import Iterator
from fractions import Fraction
from typing import Any

from sage_lattice_neighbors.formats.entries import Found, Rows, read_numbers, rectangle, triangle
from sage_lattice_neighbors.formats.grids import is_title, uncommented
from sage_lattice_neighbors.formats.text import unescaped
from sage_lattice_neighbors.lattice.constructions import checked_rank

_HEADER = re.compile(r"(\d{1,9})(?:\s*([xd])\s*(\d{1,9}))?(?:\s*/\s*([1-9]\d{0,99}))?")
_IS_CARAT = re.compile(
    r"^[ \t]*(?:#\d+[ \t]*(?:%[^\n]*)?\n\s*\d+|\d+[ \t]*(?:x[ \t]*\d+|d[ \t]*[01])(?:[ \t]*/[ \t]*\d+)?)[ \t]*(?:%|$)",
    re.MULTILINE,
)
_IS_CATALOGUE = re.compile(r"^[ \t]*%(?:GRAM|BASIS)(?:[ \t]*$|_MATRIX|[ \t]+\()", re.MULTILINE)


def header_format(text: str) -> Any:
    r"""
    Return the reader of this module that suits ``text``, or ``None``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.formats.headers import header_format
        sage: header_format("3 d0\n1").__name__, header_format("1 0\n0 1")
        ('read_carat', None)
    """
    return read_catalogue if _IS_CATALOGUE.search(text) else read_carat if _IS_CARAT.search(text, 0, 10**5) else None


def _entry_count(n: int, letter: str | None, m: int) -> int:
    if letter == "d" and m > 1:
        raise ValueError("a header ends in d0 or d1")
    if letter == "d":
        return checked_rank(n) ** m
    return n * (n if letter is None else m) or n * (n + 1) // 2


def _shaped(entries: list[Any], n: int, letter: str | None, m: int) -> Rows:
    if letter == "d":
        return [[0] * i + [entries[i * m]] + [0] * (n - i - 1) for i in range(n)]
    return triangle(entries) if letter and not m else rectangle(entries, n, m or n)


def read_carat(text: str, decimals: str | None) -> Iterator[Found]:
    r"""
    Yield the matrices in the format of CARAT, and of the programs autom and isom.

    EXAMPLES::

        sage: from sage_lattice_neighbors.formats.headers import read_carat
        sage: [found.rows for found in read_carat("#2\n2 d1\n3 4\n2x0 % a triangle\n2 1 2", None)]
        [[[3, 0], [0, 4]], [[2, 1], [1, 2]]]
    """
    header, announced, count, start = None, None, 0, 0
    entries: list[Any] = []
    for number, line in enumerate(text.split("\n"), 1):
        if not count and (counted := re.fullmatch(r"#(\d{1,9})", line.partition("%")[0].strip())):
            announced = int(counted[1]), number
        if not (line := uncommented(line).strip()):
            continue
        try:
            if header is None:
                header, start, entries = _HEADER.fullmatch(line), number, []
                if header is None and (count or not is_title(line)):
                    raise ValueError(f"{line[:30]!r} is not the header of a matrix")
                continue
            entries += read_numbers(line.split(), decimals)
            shape = int(header[1]), header[2], int(header[3] or 0)
            if len(entries) > _entry_count(*shape):
                raise ValueError(f"there are more entries than the header in line {start} announces")
            if len(entries) == _entry_count(*shape):
                entries = [Fraction(x, int(header[4])) for x in entries] if header[4] else entries
                yield Found(_shaped(entries, *shape), start)
                header, count = None, count + 1
        except ValueError as error:
            raise ValueError(f"line {number}: {error}") from None
    if header is not None:
        raise ValueError(f"line {start}: the file ends before the matrix of this header does")
    if announced and announced[0] != count:
        raise ValueError(f"line {announced[1]}: {announced[0]} matrices are announced, and there are {count}")


def _sections(text: str) -> Iterator[dict[str, list[tuple[int, str]]]]:
    """For each entry of the catalogue, the numbered lines of its sections; the first line is the heading."""
    entry: dict[str, list[tuple[int, str]]] = {}
    body: list[tuple[int, str]] = []
    for number, line in enumerate(text.split("\n"), 1):
        if heading := re.match(r"\s*%([A-Z_]+)", line):
            title = {"DIMENSION": "DIM", "GRAM_MATRIX": "GRAM", "BASIS_MATRIX": "BASIS"}.get(heading[1], heading[1])
            if title == "LAST_LINE" or title in entry and title in ("NAME", "DIM", "GRAM", "BASIS"):
                yield entry
                entry = {}
            entry[title] = body = [(number, line)]
        elif line.strip() and not line.lstrip().startswith("%"):
            body.append((number, line))
    yield entry


def _section_matrix(body: list[tuple[int, str]], decimals: str | None) -> Rows:
    numbers: list[Any] = []
    number = body[0][0]
    try:
        for number, line in body[1:]:  # noqa: B007  the error below names it
            numbers += read_numbers(uncommented(line).split(), decimals)
        if len(numbers) < 3 or not all(isinstance(x, int) for x in numbers[:2]):
            raise ValueError("the section must start with the numbers of rows and columns")
        n, m, *entries = numbers
        if m == 0 and 2 * len(entries) == n * (n + 1):
            return triangle(entries)
        return rectangle(entries, n, m)
    except ValueError as error:
        raise ValueError(f"line {number}: {error}") from None


def read_catalogue(text: str, decimals: str | None) -> Iterator[Found]:
    r"""
    Yield the Gram matrix of each entry in the format of the Nebe-Sloane catalogue, or its basis if it has none.

    EXAMPLES::

        sage: from sage_lattice_neighbors.formats.headers import read_catalogue
        sage: list(read_catalogue("%NAME\nA2\n%GRAM\n2 0\n2\n-1 2\n%LAST_LINE", None))
        [Found(rows=[[2, -1], [-1, 2]], line=3, name='A2', kind='gram')]
    """
    for entry in _sections(text):
        title = next((title for title in ("GRAM", "BASIS") if len(entry.get(title, ())) > 1), None)
        if title is None:
            for section in {"NAME", "DIM", "GRAM"} & set(entry):
                raise ValueError(f"line {entry[section][0][0]}: this entry has neither a Gram matrix nor a basis")
            continue
        rows = _section_matrix(entry[title], decimals)
        for number, line in entry.get("DIM", ())[1:2]:
            if line.strip().isdigit() and line.strip().lstrip("0") != str(len(rows)):
                raise ValueError(f"line {number}: the dimension differs from the {len(rows)} rows of the matrix")
        name = next((unescaped(line) for _, line in entry.get("NAME", ())[1:]), None)
        yield Found(rows, entry[title][0][0], name, title.lower())
