"""The first candidates: spread designs, one after another for as long as they are wanted."""

from __future__ import annotations

import numpy as np

from ...contract import Array, Space
from ...thinning import spread_sample

FEWEST, MOST = 6, 50
"""The models need a few points to start; past the upper limit, guided points teach them more."""


class InitialDesign:
    def __init__(self, space: Space) -> None:
        self._space = space
        self.size = min(MOST, FEWEST + space.dimension)
        self._waiting: list[Array] = []

    def draw(self, rng: np.random.Generator) -> Array:
        if not self._waiting:
            self._waiting = list(self._design(rng))
        return self._waiting.pop().copy()

    def _design(self, rng: np.random.Generator) -> Array:
        """A Latin hypercube or, inside rules, a maximin design."""
        known = self._space.known
        if known is not None and known.restricts:
            return spread_sample(known, rng, self.size)[::-1]
        strata = rng.permuted(np.tile(np.arange(self.size), (self._space.dimension, 1)), axis=1).T
        design: Array = (strata + rng.random(strata.shape)) / self.size
        return design
