"""Cross-validation that near neighbours cannot flatter.

An optimizer's results crowd together, so one that is left out is easily guessed from the next.
Here each of some probes, spread over the space, has its nearest result tested, and all results
that are nearer to that one than the probe is are left out with it. A test is then as far from the
data as a real prediction, and a crowd counts only for the room that it takes.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .arrays import Array
from .likelihood import Hyperparameters, Observations, Solution, learn_from, unbent
from .linear_algebra import product, whitener
from .regression import Regression

FOLDS, FEW = 4, 60
"""Hyperparameters can memorise this few results, so they are then learned anew for each fold."""
CROWD = 0.04
"""Results this near are a crowd, unless the whole space is covered about as densely."""
LARGEST_SHARE = 1 / 3
"""Of the results, left out at once; without more, the model tested is no longer the same."""
STIFFENING = 1e-14
"""Keeps a block of the precision definite despite rounding."""
COVERED, NORMAL_QUANTILE = 0.9, 1.645
"""Errors are widened until this share of the tests lies where a normal law puts it."""


class Validation(NamedTuple):
    quality: float
    """R², in the plain output."""
    widening: float
    """The factor, of 1 or more, by which the standard errors fell short."""


def cross_validate(regression: Regression, probes: Array, learners: NDArray[np.intp]) -> Validation:
    """`learners` are the rows from which the hyperparameters were learned."""
    data = regression.data
    tested, weights, groups = _tests(data, probes)
    values, scores = np.empty((2, len(tested)))
    folds = FOLDS if len(learners) <= FEW else 1
    for fold in range(min(folds, len(tested))):
        solution, settings = regression.solution, regression.settings
        if folds > 1:
            settings = learn_from(data, np.setdiff1d(learners, tested[fold::folds]))
            solution = Solution(data, settings)
        outcome = _left_out(data, settings, solution, groups[fold::folds])
        values[fold::folds], scores[fold::folds] = outcome
    actual = data.means[tested]
    unexplained = weights @ (values - actual) ** 2
    variance = weights @ (actual - weights @ actual) ** 2 or data.means.var()
    # Results down a narrow well vary far more than the space does, and would flatter any miss.
    variance = min(variance, regression.values(probes).var() + unexplained)
    quality = 1 - unexplained / variance if variance else 0.0
    reach = np.quantile(scores, COVERED, weights=weights, method="inverted_cdf")
    return Validation(float(quality), max(1.0, float(reach) / NORMAL_QUANTILE))


def uncrowded(data: Observations, probes: Array, most: int) -> NDArray[np.intp]:
    """The first rows that keep apart, from which to learn what holds across the space.

    The crowd at an optimum would outvote the rest, and be fitted best by a model of itself alone.
    """
    radius = min(CROWD, np.median(_distances(probes, data).min(axis=1)) / 2)
    is_near, rows = _distances(data.points, data) < radius, [0]
    for row in range(1, len(data)):
        if not is_near[row, rows].any():
            rows.append(row)
    return np.array(rows[:most]) if len(rows) >= 2 * FOLDS else np.arange(min(most, len(data)))


def _distances(points: Array, data: Observations) -> Array:
    zeros = np.zeros(points.shape[1])
    plain = Hyperparameters(zeros, zeros, 0.0, np.zeros(2), 0.0)
    return plain.distances(points, data.points, data.unordered)


def _tests(
    data: Observations, probes: Array
) -> tuple[NDArray[np.intp], Array, list[NDArray[np.intp]]]:
    """The rows to test, each one's share of the space, and its group to leave out, itself last."""
    to_probes = _distances(probes, data)
    nearest, gaps = to_probes.argmin(axis=1), to_probes.min(axis=1)
    tested, counts = np.unique(nearest, return_counts=True)
    radii = np.bincount(nearest, gaps)[tested] / counts
    apart = _distances(data.points[tested], data)
    apart[np.arange(len(tested)), tested] = -1.0
    sizes = np.clip((apart < radii[:, None]).sum(axis=1), 1, max(1, int(LARGEST_SHARE * len(data))))
    orders = np.argsort(apart, axis=1, kind="stable")
    groups = [order[:size][::-1] for order, size in zip(orders, sizes, strict=True)]
    return tested, counts / counts.sum(), groups


def _left_out(
    data: Observations,
    settings: Hyperparameters,
    solution: Solution,
    groups: list[NDArray[np.intp]],
) -> tuple[Array, Array]:
    """The prediction of each group's last row without the group, and its miss in errors."""
    precision = solution.precision()
    misses, deviations = np.empty((2, len(groups)))
    for at, group in enumerate(groups):
        # The inverse of the group's block of the precision is its covariance given the rest.
        block = precision[np.ix_(group, group)]
        white = whitener(block + np.diag(STIFFENING * block.diagonal()))
        deviations[at] = white[-1, -1]
        misses[at] = white[-1, -1] * product(white[-1:], solution.coefficients[group, None]).item()
    actual = solution.values[[group[-1] for group in groups]]
    scores = np.abs(misses) / (deviations * np.sqrt(solution.variance))
    return unbent(actual - misses, settings.output_bend), scores
