"""The result of a command, in the format that was asked for."""

from __future__ import annotations

import json
import os
import re
import sys
from argparse import Namespace
from pathlib import Path
from typing import Any, NamedTuple

from sage_lattice_neighbors.cli.options import LATTICE_FORMATS
from sage_lattice_neighbors.formats.text import FORMAT_NAME, FORMAT_VERSION
from sage_lattice_neighbors.formats.writing import format_of, lattices_text
from sage_lattice_neighbors.storage import write_atomically
from sage_lattice_neighbors.tables import Table


class Report(NamedTuple):
    r"""
    A table, the lattice of each of its rows, further facts for JSON, and a closing text.

    EXAMPLES::

        sage: from sage_lattice_neighbors.cli.reports import Report
        sage: Report(None, summary="done").summary
        'done'
    """

    table: Table | None
    lattices: Any = None
    facts: dict[str, Any] | None = None
    summary: str = ""
    only_lattices: bool = False


def output_format(options: Namespace) -> str:
    r"""
    Return the format to write, having checked that the output can be written.

    EXAMPLES::

        sage: from sage_lattice_neighbors.cli import options, reports
        sage: reports.output_format(options.parser().parse_args(["info", "E8", "--output", tmp_filename(ext=".tex")]))
        'latex'
    """
    path = Path(options.output or "")
    if options.output and (path.is_dir() or not os.access(path if path.exists() else path.parent, os.W_OK)):
        raise ValueError(f"cannot write {path}: it must be a file in a folder that exists and is writable")
    format = options.format or format_of(path) or {".html": "html", ".tex": "latex"}.get(path.suffix, "text")
    if format not in options.formats:
        raise ValueError(f"{options.command} cannot write {format}; --format may be {', '.join(options.formats)}")
    return format


def _plain(value: Any) -> Any:
    """A Sage object for JSON. Fractions become strings."""
    if hasattr(value, "nrows") or hasattr(value, "dot_product"):
        return list(value)
    if hasattr(value, "radical_value"):  # a factored group order
        value = value.value()
    return int(value) if hasattr(value, "denominator") and value.denominator() == 1 else str(value)


def _json(report: Report) -> str:
    def keyed(record: dict[str, Any]) -> dict[str, Any]:
        return {key.replace(" ", "_"): value for key, value in record.items()}

    data = {"format": FORMAT_NAME, "version": FORMAT_VERSION, **keyed(report.facts or {})}
    if report.table is not None and report.lattices is not None:
        data["lattices"] = [{**keyed(row), "gram": L.gram_matrix()} for row, L in zip(report.table, report.lattices)]
    return json.dumps(data, default=_plain) + "\n"


def _text(report: Report, format: str) -> str:
    if format in LATTICE_FORMATS or report.only_lattices and format in ("json", "csv"):
        return lattices_text(report.lattices, format)
    if format == "json":
        return _json(report)
    if report.only_lattices:  # after its rank, a matrix reads back whatever stands around it
        return "\n".join(f"{L.rank()}\n{re.sub(r'[][]', '', L.gram_matrix().str())}\n" for L in report.lattices)
    parts = [] if report.table is None else [getattr(report.table, format)().rstrip("\n")]
    parts += [report.summary] if report.summary and (format == "text" or not parts) else []
    return "\n\n".join(parts) + "\n"


def write_report(report: Report, format: str, output: str | None) -> None:
    r"""
    Write the report to standard output, or atomically to a file.

    EXAMPLES::

        sage: from sage_lattice_neighbors.cli.reports import Report, write_report
        sage: write_report(Report(None, facts={"mass": 1/2}), "json", None)
        {"format": "sage-lattice-neighbors", "version": 1, "mass": "1/2"}
    """
    if output:
        write_atomically(output, _text(report, format))
    else:
        sys.stdout.write(_text(report, format))
        sys.stdout.flush()
