"""The model of one output."""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ...models.likelihood import learn_from
from ...models.regression import Regression, distinct, pooled
from ...models.validation import Validation, cross_validate, uncrowded
from ...search.contract import Array
from .cube import Cube
from .values import Scale

FEWEST_POINTS = 5
"""Fewer distinct points can neither be tested nor tell noise from slope."""


class FittedOutput:
    """The hyperparameters are learned from `learners` points at most, the first if possible."""

    def __init__(
        self, cube: Cube, points: Array, values: Array, learners: int, probes: Array, noisy: bool
    ) -> None:
        self.scale = Scale(values)
        first, place = distinct(points)
        self.data = pooled(points[first], cube.unordered, self.scale.to_unit(values), place)
        self._cube, self._most_learners, self._probes, self._noisy = cube, learners, probes, noisy

    @cached_property
    def _learners(self) -> NDArray[np.intp]:
        if self._noisy:  # near neighbours show the noise best
            return np.arange(min(self._most_learners, len(self.data)))
        return uncrowded(self.data, self._probes, self._most_learners)

    @cached_property
    def regression(self) -> Regression:
        return Regression(self.data, learn_from(self.data, self._learners))

    @cached_property
    def validation(self) -> Validation:
        if len(self.data) < FEWEST_POINTS:
            return Validation(math.nan, math.inf)
        if not self.scale.half_span:
            return Validation(1.0, 1.0)
        return cross_validate(self.regression, self._probes, self._learners)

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
        # Without noise, what the model takes for noise is detail of the true value that it misses.
        return self.scale.from_unit(*self.regression.predict(points, not self._noisy, widening))
