"""Models of the results around one point, and what they forecast for a candidate."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ....models.gaussian_process import Expansion, GaussianProcess
from ....models.linear_algebra import SMALLEST, nearest, squared_norms
from ...contract import Array
from .exact import differentiate
from .frontier import FARTHEST
from .samples import HEADROOM
from .state import ModelState, Scope

FEWEST_NEIGHBOURS, NEIGHBOURS_PER_VARIABLE, MOST_NEIGHBOURS = 24, 4, 88
"""Enough to see curvature; the cost of a fit grows with the cube of the count."""
NOVELTY_POWER = 1.5
"""A wide model prefers results that broke new ground to those that are near, by this power."""
MOST_CONSTRAINTS = 8
"""Beyond this many that matter nearby, the least violated are modelled as their maximum."""
FIRST_STEPS = 12
"""The first fit takes this many steps, so that added results are put to use at once."""
EARLY = 100
"""Until the weights have had this many steps they are far off, so each fit takes one more."""
FAILURE_WEIGHT = 3
"""A failure teaches less than an infeasible result, so the chance of one weighs more."""
FAILS_ABOVE = 0.1
"""The model of failure goes from 0 to 1. Drawn at a half, the line would lose every other trial."""
FAILURE_DOUBT = 0.15
"""The most for that model's standard deviation, which a step inflates even deep among failures."""
LOGISTIC = 1.7
"""The slope at which a logistic curve matches the normal distribution; its tails are longer."""


class Forecast(NamedTuple):
    """Each field has a column for each candidate."""

    objectives: Array
    """Scaled."""
    deviations: Array
    """Their standard deviations, on the side of the gains."""
    log_chance: Array
    """The logarithm of the chance that the candidate is feasible and does not fail."""

    def take(self, columns: NDArray[np.intp] | NDArray[np.bool_]) -> Forecast:
        return Forecast(*(part[..., columns] for part in self))


class Surrogate:
    """Gaussian processes of the objectives, of the constraints that matter, and of failure."""

    def __init__(self, state: ModelState, scope: Scope, centre: Array, lessons: int) -> None:
        self._lessons = lessons
        self._samples = samples = state.samples
        self._encoding, self._frontier = state.encoding, state.frontier()
        self._objectives = samples.space.objectives
        self._weights = scope.weights
        self._noisy = state.noisy
        self._exact = list(known.objective_columns) if (known := samples.space.known) else []
        self._origin = self._encoding(centre)
        remoteness = distances = squared_norms(self._encoding(samples.points) - self._origin)
        count = FEWEST_NEIGHBOURS + NEIGHBOURS_PER_VARIABLE * len(centre)
        if scope.wide:
            remoteness = distances / (samples.novelty() + SMALLEST**2) ** NOVELTY_POWER
        count = MOST_NEIGHBOURS if scope.wide or state.noisy else min(count, MOST_NEIGHBOURS)
        unusable = samples.unusable()
        self.rows = nearest(np.where(unusable, np.inf, remoteness), count)
        self.radius = max(float(np.sqrt(distances[self.rows].mean())), SMALLEST)
        self._process = self._fit_outputs()
        self._limits = self._process.warp.zero()[self._objectives :]
        self.constraints = len(self._limits)
        """How many are modelled."""
        self._failure = self._fit_failure(nearest(remoteness, count), unusable)

    def inputs(self, points: Array) -> Array:
        """Points as the models see them: from the centre, in radii."""
        return (self._encoding(points) - self._origin) / self.radius

    def _fit(
        self, rows: NDArray[np.intp], values: Array, outputs: NDArray[np.intp]
    ) -> GaussianProcess:
        inputs = self._encoding(self._samples.points[rows])
        taken = self._weights.steps[outputs].min()
        for _ in range(max(FIRST_STEPS - taken, self._lessons + (taken < EARLY))):
            process = GaussianProcess(inputs, values, self._weights, outputs)
            process.learn()
        return process

    def _fit_outputs(self) -> GaussianProcess:
        values = self._samples.told[:, self.rows]
        constraints, slots, sizes = _nearly_active(values[self._objectives :])
        self._outputs = np.concatenate([np.arange(self._objectives), self._objectives + slots])
        self._units = np.vstack([self._frontier.extent, sizes[:, None]])
        self._scaled = np.vstack([self._frontier.scale(values[: self._objectives]), constraints])
        return self._fit(self.rows, self._scaled, self._outputs)

    def estimates(self) -> Array:
        """The values of the rows without their noise. Constraints err on the safe side."""
        mean, deviation = self._process.predict(self._encoding(self._samples.points[self.rows]))
        mean[self._objectives :] += deviation[self._objectives :]
        errors = self._scaled - self._process.warp.undo(mean)
        errors[self._exact] = 0
        own = np.flatnonzero(np.isfinite(self._units[:, 0]))
        estimates = self._samples.told[:, self.rows]
        estimates[self._outputs[own]] -= errors[own] * self._units[own]
        return estimates

    def _fit_failure(
        self, rows: NDArray[np.intp], unusable: NDArray[np.bool_]
    ) -> GaussianProcess | None:
        """A model of its own, so that no made-up value bends those of the outputs."""
        failed = unusable[rows]
        if not failed.any():
            return None
        last = len(self._weights.levels) - 1
        return self._fit(rows, failed[None].astype(float), np.array([last]))

    def expand(self, points: Array, coordinates: NDArray[np.intp]) -> Expansion:
        """The scaled objectives, the modelled constraints and the rules, in that order.

        The curvatures are by these coordinates, which must have an order.
        """
        space, ordered = self._samples.space, self._encoding.ordered
        values, by_input, curvatures = self._process.expand(
            self._encoding(points), np.searchsorted(ordered, coordinates)
        )
        slopes = np.zeros((len(values), *points.shape))
        slopes[..., ordered] = by_input[..., : len(ordered)]
        modelled = Expansion(values, slopes, curvatures)
        if space.known is None:
            return modelled
        if self._exact:
            exact = differentiate(self._exact_objectives, space, points, coordinates)
            for part, exact_part in zip(modelled, exact, strict=True):
                part[self._exact] = exact_part
        rules = differentiate(space.known.rules, space, points, coordinates)
        return Expansion(*map(np.concatenate, zip(modelled, rules, strict=True)))

    def _exact_objectives(self, points: Array) -> Array:
        """Those that are formulas, scaled, as (point, objective)."""
        known = self._samples.space.known
        assert known
        values = np.zeros((self._objectives, len(points)))
        values[self._exact] = HEADROOM * known.objectives(points).T
        return self._frontier.scale(values)[self._exact].T

    def constraint_deviations(self, points: Array) -> Array:
        """How far each modelled constraint may be above its prediction, as (point, constraint)."""
        mean, deviation = self._process.predict(self._encoding(points))
        undo = self._process.warp.undo
        return (undo(mean + deviation) - undo(mean))[self._objectives :].T

    def forecast(self, points: Array) -> Forecast:
        count, undo, inputs = self._objectives, self._process.warp.undo, self._encoding(points)
        mean, deviation = self._process.predict(inputs)
        shift = deviation
        if self._noisy:
            # How far one more result is likely to move the estimate (knowledge gradient).
            shift = deviation**2 / np.sqrt(deviation**2 + self._process.noise() + SMALLEST**2)
        objectives = undo(mean)[:count]
        deviations = objectives - undo(mean - shift)[:count]
        if self._exact:
            objectives[self._exact], deviations[self._exact] = self._exact_objectives(points).T, 0
        log_chance = _log_chance_below(self._limits, mean[count:], deviation[count:])
        if self._failure is not None:
            mean, deviation = self._failure.predict(inputs)
            doubt = np.minimum(deviation, FAILURE_DOUBT)
            log_chance += FAILURE_WEIGHT * _log_chance_below(np.array(FAILS_ABOVE), mean, doubt)
        return Forecast(objectives, deviations, log_chance)


def _nearly_active(constraints: Array) -> tuple[Array, NDArray[np.intp], Array]:
    """The constraints that are violated or nearly so, scaled, with their weights' slots and units.

    Those that are modelled as one have no unit in common: NaN.
    """
    ranked = np.sort(constraints)
    highest, median = ranked[:, -1], ranked[:, ranked.shape[1] // 2]
    slots = np.flatnonzero((highest + (highest - median) > 0) & (highest > ranked[:, 0]))
    size = np.where(median != 0, np.abs(median), highest - ranked[:, 0])
    scaled = np.clip(constraints[slots] / size[slots, None], -FARTHEST, FARTHEST)
    if len(slots) <= MOST_CONSTRAINTS:
        return scaled, slots, size[slots]
    order = np.argsort(-(scaled > 0).sum(axis=1), kind="stable")
    own, merged = order[: MOST_CONSTRAINTS - 1], order[MOST_CONSTRAINTS - 1 :]
    together = np.vstack([scaled[own], scaled[merged].max(axis=0)])
    return together, np.append(slots[own], len(constraints)), np.append(size[slots[own]], np.nan)


def _log_chance_below(limits: Array, mean: Array, deviation: Array) -> Array:
    total: Array = -np.logaddexp(0, LOGISTIC * (mean - limits) / (deviation + SMALLEST)).sum(axis=0)
    return total
