"""The hyperparameters of `gaussian_process`, which climb the likelihood by RMSprop steps."""

from __future__ import annotations

from enum import Enum
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Array
from .linear_algebra import product, transposed

# The levels are logarithms. They weigh the Matern distance, the full quadratic's two terms, the
# noise, and the inputs' own linear and squared terms.
FIRST = np.array([0.0, -1.0, -2.0, -9.0, -1.0, -1.0])
LOWEST = np.array([-5.0, -8.0, -8.0, -20.0, -8.0, -8.0])
HIGHEST = np.array([6.0, 10.0, 14.0, 1.0, 8.0, 10.0])
NOISE = 3
"""Its place among the levels."""
STRETCH, BEND = range(2)
"""The first two of an input's offsets. The others are those of its linear and squared terms."""
SPREADS = np.array([[2.0], [1.0], [2.0], [2.0]])
"""The standard deviations of the offsets' normal priors. Inputs are bent only on evidence."""
STEEPEST = 7.0
"""This bend is the logarithm of a range whose ends are a thousand times apart."""
RATE, SHEAR_RATE = 0.25, 0.1
"""The typical change of a logarithm in one step."""
SHEAR_PRIOR = 0.5
"""The pull back towards no shear: weak, since a valley may be a thousand times longer than wide."""
MEMORY = 0.8
"""How much of the gradients' running size survives a step."""


class Noise(Enum):
    """The first level of the noise, and its highest."""

    NONE = -9.0, -9.0
    """The model follows every ripple, which lets a descent reach the bottom of one."""
    UNKNOWN = -9.0, 1.0
    EXPECTED = -3.0, 3.0


class Gradient(NamedTuple):
    """Of the logarithm of the likelihood."""

    levels: Array
    offsets: Array
    shears: Array | None
    """By a small matrix that the coordinates are multiplied with, after the shear."""


class KernelWeights:
    """For each output: a level for each term, four offsets for each input, and perhaps a shear."""

    def __init__(
        self, outputs: int, inputs: int, sheared: bool = False, noise: Noise = Noise.UNKNOWN
    ) -> None:
        self.levels, self._highest = np.tile(FIRST, (outputs, 1)), HIGHEST.copy()
        self.levels[:, NOISE], self._highest[NOISE] = noise.value
        self.offsets = np.zeros((outputs, len(SPREADS), inputs))
        self.shears = np.tile(np.eye(inputs), (outputs, 1, 1)) if sheared else None
        self.steps = np.zeros(outputs, dtype=int)
        self._level_sizes = np.ones_like(self.levels)
        self._offset_sizes = np.ones_like(self.offsets)

    def climb(self, outputs: NDArray[np.intp], gradient: Gradient) -> None:
        self.steps[outputs] += 1
        levels = self.levels[outputs] + _step(gradient.levels, self._level_sizes, outputs)
        self.levels[outputs] = np.clip(levels, LOWEST, self._highest)
        offsets = self.offsets[outputs]
        offsets += _step(gradient.offsets - offsets / SPREADS**2, self._offset_sizes, outputs)
        offsets[:, BEND] = np.clip(offsets[:, BEND], -STEEPEST, STEEPEST)
        if self.shears is not None:
            # The slightest bend would spoil the exact fit of a quadratic valley.
            offsets[outputs == 0, BEND] = 0
        self.offsets[outputs] = offsets
        if self.shears is not None and gradient.shears is not None:
            self.shears[outputs] = _sheared(self.shears[outputs], gradient.shears)


def _step(gradient: Array, sizes: Array, outputs: NDArray[np.intp]) -> Array:
    sizes[outputs] = size = MEMORY * sizes[outputs] + (1 - MEMORY) * gradient**2
    step: Array = RATE * gradient / np.sqrt(size + 0.1)
    return step


def _sheared(shears: Array, gradient: Array) -> Array:
    """A step along the natural gradient, as in xNES, which no ill conditioning slows down."""
    _, stretches, axes = np.linalg.svd(shears)
    gradient = gradient - SHEAR_PRIOR * product(transposed(axes) * np.log(stretches)[:, None], axes)
    size = np.sqrt((gradient**2).sum(axis=(1, 2), keepdims=True) / shears.shape[1] + 1)
    step = SHEAR_RATE * gradient / size
    return shears + product(shears, step + product(step, step) / 2)
