"""
Groups, isometries and labels from random bases, beside PARI's ``qfauto`` and ``qfisom``, in processor seconds.

Without files it takes lattices of the package's own. A call that passes the cap is stopped.
"""

import argparse
import random
import time
from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

from common import header, row, scrambled
from cysignals.alarm import AlarmInterrupt, alarm, cancel_alarm
from sage.libs.pari import pari
from sage.matrix.constructor import matrix
from sage.matrix.special import identity_matrix

from sage_lattice_neighbors import DefiniteLattice, lattices, read_lattices


def spanned(rows: list[Any]) -> DefiniteLattice:
    """Return the lattice that integral vectors generate."""
    return DefiniteLattice.from_basis(matrix(rows).hermite_form(include_zero_rows=False))


def own_lattices() -> Iterator[tuple[str, DefiniteLattice]]:
    """Yield famous lattices, and some from codes."""
    yield from ((name, lattices(name)) for name in ("BW16", "Leech", "4*K12"))
    yield from (("Lambda22", lattices.Lambda(22)), ("odd Leech", lattices.OddLeech()))
    unit, rng = identity_matrix(32), random.Random(0)
    monomials = [
        [int(all(x >> i & 1 for i in c)) for x in range(32)] for k in range(4) for c in combinations(range(5), k)
    ]
    yield "BW32", spanned([*monomials[:6], *(2 * matrix(monomials)), *(4 * unit)])
    yield "dual of B(RM(1,5))", spanned([*monomials[:6], *(2 * (unit[0] + other) for other in unit)]).dual()
    glue = unit[0] * -4 + sum(unit)
    yield "odd32", spanned([*(2 * matrix(monomials[:16])), *(4 * (unit[0] + other) for other in unit), glue])
    for n in (48, 64):
        code = [[rng.randrange(2) for _ in range(n)] for _ in range(n // 2)]
        yield f"A(random [{n}, {n // 2}])", spanned([*code, *(2 * identity_matrix(n))])


def capped(call: Callable[[], Any], cap: float) -> tuple[Any, Any]:
    """Return the time of a call, or why there is none, and its value."""
    began = time.process_time()
    try:
        alarm(cap)
        value = call()
    except AlarmInterrupt:
        return f"> {cap:g}", None
    except (ValueError, RuntimeError):
        return "refused", None
    finally:
        cancel_alarm()
    return time.process_time() - began, value


def compare(name: str, lattice: DefiniteLattice, cap: float) -> None:
    """Print a row. Each call starts from nothing, but PARI is given reduced bases."""
    first, second = (scrambled(lattice, seed) for seed in (0, 1))
    reduced = [DefiniteLattice(gram).reduced().gram_matrix() for gram in (first, second)]
    one, other = (pari(gram * gram.denominator() * gram[0, 0].sign()) for gram in reduced)
    ours, order = capped(DefiniteLattice(first).automorphism_group_order, cap)
    theirs, group = capped(one.qfauto, cap)
    assert order is None or group is None or order == group[0], name
    isometry, answer = capped(lambda: DefiniteLattice(first).is_isometric(second), cap)
    assert answer is not False, name
    others = capped(lambda: one.qfisom(other), cap)[0], capped(DefiniteLattice(first).label, cap)[0]
    row(name, lattice.rank(), ours, theirs, isometry, *others)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="any files that read_lattices takes")
    parser.add_argument("--cap", type=float, default=2.5, help="seconds on the clock for each call")
    parser.add_argument("--codes", action="store_true", help="also list the doubly-even codes of length 24")
    arguments = parser.parse_args()
    read = [(f"{path}: {k}", found) for path in arguments.files for k, found in enumerate(read_lattices(path), 1)]
    header("lattice", "rank", "group, s", "qfauto, s", "isometry, s", "qfisom, s", "label, s")
    for name, lattice in read or own_lattices():
        compare(name, lattice, arguments.cap)
    if arguments.codes:
        seconds, codes = capped(lambda: lattices("24*A1").overlattices(even=True), 600)
        header("even overlattices of 24 A1", "unimodular", "s")
        row(len(codes), sum(code.determinant() == 1 for code in codes), seconds)
