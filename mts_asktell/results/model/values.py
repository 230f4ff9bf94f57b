"""An output's values as a regression takes them: real measurements only, scaled to [0, 1]."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ...search.contract import Array

FLAG, FLAG_GAP = 1e20, 1e9
"""A value this large, and this many times any smaller one, stands for "no value", as 1e30 does."""


def measured(values: Array) -> NDArray[np.bool_]:
    sizes = np.abs(values)
    ordinary = sizes[sizes < FLAG].max(initial=0.0)
    return sizes < (max(FLAG, FLAG_GAP * ordinary) if ordinary else np.inf)


class Scale:
    def __init__(self, values: Array) -> None:
        self.low = float(values.min())
        # In halves, since the difference of two finite numbers may overflow.
        self.half_span = float(values.max()) / 2 - self.low / 2

    def to_unit(self, values: Array) -> Array:
        return (values / 2 - self.low / 2) / (self.half_span or 1.0)

    def from_unit(self, values: Array, errors: Array) -> tuple[Array, Array]:
        with np.errstate(over="ignore"):
            return (self.low / 2 + values * self.half_span) * 2, errors * self.half_span * 2
