"""The acquisition function: a candidate's worth, given the front and the trials that are out."""

from __future__ import annotations

import numpy as np

from ....models.linear_algebra import SMALLEST, squared_distances, squared_norms
from ...contract import Array
from .gains import Gains
from .surrogate import Forecast

SOFTNESS = 0.2
"""The share of a prediction's standard deviation that blurs the line between a gain and none."""
PENALTY_RADIUS = 0.5
"""A candidate loses value if a trial out is nearer than this share of the way to its parent."""
SPENT = 1e-5
"""An aim is reached once it promises less than this share of the front's extent."""
TAIL = -30.0
"""Below this, softplus equals the exponential."""


class Acquisition:
    """Judges by the gain to the front or, given an aim, by that weighted sum of objectives."""

    def __init__(self, front: Array, aim: Array | None) -> None:
        self._front, self._aim = front, aim
        self._gains: Gains | None = None
        self._claimed: Array | None = None

    def claim(self, inputs: Array, forecast: Forecast) -> None:
        """Count these candidates as if they had come back as forecast (kriging believer)."""
        self._claimed = inputs if self._claimed is None else np.vstack([self._claimed, inputs])
        if self._front.size:
            likely = forecast.log_chance > np.log(0.5)
            self._front = np.hstack([self._front, forecast.lower_bound[:, likely]])
            self._gains = None

    def drop_spent_aim(self, scores: Array) -> bool:
        """If no candidate serves the aim, judge by any gain rather than repeat its best point."""
        if is_spent := self._aim is not None and bool(scores.max() < np.log(SPENT)):
            self._aim = None
        return is_spent

    def __call__(self, inputs: Array, forecast: Forecast) -> Array:
        """The logarithm of the optimistic gain, times the chance that the point is usable."""
        score = forecast.log_chance
        if self._front.size:
            score = score + self._log_gain(forecast)
        if self._claimed is not None:
            apart = squared_distances(inputs, self._claimed).min(axis=1)
            wanted = PENALTY_RADIUS**2 * squared_norms(inputs) + SMALLEST
            score = score + np.log(np.clip(apart / wanted, SMALLEST, 1))
        return score

    def _log_gain(self, forecast: Forecast) -> Array:
        if self._aim is None:
            self._gains = self._gains or Gains(self._front)
            gain, deviation = self._gains(forecast.lower_bound), forecast.deviation.mean(axis=0)
        else:
            aim = self._aim[:, None]
            gain = (aim * self._front).sum(axis=0).min() - (aim * forecast.lower_bound).sum(axis=0)
            deviation = (aim * forecast.deviation).sum(axis=0)
        blur = SOFTNESS * np.abs(deviation) + SMALLEST
        ratio = gain / blur
        softplus = np.logaddexp(0, np.maximum(ratio, TAIL))
        log_gain: Array = np.log(blur * softplus) + np.minimum(ratio - TAIL, 0)
        return log_gain
