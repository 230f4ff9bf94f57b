"""What a new point would add to a front. Points are columns of scaled objectives."""

from __future__ import annotations

import numpy as np

from ...contract import Array

REFERENCE = 1.3
"""Hypervolume is counted up to here, somewhat past the front's worst values, which are near 1."""


def margins(front: Array, objectives: Array) -> Array:
    """How much each column could worsen in every objective before the front dominates it."""
    lead = front[0] - objectives[0, :, None]
    for known, new in zip(front[1:], objectives[1:], strict=True):
        np.maximum(lead, known - new[:, None], out=lead)
    least: Array = lead.min(axis=1)
    return least


def _sorted_front_of_two(objectives: Array) -> tuple[Array, Array]:
    """The non-dominated columns of two objectives, by rising first: a staircase to sum areas on."""
    first, second = objectives[:, np.lexsort(objectives[::-1])]
    kept = second < np.minimum.accumulate(np.append(np.inf, second[:-1]))
    return first[kept], second[kept]


class Gains:
    """Measures what new points would add to a front: negative for those that it dominates."""

    def __init__(self, front: Array) -> None:
        self.front = front
        if len(front) == 2:
            self._first, self._second = _sorted_front_of_two(front)
            self._rights = np.minimum(np.append(self._first, np.inf), REFERENCE)
            self._tops = np.minimum(np.append(np.inf, self._second), REFERENCE)
            self._areas = np.append(0, np.cumsum(np.diff(self._rights) * self._tops[1:]))

    def __call__(self, objectives: Array) -> Array:
        if len(self.front) != 2:
            return margins(self.front, objectives)
        first, second = objectives
        after = np.searchsorted(self._first - self._second, first - second)
        sides = np.array([np.maximum(after - 1, 0), np.minimum(after, len(self._first) - 1)])
        margin = np.maximum(self._first[sides] - first, self._second[sides] - second).min(axis=0)
        side = np.sqrt(self._area(*np.minimum(objectives, REFERENCE)))
        gains: Array = np.where(margin > 0, np.maximum(side, 0.3 * margin), margin)
        return gains

    def _area(self, first: Array, second: Array) -> Array:
        start = np.searchsorted(self._first, first)
        stop = np.maximum(np.searchsorted(-self._second, -second), start)
        corner = (self._rights[start] - first) * (self._tops[start] - second)
        steps = self._areas[stop] - self._areas[start]
        steps -= (self._rights[stop] - self._rights[start]) * second
        area: Array = np.maximum(corner + steps, 0)
        return area
