r"""
The points from which the canonical form is made, version 1. Which vectors these are is part of a stored format.

Shell 0 holds the simple roots of minimal norm, and shell 1 those of norm 2 that are orthogonal to roots of norm 1. Each
further shell holds the dominant ones among the shortest vectors outside the span of the shells before it. The kernel
finds them in one thread and in words. Otherwise they are taken from lists, which have entries of any size.
"""

from __future__ import annotations

import itertools
import math
import random
from bisect import bisect
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from sage_lattice_neighbors.exact import arrays, pari_calls
from sage_lattice_neighbors.exact.span import Span
from sage_lattice_neighbors.forms.form import Form, inverse_of, kept, reduce_gram
from sage_lattice_neighbors.forms.groups.fingerprints import own_rule, shortest_in_cosets
from sage_lattice_neighbors.forms.groups.reflections import Reflections
from sage_lattice_neighbors.forms.groups.spheres import Sphere
from sage_lattice_neighbors.forms.reduction.ball_sizes import log_size
from sage_lattice_neighbors.forms.reduction.flags import basis_along, projected_form
from sage_lattice_neighbors.forms.vectors.short_vectors import minimal_vectors, vectors_up_to
from sage_lattice_neighbors.kernels.canonical.shells import dominant_shells
from sage_lattice_neighbors.kernels.words.dispatch import in_words

# Part of the format. Shells end before this many points, or this index of the roots, once they span the space.
_MOST_POINTS = _LARGEST_INDEX = 1 << 18

_MOST_IMAGES = 1 << 20
_LOG_MOST_LISTED = 5.7
_LOG_FEW_LISTED = 3.5
_LOG_WORTH_A_WALK = 5.0
_FEW_NORMS = 64
PATIENCE = 128  # of a walk in the kernel: some hundredths of a second


class Points(NamedTuple):
    r"""
    Vectors that span the space, with a label for each, the Weyl vector, their largest norm and whether they generate.
    """

    vectors: np.ndarray
    labels: np.ndarray
    rho: np.ndarray
    largest_norm: int
    generates: bool
    up_to_sign: bool = False  # whether their negatives are still to be added

    @property
    def simple_roots(self) -> np.ndarray:
        """The first two shells."""
        return self.vectors[self.labels < 2]


def _ball(reduced: np.ndarray, span: Span) -> np.ndarray | None:
    """The vectors of a ball that reaches outside ``span``, up to sign, unless they are too many."""
    outside = reduced.diagonal()[~span.holds(np.eye(len(reduced), dtype=np.int64))].tolist()
    if few := bisect(outside := sorted(outside), _LOG_FEW_LISTED, key=partial(log_size, reduced)):
        return vectors_up_to(reduced, outside[few - 1])[0]
    bounds, least, step = outside[:1], int(reduced.diagonal().min()), 1 if (reduced.diagonal() % 2).any() else 2
    is_round = bounds[0] <= 4 * least  # or else most of the ball lies in the span
    while is_round and (smaller := bounds[-1] * len(reduced) // (len(reduced) + 3) // step * step) > least:
        bounds.append(smaller)  # a quarter of the volume, at most
    for bound in reversed(bounds):
        if log_size(reduced, bound) > (_LOG_MOST_LISTED if is_round else _LOG_FEW_LISTED):
            break
        if span.extended(vectors := vectors_up_to(reduced, bound)[0])[1]:
            return vectors
    return None


def _candidates(reduced: np.ndarray, span: Span, simple: np.ndarray) -> np.ndarray:
    """Vectors up to sign, among them all the dominant shortest outside ``span``, where a ball would be too large."""
    bound = int(reduced.diagonal()[~span.holds(np.eye(len(reduced), dtype=np.int64))].min())
    if len(simple) and bound <= _FEW_NORMS:
        walls = Reflections(simple, arrays.product(simple, reduced), np.ones(len(simple), np.int64))
        shells = (Sphere(reduced, norm, simple[:0], [], walls).points(_MOST_IMAGES) for norm in range(1, bound + 1))
        for shell in shells:
            if len(shell) >= _MOST_IMAGES:
                break
            if not span.holds(shell).all():
                return shell
    basis, k = basis_along(reduced, span.basis)
    inner = arrays.product(reduce_gram(arrays.restricted(reduced, span.basis))[1], span.basis)
    radices = pari_calls.hermite_form(arrays.product(inner, inverse_of(basis)[0])[:, :k]).diagonal().tolist()
    if math.prod(radices) > _LARGEST_INDEX:
        raise ValueError("some short vectors have an index above 2^18 in their saturation, which is past the limit")
    glue = arrays.integers(list(itertools.product(*map(range, radices))))[1:]  # the classes in the saturation
    found = shortest_in_cosets(reduced, inner, arrays.product(glue, basis[:k]))
    if k == len(reduced):
        return found
    projection, unit = projected_form(gram := arrays.restricted(reduced, basis), k)
    projection, change = reduce_gram(projection)
    uppers = arrays.product(vectors_up_to(projection, min(bound, int(gram.diagonal()[k:].min())) * unit)[0], change)
    return np.vstack([found, shortest_in_cosets(reduced, basis[:k], arrays.product(uppers, basis[k:]))])


def _shells_among(reduced: np.ndarray, pairs: np.ndarray, span: Span) -> tuple[list[np.ndarray], Span]:
    """Of the pairs in a ball, those outside ``span`` and the shorter ones, by norm, and the span with them."""
    norms = arrays.norms(reduced, pairs)
    pairs, norms = pairs[order := norms.argsort(kind="stable")], norms[order]
    larger, updates = span.extended(pairs)
    shells = []
    for norm in sorted(set(norms[updates].tolist())):
        shell = pairs[(first := norms.searchsorted(norm)) : norms.searchsorted(norm, "right")]
        if len(shell) > 1:
            shell = shell[~span.extended(pairs[[s for s in updates if s < first]])[0].holds(shell)]
        shells.append(shell)
    return shells, larger


def _chamber(reduced: np.ndarray, vectors: np.ndarray, least: int, rho: np.ndarray | None = None) -> Reflections:
    """Of the roots among the minimal ``vectors``, with any chamber or that of ``rho``."""
    if least == 1:
        others, norms = vectors_up_to(reduced, 2)
        is_orthogonal = (arrays.product(others, arrays.product(reduced, vectors.T)) == 0).all(axis=1)
        return Reflections.of(reduced, others[(norms == 1) | is_orthogonal], rho)
    for columns in (reduced[:, :4], reduced):  # a few products rule out most
        vectors = vectors[(2 * arrays.product(vectors, columns) % arrays.integers([least]) == 0).all(axis=1)]
    return Reflections.of(reduced, vectors, rho)


def listed_points(reduced: np.ndarray, level: int = 0) -> Iterator[Points]:
    """Yield growing sets of shells that span the space. The last holds all points."""
    vectors, least = minimal_vectors(reduced)
    chamber = _chamber(reduced, vectors, least)
    simple, norms = chamber.simple_roots, arrays.norms(reduced, chamber.simple_roots)
    shells = [simple[norms == least], simple[norms != least]]
    span = Span.of(simple if len(simple) else vectors)
    shells += [] if len(simple) else [vectors]
    while True:
        if len(span.basis) == len(reduced):
            vectors, labels = np.vstack(shells), np.repeat(range(len(shells)), list(map(len, shells)))
            largest = int(arrays.norms(reduced, vectors[-1:])[0])
            yield Points(arrays.integers(vectors), labels, chamber.rho, largest, span.is_everything, not len(simple))
            is_sparse = len(shells) == 2 and abs(pari_calls.determinant(span.basis)) > _LARGEST_INDEX
            if span.is_everything or is_sparse or len(vectors) << (not len(simple)) > _MOST_POINTS:
                return
        if (ball := _ball(reduced, span)) is None:
            if found := in_words(dominant_shells, reduced, level, 0):  # its walk leaves out the span
                yield Points(*found)
                return
            norms = arrays.norms(reduced, ball := (found := _candidates(reduced, span, simple))[~span.holds(found)])
            ball = arrays.up_to_sign(ball[norms == norms.min()])
        following, span = _shells_among(reduced, ball, span)
        for shell in (np.vstack([pairs, -pairs]) if len(simple) else pairs for pairs in following):
            shells.append(shell[(arrays.product(shell, chamber.simple_coroots.T) >= 0).all(axis=1)])


def _is_next_shell_too_large(reduced: np.ndarray, points: Points) -> bool:
    """
    Whether a walk proves that, at a small part of the cost of listing the shell. It steps by ``points``, without roots.

    They span all vectors up to their norm. So the vectors of the next norm outside their span lie in the next shell.
    """
    steps, norm = points.vectors, points.largest_norm + (1 if (reduced.diagonal() % 2).any() else 2)
    if points.generates or not points.up_to_sign or log_size(reduced, norm) < _LOG_WORTH_A_WALK:
        return False
    rows, rng = np.eye(len(reduced), dtype=np.int64)[reduced.diagonal() == norm], random.Random(0)
    rows, forms = rows[~Span.of(steps).holds(rows)], arrays.product(reduced, steps.T)
    probe, names = arrays.integers([rng.getrandbits(40) for _ in reduced]), np.zeros(0, np.int64)
    norms = arrays.norms(reduced, steps)
    for _ in range(16):
        i, j = np.argwhere(2 * abs(products := arrays.product(rows, forms)) == norms)[:_MOST_POINTS].T
        rows = rows[i] - np.sign(products[i, j])[:, None] * steps[j]
        names = np.union1d(names, abs(arrays.product(rows, probe)))  # a pair has one name, so these are at most as many
        if 2 * (len(steps) + len(names)) > _MOST_POINTS:
            return True
        rows = rows[rng.sample(range(len(rows)), min(len(rows), (1 << 22) // len(steps)))]
    return False


def points_of(reduced: np.ndarray, level: int = 0) -> Points:
    """Return the points of a reduced primitive Gram matrix, labelled by their shells. A known ``level`` saves time."""
    found = in_words(dominant_shells, reduced, level, PATIENCE)
    for points in [Points(*found)] if found else listed_points(reduced, level):
        if _is_next_shell_too_large(reduced, points):
            break
    if points.up_to_sign:
        vectors = np.hstack([points.vectors, -points.vectors]).reshape(-1, len(reduced))
        points = points._replace(vectors=vectors, labels=points.labels.repeat(2), up_to_sign=False)
    while len(points.vectors) > _MOST_POINTS:
        earlier = points.vectors[points.labels < points.labels[-1]]
        if len(Span.of(earlier).basis) < len(reduced):
            break
        largest = int(arrays.norms(reduced, earlier[-1:])[0])
        points = Points(earlier, points.labels[: len(earlier)], points.rho, largest, False)
    return points


def weyl_group(reduced: np.ndarray, rho: np.ndarray) -> Reflections:
    """Return the group of the roots of the points with this Weyl vector."""
    return _chamber(reduced, *minimal_vectors(reduced), rho) if rho.any() else Reflections.of(reduced, reduced[:0])


@kept
def dominant_points(form: Form) -> Points:
    """Return the points on the reduced basis. The stabiliser of a Weyl chamber permutes them."""
    is_long = form.rank >= 16 and log_size(form.reduced, form.reduced.diagonal().min()) > 2  # then the level pays
    return points_of(form.reduced, own_rule(form).level if is_long else 0)


@kept
def all_points(form: Form) -> Points:
    """Return the images of the points under the Weyl group, as far as a million go. The whole group permutes them."""
    points = dominant_points(form)
    if not points.rho.any():
        return points
    chamber = weyl_group(form.reduced, points.rho)
    shells, generates = [np.vstack([chamber.roots, -chamber.roots])], points.generates
    for label in range(2, int(points.labels[-1]) + 1):
        dominant = points.vectors[points.labels == label]
        if sum(map(len, shells)) + sum(chamber.orbit_lengths(dominant)) > _MOST_IMAGES:
            if len(Span.of(points.vectors[points.labels < label]).basis) < form.rank:
                raise ValueError("the shortest 2^19 pairs of vectors do not span the space, which is past the limit")
            generates = False
            break
        shells.append(chamber.orbits(dominant))
    labels = np.repeat(range(len(shells)), list(map(len, shells)))
    return Points(arrays.integers(np.vstack(shells)), labels, 0 * points.rho, points.largest_norm, generates)
