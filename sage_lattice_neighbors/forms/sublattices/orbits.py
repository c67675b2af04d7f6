r"""
The orbits of a stabiliser on the vectors with a given norm and given inner products with the pinned ones.

Only dominant vectors are met. Where they are few they are listed, and the stabiliser of the chamber permutes the list.
Otherwise they are sampled until the lengths of different orbits add up to the number of vectors, which is the proof.
"""

from __future__ import annotations

import itertools
import math
import random
from collections import Counter
from collections.abc import Hashable, Iterator

import numpy as np

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.exact.matrix_groups import orbit_leaders, random_elements, wrapped
from sage_lattice_neighbors.forms.form import Form
from sage_lattice_neighbors.forms.groups import symmetry
from sage_lattice_neighbors.forms.groups.spheres import Sphere
from sage_lattice_neighbors.forms.reduction.ball_sizes import log_size
from sage_lattice_neighbors.forms.sublattices.stabilisers import Stabiliser
from sage_lattice_neighbors.forms.vectors import binary
from sage_lattice_neighbors.forms.vectors.short_vectors import vectors_up_to
from sage_lattice_neighbors.forms.vectors.theta import theta_series
from sage_lattice_neighbors.support import memory

_LOG_MOST_NODES = 11
_LOG_QUICK_WALK = 4.7
_LOG_SMALL_BALL = 5  # vectors; past it, the few samples of a large group are quicker
_LOG_MOST_SAMPLED = 3  # orbits, if each were as long as the group is large
_MOST_SAMPLING_WORK = 10**6  # those orbits times the points of the frame, which every sample meets
_MOST_IDLE_SAMPLES = 20_000  # once half the vectors are found, also ten for each sample up to the last new orbit
_LARGEST_THETA_NORM = 10**4
_MOST_LISTED = 1 << 22


def _fixed_spaces(generators: np.ndarray, rng: random.Random) -> Iterator[np.ndarray]:
    """Equations of the spaces that random elements fix. A short orbit is rare in the sphere, but not in these."""
    elements, unit = random_elements(generators, rng), np.eye(generators.shape[1], dtype=np.int64)
    while True:
        yield unit[:0]
        for element in itertools.islice(elements, 3):
            powers = [element]
            while not np.array_equal(powers[-1], unit):
                powers.append(arrays.product(powers[-1], element))
            exponent = 1 if rng.random() < 0.5 else math.gcd(rng.randint(1, len(powers)), len(powers))
            yield (powers[exponent - 1] - unit).T


def _shell_size(form: Form, norm: int) -> int:
    """The theta series of a unimodular lattice is a polynomial in theta_3 and Delta_8, which few terms determine."""
    known = form.rank // 8
    if form.determinant != 1 or norm <= known:
        return int(theta_series(form, 1, norm + 1, _LOG_MOST_NODES)[norm])
    start, prec = theta_series(form, 1, known + 1), norm + 1
    ring, roots = start.parent(), range(1, math.isqrt(norm) + 1)
    theta3, theta4 = (ring({0: 1, **{m * m: 2 * sign**m for m in roots}}, prec) for sign in (1, -1))
    delta, series = ring([c // 16 for c in ((theta3**4 - theta4**4) * theta4**4).list()], prec), ring(0, prec)
    for k in range(known + 1):
        series += (start[k] - series[k]) * theta3 ** (form.rank - 8 * k) * delta**k
    return int(series[norm])


def _sampled(group: Stabiliser, values: list[int], norm: int, total: int, whole: bool) -> list[tuple[np.ndarray, int]]:
    """The orbits on ``total`` vectors. Unless ``whole``, only the dominant ones count towards that."""
    gram, points, rng = group.form.reduced, group.chamber.points, random.Random(0)
    equations, forms = arrays.product(group.pinned, gram), wrapped(arrays.product(points.vectors, gram))
    found: dict[Hashable, tuple[np.ndarray, int]] = {}
    met: Counter[int] = Counter()
    spaces, latest, half = _fixed_spaces(group.chamber.generators, rng), 0, total // 2
    for turn in itertools.count(1):
        if total <= 0:
            break
        if turn > _MOST_IDLE_SAMPLES + (10 * latest if total <= half else 0):
            raise ValueError(f"after {len(found)} orbits, the rest is too rare to sample; this is past the limit")
        fixed = next(spaces)
        sphere = Sphere(gram, norm, np.vstack([equations, fixed]), values + [0] * len(fixed), group.reflections)
        for vector in sphere.points(1, turn)[:1]:
            child = group.pinning(vector[None])
            mixed = (forms @ wrapped(child.pinned[-1]) + (wrapped(points.labels) << np.uint64(24))) * np.uint64(
                0x9E3779B1
            )
            invariant = int(((mixed ^ mixed >> np.uint64(29)) ** np.uint64(3)).sum())
            met[invariant] += 1
            # A known invariant is nearly always a known orbit, so the dear key is computed only now and then.
            if met[invariant] % 8 == 1 and child.key not in found:
                found[child.key], latest = (child.pinned[-1], group.order // child.order), turn
                total -= group.order // child.order if whole else group.chamber.order // child.chamber.order
    if total:
        raise ArithmeticError("the orbits are longer than the shell; this is a bug")
    return list(found.values())


def _listed(group: Stabiliser, points: np.ndarray) -> list[tuple[np.ndarray, int]]:
    """The orbits of a list of all dominant vectors."""
    if len(points) < 2:
        return list(zip(points, group.reflections.orbit_lengths(points)))
    leaders, counts = np.unique(orbit_leaders(points, group.chamber.generators), return_counts=True)
    lengths = group.reflections.orbit_lengths(points[leaders])
    return [(v, count * length) for v, count, length in zip(points[leaders], counts.tolist(), lengths)]


def _log_most_sampled(group: Stabiliser) -> float:
    return min(_LOG_MOST_SAMPLED, math.log10(_MOST_SAMPLING_WORK / max(len(group.chamber.points.vectors), 1)))


def orbits_on_sphere(group: Stabiliser, values: list[int], norm: int) -> list[tuple[np.ndarray, int]]:
    r"""
    Return a dominant vector and the length for each orbit on the vectors of a positive ``norm``.

    Their inner products with the pinned vectors, which must be independent, are ``values``.
    """
    form = group.form
    if norm % 2 and form.is_even:
        return []
    sphere = Sphere(form.reduced, norm, arrays.product(group.pinned, form.reduced), values, group.reflections)
    log_nodes, log_points = sphere.log_sizes()
    is_long_shell = not values and group.reflections.order == 1 and _LOG_QUICK_WALK < log_nodes <= _LOG_MOST_NODES
    if is_long_shell and log_size(form.reduced, norm) < min(log_nodes, _LOG_SMALL_BALL):  # a ball has a faster walk
        pairs, norms = vectors_up_to(form.reduced, norm)
        return _listed(group, np.vstack([pairs[norms == norm], -pairs[norms == norm]]))
    most = min(_MOST_LISTED, memory.budget() // (48 * form.rank))
    log_order = math.log10(group.chamber.order) if max(log_nodes, log_points) > _LOG_QUICK_WALK else 0
    is_too_long = log_points > math.log10(most)
    can_sample = log_order > 0 and log_points - log_order < (_log_most_sampled(group) if is_too_long else 0)
    if can_sample and not values and norm <= _LARGEST_THETA_NORM and (is_too_long or log_order > 4):
        return _sampled(group, values, norm, _shell_size(form, norm), True)
    if log_nodes > _LOG_MOST_NODES:
        raise ValueError(f"these orbits need a walk through about 10^{log_nodes:.1f} vectors, past the limit of 10^11")
    if not is_too_long and len(points := sphere.points(most)) < most:
        return _listed(group, points)
    if max(log_points, math.log10(most)) - math.log10(group.chamber.order) >= _log_most_sampled(group):
        raise ValueError(f"there are more than {most} such vectors up to reflections, in orbits past the limit")
    return _sampled(group, values, norm, sphere.count(), False)


def vector_orbits(form: Form, norm: int) -> tuple[np.ndarray, list[int]]:
    """Return a vector on the given basis from each orbit of the given ``norm``, and the lengths, shortest first."""
    if not norm:
        return np.zeros((1, form.rank), np.int64), [1]
    if form.rank == 2 and norm <= binary.LARGEST_NORM:
        return binary.binary_orbits(form.gram, symmetry.generators(form), norm)
    found = sorted(orbits_on_sphere(Stabiliser(form), [], norm), key=lambda orbit: orbit[1])
    vectors = arrays.integers(np.array([v for v, _ in found]).reshape(-1, form.rank))
    return arrays.product(vectors, form.basis), [length for _, length in found]
