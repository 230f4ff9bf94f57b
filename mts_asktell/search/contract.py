"""What a local search sees and says: the unit cube, candidates and results."""

from __future__ import annotations

from collections.abc import Generator
from dataclasses import dataclass
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ..models import arrays
from .known import Known

Array: TypeAlias = arrays.Array
Values: TypeAlias = tuple[float, ...]


@dataclass(frozen=True)
class Space:
    """The unit cube, one coordinate for each variable that is not fixed."""

    levels: tuple[int, ...]
    """The number of values of each coordinate, each an equal share of [0, 1]; 0 if continuous."""
    unordered: tuple[bool, ...]
    """True for a choice, whose neighbouring levels need not be alike."""
    objectives: int
    constraints: int
    """The number of inequalities. An equality counts as two, so that both are smooth."""
    known: Known | None = None
    """The rules, conditional variables and exact objectives, if the problem has any."""

    @cached_property
    def dimension(self) -> int:
        return len(self.levels)

    @cached_property
    def discrete(self) -> NDArray[np.intp]:
        """The indices of the coordinates that have levels."""
        return np.flatnonzero(self.levels)

    @cached_property
    def _counts(self) -> Array:
        return np.array(self.levels, dtype=float)[self.discrete]

    def snap(self, points: Array) -> Array:
        """Move discrete coordinates to the middle of their level, for one point or for rows."""
        if not len(self.discrete):
            return points
        level = np.minimum(np.floor(points[..., self.discrete] * self._counts), self._counts - 1)
        snapped = points.copy()
        snapped[..., self.discrete] = (level + 0.5) / self._counts
        return snapped

    def settle(self, points: Array) -> Array:
        """Where these rows would be evaluated: snapped, and moved inside any rules."""
        return self.snap(points) if self.known is None else self.known.settle(points)


@dataclass(slots=True, eq=False)
class Result:
    """An evaluated point. Searches share it, so none may change it or its array."""

    point: Array
    """Where it was evaluated: the candidate, snapped to its levels and moved inside any rules."""
    objectives: Values
    """All to be minimised. Infinite if the evaluation failed, so it loses every comparison."""
    constraints: Values
    """Met at or below zero. Infinite if the evaluation failed."""
    violation: float
    """The sum of the positive constraints; infinite if the evaluation failed."""
    failed: bool = False


class Repeat(np.ndarray[tuple[int], np.dtype[np.float64]]):
    """`yield point.view(Repeat)` asks for a noisy function's known point to be evaluated again."""


Search: TypeAlias = Generator[Array, Result, None]
"""Yields points of the unit cube, which it leaves unchanged from then on, and is sent results."""
