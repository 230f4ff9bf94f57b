"""Models of the neighbourhood of one point, and the merit that they see in a candidate."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from mts_asktell.search.adaptive.model.frontier import FARTHEST, Frontier, gains
from mts_asktell.search.adaptive.model.linear import squared_distances, squared_norms
from mts_asktell.search.adaptive.model.process import Process
from mts_asktell.search.adaptive.model.samples import Samples
from mts_asktell.search.contract import Array

FEWEST_NEIGHBOURS, MOST_NEIGHBOURS, NEIGHBOURS_PER_VARIABLE = 40, 96, 5
"""Enough to see curvature; the cost of a fit grows with the cube of the count."""
MOST_CONSTRAINTS = 8
"""Beyond this many that matter nearby, the least violated are modelled as their maximum."""
MOST_PENDING = 32
"""The nearest trials out that a candidate keeps away from."""
EARLY, EARLY_STEPS = 60, 3
"""Until this many results, fits are cheap and the weights far off, so each takes more steps."""
SOFTNESS = 0.2
"""The share of a prediction's doubt that blurs the line between a gain and none."""
SMALLEST = 1e-12
"""Lengths in the unit cube and in scaled objectives count as at least this."""


class Surrogate:
    def __init__(
        self, samples: Samples, frontier: Frontier, centre: Array, pending: Array, optimism: float
    ) -> None:
        self._samples, self._optimism = samples, optimism
        self._objectives = samples.space.objectives
        self._origin = samples.encoding(centre)
        distances = squared_norms(samples.encoding(samples.points) - self._origin)
        count = FEWEST_NEIGHBOURS + NEIGHBOURS_PER_VARIABLE * samples.space.dimension
        count = min(count, MOST_NEIGHBOURS)
        self.rows = _nearest(np.where(samples.failed, np.inf, distances), count)
        self.radius = max(float(np.sqrt(distances[self.rows].mean())), SMALLEST)
        self._process = self._fit_outputs(frontier)
        self._limits = self._process.warp.zero()[self._objectives :]
        self._failure = self._fit_failure(_nearest(distances, count))
        self._front = frontier.front
        self._pending = self._inputs(pending)
        if len(pending):
            self._pending = self._pending[_nearest(squared_norms(self._pending), MOST_PENDING)]
            self._believe_pending()

    def _inputs(self, points: Array) -> Array:
        return (self._samples.encoding(points) - self._origin) / self.radius

    def _fit(self, rows: NDArray[np.intp], values: Array, outputs: NDArray[np.intp]) -> Process:
        inputs = self._inputs(self._samples.points[rows])
        for _ in range(EARLY_STEPS if self._samples.observed < EARLY else 1):
            process = Process(inputs, values, self._samples.weights, outputs)
            process.learn()
        return process

    def _fit_outputs(self, frontier: Frontier) -> Process:
        values = self._samples.values[:, self.rows]
        constraints, slots = _threats(values[self._objectives :])
        outputs = np.concatenate([np.arange(self._objectives), self._objectives + slots])
        scaled = np.vstack([frontier.scale(values[: self._objectives]), constraints])
        return self._fit(self.rows, scaled, outputs)

    def _fit_failure(self, rows: NDArray[np.intp]) -> Process | None:
        failed = self._samples.failed[rows]
        if not failed.any():
            return None
        last = len(self._samples.weights.levels) - 1
        return self._fit(rows, np.where(failed, 1.0, -1.0)[None], np.array([last]))

    def _believe_pending(self) -> None:
        """Count the trials out nearby as if they had come back as predicted."""
        near = self._pending[squared_norms(self._pending) < 4]
        if len(near) and self._front.size:
            values = self._process.warp.undo(self._process.mean(near))
            feasible = (values[self._objectives :] <= 0).all(axis=0)
            self._front = np.hstack([self._front, values[: self._objectives, feasible]])

    def values(self, points: Array) -> Array:
        """The scaled objectives and then the modelled constraints, as (output, point)."""
        return self._process.warp.undo(self._process.mean(self._inputs(points)))

    def caution(self, point: Array) -> Array:
        """How far each modelled constraint may be above its prediction at this point."""
        mean, doubt = self._process.predict(self._inputs(point[None]))
        values = self._process.warp.undo(np.hstack([mean, mean + doubt]))[self._objectives :]
        return values[:, 1] - values[:, 0]

    def merit(self, points: Array) -> Array:
        """The logarithm of the gain to hope for, times the chance that the point is usable."""
        inputs = self._inputs(points)
        mean, doubt = self._process.predict(inputs)
        count = self._objectives
        merit = _log_chance((self._limits - mean[count:]) / (doubt[count:] + SMALLEST)).sum(axis=0)
        if self._front.size:
            hoped = self._process.warp.undo(mean - self._optimism * doubt)[:count]
            feared = self._process.warp.undo(mean + (1 - self._optimism) * doubt)[:count]
            blur = SOFTNESS * (feared - hoped).mean(axis=0) + SMALLEST
            merit += np.log(blur) + _log_softplus(gains(self._front, hoped) / blur)
        if self._failure is not None:
            mean, doubt = self._failure.predict(inputs)
            merit += _log_chance((self._failure.warp.zero() - mean) / (doubt + SMALLEST))[0]
        if len(self._pending):
            apart = squared_distances(inputs, self._pending).min(axis=1)
            merit += np.log(np.clip(4 * apart / (squared_norms(inputs) + SMALLEST), SMALLEST, 1))
        return np.asarray(merit)


def _nearest(distances: Array, count: int) -> NDArray[np.intp]:
    """The finite ones only, nearest first. Ties go by position, whatever the processor."""
    limit = np.partition(distances, count)[count] if len(distances) > count else np.inf
    within = np.flatnonzero((distances <= limit) & (distances < np.inf))
    return within[np.argsort(distances[within], kind="stable")[:count]]


def _threats(constraints: Array) -> tuple[Array, NDArray[np.intp]]:
    """The constraints that are violated or nearly so, scaled, and the slots of their weights."""
    if not len(constraints):
        return constraints, np.empty(0, dtype=np.intp)
    ranked = np.sort(constraints)
    highest, median = ranked[:, -1], ranked[:, ranked.shape[1] // 2]
    slots = np.flatnonzero((highest + (highest - median) > 0) & (highest > ranked[:, 0]))
    size = np.where(median != 0, np.abs(median), highest - ranked[:, 0])
    scaled = np.clip(constraints[slots] / size[slots, None], -FARTHEST, FARTHEST)
    if len(slots) <= MOST_CONSTRAINTS:
        return scaled, slots
    order = np.argsort(-(scaled > 0).sum(axis=1), kind="stable")
    own, merged = order[: MOST_CONSTRAINTS - 1], order[MOST_CONSTRAINTS - 1 :]
    together = np.vstack([scaled[own], scaled[merged].max(axis=0)])
    return together, np.append(slots[own], len(constraints))


def _log_chance(deviations: Array) -> Array:
    """The logarithm of the normal distribution function, nearly, but with longer tails."""
    chance: Array = -np.logaddexp(0, -1.7 * np.clip(deviations, -FARTHEST, FARTHEST))
    return chance


def _log_softplus(values: Array) -> Array:
    floor = -30.0  # Below it, softplus equals the exponential.
    return np.log(np.logaddexp(0, np.maximum(values, floor))) + np.minimum(values - floor, 0)
