"""The hyperparameters of a Gaussian process for one output, found by marginal likelihood.

The kernel is a Matern 5/2 with a length scale for each input. Each input and the output are bent
by a learned amount, which turns the power laws of engineering into planes. The constant mean and
the variance have closed forms (restricted maximum likelihood), so they are not searched for.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import product as combinations
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Array
from .linear_algebra import product, squared_distances, transposed, whitener
from .minimise import minimise

JITTER = 1e-11
"""The least noise, as a share of the variance, that keeps the factor accurate."""
STRAIGHT = 1e-9
"""A bend too slight to matter, which saves a special case for none."""
STEEPEST = 25.0
"""A stronger bend would spread values that differ only by rounding."""
FARTHEST = 7.0
"""The logarithm of how many ranges a prediction may lie beyond the values, to keep it finite."""
SCALE_PRIOR, INPUT_BEND_PRIOR, OUTPUT_BEND_PRIOR, NOISE_PRIOR = 2.0, 1.0, 2.0, 8.0
"""The standard deviations of normal priors: wide, save that inputs are bent only on evidence."""
TYPICAL_NOISE = -10.0
"""The prior's centre for the logarithm of the noise, between none and plenty."""
FIRST_NOISES = (-14.0, -7.0, -2.0)
"""The descent starts at the likeliest of these, since noise and ruggedness are separate optima."""
MORE_NOISES = np.arange(-22.0, 0.0, 2.5)
"""The levels tried for the noise that only near neighbours show."""
HOPELESS = 20.0
"""Once more noise has cost the logarithm of the likelihood this much, no higher level is tried."""
NOISY, RUGGED_SCALE = 0.03, 2.0
"""A fit that misses by this share of the spread is tried again, from scales e² times shorter."""
STEPS, TOLERANCE = 80, 0.05
"""Smaller gains in the logarithm of the likelihood change no prediction."""
ANCHOR_STEPS, SAME_SLOPE = 3, 0.05
"""Anchors settle quickly, and without noise they do not move at all."""
NEAR_END = 0.1
"""Of the typical distance from an end of the range. Nearer values count as there in the Jacobian,
or results that tie for the best would make an ever steeper bend ever likelier."""
DIFFERENCE = 1e-4
"""The step for derivatives by a bend."""


def bent(unit: Array, bend: Array | float) -> Array:
    """[0, 1] onto itself. With `bend = log(high / low)` it is the logarithm of [low, high]."""
    bend = _usable(bend)
    mapped: Array = np.log1p(np.expm1(bend) * unit) / bend
    return mapped


def unbent(mapped: Array, bend: float) -> Array:
    usable = _usable(bend)
    exponents = np.minimum(mapped * usable, np.maximum(usable, 0.0) + FARTHEST)
    unit: Array = np.expm1(exponents) / np.expm1(usable)
    return unit


def slope(unit: Array, bend: float) -> Array:
    usable = _usable(bend)
    slopes: Array = np.expm1(usable) / usable / (1 + np.expm1(usable) * unit)
    return slopes


def _usable(bend: Array | float) -> Array:
    return np.where(np.abs(bend) < STRAIGHT, STRAIGHT, np.clip(bend, -STEEPEST, STEEPEST))


@dataclass(frozen=True)
class Observations:
    """Distinct points of the unit cube, each with its repeats pooled."""

    points: Array
    unordered: NDArray[np.bool_]
    """The coordinates that are choices, whose values are only equal or different."""
    means: Array
    counts: Array
    scatter: Array
    """The sum of the repeats' squared deviations from their mean."""
    anchors: Array
    """Where the output's bend is linearised: the means, or better estimates of the true values."""

    def __len__(self) -> int:
        return len(self.means)

    def take(self, rows: NDArray[np.intp]) -> Observations:
        pooled = self.means[rows], self.counts[rows], self.scatter[rows], self.anchors[rows]
        return Observations(self.points[rows], self.unordered, *pooled)

    def bent_means(self, bend: float) -> Array:
        return bent(self.anchors, bend) + slope(self.anchors, bend) * (self.means - self.anchors)


class Hyperparameters(NamedTuple):
    log_scales: Array
    """Of the inverse length scales."""
    input_bends: Array
    output_bend: float
    log_noises: Array
    """Of the noise that is even in the bent output, and of that which is even in the plain one."""
    typical: float
    """The value at which the second is measured. It is given, not learned."""

    def stretched(self, points: Array) -> Array:
        return (bent(points, self.input_bends) - 0.5) * np.exp(self.log_scales)

    def distances(self, left: Array, right: Array, unordered: NDArray[np.bool_]) -> Array:
        ordered = ~unordered
        squares = squared_distances(
            self.stretched(left)[:, ordered], self.stretched(right)[:, ordered]
        )
        for choice in np.flatnonzero(unordered):
            differs = left[:, choice, None] != right[:, choice]
            squares += np.exp(2 * self.log_scales[choice]) * differs
        return np.sqrt(squares, out=squares)

    def noises(self, values: Array) -> Array:
        """Each kind's variance in the bent output, as a share of the kernel's: (kind, value)."""
        steepness = slope(values, self.output_bend) / slope(
            np.array(self.typical), self.output_bend
        )
        shares: Array = np.exp(self.log_noises)[:, None] * [np.ones_like(values), steepness**2]
        return shares


def matern(distances: Array) -> Array:
    kernel = distances * (1 / 3)
    kernel += 1
    kernel *= distances
    kernel += 1
    kernel *= np.exp(-distances)
    return kernel


class Solution:
    """The process given observations in [0, 1]. Its quantities are those of the bent output."""

    def __init__(self, data: Observations, settings: Hyperparameters) -> None:
        self.distances = settings.distances(data.points, data.points, data.unordered)
        np.fill_diagonal(self.distances, 0.0)
        self.noise = settings.noises(data.anchors).sum(axis=0) + JITTER
        self.whitener = self._factor(matern(self.distances), data.counts)
        self.slopes = slope(data.anchors, settings.output_bend)
        self.values = values = data.bent_means(settings.output_bend)
        self.white_ones, white = self._whiten(np.ones(len(data))), self._whiten(values)
        self.mean_precision = float(self.white_ones @ self.white_ones)
        self.mean = float(self.white_ones @ white) / self.mean_precision
        white -= self.mean * self.white_ones
        self.coefficients: Array = np.einsum("ji,j->i", self.whitener, white)
        self.scatter = data.scatter * self.slopes**2 / self.noise
        self.freedom = max(float(data.counts.sum()) - 1, 1.0)
        squares = float(white @ white + self.scatter.sum())
        self.variance = max(squares / self.freedom, JITTER**2)

    def _factor(self, kernel: Array, counts: Array) -> Array:
        jitter = JITTER
        while True:
            try:
                return whitener(kernel + np.diag(self.noise / counts))
            except np.linalg.LinAlgError:
                jitter *= 10
                self.noise += jitter

    def _whiten(self, values: Array) -> Array:
        white: Array = np.einsum("ij,j->i", self.whitener, values)
        return white

    def precision(self) -> Array:
        """The inverse of the kernel matrix, allowing for the unknown mean."""
        weights = np.einsum("ji,j->i", self.whitener, self.white_ones)
        inverse = product(transposed(self.whitener), self.whitener)
        inverse -= np.outer(weights, weights / self.mean_precision)
        return inverse


def solve(data: Observations, settings: Hyperparameters) -> tuple[Observations, Solution]:
    """Move the anchors to the estimates, by Gauss-Newton steps.

    Anchored at the measurements, those that are off towards the steep side would count for less.
    """
    solution = Solution(data, settings)
    for _ in range(ANCHOR_STEPS):
        estimates = solution.values - solution.noise / data.counts * solution.coefficients
        anchors = unbent(estimates, settings.output_bend).clip(0, 1)
        slopes = slope(anchors, settings.output_bend)
        if np.abs(slopes / solution.slopes - 1).max() < SAME_SLOPE:
            break
        data = replace(data, anchors=anchors)
        solution = Solution(data, settings)
    return data, solution


def learn(data: Observations) -> Hyperparameters:
    """The likeliest hyperparameters for observations in [0, 1]."""
    posterior = Posterior(data)
    vector = posterior.descend(min(posterior.starts(), key=posterior.loss))
    if posterior.is_noisy(vector):
        vector = min(vector, posterior.descend(posterior.rugged_start()), key=posterior.loss)
    anchored = solve(data, posterior.settings(vector))[0]
    if anchored is not data:
        vector = Posterior(anchored).descend(vector)
    return posterior.settings(vector)


def learn_from(data: Observations, rows: NDArray[np.intp]) -> Hyperparameters:
    """Learn from these rows, and raise the noise if the nearer neighbours among all ask for it."""
    settings = learn(data.take(rows))
    if len(rows) == len(data):
        return settings
    posterior, (first, second) = Posterior(data), settings.log_noises
    least = posterior.misfit(settings)
    for level in MORE_NOISES[first < MORE_NOISES]:
        noisier = settings._replace(log_noises=np.array([level, second]))
        if (misfit := posterior.misfit(noisier)) < least:
            settings, least = noisier, misfit
        elif misfit > least + HOPELESS:
            break
    return settings


def _usual_size(values: Array) -> float:
    positive = values[values > JITTER]
    return float(np.median(positive)) if len(positive) else 0.0


class Posterior:
    """The negative logarithm of likelihood times prior, by a vector of the hyperparameters."""

    def __init__(self, data: Observations) -> None:
        self._data = data
        self._typical = float(np.median(data.means))
        low, high = (NEAR_END * _usual_size(each) for each in (data.means, 1 - data.means))
        self._inner = data.anchors.clip(low, 1 - high)
        self._inputs = inputs = data.points.shape[1]
        sizes = [inputs, inputs, 1, 2]
        # Distances grow with the root of the dimension, and so should the length scales.
        self._centre = np.repeat([0.5 - np.log(inputs) / 2, 0.0, 0.0, TYPICAL_NOISE], sizes)
        widths = [SCALE_PRIOR, INPUT_BEND_PRIOR, OUTPUT_BEND_PRIOR, NOISE_PRIOR]
        self._widths = np.repeat(widths, sizes)

    def starts(self) -> list[Array]:
        # This bend takes the median to the middle.
        middle = np.clip(self._typical, np.exp(-STEEPEST / 4), 1 - np.exp(-STEEPEST / 4))
        bends = 0.0, 2 * np.log((1 - middle) / middle)
        return [
            np.append(self._centre[:-3], [bend, noise - 2, noise])
            for bend, noise in combinations(bends, FIRST_NOISES)
        ]

    def rugged_start(self) -> Array:
        """What looks like noise from long length scales may be detail at short ones."""
        scales = self._centre[: self._inputs] + RUGGED_SCALE
        return np.hstack([scales, self._centre[self._inputs : -2], [FIRST_NOISES[1]] * 2])

    def is_noisy(self, vector: Array) -> bool:
        solution = Solution(self._data, self.settings(vector))
        misses = solution.noise / self._data.counts * solution.coefficients
        return bool(misses.std() > NOISY * solution.values.std())

    def descend(self, start: Array) -> Array:
        return minimise(self.loss_and_gradient, start, STEPS, TOLERANCE)

    def settings(self, vector: Array) -> Hyperparameters:
        scales, bends = vector[: self._inputs], vector[self._inputs : -3]
        return Hyperparameters(scales, bends, float(vector[-3]), vector[-2:], self._typical)

    def loss(self, vector: Array) -> float:
        return self.misfit(self.settings(vector))

    def misfit(self, settings: Hyperparameters) -> float:
        return self._loss(settings, Solution(self._data, settings))

    def _loss(self, settings: Hyperparameters, solution: Solution) -> float:
        counts, vector = self._data.counts, np.hstack(settings[:4])
        twice = (
            solution.freedom * np.log(solution.variance)
            - 2 * np.log(solution.whitener.diagonal()).sum()
            + np.log(solution.mean_precision)
            + (counts - 1) @ np.log(solution.noise)
            - 2 * counts @ np.log(slope(self._inner, settings.output_bend))
            + (((vector - self._centre) / self._widths) ** 2).sum()
        )
        return float(twice) / 2

    def loss_and_gradient(self, vector: Array) -> tuple[float, Array]:
        settings = self.settings(vector)
        solution = Solution(self._data, settings)
        by_kernel = solution.precision()
        by_kernel -= np.outer(solution.coefficients, solution.coefficients / solution.variance)
        by_kernel /= 2
        parts = (
            *self._by_inputs(settings, solution, by_kernel),
            *self._by_output(settings, solution, by_kernel.diagonal()),
        )
        gradient = np.hstack(parts) + (vector - self._centre) / self._widths**2
        return self._loss(settings, solution), gradient

    def _by_inputs(
        self, settings: Hyperparameters, solution: Solution, by_kernel: Array
    ) -> tuple[Array, Array]:
        """The derivatives by the scales and by the bends of the inputs."""
        points, distances = self._data.points, solution.distances
        by_square = by_kernel * (1 + distances) * np.exp(-distances) / -6
        stretched = settings.stretched(points)
        by_point = 4 * (by_square.sum(axis=1)[:, None] * stretched - product(by_square, stretched))
        by_point[:, self._data.unordered] = 0
        by_scale = (by_point * stretched).sum(axis=0)
        for choice in np.flatnonzero(self._data.unordered):
            differs = points[:, choice, None] != points[:, choice]
            by_scale[choice] = (
                2 * np.exp(2 * settings.log_scales[choice]) * by_square[differs].sum()
            )
        more, less = (bent(points, settings.input_bends + h) for h in (DIFFERENCE, -DIFFERENCE))
        moves = (more - less) / (2 * DIFFERENCE) * np.exp(settings.log_scales)
        return by_scale, (by_point * moves).sum(axis=0)

    def _by_output(
        self, settings: Hyperparameters, solution: Solution, by_diagonal: Array
    ) -> tuple[float, Array]:
        """The derivatives by the output's bend and by the noises."""
        anchors, counts = self._data.anchors, self._data.counts
        scatter = solution.scatter / solution.variance
        by_noise = by_diagonal / counts + (counts - 1 - scatter) / (2 * solution.noise)

        def linearised(bend: float) -> float:
            return float(
                solution.coefficients @ self._data.bent_means(bend) / solution.variance
                + scatter @ np.log(slope(anchors, bend))
                - counts @ np.log(slope(self._inner, bend))
                + by_noise @ settings._replace(output_bend=bend).noises(anchors)[1]
            )

        more, less = (linearised(settings.output_bend + h) for h in (DIFFERENCE, -DIFFERENCE))
        return (more - less) / (2 * DIFFERENCE), settings.noises(anchors) @ by_noise
