"""The true values behind noisy results, estimated from their repeats and their neighbours.

An estimate is the mean of a Gaussian process's posterior. That discounts a lucky measurement by
just as much as luck explains, so choosing the best estimates brings no winner's curse.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ...models.likelihood import Observations, learn
from ...models.regression import Regression, distinct, pooled
from ...problem.problem import Problem, definition_of
from ...search.contract import Array
from ..dominance import excess
from ..rows import Rows, succeeded, take
from .cube import Cube
from .exact import exact_names
from .neighbourhoods import neighbourhoods
from .output import FEWEST_POINTS
from .values import Scale, measured

LEARNERS = 150
"""Designs from which the hyperparameters are learned; the cost grows with their cube."""
EQUAL_REPEATS = 3
"""An output that came back the same this often, and never otherwise, has no noise."""
NEGLIGIBLE = 1e-4
"""Estimates that move no measurement by this share of the spread only blur exact values."""
WIDENING = 1.15
"""A posterior takes its hyperparameters as known, so its errors fall short by about this."""
CONFIDENCE = 0.9
"""The chance of being feasible that a design needs, as a share of the best chance that any has."""


def estimate(history: Rows) -> Rows:
    """The rows with estimates for values, and with `feasible` for those that probably are.

    A failed row gives NaN, as does one that a long study leaves out for being far from the front.
    An error is NaN where the results are too few to show the noise.
    """
    problem, usable = history.problem, np.flatnonzero(succeeded(history))
    values, errors = np.full((2, len(history), len(_declared(problem))), np.nan)
    outputs = {name: np.full(len(history), np.nan) for name in history.outputs}
    if len(usable):
        designs = _Designs(take(history, usable))
        values[usable], errors[usable] = designs.declared()
        for name, column in outputs.items():
            column[usable] = designs.extra(name)
    count = len(problem.objective_names)
    feasible = np.isfinite(values).all(axis=1)
    feasible &= ~excess(problem, values[:, count:]).any(axis=1)
    chances = _chances(problem, values[feasible, count:], errors[feasible, count:])
    feasible[feasible] = chances >= CONFIDENCE * chances.max(initial=0.0)
    estimates = values[:, :count], values[:, count:], feasible, outputs
    return Rows(problem, history.ids, history.x, *estimates, errors[:, :count], errors[:, count:])


def _declared(problem: Problem) -> tuple[str, ...]:
    return problem.objective_names + problem.constraint_names


def _chances(problem: Problem, constraints: Array, errors: Array) -> Array:
    """Of meeting every limit, for estimates that do. The constraints count as independent."""
    low, high = np.array(definition_of(problem).limits).reshape(-1, 2).T
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        margins = np.array([constraints - low, high - constraints]) / (errors * math.sqrt(2))
    tails = np.vectorize(math.erfc, otypes=[float])(np.where(errors > 0, margins, np.inf)) / 2
    chances: Array = (1 - tails.sum(axis=0)).prod(axis=1)
    return chances


class _Designs:
    """Results that all succeeded. What it gives has an entry for each of them."""

    def __init__(self, results: Rows) -> None:
        self._results, self._cube = results, Cube(results.problem)
        first, self._design = distinct(results.x)
        self._points = self._cube.encode(results.x[first])
        self._groups = neighbourhoods(self._points, take(results, first))

    def declared(self) -> tuple[Array, Array]:
        """The estimates of the objectives and constraints, and their errors."""
        results, exact = self._results, exact_names(self._results.problem)
        told = (*results.objectives.T, *results.constraints.T)
        columns = [
            (values, np.zeros(len(values))) if name in exact else self._estimate(values)
            for name, values in zip(_declared(results.problem), told, strict=True)
        ]
        values, errors = np.array(columns).transpose(1, 2, 0)
        return values, errors

    def extra(self, name: str) -> Array:
        """The mean of each design's repeats, or an estimate if a formula depends on it."""
        values = self._results.outputs[name]
        if name in definition_of(self._results.problem).measured:
            return self._estimate(values)[0]
        present = np.isfinite(values)
        counts = np.bincount(self._design, present)[self._design]
        shares = np.divide(values, counts, out=np.zeros(len(values)), where=present)
        return np.where(counts > 0, np.bincount(self._design, shares)[self._design], np.nan)

    def _estimate(self, told: Array) -> tuple[Array, Array]:
        rows = np.flatnonzero(measured(told))
        # A design that has only flags for "no value" keeps its first.
        values = told[np.unique(self._design, return_index=True)[1]]
        errors = np.full(len(values), np.nan)
        if len(rows):
            designs, place = np.unique(self._design[rows], return_inverse=True)
            scale = Scale(told[rows])
            data = pooled(
                self._points[designs], self._cube.unordered, scale.to_unit(told[rows]), place
            )
            posterior = _posterior(data, self._groups[designs])
            if posterior:
                values[designs], errors[designs] = scale.from_unit(*posterior)
            else:
                values[designs[place[::-1]]], errors[designs] = told[rows[::-1]], 0.0
        return values[self._design], errors[self._design]


def _posterior(data: Observations, groups: NDArray[np.intp]) -> tuple[Array, Array] | None:
    """Each design's estimate and its error, or None for an output that has no noise."""
    repeats, scatter = data.counts.sum() - len(data), data.scatter.sum()
    if not scatter and repeats >= EQUAL_REPEATS:
        return None
    if len(data) < FEWEST_POINTS:
        return data.means, np.sqrt((scatter / repeats if repeats else np.nan) / data.counts)
    if not scatter and not data.means.any():
        return None
    settings = learn(data.take(_learners(data)))
    means, errors = np.full((2, len(data)), np.nan)
    for group in np.unique(groups[groups >= 0]):
        rows = np.flatnonzero(groups == group)
        regression = Regression(data.take(rows), settings)
        means[rows], errors[rows] = regression.predict(data.points[rows], False, WIDENING)
    moved = np.nanmax(np.abs(means - data.means), initial=0.0)
    spread = np.median(np.abs(data.means - np.median(data.means)))
    return (means, errors) if scatter or moved > NEGLIGIBLE * spread else None


def _learners(data: Observations) -> NDArray[np.intp]:
    """The most repeated designs, which show the noise, and others evenly from the whole run."""
    if len(data) <= LEARNERS:
        return np.arange(len(data))
    repeated = np.argsort(-data.counts, kind="stable")[: LEARNERS // 4]
    repeated = repeated[data.counts[repeated] > 1]
    return np.union1d(repeated, np.linspace(0, len(data) - 1, LEARNERS - len(repeated)).astype(int))
