"""The front in units of its own extent: where to work next, and what a new point would add."""

from __future__ import annotations

import numpy as np

from ....models.linear_algebra import nearest
from ...contract import Array, Result
from ..scale import proper_extent
from .gains import REFERENCE, Gains
from .samples import HEADROOM, Samples

FARTHEST = 1e30
"""Scaled objectives are cut off here, so that their squares stay finite."""
ANY_PARENT = 0.2
"""How often the parent is any point of the front, and not the best for a random aim."""
LEAST_VIOLATING = 0.4
"""While nothing is feasible, each rank's chance to be the parent if no better one was."""
OVERHANG = 0.1
"""Aims reach this far past the front's edges, so that its ends get their turn."""
PATCH = 8
"""The box around so many neighbours on the front shows how much room is left among them."""


class Frontier:
    """A snapshot. Objectives are columns; the best seen is 0 and the front's worst about 1."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self.version, self.rows = samples.version, samples.front
        self._successes = np.flatnonzero(~samples.failed)
        count = samples.space.objectives
        front = samples.front_objectives
        if not len(self.rows):
            front = samples.values[:count, self._successes]
            self._violations = samples.violations(self._successes)
        self._ideal = front.min(axis=1, keepdims=True)
        self.extent = proper_extent(front - self._ideal)
        if not self.extent.all():
            self.extent = np.where(self.extent > 0, self.extent, self._usual_distance())
        self.front = self.scale(samples.front_objectives)
        self.gains = Gains(self.front)
        self._judged: Result | None = None
        self._progress = 0.0

    def _usual_distance(self) -> Array:
        """A scale for objectives in which the front has no extent."""
        values = self._samples.values[: len(self._ideal), self._successes]
        distances = np.sort(np.abs(values - self._ideal))
        median = distances[:, len(self._successes) // 2, None]
        usual = np.where(median > 0, median, distances[:, -1:])
        return np.where(usual > 0, usual, np.inf)

    def scale(self, objectives: Array) -> Array:
        with np.errstate(over="ignore", under="ignore"):
            scaled: Array = np.clip((objectives - self._ideal) / self.extent, -FARTHEST, FARTHEST)
        return scaled

    def progress(self, result: Result) -> float:
        """From 0 to 1: the gain to this front or, while there is none, the violation removed."""
        # Both the scopes' and the routes' credit ask about each result.
        if result is not self._judged:
            self._judged, self._progress = result, self._measure(result)
        return self._progress

    def _measure(self, result: Result) -> float:
        if result.failed or (len(self.rows) and result.violation > 0):
            return 0.0
        with np.errstate(over="ignore", under="ignore"):
            if not len(self.rows):
                return self._violations.share_removed(HEADROOM * np.array(result.constraints))
            objectives = self.scale(HEADROOM * np.array(result.objectives)[:, None])
            return min(1.0, self.gains.certain(objectives))

    def parent(self, rng: np.random.Generator, draws: int = 1) -> Array:
        """A point to move from: on the front, or among the least violating while there is none.

        Of several draws, the one where the front is sparsest wins (tournament selection).
        """
        if not len(self.rows):
            order = np.argsort(self._violations.totals, kind="stable")
            row = self._successes[order[min(rng.geometric(LEAST_VIOLATING), len(order)) - 1]]
        elif draws > 1 and len(self.rows) >= 4 * PATCH:
            row = self.rows[max((self._draw(rng) for _ in range(draws)), key=self._room)]
        else:
            row = self.rows[self._draw(rng)]
        point: Array = self._samples.points[row]
        return point

    def _draw(self, rng: np.random.Generator) -> int:
        """A column of the front."""
        if rng.random() < ANY_PARENT:
            return int(rng.integers(len(self.rows)))
        aim = rng.exponential(size=(len(self.front), 1))
        aim = aim / aim.sum() * (1 + OVERHANG * len(aim)) - OVERHANG
        return int((self.front - aim).max(axis=0).argmin())

    def _room(self, column: int) -> float:
        distances = ((self.front - self.front[:, column, None]) ** 2).sum(axis=0)
        patch = np.minimum(self.front[:, nearest(distances, PATCH)], REFERENCE)
        return float(np.ptp(patch, axis=1).prod())
