"""Tables as text, HTML, LaTeX and CSV. A cell that is a string stays text in all of them."""

from __future__ import annotations

import csv
import html
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

_LONGEST_SHOWN, _END_SHOWN = 40, 10
_TEX = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "<": "$<$", ">": "$>$", "|": "$|$", "\n": " "}


def spreadsheet_text(text: str) -> str:
    r"""
    Return ``text`` with an apostrophe in front if a spreadsheet would take it for a formula, or if it has one.

    EXAMPLES::

        sage: from sage_lattice_neighbors.tables import spreadsheet_text
        sage: spreadsheet_text("=1+1"), spreadsheet_text("E8")
        ("'=1+1", 'E8')
    """
    return "'" + text if re.match(r"\s*[-=+@']|[\t\r]", text) else text


def _text(cell: Any) -> str:
    return "-" if cell is None else ("yes" if cell else "no") if isinstance(cell, bool) else str(cell)


def _tex(cell: Any) -> str:
    if hasattr(cell, "_latex_"):
        return f"${cell._latex_()}$"
    return re.sub(r"[\\^~<>|\n&%$#_{}]", lambda match: _TEX.get(match[0], "\\" + match[0]), _text(cell))


class Table:
    r"""
    A table with named columns. It is a sequence of dictionaries, and prints abridged if it is long.

    EXAMPLES::

        sage: from sage_lattice_neighbors.tables import Table
        sage: T = Table(["name", "even"], [["E8", True], ["Z", False]]); T
        name  even
        ----  ----
        E8    yes
        Z     no
        sage: T[0]["name"], len(T)
        ('E8', 2)
    """

    def __init__(self, columns: Sequence[str], rows: Sequence[Sequence[Any]]) -> None:
        self.columns, self._rows = tuple(columns), rows

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, index: Any) -> Any:
        i = range(len(self))[index]
        return [self[j] for j in i] if isinstance(i, range) else dict(zip(self.columns, self._rows[i]))

    def __iter__(self) -> Iterator[dict[str, Any]]:
        return (self[i] for i in range(len(self)))

    def _shown(self, abridged: bool) -> Iterable[Sequence[Any]]:
        if not abridged or len(self) <= _LONGEST_SHOWN:
            return self._rows
        head, tail = ([self._rows[i] for i in range(k, k + _END_SHOWN)] for k in (0, len(self) - _END_SHOWN))
        return [*head, ["..."] * len(self.columns), *tail]

    def _note(self, abridged: bool) -> list[str]:
        shortened = abridged and len(self) > _LONGEST_SHOWN
        return [f"{2 * _END_SHOWN} of {len(self)} rows; text(), html(), latex() and csv() give all"] * shortened

    def __repr__(self) -> str:
        return self.text(abridged=True)

    def _repr_html_(self) -> str:
        return self.html(abridged=True)

    def text(self, abridged: bool = False) -> str:
        r"""
        Return the table as aligned text.

        EXAMPLES::

            sage: from sage_lattice_neighbors.tables import Table
            sage: Table(["n"], [[1]]).text()
            'n\n-\n1'
        """
        lines = [list(self.columns), *([_text(cell) for cell in row] for row in self._shown(abridged))]
        widths = [max(map(len, column)) for column in zip(*lines)]
        lines.insert(1, ["-" * width for width in widths])
        return "\n".join(["  ".join(map(str.ljust, line, widths)).rstrip() for line in lines] + self._note(abridged))

    def html(self, abridged: bool = False) -> str:
        r"""
        Return the table in HTML.

        EXAMPLES::

            sage: from sage_lattice_neighbors.tables import Table
            sage: "<td>&lt;58&gt;</td>" in Table(["name"], [["<58>"]]).html()
            True
        """

        def line(tag: str, cells: Sequence[Any]) -> str:
            return "<tr>" + "".join(f"<{tag}>{html.escape(_text(cell))}</{tag}>" for cell in cells) + "</tr>"

        caption = [f"<caption>{note}</caption>" for note in self._note(abridged)]
        body = [line("td", row) for row in self._shown(abridged)]
        start = '<table class="tex2jax_ignore mathjax_ignore">'
        return "\n".join(
            [start, *caption, f"<thead>{line('th', self.columns)}</thead><tbody>", *body, "</tbody></table>"]
        )

    def latex(self) -> str:
        r"""
        Return the table as a LaTeX ``tabular``.

        EXAMPLES::

            sage: from sage_lattice_neighbors.tables import Table
            sage: print(Table(["name", "minimum"], [["a_1", 1/2]]).latex())
            \begin{tabular}{ll}
            name & minimum \\
            \hline
            a\_1 & $\frac{1}{2}$ \\
            \end{tabular}
        """
        head, *body = (" & ".join(map(_tex, row)) + r" \\" for row in (self.columns, *self._rows))
        body = ["{}" + line if line[0] in "[*" else line for line in body]  # these would belong to the line break
        return "\n".join([rf"\begin{{tabular}}{{{'l' * len(self.columns)}}}", head, r"\hline", *body, r"\end{tabular}"])

    _latex_ = latex

    def csv(self) -> str:
        r"""
        Return the table as comma-separated values.

        EXAMPLES::

            sage: from sage_lattice_neighbors.tables import Table
            sage: Table(["name", "minimum"], [["a, b", -2]]).csv()
            'name,minimum\n"a, b",-2\n'
        """
        out = io.StringIO()
        csv.writer(out, lineterminator="\n").writerows(
            ["" if cell is None else spreadsheet_text(cell) if isinstance(cell, str) else _text(cell) for cell in row]
            for row in (self.columns, *self._rows)
        )
        return out.getvalue()
