"""The variables as the models see them: the search's unit cube, many rows at a time."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...models.sampling import halton
from ...problem.coding import Coding
from ...problem.problem import Problem, definition_of
from ...problem.variables import Continuous, Variable
from ...search.contract import Array

REDRAWS = 16
"""A variable is drawn this often to keep the rules, before the others must give way."""
OVERSAMPLING = 8
"""Where rules leave less than one part in this many, sampling is left to them."""


class Slice(NamedTuple):
    """Points along one variable, through a design."""

    variable: Variable
    positions: Array
    """That variable's entries, even where it is idle."""
    x: Array
    """The whole points, with idle variables at rest."""
    allowed: NDArray[np.bool_]
    """Which of them break no rule."""


class Cube:
    def __init__(self, problem: Problem) -> None:
        self.variables = definition_of(problem).variables
        self.free = [at for at, each in enumerate(self.variables) if each.size > 1]
        self._coding = Coding(problem)
        self._space = self._coding.space
        self.unordered = np.array(self._space.unordered, dtype=bool)

    def encode(self, x: Array) -> Array:
        points = np.empty((len(x), len(self.free)))
        for column, at in zip(points.T, self.free, strict=True):
            column[:] = encoded(self.variables[at], x[:, at])
        return points

    def decode(self, points: Array) -> Array:
        x = np.tile([each.decode(0.0) for each in self.variables], (len(points), 1))
        for column, at in zip(points.T, self.free, strict=True):
            x[:, at] = decoded(self.variables[at], column)
        return x

    def settle(self, points: Array) -> Array:
        return self._space.settle(points)

    def slices(self, x: Array, count: int) -> list[Slice]:
        known, through, slices = self._coding.known, self.encode(x[None]), []
        for coordinate, at in enumerate(self.free):
            variable = self.variables[at]
            steps = int(min(count, variable.size))
            points = np.repeat(through, steps, axis=0)
            points[:, coordinate] = np.linspace(0, 1, steps)
            points = self._space.snap(points)
            positions = self.decode(points)[:, at]
            allowed = known.allowed(points) if known else np.ones(steps, dtype=bool)
            rested = self.decode(known.rested(points) if known else points)
            slices.append(Slice(variable, positions, rested, allowed))
        return slices

    def sample(self, size: int) -> tuple[Array, Array]:
        """Points evenly from all that the rules allow, and a spare coordinate for `redrawn`.

        They are not settled, since an idle variable may yet be woken.
        """
        known, width = self._space.known, len(self.free) + 1
        rows = halton(size, width)
        if known is not None and not known.allowed(rows[:, 1:]).all():
            more = halton(OVERSAMPLING * size, width)
            more = more[known.allowed(more[:, 1:])][:size]
            if len(more) < size:
                return known.sample(np.random.default_rng(0), size), rows[:, 0]
            rows = more
        return rows[:, 1:], rows[:, 0]

    def redrawn(self, points: Array, draws: Array) -> Iterator[Array]:
        """For each variable, the points with that one drawn again within the rules, settled."""
        known, rng = self._space.known, np.random.default_rng(0)
        for coordinate in range(len(self.free)):
            moved = points.copy()
            moved[:, coordinate] = draws
            broken = np.arange(len(points))
            for _ in range(REDRAWS):
                if known is None or not len(broken := broken[~known.allowed(moved[broken])]):
                    break
                moved[broken, coordinate] = rng.random(len(broken))
            yield self.settle(moved)


def encoded(variable: Variable, values: Array) -> Array:
    if not isinstance(variable, Continuous):
        levels, places = np.unique(values, return_inverse=True)
        return np.array([variable.encode(level) for level in levels.tolist()])[places]
    low, high = (
        np.log([variable.low, variable.high]) if variable.log else (variable.low, variable.high)
    )
    units: Array = ((np.log(values) if variable.log else values) - low) / (high - low)
    return units


def decoded(variable: Variable, units: Array) -> Array:
    if isinstance(variable, Continuous) and not variable.log:
        return variable.low + units * (variable.high - variable.low)
    levels, places = np.unique(units, return_inverse=True)
    return np.array([variable.decode(level) for level in levels.tolist()])[places]
