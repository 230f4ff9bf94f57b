"""The results that the models are fitted to: a bounded store, which keeps track of its front."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ....models.linear_algebra import squared_norms
from ...contract import Array, Result, Space
from ..scale import front_with_ties
from .violations import Violations

MOST_ROWS, FEWEST_ROWS = 4096, 256
"""The results kept. Finding a parent's neighbours reads them all."""
MOST_NUMBERS = 1_000_000
"""With many variables, fewer results are kept."""
FEWEST_SUCCESSES = 4
"""No model is fitted to fewer results."""
PENALTY_GAP = 1e3
"""An objective's worst value is a penalty if it lies this many ranges above all the others."""
HEADROOM = 2.0**-16
"""Values are stored times this, exactly, so that the largest floats can still be subtracted."""


class Samples:
    """Rows of results, oldest first. When full, it keeps the front and the latest."""

    def __init__(self, space: Space) -> None:
        self.space = space
        self.observed = 0
        self.successes = 0
        self.version = 0
        """Grows with every change."""
        rows = max(FEWEST_ROWS, min(MOST_ROWS, MOST_NUMBERS // max(1, space.dimension)))
        self._points = np.empty((rows, space.dimension))
        self._values = np.empty((space.objectives + space.constraints, rows))
        self._told = np.empty_like(self._values)
        self._failed = np.empty(rows, dtype=bool)
        self._novelty = np.empty(rows)
        self._count = self._measured = 0
        self.front: NDArray[np.intp] = np.empty(0, dtype=np.intp)
        """The rows that are feasible and that no other dominates."""
        self.front_objectives: Array = np.empty((space.objectives, 0))

    @property
    def points(self) -> Array:
        return self._points[: self._count]

    @property
    def values(self) -> Array:
        """The objectives and then the constraints, as (output, row). With noise, estimates."""
        return self._values[:, : self._count]

    @property
    def told(self) -> Array:
        """The same, as they were measured."""
        return self._told[:, : self._count]

    @property
    def failed(self) -> NDArray[np.bool_]:
        return self._failed[: self._count]

    def unusable(self) -> NDArray[np.bool_]:
        """The failures, and results that report one by a huge objective such as 1e30."""
        unusable = self.failed.copy()
        for values in self.told[: self.space.objectives]:
            worst = values.max(where=~self.failed, initial=-np.inf)
            others = values[values < worst]
            if len(others) < FEWEST_SUCCESSES:
                continue
            lowest, highest = others.min(), others.max()
            if 0 < highest - lowest < (worst - highest) / PENALTY_GAP:
                flagged = values == worst
                if not flagged[self.front].any() and (~(unusable | flagged)).sum() > 1:
                    unusable |= flagged
        return unusable

    def holds(self, point: Array) -> bool:
        return bool((self.points[self.points[:, 0] == point[0]] == point).all(axis=1).any())

    def novelty(self) -> Array:
        """Each row's squared distance from the nearest earlier one."""
        for row in range(self._measured, self._count):
            earlier = squared_norms(self._points[:row] - self._points[row])
            self._novelty[row] = earlier.min(initial=self.space.dimension / 6)
        self._measured = self._count
        return self._novelty[: self._count]

    def observe(self, result: Result) -> None:
        if self._count == len(self._points):
            self._forget()
        row = self._count
        self._count += 1
        self.observed += 1
        self.version += 1
        self._points[row] = result.point
        self._failed[row] = result.failed
        if result.failed:
            self._values[:, row] = self._told[:, row] = np.inf
            return
        self.successes += 1
        self._told[:, row] = [HEADROOM * v for v in result.objectives + result.constraints]
        self._values[:, row] = self._told[:, row]
        if result.violation <= 0:
            self._update_front_incrementally(row)

    def revise(self, rows: NDArray[np.intp], estimates: Array) -> None:
        """Replace these rows' values, and choose the front again from them and its other rows."""
        self.version += 1
        self._values[:, rows] = estimates
        rivals, count = np.union1d(self.front, rows), self.space.objectives
        rivals = rivals[(self._values[count:, rivals] <= 0).all(axis=0)]
        if self.space.known is not None:
            rivals = rivals[self.space.known.allowed(self._points[rivals])]
        self.front = rivals[front_with_ties(self._values[:count, rivals].T)]
        self.front_objectives = self._values[:count, self.front]

    def _update_front_incrementally(self, row: int) -> None:
        """Compare one new row with the front, in time linear in the front's size."""
        objectives = self._values[: self.space.objectives, row, None]
        if (self.front_objectives <= objectives).all(axis=0).any():
            return
        stays = (self.front_objectives < objectives).any(axis=0)
        self.front = np.append(self.front[stays], row)
        self.front_objectives = np.hstack([self.front_objectives.compress(stays, 1), objectives])

    def violations(self, rows: NDArray[np.intp]) -> Violations:
        return Violations(self.values[self.space.objectives :, rows])

    def _forget(self) -> None:
        """Free a quarter of the rows."""
        rows = self._count
        worth = np.arange(rows, dtype=float)
        successes = np.flatnonzero(~self.failed)
        if len(self.front):
            self.front = self.front[_least_crowded(self.front_objectives, rows // 2)]
            worth[self.front] = np.inf
        elif len(successes):
            order = np.argsort(self.violations(successes).totals, kind="stable")
            worth[successes[order[: rows // 4]]] = np.inf
        kept = np.sort(np.argsort(worth, kind="stable")[rows // 4 :])
        self._count = len(kept)
        self._points[: len(kept)] = self._points[kept]
        self._values[:, : len(kept)] = self._values[:, kept]
        self._told[:, : len(kept)] = self._told[:, kept]
        self._novelty[: len(kept)] = self._novelty[kept]
        self._measured = int(np.searchsorted(kept, self._measured))
        self._failed[: len(kept)] = self._failed[kept]
        self.front = np.searchsorted(kept, self.front)
        self.front_objectives = self._values[: self.space.objectives].take(self.front, axis=1)


def _least_crowded(objectives: Array, count: int) -> NDArray[np.intp]:
    """The columns that are left after dropping, a few at a time, by NSGA-II's crowding distance."""
    kept = np.arange(objectives.shape[1])
    while len(kept) > count:
        room = np.zeros(len(kept))
        for values in objectives[:, kept]:
            order = np.argsort(values, kind="stable")
            ranked = values[order]
            if ranked[-1] > ranked[0]:
                room[order[1:-1]] += (ranked[2:] - ranked[:-2]) / (ranked[-1] - ranked[0])
                room[order[[0, -1]]] = np.inf
        dropped = min(len(kept) - count, count // 16)
        kept = kept[np.sort(np.argsort(room, kind="stable")[dropped:])]
    return kept
