"""Listing the allowed points of a finite space by branch and prune."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...search.contract import Array
from .system import System

# No study of an expensive function comes to the end of more points than this.
MOST_POINTS = 100_000
# Boxes times the steps and coordinates of each: a few tenths of a second.
MOST_WORK = 2 * 10**7
BOXES_AT_A_TIME = 4096
# numpy's overhead makes a pass over fewer boxes than this no cheaper.
LEAST_CHARGE = 512


class Listing(NamedTuple):
    points: Array
    complete: bool


def list_points(system: System) -> Listing:
    """Halve boxes of levels, depth first, dropping those that interval arithmetic rules out."""
    axes = system.axes
    if not axes.discrete.all():
        return Listing(np.empty((0, axes.dimension)), complete=False)
    stack = [np.stack([np.zeros(axes.dimension), axes.sizes - 1])[:, None]]
    found = [np.empty((0, axes.dimension))]
    count = work = 0
    while stack and count <= MOST_POINTS and work <= MOST_WORK:
        boxes = stack.pop()
        work += max(boxes.shape[1], LEAST_CHARGE) * (system.cost + axes.dimension)
        single = (boxes[0] == boxes[1]).all(axis=1)
        found.append(_allowed_points(system, boxes[0, single]))
        count += len(found[-1])
        boxes = boxes[:, ~single]
        if (boxes := boxes[:, ~system.hopeless(*boxes)]).size:
            halves = _halves(boxes)
            stack += np.array_split(halves, -(-halves.shape[1] // BOXES_AT_A_TIME), axis=1)
    return Listing(np.concatenate(found), complete=not stack)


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
