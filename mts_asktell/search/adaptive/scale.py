"""Objectives in units of the front's own extent, so that the user's units never matter."""

from __future__ import annotations

from operator import lt, mul, sub

import numpy as np
from numpy.typing import NDArray

from ..contract import Array, Values

MARGIN = 0.02  # the origin lies this far beyond the ideal point, so that aims pull at the rim too
AUGMENTATION = 0.003  # without it, a gain in any objective but an aim's worst would not count
SLOWEST_SHRINK = 0.8  # an extent that collapsed in one update would hide most of the front
# A point does not set an objective's extent if another is a fifth nearer the ideal in it,
# and worse by no more than a hundredth of the extent in any other.
OUTLIER_FRACTION, OUTLIER_SLACK = 0.8, 0.01
LARGEST = 1e300  # objectives are capped here, so that their differences are finite
FARTHEST = 1e100  # scaled values are capped here, so that their products are finite
TRADE_OFF = 0.01  # a point that gains less than this for each unit it loses is an outlier


def tilted(objectives: Array) -> Array:
    """Each objective's row with a little of the others, so that no gain is worth any price."""
    blended: Array = objectives + TRADE_OFF * objectives.sum(axis=0)
    return blended


def proper_extent(front: Array) -> Array:
    """How far from the ideal, at 0, the columns with bounded trade-offs reach in each objective."""
    count = front.shape[1]
    bulk = np.sort(front)[:, (3 * count) // 4 - (count < 5), None]
    bulk = np.where(bulk > 0, bulk, front.max(axis=1, keepdims=True))
    with np.errstate(over="ignore"):
        blended = tilted(np.minimum(front / np.where(bulk > 0, bulk, 1.0), FARTHEST))
    ends = blended[:, blended.argmin(axis=1)]
    beaten = ((ends[:, :, None] < blended[:, None, :]).all(axis=0)).any(axis=0)
    extent: Array = np.maximum(front[:, ~beaten].max(axis=1, keepdims=True), bulk)
    return extent


class Scale:
    def __init__(self, objectives: Array) -> None:
        capped = np.clip(objectives, -LARGEST, LARGEST)
        extent = np.ptp(capped, axis=0)
        size = np.abs(capped[0])
        self._set(capped.min(axis=0), np.where(extent > 0, extent, np.where(size > 0, size, 1.0)))

    def update(self, objectives: Array, ideal: Array) -> None:
        """Fit to the best points known, given as rows."""
        points, ideal = np.clip(objectives, -LARGEST, LARGEST), np.clip(ideal, -LARGEST, LARGEST)
        extent = self._front_extent(points - ideal)
        # Where one point dominates all others, the spread of those is the only scale there is.
        extent = np.where(extent > 0, extent, np.ptp(points, axis=0))
        shrunk = np.maximum(extent, SLOWEST_SHRINK * self._extent)
        self._set(ideal, np.where(extent > 0, shrunk, self._extent))

    def scaled(self, objectives: Values) -> list[float]:
        """About 0 at the ideal and 1 at the nadir, each with a little of their sum added."""
        values = list(map(mul, map(sub, objectives, self._origin), self._factors))
        total = sum(values)
        if not -FARTHEST < total < FARTHEST:
            values = [min(max(value, -FARTHEST), FARTHEST) for value in values]
            total = sum(values)
        extra = AUGMENTATION * total
        return [value + extra for value in values]

    def beyond_origin(self, objectives: Values) -> list[int]:
        """The objectives that beat the ideal by more than the margin."""
        if not any(map(lt, objectives, self._origin)):
            return []
        return [i for i, value in enumerate(objectives) if value < self._origin[i]]

    def level(self, objectives: Values) -> float:
        """The sum of the objectives, each over its extent. Only its differences mean anything."""
        total: float = sum(map(mul, objectives, self._factors))
        return total if -FARTHEST < total < FARTHEST else FARTHEST

    def _set(self, ideal: Array, extent: Array) -> None:
        # New lists, never changed in place: a shallow copy of a Scale stays as it was.
        self._extent = np.maximum(extent, 1 / LARGEST)
        self._origin: list[float] = (ideal - MARGIN * self._extent).tolist()
        self._factors: list[float] = (1 / self._extent).tolist()

    def _front_extent(self, points: Array) -> Array:
        """The nadir of points measured from the ideal, leaving out extreme trade-offs.

        An objective's own extent plays no part in its test, so an underestimate cannot persist.
        The model's `proper_extent` will not do here: it raises the median IGD on UF8 by 60%.
        """
        on_front = front_with_ties(points)
        # The median keeps one objective's outlier from making all of another's points outliers.
        usual = 4 * np.median(np.unique(points[on_front], axis=0), axis=0)
        hardly_worse = _no_worse(points, OUTLIER_SLACK * np.minimum(self._extent, usual))
        extents = []
        for column in points.T:
            outlier = (hardly_worse & (column < OUTLIER_FRACTION * column[:, None])).any(axis=1)
            extents.append(column[on_front & ~outlier].max(initial=0.0))
        return np.array(extents)


def front_with_ties(points: Array) -> NDArray[np.bool_]:
    """Marks the non-dominated rows, equal ones included, by comparing all pairs of a few."""
    no_worse = _no_worse(points, np.zeros(points.shape[1]))
    dominated = np.asarray((no_worse & ~no_worse.T).any(axis=1))
    return ~dominated


def _no_worse(points: Array, slack: Array) -> NDArray[np.bool_]:
    """Entry [p, q] tells whether q is, within the slack, no worse than p in every objective."""
    matrix = np.ones((len(points), len(points)), dtype=bool)
    for column, allowed in zip(points.T, slack, strict=True):
        matrix &= column <= column[:, None] + allowed
    return matrix
