"""The model of one output."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np

from ...models.likelihood import learn
from ...models.regression import Regression, distinct, pooled
from ...models.validation import Validation, cross_validate
from ...search.contract import Array
from .cube import Cube
from .values import Scale

FEWEST_POINTS = 5
"""Fewer distinct points can neither be tested nor tell noise from slope."""


class FittedOutput:
    """The hyperparameters are learned from the first `learners` points, which are well spread."""

    def __init__(
        self, cube: Cube, points: Array, values: Array, learners: int, probes: Array, noisy: bool
    ) -> None:
        self.scale = Scale(values)
        first, place = distinct(points)
        self.data = pooled(points[first], cube.unordered, self.scale.to_unit(values), place)
        self._cube, self._learners, self._probes = cube, learners, probes
        # Without noise, what the model takes for noise is detail of the true value that it misses.
        self.with_noise = not noisy

    @cached_property
    def regression(self) -> Regression:
        first = np.arange(min(self._learners, len(self.data)))
        return Regression(self.data, learn(self.data.take(first)))

    @cached_property
    def validation(self) -> Validation:
        if len(self.data) < FEWEST_POINTS:
            return Validation(math.nan, math.inf)
        if not self.scale.half_span:
            return Validation(1.0, 1.0)
        return cross_validate(self.regression, self._probes)

    @property
    def quality(self) -> float:
        return self.validation.quality

    def shape(self, points: Array) -> Array:
        """The prediction up to an offset and a factor, which is all that importance needs."""
        if not self.scale.half_span or len(self.data) < FEWEST_POINTS:
            return np.zeros(len(points))
        return self.regression.values(points)

    def predict(self, x: Array) -> tuple[Array, Array]:
        points = self._cube.encode(x)
        if len(self.data) < FEWEST_POINTS:
            means = np.full(len(points), self.data.means.mean())
            return self.scale.from_unit(means, means)[0], np.full(len(points), math.inf)
        if not self.scale.half_span:
            return np.full(len(points), self.scale.low), np.zeros(len(points))
        widening = self.validation.widening
        return self.scale.from_unit(*self.regression.predict(points, self.with_noise, widening))
