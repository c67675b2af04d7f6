"""Matrices that stand a row to a line: plain text, CSV, and what Sage prints."""

from __future__ import annotations

import csv
import re
from collections.abc import Iterator
from itertools import chain

from sage_lattice_neighbors.formats.entries import NUMBER, Found, Rows, read_numbers, triangle
from sage_lattice_neighbors.formats.text import unescaped

# A spreadsheet's #DIV/0! is a damaged cell and no comment.
_COMMENT = re.compile(r"#(?!N/A|[A-Z/0]+[!?])|%|\\\\|(?<!\d)//")
_NAME = re.compile(r'\s*"?name"?\s*(?:([,;\t])|$)', re.IGNORECASE)
_STARTS_WITH_NUMBER = re.compile(rf"[\s\"',;]*{NUMBER}(?:[\s\"',;]|$)")
_WORDS = re.compile(r"[^\W\d_]{4}|^[-=_*\s]+$")


def _words(line: str) -> list[str]:
    return line.replace(",", " ").replace(";", " ").split()


def is_title(line: str) -> bool:
    r"""
    Return whether a line that is not a row of numbers is words, and not a damaged row.

    EXAMPLES::

        sage: from sage_lattice_neighbors.formats.grids import is_title
        sage: is_title("E8, rank 8"), is_title("2 lattices"), is_title("2 l")
        (True, True, False)
    """
    cells = _words(line)
    if "#" in uncommented(line) or 2 * sum(bool(_STARTS_WITH_NUMBER.match(cell)) for cell in cells) > len(cells):
        return False
    return bool(_WORDS.search(line)) or not _STARTS_WITH_NUMBER.match(line) and any(map(str.isalpha, line))


def uncommented(line: str) -> str:
    r"""
    Return a line without its comment.

    EXAMPLES::

        sage: from sage_lattice_neighbors.formats.grids import uncommented
        sage: uncommented("1//2 3 // a row")
        '1//2 3 '
    """
    return _COMMENT.split(line, maxsplit=1)[0]


def _cells(line: str) -> list[str]:
    if '"' in line and re.search(r'"[^",;\t]*\d,\d[^",;\t]*"', line):
        line = re.sub(r'("[^"]*")|,', lambda match: match[1] or ";", line) + ";"
    line = line.replace('"', "").replace("'", "")
    if "," in line and (";" in line or "\t" in line.strip() and not re.search(r",\s", line)):
        if ambiguous := re.search(r"\d,\d{3}(?!\d)", line):
            raise ValueError(f"the comma in {ambiguous[0]} may mark decimals or thousands; write the number without it")
        line = line.replace(",", ".")
    for delimiter in ";,":
        if delimiter in line:
            return line.strip().strip(delimiter + " \t").split(delimiter) if line.strip(" \t,;") else []
    return line.strip().split("\t") if "\t\t" in line.strip() and " " not in line else line.split()


def _run(rows: Rows, start: int, length: int, step: int, most: int) -> int:
    """How many rows from ``start`` on have the lengths length, length + step, and so on."""
    count = 0
    while count < most and start + count < len(rows) and len(rows[start + count]) == length + count * step:
        count += 1
    return count


def _next_square(rows: Rows, i: int) -> tuple[Rows | None, int]:
    """The matrix that starts at row i and the row after it, or ``None`` and the row that does not fit."""
    width, rank = len(rows[i]), rows[i][0]
    if width == 1 and isinstance(rank, int) and rank > 0:
        if _run(rows, i + 1, rank, 0, rank) == rank:
            return rows[i + 1 : i + 1 + rank], i + 1 + rank
        if _run(rows, i + 1, 1, 1, rank) == rank:
            return triangle(list(chain(*rows[i + 1 : i + 1 + rank]))), i + 1 + rank
    counts = [_run(rows, i, width, 1, len(rows))] if width == 1 else [_run(rows, i, width, s, width) for s in (0, -1)]
    if width == 1 and (counts[0] > 1 or len(rows) == 1) or width > 1 and counts[1] == width:
        return triangle(list(chain(*rows[i : i + counts[-1]])), width > 1), i + counts[-1]
    if width == 1:
        return None, i + 1 + _run(rows, i + 1, rank, 0, len(rows))
    return (rows[i : i + width] if counts[0] == width else None), i + max(counts)


def matrices_in(rows: Rows, lines: list[int], kind: str | None, name: str | None = None) -> Iterator[Found]:
    r"""
    Yield the matrices that consecutive rows make up: squares and triangles, each perhaps after its rank.

    Rows of one length are a single matrix, unless they are squares and ``kind`` is not ``"matrix"``.

    EXAMPLES::

        sage: from sage_lattice_neighbors.formats.grids import matrices_in
        sage: [found.rows for found in matrices_in([[2r], [4r], [1r, 4r]], [1, 2, 3], None)]
        [[[4, 1], [1, 4]]]
    """
    if len(set(map(len, rows[1:]))) == 1 and (width := len(rows[1])) > 1:
        could_be_a_row = width == 2 and (kind == "matrix" or len(rows) % 2 == 0)
        if rows[0] == [len(rows) - 1] or rows[0] == [len(rows) - 1, width] and not could_be_a_row:
            rows, lines = rows[1:], lines[1:]
    if len(set(map(len, rows))) == 1 and (kind == "matrix" or len(rows) % len(rows[0])):
        yield Found(rows, lines[0], name)
        return
    i = 0
    while i < len(rows):
        square, end = _next_square(rows, i)
        if square is None and end == len(rows):
            raise ValueError(f"line {lines[-1]}: the matrix that starts in line {lines[i]} ends too early")
        if square is None:
            raise ValueError(f"line {lines[end]}: a row of length {len(rows[end])} does not fit the rows above it")
        yield Found(square, lines[i], name if i == 0 else None)
        i = end


def _name(line: str, delimiter: str | None) -> str | None:
    try:
        cells = next(csv.reader([line], delimiter=delimiter or ",", skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(error) from None
    return unescaped(cells[1].removeprefix("'")) if len(cells) > 1 else None


def read_grids(text: str, kind: str | None, decimals: str | None) -> Iterator[Found]:
    r"""
    Yield the matrices in plain text or CSV. Empty lines mean nothing; a line of words ends a matrix.

    EXAMPLES::

        sage: from sage_lattice_neighbors.formats.grids import read_grids
        sage: list(read_grids("name,A2\n2,-1\n-1,2", None, None))
        [Found(rows=[[2, -1], [-1, 2]], line=2, name='A2', kind=None)]
    """
    rows: Rows = []
    lines: list[int] = []
    name, has_any_shape = None, kind in ("basis", "matrix")
    suspect = None  # words with a number among them; beside rows of as many entries they are a damaged row
    for number, line in enumerate(text.split("\n"), 1):
        try:
            if named := _NAME.match(line):
                following = _name(line, named[1])
            elif cells := _cells(line := uncommented(line)):
                rows.append(read_numbers(cells, decimals))
                lines.append(number)
        except ValueError as error:
            located, cells = ValueError(f"line {number}: {error}"), _words(line)
            if named or not is_title(line):
                raise located from None
            if len(cells) > 1 and any(map(_STARTS_WITH_NUMBER.match, cells)):
                suspect = len(cells), located
            if suspect and rows and suspect[0] == len(rows[-1]) and (has_any_shape or len(rows) % suspect[0]):
                raise located from None
            following = None if rows else name
        else:
            if not named:
                if suspect and rows and has_any_shape and suspect[0] == len(rows[-1]):
                    raise suspect[1]
                suspect = None
                continue
        yield from matrices_in(rows, lines, kind, name) if rows else ()
        rows, lines, name = [], [], following
    yield from matrices_in(rows, lines, kind, name) if rows else ()
