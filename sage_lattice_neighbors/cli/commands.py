"""What each command computes."""

from __future__ import annotations

import os
import re
import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from sage_lattice_neighbors._sage import optional
from sage_lattice_neighbors.cli.reports import Report, output_format, write_report
from sage_lattice_neighbors.formats.reading import read_lattices
from sage_lattice_neighbors.generators.incremental import lattice_basis
from sage_lattice_neighbors.genus.analysis import INVARIANTS, invariants
from sage_lattice_neighbors.genus.neighbour_genus import NeighbourGenus
from sage_lattice_neighbors.lattice.definite import DefiniteLattice
from sage_lattice_neighbors.quantizer.voronoi_quantizer import VoronoiQuantizer
from sage_lattice_neighbors.tables import Table


def _read(source: str, options: Namespace, kind: str | None, decimals: str | None = None) -> list[Any]:
    if source == "-" and sys.stdin.isatty():
        raise ValueError("give a name such as K12 or a file, or pipe a matrix into standard input")
    if source != "-" and not os.path.exists(source):
        try:
            lattice = DefiniteLattice(source)
        except ValueError as error:
            raise ValueError(f"there is no file {source}, and {error}") from None
        if kind == "matrix":
            raise ValueError(f"{source} is a lattice, and a file of vectors is needed here")
        return [lattice]
    path, skip = sys.stdin.buffer if source == "-" else source, getattr(options, "skip_invalid", False)
    try:
        return read_lattices(path, kind, options.decimals or decimals, options.encoding, skip)
    except ValueError as error:
        spelled = re.sub(r"\b(?:the option (kind|decimals|encoding)|(skip_invalid))\b", r"--\1\2", str(error))
        raise ValueError(spelled.replace("--skip_", "--skip-").replace(" or 'matrix'", "")) from None


def _only(items: list[Any], source: str) -> Any:
    if len(items) != 1:
        raise ValueError(f"{'the input' if source == '-' else source} holds {len(items)} matrices, and one is needed")
    return items[0]


def _rows(source: str, options: Namespace) -> Any:
    return _only(_read(source, options, "matrix", "exact"), source)


@contextmanager
def _long_job(options: Namespace) -> Iterator[dict[str, Any]]:
    chosen = {"workers": options.workers, "progress": options.progress}
    if options.scheduler is None:
        yield chosen
        return
    with optional("distributed", "distributed", "--scheduler").Client(options.scheduler, timeout=10) as client:
        yield {**chosen, "executor": client}


def _genus(options: Namespace) -> Report:
    start = _only(_read(options.source, options, options.kind), options.source)
    with _long_job(options) as job:
        genus = NeighbourGenus(start, options.prime, checkpoint=options.checkpoint, **job)
        facts = {"rank": start.rank(), "determinant": start.determinant(), "class number": genus.class_number()}
        facts |= {"mass": genus.mass(), "complete": genus.is_complete()}
        summary = f"Genus of rank {start.rank()} and determinant {start.determinant()}: "
        summary += f"{len(genus)} class{'es' * (len(genus) > 1)}, mass filled ({genus.mass()})"
        if start._has_extremal_bound:
            facts["extremal"] = sum(lattice.is_extremal() for lattice in genus)
            summary += f", {facts['extremal'] or 'none'} extremal"
        if options.verify:
            facts["verified"], summary = genus.verify(), f"{summary}, verified"
        if options.matrix is not None:
            facts["neighbour matrix"] = counts = genus.neighbour_matrix(options.matrix)
            summary = f"{options.matrix}-neighbours:\n{counts.str()}\n\n{summary}"
    return Report(None if options.summary else genus.table(), genus, facts, summary)


def _info(options: Namespace) -> Report:
    lattices = _read(options.source, options, options.kind)
    rows = [
        (L.name(), L.rank(), L.determinant(), L.is_even(), L.level() if L.is_integral() else None, *invariants(L))
        for L in lattices
    ]
    return Report(Table(("name", "rank", "determinant", "even", "level", *INVARIANTS), rows), lattices)


def _decompose(options: Namespace) -> Report:
    found = [lattice.decomposition() for lattice in _read(options.source, options, options.kind)]
    rows = [(i, repr(L.decomposition()), L.rank(), L.determinant()) for i, parts in enumerate(found) for L in parts]
    facts = {"decompositions": [{"sum": repr(parts), "transformation": parts.transformation()} for parts in found]}
    table = Table(("lattice", "summand", "rank", "determinant"), rows)
    return Report(table, [L for parts in found for L in parts], facts, "\n".join(map(repr, found)))


def _vectors(key: str, rows: list[Any], degree: int) -> Report:
    return Report(Table([f"x{i + 1}" for i in range(degree)], rows), facts={key: rows})


def _basis(options: Namespace) -> Report:
    if options.source != "-" and not os.path.exists(options.source):
        vectors = _read(options.source, options, None)[0].basis_matrix()
        gram: Any = options.gram or options.source
    else:
        vectors, gram = _only(_read(options.source, options, "matrix"), options.source), options.gram
    basis = lattice_basis(vectors, gram and _only(_read(gram, options, "gram"), gram), options.workers)
    return _vectors("basis", basis.rows(), basis.ncols())


def _quantize(options: Namespace) -> Report:
    lattices, cosets = _read(options.source, options, options.kind, "exact"), None
    if options.cosets:
        cosets = _rows(options.cosets, options)
    if options.points:
        quantizer, points = VoronoiQuantizer(_only(lattices, options.source), cosets), _rows(options.points, options)
        return _vectors("closest vectors", [quantizer.closest_vector(point) for point in points], points.ncols())
    rows = []
    with _long_job(options) as job:
        for L in lattices:
            G = VoronoiQuantizer(L, cosets).second_moment(
                options.samples, options.error, options.seed, options.method, **job
            )
            rows.append((L.name(), L.rank(), repr(G), float(G.value), float(G.error), G.samples, G.method, G.seed))
    return Report(Table(("name", "rank", "G", "value", "error", "samples", "method", "seed"), rows), lattices)


def _convert(options: Namespace) -> Report:
    return Report(None, _read(options.source, options, options.kind), only_lattices=True)


def run(options: Namespace) -> None:
    r"""
    Carry out the command that ``options`` describe.

    EXAMPLES::

        sage: from sage_lattice_neighbors.cli import commands, options
        sage: commands.run(options.parser().parse_args(["convert", "A2"]))
        2
         2 -1
        -1  2
    """
    format = output_format(options)  # before the work, which may be long
    commands = (_genus, _info, _decompose, _basis, _quantize, _convert)
    report = next(command for command in commands if command.__name__ == f"_{options.command}")(options)
    write_report(report, format, options.output)
