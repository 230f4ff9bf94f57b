"""The approximation set: does any earlier point weakly dominate a new one?"""

from __future__ import annotations

from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from operator import le

import numpy as np

from ..contract import Array, Result, Values

LEAF_SIZE = 64  # numpy compares this many points in about the time that one call costs anyway
FRESH_SIZE = LEAF_SIZE * 8  # points compared one by one before they are sorted into leaves
REBUILD_GROWTH = 1.5  # rebuilding at this growth keeps its cost per point constant


class Staircase:
    """Non-dominated points of one or two objectives, sorted: a query costs O(log n)."""

    def __init__(self) -> None:
        self._first: list[float] = []
        self._minus_last: list[float] = []  # negated, so that both lists ascend

    def covers(self, objectives: Values) -> bool:
        index = bisect_right(self._first, objectives[0])
        return index > 0 and self._minus_last[index - 1] >= -objectives[-1]

    def insert(self, objectives: Values) -> None:
        start = bisect_left(self._first, objectives[0])
        end = bisect_right(self._minus_last, -objectives[-1], start)
        self._first[start:end] = [objectives[0]]
        self._minus_last[start:end] = [-objectives[-1]]


class LeafIndex:
    """Points of three or more objectives, grouped in leaves of neighbours.

    A leaf can hold a dominating point only if its best corner dominates, so a query opens few.
    Dominated points change no answer, and are dropped only when the leaves are rebuilt.
    """

    def __init__(self, objectives: int) -> None:
        self._fresh = np.full((objectives, FRESH_SIZE), np.inf)
        self._fresh_count = 0
        self._leaves = np.empty((0, objectives, LEAF_SIZE))
        self._corners = np.empty((objectives, 0))
        self._leaf_count = 0
        self._last_cover: Values = (np.inf,) * objectives

    def covers(self, objectives: Values) -> bool:
        # A local search's candidates are alike, so one point often dominates many in a row.
        if all(map(le, self._last_cover, objectives)):
            return True
        column = np.array(objectives)[:, None]
        hits = np.logical_and.reduce(self._fresh <= column)
        if hits[index := hits.argmax()]:
            self._last_cover = tuple(self._fresh[:, index].tolist())
            return True
        opened = np.logical_and.reduce(self._corners <= column).nonzero()[0]
        if not len(opened):
            return False
        leaves = self._leaves.take(opened, axis=0)
        hits = np.logical_and.reduce(leaves <= column, axis=1)
        leaf, index = divmod(hits.argmax(), LEAF_SIZE)
        if hits[leaf, index]:
            self._last_cover = tuple(leaves[leaf, :, index].tolist())
            return True
        return False

    def insert(self, objectives: Values) -> None:
        self._fresh[:, self._fresh_count] = objectives
        self._fresh_count += 1
        if self._fresh_count < FRESH_SIZE:
            return
        points = self._fresh.T.copy()
        self._fresh.fill(np.inf)
        self._fresh_count = 0
        if self._leaf_count + FRESH_SIZE // LEAF_SIZE > len(self._leaves):
            points = self._empty_leaves_into(points)
        for group in _neighbourhoods(points):
            self._leaves[self._leaf_count, :, : len(group)] = group.T
            self._corners[:, self._leaf_count] = group.min(axis=0)
            self._leaf_count += 1

    def _empty_leaves_into(self, points: Array) -> Array:
        """Return every non-dominated point, leaving empty leaves with room for them to grow."""
        import moocore  # slow to import, and rarely needed

        width = points.shape[1]
        points = np.vstack([points, self._leaves.transpose(0, 2, 1).reshape(-1, width)])
        points = points[np.isfinite(points[:, 0])]
        points = points.compress(moocore.is_nondominated(points), axis=0)
        room = int(REBUILD_GROWTH * (len(points) + FRESH_SIZE) / LEAF_SIZE) + 1
        self._leaves = np.full((room, width, LEAF_SIZE), np.inf)
        self._corners = np.full((width, room), np.inf)
        self._leaf_count = 0
        return points


def _neighbourhoods(points: Array, depth: int = 0) -> Iterator[Array]:
    """Split along each objective in turn, as a k-d tree does, into full leaves and one other."""
    if len(points) <= LEAF_SIZE:
        yield points
        return
    half = (len(points) + LEAF_SIZE - 1) // LEAF_SIZE // 2 * LEAF_SIZE
    order = np.argpartition(points[:, depth % points.shape[1]], half)
    yield from _neighbourhoods(points[order[:half]], depth + 1)
    yield from _neighbourhoods(points[order[half:]], depth + 1)


class ApproximationSet:
    """The paper's set, in which each constraint is one more objective, 0 if met and 1 if not."""

    def __init__(self, objectives: int) -> None:
        self._objectives = objectives
        self._by_violated: dict[int, Staircase | LeafIndex] = {}

    def add(self, result: Result) -> bool:
        """The paper's AddToAppSet: False if an earlier point weakly dominates this one."""
        if result.failed:
            return False
        violated = 0
        if result.violation:
            violated = sum([1 << i for i, g in enumerate(result.constraints) if g > 0])
        for others_violated, points in self._by_violated.items():
            if not others_violated & ~violated and points.covers(result.objectives):
                return False
        if violated not in self._by_violated:
            few = self._objectives <= 2
            self._by_violated[violated] = Staircase() if few else LeafIndex(self._objectives)
        self._by_violated[violated].insert(result.objectives)
        return True
