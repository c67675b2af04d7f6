"""The arguments and the help of the command."""

from __future__ import annotations

import argparse
from typing import Any, NoReturn

from sage_lattice_neighbors import __version__

PROGRAM = "lattice-neighbors"
TABLE_FORMATS = ("text", "json", "csv", "html", "latex")
LATTICE_FORMATS = ("gp", "magma", "gap", "oscar", "catalogue")

_COMMANDS = {
    "genus": (
        "classify the genus of a lattice",
        ["genus K12", "genus start.txt --checkpoint run.sqlite --output classes.gp"],
    ),
    "info": ("print the invariants of lattices", ["info 'A2+D4'", "info classes.gp --json"]),
    "decompose": ("split lattices into indecomposable summands", ["decompose gram.csv"]),
    "basis": ("find a reduced basis of the span of many vectors", ["basis vectors.csv --output basis.csv"]),
    "quantize": (
        "estimate a second moment, or find closest vectors",
        ["quantize E8 --error 1e-6 --seed 1", "quantize D4 --points targets.csv"],
    ),
    "convert": ("write lattices in another format", ["convert Leech --format magma", "convert a.std --output a.json"]),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{PROGRAM}: {message}; see {self.prog} --help\n")


def _help(examples: list[str]) -> dict[str, Any]:
    epilog = "examples:\n" + "\n".join(f"  {PROGRAM} {example}" for example in examples)
    return {"epilog": epilog, "formatter_class": argparse.RawDescriptionHelpFormatter, "allow_abbrev": False}


def _add_input_and_output(command: argparse.ArgumentParser, name: str) -> None:
    command.add_argument("source", nargs="?", default="-", help="a name such as K12, a file, or - for standard input")
    add = command.add_argument_group("reading").add_argument
    if name != "basis":
        add("--kind", choices=("gram", "basis"), help="what the matrices are; a basis is given by rows")
        add("--skip-invalid", action="store_true", help="pass over matrices that are no definite lattices")
    add("--decimals", choices=("exact", "fractions"), help="how to take decimals that may have been rounded")
    add("--encoding", help="by default Unicode, and else Windows-1252")
    add = command.add_argument_group("writing").add_argument
    formats = tuple(TABLE_FORMATS[: 3 if name == "convert" else None])
    formats += () if name in ("basis", "quantize") else LATTICE_FORMATS
    add("--json", dest="format", action="store_const", const="json", help="the same as --format json")
    add("--format", choices=formats, help="by default that of the output's suffix, or text")
    add("--output", "-o", metavar="FILE", help="instead of standard output")
    command.set_defaults(formats=formats)


def _add_long_job(command: argparse.ArgumentParser, seed: str) -> Any:
    add = command.add_argument_group("long jobs").add_argument
    add("--workers", type=int, metavar="N", help="local cores; by default all")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask scheduler")
    add("--seed", type=int, metavar="N", help=seed)
    add("--progress", action=argparse.BooleanOptionalAction, help="a bar on standard error; by default in a terminal")
    return add


def parser() -> argparse.ArgumentParser:
    r"""
    Return the parser of the command's arguments.

    EXAMPLES::

        sage: from sage_lattice_neighbors.cli.options import parser
        sage: parser().parse_args(["info", "E8", "--json"]).format
        'json'
    """
    first_examples = [examples[0] for _, examples in _COMMANDS.values()]
    top = _Parser(PROGRAM, description="Genera, decompositions and quantizers of lattices.", **_help(first_examples))
    top.add_argument("--version", action="version", version=f"{PROGRAM} {__version__}")
    choice, commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND"), {}
    for name, (purpose, examples) in _COMMANDS.items():
        commands[name] = choice.add_parser(name, help=purpose, description=purpose, **_help(examples))
        _add_input_and_output(commands[name], name)

    add = commands["genus"].add_argument
    add("--prime", type=int, metavar="P", help="the first prime for neighbours")
    add("--matrix", type=int, nargs="?", const=2, metavar="P", help="also give the neighbour matrix at 2, or at P")
    add("--verify", action="store_true", help="check the result again with PARI")
    add("--summary", action="store_true", help="leave out the table of classes")
    add = _add_long_job(commands["genus"], "changes nothing: the search is the same in every run")
    add("--checkpoint", metavar="FILE", help="keep the run in this SQLite file, and resume from it")

    add = commands["basis"].add_argument
    add("--gram", metavar="SOURCE", help="the inner product: a name or a file")
    add("--workers", type=int, metavar="N", help="local cores; by default all")

    add = commands["quantize"].add_argument
    add("--samples", type=int, metavar="N", help="the number of samples; by default 100000")
    add("--error", type=float, help="instead, sample until the standard error is this small")
    add("--method", choices=("lattice_rule", "plain"), help="the estimator; by default lattice_rule")
    add("--cosets", metavar="FILE", help="rows: a point from each coset")
    add("--points", metavar="FILE", help="rows: give their closest vectors instead of the second moment")
    _add_long_job(commands["quantize"], "the same seed gives the same digits")
    return top
