"""The one way in which Python asks for all orbits of lines. Workers run this, so it knows no Sage."""

from __future__ import annotations

from collections.abc import Callable, Iterator

import numpy as np

from sage_lattice_neighbors.kernels.lines.lister import Lister, Method
from sage_lattice_neighbors.kernels.lines.spaces import ResidueSpace
from sage_lattice_neighbors.kernels.lines.streams import least_lines
from sage_lattice_neighbors.kernels.words.dispatch import in_words

_LINES_AT_ONCE = 1 << 16


def residues(structures: np.ndarray, p: int) -> np.ndarray:
    r"""
    Return all that the lines and their lifts depend on, in words.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.lines.listing import residues
        sage: residues(np.array([[10r ** 30r]]), 3r).tolist()
        [[10]]
    """
    return (structures % (2 * p * p)).astype(np.int64, order="C")


def short_entries(generators: np.ndarray, p: int) -> np.ndarray:
    r"""
    Return automorphisms in 32 bits, with the same action modulo ``p``.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.lines.listing import short_entries
        sage: short_entries(np.array([[[-1r]]]), 3r).tolist()
        [[[2]]]
    """
    return np.ascontiguousarray(generators if generators.itemsize <= 4 else generators % p, np.int32)


def elements_up_to_sign(generators: np.ndarray, order: int) -> np.ndarray:
    """Return one of each pair of opposite elements in a group of this ``order``, the identity first."""
    found = [np.eye(generators.shape[1], dtype=np.int64)]
    seen = {found[0].tobytes(), (-found[0]).tobytes()}
    for element in found:
        for image in element @ generators if len(seen) < order else ():
            if image.tobytes() not in seen:
                seen.update((image.tobytes(), (-image).tobytes()))
                found.append(image)
    return np.array(found)


def orbits_of_lines(
    space: ResidueSpace,
    structure: np.ndarray,
    order: int,
    generators: Callable[[], np.ndarray],
    part: int = 0,
    parts: int = 1,
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    r"""
    Yield batches of lines, one from each orbit that gives neighbours, with the lengths of the orbits.

    The group has this ``order``, or 0 if that is unknown. If the orbits ``are_streamed``, the ``parts`` share them.

    EXAMPLES::

        sage: import numpy as np
        sage: from sage_lattice_neighbors.kernels.lines.isotropic import QuadraticSpace
        sage: from sage_lattice_neighbors.kernels.lines.listing import orbits_of_lines
        sage: gram = np.array([[3, 1, 1], [1, 4, 2], [1, 2, 6]], np.int64)
        sage: [lengths.tolist() for _, lengths in orbits_of_lines(QuadraticSpace(3, 5), gram, 2r, None)]
        [[1, 1, 1, 1, 1, 1]]
    """
    lister, n, p = Lister(space), structure.shape[1], space.p
    if (method := in_words(lister.method_for, structure, True, order)) is None:
        method = lister.method_for(residues(structure, p), False, order)
    if method == Method.NONE:
        limit = "rank 32" if p == 2 else "2^26 lines"
        raise ValueError(f"the neighbours at {p} are too many to list; with so few roots, the limit is {limit}")
    group = np.zeros((0, n, n), np.int64) if order == 2 else generators()
    if method != Method.STREAM:
        yield lister.orbits(short_entries(group, p))
        return
    elements = np.ascontiguousarray(elements_up_to_sign(group, order)[1:].transpose(0, 2, 1) % p)
    total = (p ** (n - 1) - 1) // (p - 1)
    size = min(_LINES_AT_ONCE, -(-total // parts))
    for start in range(part * size, total, parts * size):
        yield least_lines(residues(structure, p) % p, elements, p, start, min(start + size, total))
