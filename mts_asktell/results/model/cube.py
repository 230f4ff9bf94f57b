"""The variables as the models see them: the search's unit cube, many rows at a time."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...problem.coding import Coding
from ...problem.problem import Problem, definition_of
from ...problem.variables import Continuous, Variable
from ...search.contract import Array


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
        self.space = self._coding.space
        self.unordered = np.array(self.space.unordered, dtype=bool)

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

    def slices(self, x: Array, count: int) -> list[Slice]:
        known, through, slices = self._coding.known, self.encode(x[None]), []
        for coordinate, at in enumerate(self.free):
            variable = self.variables[at]
            steps = int(min(count, variable.size))
            points = np.repeat(through, steps, axis=0)
            points[:, coordinate] = np.linspace(0, 1, steps)
            points = self.space.snap(points)
            positions = self.decode(points)[:, at]
            allowed = known.allowed(points) if known else np.ones(steps, dtype=bool)
            rested = self.decode(known.rested(points) if known else points)
            slices.append(Slice(variable, positions, rested, allowed))
        return slices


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
