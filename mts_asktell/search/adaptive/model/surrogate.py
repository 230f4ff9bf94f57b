"""Models of the results around one point, and what they forecast for a candidate."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....models.gaussian_process import GaussianProcess
from ....models.linear_algebra import SMALLEST, nearest, squared_norms
from ...contract import Array
from .frontier import FARTHEST, Frontier
from .state import ModelState

FEWEST_NEIGHBOURS, NEIGHBOURS_PER_VARIABLE, MOST_NEIGHBOURS = 24, 4, 88
"""Enough to see curvature; the cost of a fit grows with the cube of the count."""
NOVELTY_POWER = 1.5
"""A wide model prefers results that broke new ground to those that are near, by this power."""
MOST_CONSTRAINTS = 8
"""Beyond this many that matter nearby, the least violated are modelled as their maximum."""
EARLY, EARLY_STEPS = 60, 3
"""Until this many results, fits are cheap and the weights far off, so each takes more steps."""
SETTLED = 200
"""From this many results, the weights need a step only at every other fit."""
FAILURE_WEIGHT = 3
"""A failure teaches less than an infeasible result, so the chance of one weighs more."""
LOGISTIC = 1.7
"""The slope at which a logistic curve matches the normal distribution; its tails are longer."""


class Forecast(NamedTuple):
    """Each field has a column for each candidate."""

    lower_bound: Array
    """Lower confidence bounds of the scaled objectives."""
    deviation: Array
    """Their standard deviations."""
    log_chance: Array
    """The logarithm of the chance that the candidate is feasible and does not fail."""


class Surrogate:
    """A local model takes the nearest results; a wide one takes them from every distance."""

    def __init__(self, state: ModelState, frontier: Frontier, centre: Array, wide: bool) -> None:
        self._samples = samples = state.samples
        self._encoding = state.encoding
        self._objectives = samples.space.objectives
        self._weights = state.wide_weights if wide else state.local_weights
        self._origin = self._encoding(centre)
        remoteness = distances = squared_norms(self._encoding(samples.points) - self._origin)
        count = FEWEST_NEIGHBOURS + NEIGHBOURS_PER_VARIABLE * len(centre)
        if wide:
            remoteness = distances / (samples.novelty() + SMALLEST**2) ** NOVELTY_POWER
        count = MOST_NEIGHBOURS if wide else min(count, MOST_NEIGHBOURS)
        unusable = samples.unusable()
        self.rows = nearest(np.where(unusable, np.inf, remoteness), count)
        self.radius = max(float(np.sqrt(distances[self.rows].mean())), SMALLEST)
        self._process = self._fit_outputs(frontier)
        self._limits = self._process.warp.zero()[self._objectives :]
        self._failure = self._fit_failure(nearest(remoteness, count), unusable)

    def inputs(self, points: Array) -> Array:
        """Points as the models see them: from the centre, in radii."""
        return (self._encoding(points) - self._origin) / self.radius

    def _fit(
        self, rows: NDArray[np.intp], values: Array, outputs: NDArray[np.intp]
    ) -> GaussianProcess:
        inputs, observed = self.inputs(self._samples.points[rows]), self._samples.observed
        for _ in range(EARLY_STEPS if observed < EARLY else 1):
            process = GaussianProcess(inputs, values, self._weights, outputs)
            if observed < SETTLED or observed % 2:
                process.learn()
        return process

    def _fit_outputs(self, frontier: Frontier) -> GaussianProcess:
        values = self._samples.values[:, self.rows]
        constraints, slots = _nearly_active(values[self._objectives :])
        outputs = np.concatenate([np.arange(self._objectives), self._objectives + slots])
        scaled = np.vstack([frontier.scale(values[: self._objectives]), constraints])
        return self._fit(self.rows, scaled, outputs)

    def _fit_failure(
        self, rows: NDArray[np.intp], unusable: NDArray[np.bool_]
    ) -> GaussianProcess | None:
        """A model of its own, so that no made-up value bends those of the outputs."""
        failed = unusable[rows]
        if not failed.any():
            return None
        last = len(self._weights.levels) - 1
        return self._fit(rows, np.where(failed, 1.0, -1.0)[None], np.array([last]))

    def derivatives(self, point: Array) -> tuple[Array, Array, Array]:
        """The scaled objectives and modelled constraints, derived by the ordered coordinates."""
        values, first, second = self._process.derivatives(self.inputs(point))
        count = len(self._encoding.ordered)
        return values[:, 0], first[:, :count] / self.radius, second[:, :count] / self.radius**2

    def constraints(self, points: Array) -> Array:
        """The modelled constraints, as (point, constraint)."""
        values = self._process.warp.undo(self._process.mean(self.inputs(points)))
        return values[self._objectives :].T

    def constraint_deviations(self, point: Array) -> Array:
        """How far each modelled constraint may be above its prediction at this point."""
        mean, deviation = self._process.predict(self.inputs(point[None]))
        values = self._process.warp.undo(np.hstack([mean, mean + deviation]))[self._objectives :]
        return values[:, 1] - values[:, 0]

    def forecast(self, inputs: Array, optimism: float) -> Forecast:
        """Bound the objectives `optimism` standard deviations below their predictions."""
        count, undo = self._objectives, self._process.warp.undo
        mean, deviation = self._process.predict(inputs)
        lower_bound = undo(mean - optimism * deviation)[:count]
        spread = undo(mean + (1 - optimism) * deviation)[:count] - lower_bound
        log_chance = _log_chance_below(self._limits, mean[count:], deviation[count:])
        if self._failure is not None:
            limit = self._failure.warp.zero()
            log_chance += FAILURE_WEIGHT * _log_chance_below(limit, *self._failure.predict(inputs))
        return Forecast(lower_bound, spread, log_chance)


def _nearly_active(constraints: Array) -> tuple[Array, NDArray[np.intp]]:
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


def _log_chance_below(limits: Array, mean: Array, deviation: Array) -> Array:
    total: Array = -np.logaddexp(0, LOGISTIC * (mean - limits) / (deviation + SMALLEST)).sum(axis=0)
    return total
