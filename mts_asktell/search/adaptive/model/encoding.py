"""Points as model inputs: a choice becomes indicators, so that its options have no order."""

from __future__ import annotations

import numpy as np

from ...contract import Array, Space

BASE = 16
"""A choice with more options than this gets indicators for each digit, to keep them few."""
INDICATOR = 0.5
"""Two options then lie about as far apart as two distant values of a number."""


class Encoding:
    def __init__(self, space: Space) -> None:
        unordered = np.array(space.unordered, dtype=bool)
        self.ordered = np.flatnonzero(~unordered)
        self.choices = np.flatnonzero(unordered)
        indicators = []
        for coordinate in self.choices:
            levels, place = space.levels[coordinate], 1
            while place < levels:
                digits = min(BASE, -(-levels // place))
                indicators += [(coordinate, levels / place, digit) for digit in range(digits)]
                place *= BASE
        table = np.array(indicators, dtype=float).reshape(-1, 3)
        self._coordinates = table[:, 0].astype(np.intp)
        self._factors, self._digits = table[:, 1], table[:, 2]
        self.width = len(self.ordered) + len(indicators)

    def __call__(self, points: Array) -> Array:
        """Encode one snapped point, or rows of them."""
        if not len(self.choices):
            return points
        digits = np.floor(points[..., self._coordinates] * self._factors) % BASE
        indicators = INDICATOR * (digits == self._digits)
        return np.concatenate([points[..., self.ordered], indicators], axis=-1)
