"""The terms that the two- and three-objective problems share.

A benchmark evaluates hundreds of millions of single points, and a numpy call costs about the
same on 30 numbers as on one. So each formula works on the whole of x in a few calls, position
variables included, and the group weights drop the entries that do not count.
"""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.float64]
Values: TypeAlias = tuple[tuple[float, ...], tuple[float, ...]]


class Groups:
    """The index sets J1, J2, ... of a problem: which variables penalise which objective."""

    def __init__(self, variables: int, objectives: int) -> None:
        self.j = np.arange(1.0, variables + 1)
        self.phase: Array = self.j * math.pi / variables
        member = [((self.j - 1) % objectives == k) for k in range(objectives)]
        self._sum_weights = np.array(member, dtype=float) * (self.j >= objectives)
        self._sizes: list[float] = self._sum_weights.sum(axis=1).tolist()
        self._mean_weights = 2 * self._sum_weights / np.array(self._sizes)[:, None]
        self._frequency = 20 * math.pi / np.sqrt(self.j)

    def sums(self, h: Array) -> list[float]:
        """The sum of h over each group."""
        sums: list[float] = self._sum_weights.dot(h).tolist()
        return sums

    def twice_means(self, h: Array) -> list[float]:
        """Twice the mean of h over each group."""
        means: list[float] = self._mean_weights.dot(h).tolist()
        return means

    def griewank(self, y: Array) -> tuple[float, float]:
        """The multimodal penalties of the odd and the even group of a two-objective problem."""
        odd_squares, even_squares = self.sums(y * y)
        cosines: list[float] = np.cos(y * self._frequency).tolist()
        odd_size, even_size = self._sizes
        return (
            (8 * odd_squares - 4 * math.prod(cosines[2::2]) + 4) / odd_size,
            (8 * even_squares - 4 * math.prod(cosines[1::2]) + 4) / even_size,
        )


def rastrigin(y: Array, weight: float) -> Array:
    """weight·y² - cos(2·weight·π·y) + 1: zero at zero, with a ripple of local minima."""
    ripple: Array = weight * y * y - np.cos((2 * math.pi * weight) * y) + 1.0
    return ripple
