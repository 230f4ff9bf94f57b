"""Choosing a few points to stand for many: for a large front, or for all that rules allow."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .contract import Array
from .known import Known

DRAWS_PER_POINT = 4
"""A design inside rules is picked from random points. With more, it would hug the boundary."""


def scaled_to_unit(objectives: Array) -> Array:
    """Each objective from 0 at its best to 1 at its worst, so that units do not matter."""
    halves = objectives / 2  # the difference of two finite numbers may overflow
    span = np.ptp(halves, axis=0)
    scaled: Array = (halves - halves.min(axis=0)) / np.where(span > 0, span, 1.0)
    return scaled


def best_of_each(objectives: Array) -> list[int]:
    return list(dict.fromkeys(objectives.argmin(axis=0).tolist()))


def farthest_first(objectives: Array, size: int) -> NDArray[np.intp]:
    """Each objective's best, then again and again the point farthest from those chosen."""
    return spread(scaled_to_unit(objectives), best_of_each(objectives)[:size], size)


def spread_sample(known: Known, rng: np.random.Generator, size: int) -> Array:
    """A maximin design inside the rules. Its first rows are one too."""
    points = known.sample(rng, DRAWS_PER_POINT * size)
    return points[spread(scaled_to_unit(points), [0], size)]


def spread(points: Array, chosen: list[int], size: int) -> NDArray[np.intp]:
    """Extend `chosen` to `size` rows, farthest first, in O(size * len(points))."""
    columns = np.ascontiguousarray(points.T)
    squares = (columns**2).sum(axis=0)
    distance = np.full(len(points), np.inf)
    chosen = list(chosen)
    for count in range(size):
        if count == len(chosen):
            chosen.append(int(distance.argmax()))
        newest = chosen[count]
        to_newest = np.einsum("j,ji->i", -2 * points[newest], columns)
        to_newest += squares
        to_newest += squares[newest]
        np.minimum(distance, to_newest, out=distance)
        distance[newest] = -np.inf
    return np.array(chosen, dtype=np.intp)
