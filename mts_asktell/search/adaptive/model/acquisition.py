"""The acquisition function: a candidate's worth, given the front and the trials that are out."""

from __future__ import annotations

import numpy as np

from ....models.linear_algebra import SMALLEST, squared_distances, squared_norms
from ...contract import Array
from .gains import Gains
from .surrogate import Forecast

PENALTY_RADIUS = 0.5
"""A candidate loses value if a trial out is nearer than this share of the way to its parent."""


class Acquisition:
    """The expected gain to the front, times the chance that the point is usable.

    Args:
        optimism: The scale of a prediction's logistic error, in its standard deviations.
    """

    def __init__(self, gains: Gains, optimism: float) -> None:
        self._gains, self._optimism = gains, optimism
        self._claimed: Array | None = None

    def claim(self, inputs: Array, forecast: Forecast) -> None:
        """Count these candidates as if they had come back as forecast (kriging believer)."""
        self._claimed = inputs if self._claimed is None else np.vstack([self._claimed, inputs])
        if self._gains.front.size:
            likely = forecast.log_chance > np.log(0.5)
            self._gains = Gains(np.hstack([self._gains.front, forecast.objectives[:, likely]]))

    def __call__(self, inputs: Array, forecast: Forecast) -> Array:
        """The logarithm of each candidate's worth."""
        score = forecast.log_chance
        if self._gains.front.size:
            blurs = self._optimism * forecast.deviations + SMALLEST
            score = score + self._gains.log_expected(forecast.objectives, blurs)
        if self._claimed is not None:
            apart = squared_distances(inputs, self._claimed).min(axis=1)
            wanted = PENALTY_RADIUS**2 * squared_norms(inputs) + SMALLEST
            score = score + np.log(np.clip(apart / wanted, SMALLEST, 1))
        return score
