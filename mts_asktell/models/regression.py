"""One output as a Gaussian process with converged hyperparameters, for values scaled to [0, 1]."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .arrays import Array
from .likelihood import Hyperparameters, Observations, matern, solve, unbent
from .linear_algebra import product, squared_norms, transposed

BLOCK = 1 << 15
"""Entries of the kernel at a time, to stay within the processor's cache."""


def distinct(points: Array) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The first row of each point, in order, and for every row its point's place among those."""
    places: dict[bytes, int] = {}
    place = np.array([places.setdefault(row.tobytes(), len(places)) for row in points], np.intp)
    return np.unique(place, return_index=True)[1], place


def pooled(
    points: Array, unordered: NDArray[np.bool_], values: Array, place: NDArray[np.intp]
) -> Observations:
    """`place` says at which of the distinct points each value was measured."""
    first = values[np.unique(place, return_index=True)[1]]
    counts = np.bincount(place).astype(float)
    # From the first repeat, so that equal values give just that value and no scatter.
    means = first + np.bincount(place, values - first[place]) / counts
    scatter = np.bincount(place, (values - means[place]) ** 2).astype(float)
    return Observations(points, unordered, means, counts, scatter, means)


class Regression:
    """Give it the hyperparameters that `likelihood.learn` found, for these data or a part."""

    def __init__(self, data: Observations, settings: Hyperparameters) -> None:
        self.settings = settings
        self.data, self.solution = solve(data, settings)

    def values(self, points: Array) -> Array:
        """The median of the posterior."""
        means = [self._mean(kernel) for kernel in self._kernels(points)]
        return unbent(np.concatenate(means), self.settings.output_bend)

    def predict(
        self, points: Array, with_noise: bool, widening: float = 1.0
    ) -> tuple[Array, Array]:
        """The values and their standard errors: those of a new observation, `with_noise`."""
        solution, unwhitener = self.solution, transposed(self.solution.whitener)
        means, shares = [], []
        for kernel in self._kernels(points):
            white = product(kernel, unwhitener)
            of_mean = (1 - np.einsum("ij,j->i", white, solution.white_ones)) ** 2
            shares.append(1 - squared_norms(white) + of_mean / solution.mean_precision)
            means.append(self._mean(kernel))
        mean, share = np.concatenate(means), np.maximum(np.concatenate(shares), 0.0)
        bend = self.settings.output_bend
        values = unbent(mean, bend)
        if with_noise:
            share += self.settings.noises(values.clip(0, 1)).sum(axis=0)
        # The bend makes the posterior lopsided. Two errors reach as far as its longer side.
        reach = np.copysign(2 * widening * np.sqrt(solution.variance * share), bend)
        return values, np.abs(unbent(mean + reach, bend) - values) / 2

    def _kernels(self, points: Array) -> Iterator[Array]:
        rows = max(1, BLOCK // len(self.data))
        for start in range(0, len(points), rows):
            block = points[start : start + rows]
            yield matern(self.settings.distances(block, self.data.points, self.data.unordered))

    def _mean(self, kernel: Array) -> Array:
        mean: Array = self.solution.mean + np.einsum("ij,j->i", kernel, self.solution.coefficients)
        return mean
