"""A Monte-Carlo result with its standard error."""

from __future__ import annotations

import math
from typing import Any

import sage_lattice_neighbors._sage  # noqa: F401  unpickling may start here, and Sage must start first

# isort: split
from sage.rings.integer_ring import ZZ
from sage.rings.real_double import RDF
from sage.structure.sage_object import SageObject

from sage_lattice_neighbors.storage import PICKLE_VERSION, check_pickle_version


class Estimate(SageObject):
    r"""
    An estimate ``value`` with its standard ``error``, and the ``samples``, ``method`` and ``seed`` behind it.

    It prints with the error, rounded, in units of the last digit.

    EXAMPLES::

        sage: from sage_lattice_neighbors.quantizer.estimate import Estimate
        sage: Estimate(0.0716821, 3.1e-6, 10^6, "plain", 1)
        0.071682(3)
        sage: Estimate(0.0716821, 1.24e-5, 10^6, "plain", 1)
        0.071682(12)

    TESTS::

        sage: TestSuite(_).run()
    """

    def __init__(self, value: float, error: float, samples: int, method: str, seed: int) -> None:
        self.value, self.error, self.samples, self.method, self.seed = RDF(value), RDF(error), ZZ(samples), method, seed

    def _fields(self) -> tuple[Any, ...]:
        return float(self.value), float(self.error), int(self.samples), self.method, self.seed

    def __getstate__(self) -> dict[str, Any]:
        return {"version": PICKLE_VERSION, "fields": self._fields()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle_version(state)
        Estimate.__init__(self, *state["fields"])

    def __eq__(self, other: object) -> bool:
        return self._fields() == other._fields() if isinstance(other, Estimate) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._fields())

    def __float__(self) -> float:
        return float(self.value)

    def _repr_(self) -> str:
        value, error = self._fields()[:2]
        if not (0 < error < 1 and value < 1e6):
            return f"{value:.6g} +/- {error:.2g}"
        places = -math.floor(math.log10(error / 1.95))  # one digit, or two from 10 to 19
        return f"{value:.{places}f}({round(error * 10**places)})"

    def _latex_(self) -> str:
        return self._repr_().replace("+/-", r"\pm")
