"""The front in units of its own extent: where to work next, and what a new point would add."""

from __future__ import annotations

import numpy as np

from mts_asktell.search.adaptive.model.samples import Samples
from mts_asktell.search.contract import Array

FARTHEST = 1e30
"""Scaled objectives are cut off here, so that their squares stay finite."""
TRADE_OFF = 0.01
"""A point that gains less than this for each unit it loses does not stretch the scale."""
ANY_PARENT = 0.2
"""How often the parent is any point of the front, and not the best for a random aim."""
LEAST_VIOLATING = 0.4
"""While nothing is feasible, each rank's chance to be the parent if no better one was."""
REFERENCE = 1.3


class Frontier:
    """A snapshot. Objectives are columns; the best seen is 0 and the front's worst about 1."""

    def __init__(self, samples: Samples) -> None:
        self._samples = samples
        self.rows = samples.front
        self._successes = np.flatnonzero(~samples.failed)
        count = samples.space.objectives
        front = samples.front_objectives
        if not len(self.rows):
            front = samples.values[:count, self._successes]
        self._ideal = front.min(axis=1, keepdims=True)
        self._extent = front.max(axis=1, keepdims=True) - self._ideal
        if not self._extent.all():
            self._extent = np.where(self._extent > 0, self._extent, self._usual_distance())
        if len(self.rows) > 2:
            self._extent = self._extent * _sensible_share(self.scale(front))
        self.front = self.scale(samples.front_objectives)

    def _usual_distance(self) -> Array:
        """A scale for objectives in which the front has no extent."""
        values = self._samples.values[: len(self._ideal), self._successes]
        distances = np.sort(np.abs(values - self._ideal))
        median = distances[:, len(self._successes) // 2, None]
        usual = np.where(median > 0, median, distances[:, -1:])
        return np.where(usual > 0, usual, np.inf)

    def scale(self, objectives: Array) -> Array:
        return np.clip((objectives - self._ideal) / self._extent, -FARTHEST, FARTHEST)

    def parent(self, rng: np.random.Generator) -> int:
        """The row from which to move."""
        if not len(self.rows):
            order = np.argsort(self._samples.violations(self._successes), kind="stable")
            rank = min(rng.geometric(LEAST_VIOLATING), len(order)) - 1
            return int(self._successes[order[rank]])
        if rng.random() < ANY_PARENT:
            return int(self.rows[rng.integers(len(self.rows))])
        aim = rng.exponential(size=(len(self.front), 1))
        # Aims reach a little past the front's edges, so that its ends get their turn.
        aim = aim / aim.sum() * (1 + 0.1 * len(aim)) - 0.1
        return int(self.rows[(self.front - aim).max(axis=0).argmin()])


def _sensible_share(front: Array) -> Array:
    """The share of each objective's extent that points with bounded trade-offs cover."""
    count = front.shape[1]
    ranked = np.sort(front)
    bulk = ranked[:, (3 * count) // 4 - (count < 5), None]
    bulk = np.where(bulk > 0, bulk, 1.0)
    scaled = np.minimum(front / bulk, FARTHEST)
    tilted = scaled + TRADE_OFF * scaled.sum(axis=0)
    ends = tilted[:, tilted.argmin(axis=1)]
    beaten = ((ends[:, :, None] < tilted[:, None, :]).all(axis=0)).any(axis=0)
    share: Array = np.maximum(front[:, ~beaten].max(axis=1, keepdims=True), bulk)
    return share


def margins(front: Array, objectives: Array) -> Array:
    """How much each column could worsen in every objective before the front dominates it."""
    lead = front[0] - objectives[0, :, None]
    for known, new in zip(front[1:], objectives[1:], strict=True):
        np.maximum(lead, known - new[:, None], out=lead)
    least: Array = lead.min(axis=1)
    return least


def gains(front: Array, objectives: Array) -> Array:
    """The side of a cube as large as what each column adds; negative if it is dominated."""
    margin = margins(front, objectives)
    if len(front) != 2:
        return margin
    order = np.argsort(front[0], kind="stable")
    first, second = np.minimum(front[:, order], REFERENCE)
    right = np.append(first, REFERENCE)
    left = np.append(-np.inf, first)
    top = np.append(REFERENCE, second)
    widths = np.maximum(right - np.maximum(left, objectives[0, :, None]), 0)
    area = np.einsum("ij,ij->i", widths, np.maximum(top - objectives[1, :, None], 0))
    return np.where(margin > 0, np.maximum(np.sqrt(area), 0.3 * margin), margin)
