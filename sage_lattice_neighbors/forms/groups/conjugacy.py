"""The conjugacy classes of the automorphism group: by GAP in an action on few vectors, or from centralisers."""

from __future__ import annotations

import random
from collections.abc import Hashable, Iterator
from contextlib import suppress
from functools import partial
from itertools import accumulate, repeat

import numpy as np

from sage_lattice_neighbors.exact import arrays, pari_calls
from sage_lattice_neighbors.exact.matrix_groups import LONGEST_ORBIT, random_elements, union_of_orbits
from sage_lattice_neighbors.exact.span import Span
from sage_lattice_neighbors.forms.canonical.points import all_points
from sage_lattice_neighbors.forms.form import Form, inverse_of, reduce_gram
from sage_lattice_neighbors.forms.groups import symmetry
from sage_lattice_neighbors.forms.groups.several_forms import group_keeping, isometry_keeping
from sage_lattice_neighbors.forms.sublattices import spans
from sage_lattice_neighbors.support.children import in_child
from sage_lattice_neighbors.support.sage_parts import load_gap

Classes = list[tuple[np.ndarray, int]]

_SMALL_DEGREE, _LARGE_DEGREE = 200, 1 << 14
_PURPOSE = "the list of conjugacy classes"
_CLASSES = """function(images, order, base)
    local group;
    Reset(GlobalMersenneTwister, 1);
    Reset(GlobalRandomSource, 1);
    group := Group(List(images, PermList));
    SetSize(group, order);
    return List(ConjugacyClasses(group), class -> [OnTuples(base, Representative(class)), order / Size(class)]);
end"""


def _short_vectors_beside(gram: np.ndarray, span: Span) -> list[np.ndarray]:
    """The shortest in reduced bases of the orthogonal complement, which is invariant too, and of its dual."""
    if not len(basis := spans.complement(gram, span.basis)):
        return []
    dual = inverse_of(arrays.restricted(gram, basis))[0]
    bases = arrays.product(arrays.product(reduce_gram(dual)[1], dual), basis), basis
    return [rows[arrays.norms(gram, rows).argmin()] for rows in bases]


def faithful_action(gram: np.ndarray, generators: np.ndarray, limit: int = LONGEST_ORBIT) -> tuple[np.ndarray, ...]:
    """Return orbits that span the space, and their permutations."""
    return union_of_orbits(partial(_short_vectors_beside, gram), generators, limit)


def _ask_gap(images: list[list[int]], order: int, base: list[int]) -> list[tuple[list[int], int]]:
    libgap = load_gap(_PURPOSE)
    found = libgap.eval(_CLASSES)(*(libgap.eval(str(argument)) for argument in (images, order, base)))
    return [(list(map(int, moved)), int(centraliser)) for moved, centraliser in found]


def _by_gap(order: int, points: np.ndarray, images: np.ndarray) -> Classes:
    base = pari_calls.row_basis(points)
    load_gap(_PURPOSE)  # once, and not in every child
    # A child can be interrupted, and leaves the random state of the user's GAP alone.
    found = in_child(_ask_gap, (images + 1).tolist(), order, [k + 1 for k in base])
    inverse, denominator = inverse_of(points[base])
    return [(arrays.product(inverse, points[np.array(moved) - 1]) // denominator, size) for moved, size in found]


def classes_of(reduced: np.ndarray, order: int, generators: np.ndarray) -> Classes:
    """Return a matrix from each class of any group of automorphisms, and the order of its centraliser."""
    return _by_gap(order, *faithful_action(reduced, generators))


def _invariant(g: np.ndarray, points: np.ndarray, covectors: np.ndarray) -> Hashable:
    """The characteristic polynomial, the Smith forms of g + 1 and g - 1, and the (x g, x) for invariant ``points``."""
    matrix, products = arrays.to_sage(g), (arrays.product(points, g) * covectors).sum(axis=1)  # a hash may overflow
    smith = (tuple((matrix + sign).elementary_divisors()) for sign in (1, -1))
    return tuple(matrix.charpoly()), *smith, hash(tuple(np.sort(products).tolist()))


def _by_centralisers(form: Form, order: int) -> Classes:
    """
    Draw elements from the centralisers of the classes so far, until the sizes of the classes add up to the order.

    This is Jerrum's Markov chain, which favours no class. Elements with a known invariant are tested for conjugacy
    only after a round that has brought nothing.
    """
    gram, rng = form.gram, random.Random(0)
    points = all_points(form).vectors
    points = points[:0] if len(points) > _LARGE_DEGREE else points
    covectors = arrays.product(points, gram)
    known: dict[Hashable, list[np.ndarray]] = {}
    classes: Classes = []
    sources: list[Iterator[np.ndarray]] = []

    def is_conjugate(g: np.ndarray, h: np.ndarray) -> bool:
        return isometry_keeping(form, form, [(arrays.product(g, gram), arrays.product(h, gram))]) is not None

    left, drawn, is_thorough, inverses = order, [np.eye(form.rank, dtype=np.int64)], False, True
    while left:
        before = left
        for g in drawn:
            size = 0
            for h in (g, -g):  # they have one centraliser
                rivals = known.setdefault(_invariant(h, points, covectors), [])
                if not left or rivals and (not is_thorough or any(is_conjugate(h, rival) for rival in rivals)):
                    break
                if not size:
                    size, generators = group_keeping(form, [arrays.product(g, gram)])
                    sources.append(random_elements(generators, rng))
                rivals.append(h)
                classes.append((h, size))
                left -= order // size
        drawn = [next(source) for source in sources for _ in range(2)]
        is_thorough = left == before
        if is_thorough:  # no invariant tells a class from its inverse, and large classes end it soonest
            fitting = sorted((pair for pair in classes if order // pair[1] <= left), key=lambda pair: pair[1])
            drawn, inverses = [inverse_of(g)[0] for g, _ in fitting] * inverses + drawn, False
    return classes


def _largest_degree(form: Form) -> int:
    """Up to which length of an orbit GAP is the faster: on wreath products, and where our search needs more points."""
    with suppress(ValueError):
        if len(arrays.components(form.gram != 0)) == 1:
            return max(_SMALL_DEGREE, min(len(all_points(form).vectors) // 4, _LARGE_DEGREE))
    return LONGEST_ORBIT


def _period(g: np.ndarray) -> int:
    powers = accumulate(repeat(g), arrays.product)
    return next(k for k, power in enumerate(powers, 1) if power.trace() == len(g))


def conjugacy_classes(form: Form) -> Classes:
    """Return a matrix from each class and the order of its centraliser, by rising order of the elements."""
    (order, generators), reduced = symmetry.group(form), Form(form.reduced)
    try:
        action = faithful_action(form.reduced, generators, _largest_degree(reduced))
    except ValueError:
        classes = _by_centralisers(reduced, order)
    else:
        classes = _by_gap(order, *action)
    classes.sort(key=lambda pair: (_period(pair[0]), -pair[1], -pair[0].trace()))
    return [(arrays.product(arrays.product(form.basis_inverse, g), form.basis), size) for g, size in classes]
