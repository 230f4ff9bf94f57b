"""Gaussian processes, one for each output, fitted together to one set of points.

Each input is bent, which straightens power laws, and then stretched and perhaps sheared. The kernel
is a Matern 5/2 and a full quadratic in those coordinates, a linear and a squared term for each bent
input, and noise. A fit can take one step up the marginal likelihood, so the weights are learned
over the run at little cost.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Array
from .kernel_weights import BEND, STRETCH, Gradient, KernelWeights
from .likelihood import DIFFERENCE, STRAIGHT
from .linear_algebra import SMALLEST, product, squared_norms, transposed, whitener
from .warp import Warp

JITTER = 1e-12
"""The least noise, as a share of the kernel's diagonal, that keeps the factor accurate."""


class Expansion(NamedTuple):
    """Second-order Taylor expansions of several outputs at several points."""

    values: Array
    """As (output, point)."""
    slopes: Array
    """As (output, point, input)."""
    curvatures: Array
    """As (output, point, input, input)."""


class _Kernel(NamedTuple):
    """Between some points and the data, as (output, point, datum), with its parts."""

    total: Array
    distance: Array
    decay: Array
    inner: Array


class GaussianProcess:
    """Predicts rows of `values` from `points` of the unit cube."""

    def __init__(
        self, points: Array, values: Array, weights: KernelWeights, outputs: NDArray[np.intp]
    ) -> None:
        self._points, self._weights, self._outputs = points, weights, outputs
        self.warp = Warp(values)
        self._centre = points.mean(axis=0)
        self._radius = max(float(np.sqrt(squared_norms(points - self._centre).mean())), SMALLEST)
        levels, offsets = weights.levels[outputs], weights.offsets[outputs]
        self._sharpness, self._linear, self._quadratic, self._noise = np.exp(levels.T)[
            :4, :, None, None
        ]
        self._trend = np.exp(levels[:, 4:, None] + offsets[:, 2:]).reshape(len(outputs), 1, -1)
        self._bends = offsets[:, None, BEND]
        self._rates = self._rates_of(self._bends)
        self._shears = None if weights.shears is None else weights.shears[outputs]
        self._stretch = np.exp(offsets[:, None, STRETCH] / 2)
        self._bent = self._bend(points, self._rates)
        spread = np.sqrt(squared_norms(self._place(self._bent)).mean(axis=1))
        self._stretch /= np.maximum(spread, SMALLEST)[:, None, None]
        self._placed, self._powers = self._place(self._bent), _powers(self._bent)
        self._columns = transposed(self._placed)
        self._trend_columns = transposed(self._trend * self._powers)
        self._norms = squared_norms(self._placed)[:, None, :]
        self._own = self._kernel(self._placed, self._powers)
        self._whitener = self._factor(self._own.total)
        self._unwhitener = transposed(self._whitener)
        self._solve()

    def _rates_of(self, bends: Array) -> Array:
        growth = np.expm1(np.where(np.abs(bends) < STRAIGHT, STRAIGHT, bends))
        rates: Array = growth / (1 + growth * self._centre)
        return rates

    def _bend(self, points: Array, rates: Array) -> Array:
        """As (output, point, input), in radii from the centre, where the slope stays 1."""
        bent: Array = np.log1p(rates * (points - self._centre)) / (rates * self._radius)
        return bent

    def _place(self, bent: Array) -> Array:
        """Into the coordinates in which the kernel is the same in all directions."""
        stretched = bent * self._stretch
        return stretched if self._shears is None else product(stretched, self._shears)

    def _pull_back(self, slopes: Array) -> Array:
        """From slopes by those coordinates to slopes by the bent inputs."""
        if self._shears is not None:
            slopes = product(slopes, transposed(self._shears))
        return slopes * self._stretch

    def _kernel(self, placed: Array, powers: Array) -> _Kernel:
        inner = product(placed, self._columns)
        distance = inner * (-2 * self._sharpness)
        distance += self._sharpness * self._norms
        distance += self._sharpness * squared_norms(placed)[:, :, None]
        np.sqrt(np.abs(distance, out=distance), out=distance)
        decay = np.exp(-distance)
        total = distance * (1 / 3)
        total += 1
        total *= distance
        total += 1
        total *= decay
        total += (self._quadratic * inner + self._linear) * inner
        total += product(powers, self._trend_columns)
        total += 1
        return _Kernel(total, distance, decay, inner)

    def _factor(self, kernel: Array) -> Array:
        diagonal = np.einsum("kii->ki", kernel)
        jitter = JITTER * diagonal.max(axis=1, keepdims=True)
        diagonal += self._noise[:, 0]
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
        placed, own = self._placed, self._own
        slopes = excess * (1 + own.distance) * own.decay
        by_matern = product(slopes, placed) - slopes.sum(axis=2, keepdims=True) * placed
        parts = (
            by_matern * (self._sharpness / 3),
            product(excess, placed) * self._linear,
            product(excess * own.inner, placed) * (2 * self._quadratic),
        )
        growths = np.array([_total(part * placed) for part in parts])
        # The coordinates are scaled to the data's spread, so no step can grow them as a whole.
        by_placed = sum(parts) - placed * (growths.sum(axis=0) / placed.shape[1])[:, None, None]
        by_powers = product(excess, self._powers) * self._trend
        by_trend = (by_powers * self._powers).sum(axis=1).reshape(len(placed), 2, -1) / 2
        by_bent = self._pull_back(by_placed)
        by_stretch = (by_bent * self._bent).sum(axis=1) / 2
        by_first, by_second = np.split(by_powers, 2, axis=2)
        by_bent += by_first + 2 * by_second * self._bent
        moved = self._bend(self._points, self._rates_of(self._bends + DIFFERENCE)) - self._bent
        by_bend = (by_bent * moved).sum(axis=1) / DIFFERENCE
        by_noise = np.einsum("kii->k", excess) * self._noise[:, 0, 0] / 2
        gradient = Gradient(
            np.column_stack([growths.T / [2, 2, 4], by_noise, by_trend.sum(axis=2)]),
            np.hstack([by_stretch[:, None], by_bend[:, None], by_trend]),
            None if self._shears is None else product(transposed(placed), by_placed),
        )
        self._weights.climb(self._outputs, gradient)

    def noise(self) -> Array:
        """The variance of each warped output's noise, as a column."""
        noise: Array = self._variance * self._noise[:, 0]
        return noise

    def predict(self, points: Array) -> tuple[Array, Array]:
        """The warped prediction and its standard deviation, each as (output, point)."""
        bent = self._bend(points, self._rates)
        placed, powers = self._place(bent), _powers(bent)
        kernel = self._kernel(placed, powers).total
        mean = self._mean + product(kernel, self._coefficients)[:, :, 0]
        norms = squared_norms(placed)
        prior = 2 + (self._quadratic[:, 0] * norms + self._linear[:, 0]) * norms
        prior += np.einsum("kpi,ki->kp", powers**2, self._trend[:, 0])
        left = np.maximum(prior - squared_norms(product(kernel, self._unwhitener)), JITTER * prior)
        return mean, np.sqrt(self._variance * left)

    def expand(self, points: Array, inputs: NDArray[np.intp]) -> Expansion:
        """The prediction, not warped. The slopes are by all inputs, the curvatures by these."""
        bent = self._bend(points, self._rates)
        placed = self._place(bent)
        kernel, row = self._kernel(placed, _powers(bent)), transposed(self._coefficients)
        mean = self._mean + (kernel.total * row).sum(axis=2)
        here, data = self._pull_back(placed), self._pull_back(self._placed)
        near = row * kernel.decay * (self._sharpness / 3)
        pulls = near * (1 + kernel.distance)
        pull = pulls.sum(axis=2, keepdims=True)
        pulls += row * (self._linear + 2 * self._quadratic * kernel.inner)
        linear, square = np.split(
            transposed(product(self._trend_columns, self._coefficients)), 2, 2
        )
        first = product(pulls, data) - pull * here + linear + 2 * square * bent

        data = data[:, None][..., inputs]
        apart = here[:, :, None, inputs] - data
        second = product(transposed(apart) * (near * self._sharpness)[:, :, None], apart)
        second += product(transposed(data) * (2 * self._quadratic * row)[:, None], data)
        axes = (inputs[:, None] == np.arange(points.shape[1])).astype(float)
        second -= pull[..., None] * self._pull_back(self._place(axes))[:, None][..., inputs]

        slope = 1 / (self._radius * (1 + self._rates * (points - self._centre)))
        diagonal = np.einsum("kpii->kpi", second)
        diagonal += (2 * square - first * self._rates * self._radius)[..., inputs]
        second *= slope[..., inputs, None] * slope[..., None, inputs]
        first *= slope
        steepness, bend = self.warp.undo_derivatives(mean)
        second += bend[..., None, None] * first[..., inputs, None] * first[..., None, inputs]
        return Expansion(
            self.warp.undo(mean), steepness[..., None] * first, steepness[..., None, None] * second
        )


def _powers(bent: Array) -> Array:
    return np.concatenate([bent, bent**2], axis=-1)


def _total(matrices: Array) -> Array:
    total: Array = matrices.sum(axis=(1, 2))
    return total
