"""Monotone maps that tame skewed outputs, such as a stress that soars as a section thins."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .arrays import Array

OUTLIER = 1e3
"""Values are cut off this many typical deviations from the median: 1e30 is a flag, not data."""
STRENGTHS = np.array([0.3, 2.0, 12.0])
"""From a slight bend to nearly a logarithm, in units of the median's distance from the end."""
STRAIGHT = 1e-6
"""A bend too slight to matter, which saves a special case for none."""
STEEPEST = 1e-4
"""The median counts as at least this share of the range from either end."""
LARGEST_EXPONENT = 20.0
"""Keeps a wild prediction finite."""


class Warp:
    """Maps each row of values to `log(1 + bend * u) / bend`, u being the row scaled to [0, 1]."""

    def __init__(self, values: Array) -> None:
        middle = values.shape[1] // 2
        median = np.sort(values)[:, middle, None]
        typical = np.sort(np.abs(values - median))[:, middle + middle // 2, None]
        reach = np.where(typical > 0, OUTLIER * typical, np.inf)
        values = np.clip(values, median - reach, median + reach)
        self._low = values.min(axis=1, keepdims=True)
        span = values.max(axis=1, keepdims=True) - self._low
        self.varies = span > 0
        self._span = np.where(self.varies, span, 1.0)
        self._unit = (values - self._low) / self._span
        centre = np.clip((median - self._low) / self._span, STEEPEST, 1 - STEEPEST)
        self._bend = np.full_like(centre, STRAIGHT)
        concave = -STRENGTHS / (STRENGTHS + 1 - centre)
        self._bends = np.hstack([self._bend, STRENGTHS / centre, concave])
        # Two values look alike under every bend, which would only move the zero between them.
        self._bends[((self._unit == 0) | (self._unit == 1)).all(axis=1)] = STRAIGHT

    def options(self) -> tuple[Array, Array]:
        """The values under each bend, as (output, point, bend), and the maps' log Jacobians."""
        bends = self._bends[:, None, :]
        logarithms = np.log1p(self._unit[:, :, None] * bends)
        return logarithms / bends, -logarithms.sum(axis=1)

    def choose(self, options: NDArray[np.intp]) -> None:
        self._bend = self._bends[np.arange(len(options)), options, None]

    def zero(self) -> Array:
        """Where each output's zero lands; far out, if the map does not reach it."""
        stretched = np.maximum(-self._low / self._span * self._bend, STEEPEST - 1)
        warped: Array = np.log1p(stretched) / self._bend
        return warped

    def undo_derivatives(self, warped: Array) -> tuple[Array, Array]:
        """The slope of `undo`, and its curvature over its slope."""
        return self._span * np.exp(np.minimum(warped * self._bend, LARGEST_EXPONENT)), self._bend

    def undo(self, warped: Array) -> Array:
        unit = np.expm1(np.minimum(warped * self._bend, LARGEST_EXPONENT)) / self._bend
        # Nothing supports a prediction more than a few ranges beyond the values.
        values: Array = self._low + self._span * self.varies * np.maximum(unit, -3.0)
        return values
