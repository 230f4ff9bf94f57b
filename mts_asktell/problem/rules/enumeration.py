"""Listing the allowed points of a finite space by branch and prune."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...search.contract import Array
from .system import System

# No study of an expensive function comes to the end of more points than this.
MOST_POINTS = 100_000
# Boxes times the steps and coordinates of each: a few tenths of a second.
MOST_WORK = 2 * 10**7
# Before a space is called spent, the search for one more point is worth some seconds.
MOST_WORK_IN_VAIN = 25 * MOST_WORK
BOXES_AT_A_TIME = 4096
# numpy's overhead makes a pass over fewer boxes than this no cheaper.
LEAST_CHARGE = 512


class Listing(NamedTuple):
    points: Array
    complete: bool


def list_points(system: System) -> Listing:
    """As many as can be listed in a moment."""
    found = [np.empty((0, system.axes.dimension))]
    if not system.axes.discrete.all():
        return Listing(found[0], complete=False)
    count = work = 0
    for points, cost in _passes(system):
        if count > MOST_POINTS or work > MOST_WORK:
            return Listing(np.concatenate(found), complete=False)
        found.append(points)
        count, work = count + len(points), work + cost
    return Listing(np.concatenate(found), complete=True)


def every_point(system: System) -> Iterator[Array]:
    """One at a time, for as long as the next can be found in reasonable time."""
    in_vain = 0
    for points, cost in _passes(system):
        yield from points
        in_vain = 0 if len(points) else in_vain + cost
        if in_vain > MOST_WORK_IN_VAIN:
            return


def every_combination(sizes: Sequence[int]) -> Iterator[list[int]]:
    """Levels, the first changing fastest. `itertools.product` would first list each range."""
    for index in range(math.prod(sizes)):
        levels, rest = [], index
        for size in sizes:
            rest, level = divmod(rest, size)
            levels.append(level)
        yield levels


def _passes(system: System) -> Iterator[tuple[Array, int]]:
    """Halve boxes of levels, depth first, dropping those that interval arithmetic rules out.

    Each pass gives the points that it found, and the work that it took.
    """
    axes = system.axes
    stack = [np.stack([np.zeros(axes.dimension), axes.sizes - 1])[:, None]]
    while stack:
        boxes = stack.pop()
        single = (boxes[0] == boxes[1]).all(axis=1)
        work = max(len(single), LEAST_CHARGE) * (system.cost + axes.dimension)
        yield _allowed_points(system, boxes[0, single]), work
        boxes = boxes[:, ~single]
        if (boxes := boxes[:, ~system.hopeless(*boxes)]).size:
            halves = _halves(boxes)
            stack += np.array_split(halves, -(-halves.shape[1] // BOXES_AT_A_TIME), axis=1)


def _allowed_points(system: System, levels: Array) -> Array:
    points = system.axes.place(levels, levels)
    at_rest = (system.axes.levels(system.rested(points)) == levels).all(axis=1)
    return points.compress(system.allowed(points) & at_rest, axis=0)


def _halves(boxes: Array) -> Array:
    """Split each along its first open coordinate: fixed values prune better than narrow ranges."""
    where = np.arange(boxes.shape[1]), (boxes[0] < boxes[1]).argmax(axis=1)
    middle = np.floor((boxes[0][where] + boxes[1][where]) / 2)
    lower, upper = boxes.copy(), boxes.copy()
    lower[1][where], upper[0][where] = middle, middle + 1
    return np.concatenate([lower, upper], axis=1)
