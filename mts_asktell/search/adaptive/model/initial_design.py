"""The first candidates: Latin hypercubes, one after another for as long as they are wanted."""

from __future__ import annotations

import numpy as np

from ...contract import Array, Space

FEWEST, MOST = 10, 50
"""The models need a few points to start; past the upper limit, guided points teach them more."""


class InitialDesign:
    def __init__(self, space: Space) -> None:
        self._dimension = space.dimension
        self.size = min(MOST, FEWEST + space.dimension)
        self._waiting: list[Array] = []

    def draw(self, rng: np.random.Generator) -> Array:
        if not self._waiting:
            strata = rng.permuted(np.tile(np.arange(self.size), (self._dimension, 1)), axis=1).T
            self._waiting = list((strata + rng.random(strata.shape)) / self.size)
        return self._waiting.pop().copy()
