"""An evolution strategy on one aim, for valleys that no coordinate lies along.

This is MA-ES (Beyer and Sendhoff, 2017), the form of CMA-ES that needs no matrix decomposition.
"""

import copy
import math

import numpy as np

from ...contract import Array, Search
from ..context import Context

MOST_COORDINATES = 50  # learning a covariance takes evaluations by the square of this
LOCAL_STEPS, WIDE_STEPS = (0.002, 0.05), (0.1, 0.3)
WIDE_POPULATIONS = (2.0, 8.0)  # times the usual one; a large population smooths over local optima
LONGEST_STEP = 0.5
PATIENCE = 30  # generations without a new best
# A run has converged if its values differ by less than this, or by this share of its lag.
SMALLEST_SPREAD, CATCH_UP = 1e-5, 0.01


class Distribution:
    """A normal distribution that adapts its mean, step and shape to ranked samples."""

    def __init__(self, mean: Array, step: float, population: int) -> None:
        n, parents = len(mean), population // 2
        self._mean, self._step, self._population = mean, step, population
        self._shape, self._path = np.eye(n), np.zeros(n)
        weights = math.log(parents + 0.5) - np.log(np.arange(1, parents + 1))
        self._weights = weights / weights.sum()
        mass = self._mass = 1 / float((self._weights**2).sum())
        self._path_rate = (mass + 2) / (n + mass + 5)
        self._rank_one_rate = 2 / ((n + 1.3) ** 2 + mass)
        self._rank_mu_rate = min(
            1 - self._rank_one_rate, 2 * (mass - 2 + 1 / mass) / ((n + 2) ** 2 + mass)
        )

    def sample(self, rng: np.random.Generator) -> Array:
        # einsum, unlike BLAS, gives the same bits with any number of threads.
        self._normals = rng.standard_normal((self._population, len(self._mean)))
        self._moves = np.einsum("kj,ij->ki", self._normals, self._shape)
        samples: Array = self._mean + self._step * self._moves
        return samples

    def learn(self, ranking: list[int]) -> None:
        best = ranking[: len(self._weights)]
        normals, weighted_moves = self._normals[best], self._weights[:, None] * self._moves[best]
        self._mean = self._mean + self._step * weighted_moves.sum(axis=0)
        rate = self._path_rate
        pull = math.sqrt(self._mass * rate * (2 - rate))
        path = self._path = (1 - rate) * self._path + pull * self._weights.dot(normals)
        self._shape = (
            (1 - (self._rank_one_rate + self._rank_mu_rate) / 2) * self._shape
            + self._rank_one_rate / 2 * self._shape.dot(path)[:, None] * path
            + self._rank_mu_rate / 2 * np.einsum("ki,kj->ij", weighted_moves, normals)
        )
        growth = math.exp(min(1.0, rate / 2 * (path.dot(path) / len(path) - 1)))
        self._step = min(LONGEST_STEP, self._step * growth)


def evolution(context: Context) -> Search:
    aims, rng = context.aims, context.rng
    aim = aims.pick(rng, 1).item()
    start = aims.incumbents[aim].point
    choices = np.flatnonzero(context.space.unordered).tolist()
    free = context.shuffled_coordinates(choices)[:MOST_COORDINATES]
    if not free:
        return
    population = int(4 + 3 * math.log(len(free)))
    if wide := rng.random() < 0.5:
        population = int(population * context.log_uniform(*WIDE_POPULATIONS))
    step = context.log_uniform(*(WIDE_STEPS if wide else LOCAL_STEPS))
    distribution = Distribution(start[free], step, population)
    scale = copy.copy(aims.scale)  # the target must hold still while it is being learned
    record, idle = (math.inf, math.inf), 0
    while idle <= PATIENCE:
        candidates = np.tile(start, (population, 1))
        candidates[:, free] = 1 - np.abs(distribution.sample(rng) % 2 - 1)  # mirrored at the bounds
        results = []
        for candidate in candidates:
            results.append((yield candidate))
        ranks = [(result.violation, aims.value(result, aim, scale)) for result in results]
        ranking = sorted(range(population), key=ranks.__getitem__)
        distribution.learn(ranking)
        best, middle = ranks[ranking[0]], ranks[ranking[population // 2]]
        record, idle = (best, 0) if best < record else (record, idle + 1)
        smallest = max(SMALLEST_SPREAD, CATCH_UP * aims.lag(results[ranking[0]], aim))
        if middle[0] == best[0] and middle[1] - best[1] < smallest:
            return
