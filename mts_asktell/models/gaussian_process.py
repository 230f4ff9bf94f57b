"""Gaussian processes, one for each output, fitted together to one set of points.

The kernel is a Matern 5/2 plus a linear and a squared term for each input, plus noise. Each fit
takes one step up the marginal likelihood, so the weights are learned over the run at little cost.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .arrays import Array
from .linear_algebra import product, squared_norms, transposed, whitener
from .warp import Warp

# Logarithms of the weights of the Matern distance, the linear terms, the squares and the noise.
FIRST = np.array([0.0, -1.0, -1.0, -9.0])
LOWEST = np.array([-5.0, -8.0, -8.0, -20.0])
HIGHEST = np.array([5.0, 8.0, 10.0, 1.0])
RATE = 0.25
"""The typical change of a logarithm in one step."""
MEMORY = 0.8
"""How much of the gradients' running size survives a step."""
INPUT_SPREAD = 2.0
"""The prior's standard deviation for an input's logarithm about that of all inputs."""
JITTER = 1e-12
"""The least noise, as a share of the kernel's diagonal, that keeps the factor accurate."""


class KernelWeights:
    """The kernel weights of each output: a level for each term and an offset for each input."""

    def __init__(self, outputs: int, inputs: int) -> None:
        self.levels = np.tile(FIRST, (outputs, 1))
        self.offsets = np.zeros((outputs, 3, inputs))
        self._level_sizes = np.ones_like(self.levels)
        self._offset_sizes = np.ones_like(self.offsets)

    def climb(self, outputs: NDArray[np.intp], by_input: Array, by_noise: Array) -> None:
        """One RMSprop step, given the likelihood's gradients."""
        by_level = np.column_stack([by_input.sum(axis=2), by_noise])
        levels = self.levels[outputs] + _step(by_level, self._level_sizes, outputs)
        self.levels[outputs] = np.clip(levels, LOWEST, HIGHEST)
        by_offset = by_input - self.offsets[outputs] / INPUT_SPREAD**2
        self.offsets[outputs] += _step(by_offset, self._offset_sizes, outputs)


def _step(gradient: Array, sizes: Array, outputs: NDArray[np.intp]) -> Array:
    sizes[outputs] = size = MEMORY * sizes[outputs] + (1 - MEMORY) * gradient**2
    step: Array = RATE * gradient / np.sqrt(size + 0.1)
    return step


class GaussianProcess:
    """Predicts rows of `values` from `inputs`, which are centred and about 1 long."""

    def __init__(
        self, inputs: Array, values: Array, weights: KernelWeights, outputs: NDArray[np.intp]
    ) -> None:
        self._inputs, self._weights, self._outputs = inputs, weights, outputs
        self.warp = Warp(values)
        levels = weights.levels[outputs]
        self._terms = np.exp(levels[:, :3, None] + weights.offsets[outputs])
        self._noise = np.exp(levels[:, 3:])
        self._powers = np.hstack([inputs, inputs**2])
        self._trend_weights = self._terms[:, 1:].reshape(len(outputs), -1, 1)
        self._trend = self._trend_weights * transposed(self._powers)
        self._stretched = self._terms[:, 0, :, None] * transposed(inputs)
        self._norms = np.einsum("kij,ji->kj", self._stretched, inputs)[:, None, :]
        kernel, self._distance, self._decay = self._kernel(inputs)
        self._whitener = self._factor(kernel)
        self._unwhitener = transposed(self._whitener)
        self._solve()

    def _kernel(self, points: Array) -> tuple[Array, Array, Array]:
        squares = points**2
        distance = product(-2 * points, self._stretched)
        distance += self._norms
        distance += product(squares, self._terms[:, 0, :, None])
        np.sqrt(np.abs(distance, out=distance), out=distance)
        decay = np.exp(-distance)
        kernel = distance * (1 / 3)
        kernel += 1
        kernel *= distance
        kernel += 1
        kernel *= decay
        kernel += product(np.hstack([points, squares]), self._trend)
        kernel += 1
        return kernel, distance, decay

    def _factor(self, kernel: Array) -> Array:
        diagonal = np.einsum("kii->ki", kernel)
        jitter = JITTER * diagonal.max(axis=1, keepdims=True)
        diagonal += self._noise
        while True:
            diagonal += jitter
            try:
                return whitener(kernel)
            except np.linalg.LinAlgError:
                jitter *= 100

    def _solve(self) -> None:
        """Take the likeliest warp of each output, and its coefficients."""
        options, jacobians = self.warp.options()
        count = options.shape[1]
        means = options.mean(axis=1, keepdims=True)
        white = product(self._whitener, options - means)
        variances = np.maximum((white**2).mean(axis=1), np.finfo(float).tiny)
        best = (jacobians - count / 2 * np.log(variances)).argmax(axis=1)
        self.warp.choose(best)
        each = np.arange(len(best))
        self._mean = means[each, :, best]
        self._variance = variances[each, best, None]
        self._coefficients = product(self._unwhitener, white[each, :, best, None])

    def learn(self) -> None:
        """Improve the weights for the next fit."""
        scaled = self._coefficients / np.sqrt(self._variance)[:, :, None]
        excess = scaled * transposed(scaled) - product(self._unwhitener, self._whitener)
        excess *= self.warp.varies[:, :, None]
        slopes = excess * (1 + self._distance) * self._decay
        inputs = self._inputs
        pull = product(slopes, inputs) - slopes.sum(axis=2)[:, :, None] * inputs
        by_distance = np.einsum("kij,ij->kj", pull, inputs) / 6
        by_trend = np.einsum("kij,ij->kj", product(excess, self._powers), self._powers) / 2
        by_input = np.hstack([by_distance, by_trend]).reshape(self._terms.shape) * self._terms
        by_noise = np.einsum("kii->k", excess) * self._noise[:, 0] / 2
        self._weights.climb(self._outputs, by_input, by_noise)

    def mean(self, points: Array) -> Array:
        """The warped prediction, as (output, point)."""
        mean: Array = self._mean + product(self._kernel(points)[0], self._coefficients)[:, :, 0]
        return mean

    def derivatives(self, point: Array) -> tuple[Array, Array, Array]:
        """The prediction, not warped, with its first and second derivative by each input."""
        kernel, distance, decay = self._kernel(point[None])
        row = transposed(self._coefficients)
        mean = self._mean + (kernel * row).sum(axis=2)
        apart, weights = point - self._inputs, self._terms[:, 0]
        bent = row * decay / 3
        pulled = bent * (1 + distance)
        linear, square = np.hsplit(product(self._trend, self._coefficients)[:, :, 0], 2)
        first = linear + 2 * square * point - weights * product(pulled, apart)[:, 0]
        second = 2 * square + weights * (weights * product(bent, apart**2)[:, 0] - pulled.sum(2))
        return self.warp.undo_derivatives(mean, first, second)

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The warped prediction and its standard deviation, each as (output, point)."""
        kernel = self._kernel(points)[0]
        mean = self._mean + product(kernel, self._coefficients)[:, :, 0]
        squares = points**2
        prior = 2 + product(np.hstack([squares, squares**2]), self._trend_weights)[:, :, 0]
        left = np.maximum(prior - squared_norms(product(kernel, self._unwhitener)), JITTER * prior)
        return mean, np.sqrt(self._variance * left)
