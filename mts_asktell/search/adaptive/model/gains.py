"""What a new point would add to a front. Points are columns of scaled objectives."""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property

import numpy as np

from ...contract import Array

REFERENCE = 1.2
"""Hypervolume is counted up to here, somewhat past the front's worst values, which are near 1."""
MOST_SWEPT = 300
"""A larger front of three objectives is dense enough for the margin to find its gaps."""
MARGIN_WEIGHT = 0.3
"""What the margin counts for beside the hypervolume, which ignores all beyond the reference."""


class Gains:
    """Measures what new points would add to a front: negative for those that it dominates."""

    def __init__(self, front: Array) -> None:
        self.front = front

    def __call__(self, objectives: Array) -> Array:
        """The side of a cube as large as the hypervolume improvement, or else the margin."""
        gains = self.margins(objectives)
        count, size = self.front.shape
        ahead = gains > 0
        if (count == 2 or (count == 3 and size <= MOST_SWEPT)) and ahead.any():
            side = self.volumes(objectives[:, ahead]) ** (1 / count)
            gains[ahead] = np.maximum(side, MARGIN_WEIGHT * gains[ahead])
        return gains

    def margins(self, objectives: Array) -> Array:
        """How much each column could worsen in every objective before the front dominates it."""
        lead = self.front[0] - objectives[0, :, None]
        for known, new in zip(self.front[1:], objectives[1:], strict=True):
            np.maximum(lead, known - new[:, None], out=lead)
        least: Array = lead.min(axis=1)
        return least

    def volumes(self, objectives: Array) -> Array:
        """The hypervolume improvement of each column, with two or three objectives."""
        lower, upper = self._boxes
        reached = (upper > objectives.min(axis=1, keepdims=True)).all(axis=0)
        volumes = np.ones((objectives.shape[1], reached.sum()))
        for low, high, new in zip(lower[:, reached], upper[:, reached], objectives, strict=True):
            volumes *= np.maximum(high - np.maximum(low, new[:, None]), 0)
        total: Array = volumes.sum(axis=1)
        return total

    @cached_property
    def _boxes(self) -> Array:
        """The lower and the upper corners of boxes that tile what the front does not dominate."""
        front = np.minimum(self.front, REFERENCE)
        return _strips(front) if len(front) == 2 else _columns(front)


def _strips(front: Array) -> Array:
    first, second = front[:, np.lexsort(front[::-1])]
    lefts, rights = np.append(-np.inf, first), np.append(first, REFERENCE)
    tops = np.minimum.accumulate(np.append(REFERENCE, second))
    return np.array([[lefts, np.full_like(tops, -np.inf)], [rights, tops]])


def _columns(front: Array) -> Array:
    """Sweep up the third objective. Each point caps the columns that it is the first to cover."""
    lefts, tops, boxes = [-np.inf, REFERENCE], [REFERENCE, -np.inf], []
    points = front[:, np.argsort(front[2], kind="stable")].T.tolist()
    for x, y, z in [*points, [-np.inf, -np.inf, REFERENCE]]:
        start = stop = bisect_left(lefts, x, 1)
        if tops[start - 1] <= y:
            continue
        left, top = x, tops[start - 1]
        while True:
            boxes.append([[left, y, -np.inf], [lefts[stop], top, z]])
            if tops[stop] <= y:
                break
            left, top, stop = lefts[stop], tops[stop], stop + 1
        lefts[start:stop], tops[start:stop] = [x], [y]
    return np.array(boxes).transpose(1, 2, 0)
