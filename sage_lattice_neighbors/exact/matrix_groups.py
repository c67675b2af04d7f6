"""Finite groups of integer matrices that act on rows, given by generators: orbits and random elements."""

from __future__ import annotations

import random
from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from sage_lattice_neighbors.exact import arrays
from sage_lattice_neighbors.exact.span import Span
from sage_lattice_neighbors.kernels.words.partitions import join_orbits

_WORDS = 1 << 64
LONGEST_ORBIT = 1 << 20
DRAWN = 24  # elements stand for a group; a large 2-group needs so many generators


def wrapped(rows: np.ndarray) -> np.ndarray:
    """Return the entries modulo 2^64, for hashes."""
    return (
        (rows % _WORDS).astype(np.uint64) if rows.dtype == object else rows.astype(np.int64, copy=False).view(np.uint64)
    )


def orbit_of(vector: np.ndarray, generators: np.ndarray, most: int) -> tuple[np.ndarray, np.ndarray] | None:
    """Return the orbit of a vector and the permutations of it, unless it has more than ``most`` points."""
    numbers, images, done = {tuple(vector.tolist()): 0}, [], 0
    points = list(numbers)
    while done < len(points) <= most:
        moved = arrays.product(arrays.integers(points[done : done + 1000]), generators)
        done += moved.shape[1]
        for image in map(tuple, moved.swapaxes(0, 1).reshape(-1, len(vector)).tolist()):
            images.append(numbers.setdefault(image, len(points)))
            points += [image] * (images[-1] == len(points))
    return None if len(points) > most else (arrays.integers(points), np.reshape(images, (done, -1)).T)


def union_of_orbits(
    starts: Callable[[Span], list[np.ndarray]], generators: np.ndarray, limit: int = LONGEST_ORBIT
) -> tuple[np.ndarray, np.ndarray]:
    """
    Return some orbits, and the permutations of their union.

    For the span of those so far, ``starts`` gives vectors of whose orbits one of the shorter is added, or none to end.
    """
    generators, n = arrays.integers(generators.astype(object)), generators.shape[1]
    points, images = np.zeros((0, n), np.int64), np.zeros((len(generators), 0), np.int64)
    span, bounds = Span.of(points), sorted({min(n << k, limit) for k in range(2, limit.bit_length() + 2, 2)})
    while vectors := starts(span):
        if not (found := next(filter(None, (orbit_of(v, generators, most) for most in bounds for v in vectors)), None)):
            raise ValueError(f"an orbit of short vectors has more than {limit} points, which is past the limit")
        points, images = arrays.integers(np.vstack([points, found[0]])), np.hstack([images, len(points) + found[1]])
        span = span.extended(found[0], False)[0]
    return points, images


def orbit_leaders(rows: np.ndarray, generators: np.ndarray, up_to_sign: bool = False) -> np.ndarray:
    """Return for each of distinct ``rows`` the number of the first in its orbit, under matrices that permute them."""
    leaders, rng = np.arange(len(rows), dtype=np.int64), random.Random(0)
    if not len(generators) or len(rows) < 2:
        return leaders
    modulus = _WORDS << bits if (bits := arrays.size(rows).bit_length()) > 32 else 0
    listed, generators = (x.astype(object) if modulus else wrapped(x) for x in (rows, generators))

    def keys(probe: np.ndarray) -> np.ndarray:
        values = listed.dot(probe)
        return np.minimum(values, -values) if up_to_sign else values

    while True:  # for a linear form that separates the rows; an image is a row, so its value names it
        probe = np.array([rng.randrange(modulus or _WORDS) for _ in range(rows.shape[1])], listed.dtype)
        values = keys(probe)
        if np.diff(values[order := values.argsort()]).all():
            break
    for generator in generators:
        images = np.empty_like(leaders)
        images[keys(generator.dot(probe)).argsort()] = order
        join_orbits(leaders, images)
        if not leaders.any():
            break
    return leaders


def random_elements(generators: np.ndarray, rng: random.Random) -> Iterator[np.ndarray]:
    """Yield elements by product replacement: half of a pool is multiplied by the other half."""
    half = max(len(generators), 4)
    pool = generators[np.arange(2 * half) % len(generators)]
    for turn in count(-12):
        pool = pool[rng.sample(range(2 * half), 2 * half)]
        pool = np.concatenate([arrays.product(pool[:half], pool[half:]), pool[half:]])
        yield from pool[: half * (turn >= 0)]


def some_fixing(vector: np.ndarray, gram: np.ndarray, pool: np.ndarray, length: int, rng: random.Random) -> np.ndarray:
    r"""
    Return random elements that fix a vector, from a ``pool`` of random elements that keep ``gram``.

    If the orbit has at most that ``length``, some products `x` and `y` of two elements each have `v x = v y^{-1}`. The
    two sides meet in a hash, which needs no inverse since `(v y^{-1}, r) = (v, r y)`.
    """
    if not len(pool):
        return pool
    size = max(round((2 * DRAWN * length) ** 0.25), DRAWN)
    pool = arrays.product(*(pool[rng.choices(range(len(pool)), k=size)] for _ in range(2)))
    v, form, words, r = *map(wrapped, (vector, gram, pool)), np.array([rng.getrandbits(64) for _ in vector], np.uint64)
    left, right = (((a @ words) @ (words @ (form @ b)).T).ravel() for a, b in ((v, r), (r, v)))
    order = right.argsort()
    partners = order[right[order].searchsorted(left) % len(order)]
    met = np.flatnonzero(right[partners] == left)
    met = met[rng.sample(range(len(met)), min(len(met), DRAWN))]
    found = arrays.product(*(arrays.product(pool[k // size], pool[k % size]) for k in (met, partners[met])))
    return found[(arrays.product(vector, found) == vector).all(axis=1) & (found.trace(0, 1, 2) < len(vector))]
