"""Translation between the user's units and the search's: the unit cube, minimised, <= 0."""

from __future__ import annotations

import math
from operator import mul

import numpy as np

from ..search.contract import Array, Result, Space, Values
from .problem import Problem, definition_of
from .variables import Choice, Continuous


class Coding:
    def __init__(self, problem: Problem) -> None:
        self._variables = definition_of(problem).variables
        self._free = [(i, each) for i, each in enumerate(self._variables) if each.size > 1]
        self._signs = definition_of(problem).signs
        self._maximises = -1.0 in self._signs
        # Each finite side of a constraint, as (position among the told values, sign, limit).
        self._sides = [
            (position, sign, limit)
            for position, bounds in enumerate(definition_of(problem).limits, start=len(self._signs))
            for sign, limit in zip((-1.0, 1.0), bounds, strict=True)
            if math.isfinite(limit)
        ]
        self.space = Space(
            levels=tuple(each.levels for _, each in self._free),
            unordered=tuple(isinstance(each, Choice) for _, each in self._free),
            objectives=len(self._signs),
            constraints=len(self._sides),
        )
        sizes = [each.size for each in self._variables]
        self.size = math.inf if math.inf in sizes else math.prod(sizes)
        """How many different points there are."""

        # Linear reals, the usual case, are decoded together; the rest one by one.
        linear = {
            coordinate: each
            for coordinate, (_, each) in enumerate(self._free)
            if isinstance(each, Continuous) and not each.log
        }
        self._others = [(i, *pair) for i, pair in enumerate(self._free) if i not in linear]
        self._linear_coordinates = np.array(list(linear), dtype=np.intp)
        self._linear_positions = np.array([self._free[i][0] for i in linear], dtype=np.intp)
        self._low = np.array([each.low for each in linear.values()])
        self._high = np.array([each.high for each in linear.values()])
        self._span = self._high - self._low
        # Rounded up, so that the upper bound itself can be reached.
        short = self._low + self._span < self._high
        self._span[short] = np.nextafter(self._span[short], math.inf)
        self._overshoots = bool((self._low + self._span > self._high).any())
        self._all_linear = len(linear) == len(self._variables)
        self._origin = np.array([each.decode(0.0) for each in self._variables])

    def decode(self, point: Array) -> Array:
        linear = point if self._all_linear else point[self._linear_coordinates]
        scaled: Array = linear * self._span
        scaled += self._low
        if self._overshoots:
            np.minimum(scaled, self._high, out=scaled)
        if self._all_linear:
            return scaled
        x = self._origin.copy()
        x[self._linear_positions] = scaled
        units = point.tolist()
        for coordinate, position, variable in self._others:
            x[position] = variable.decode(units[coordinate])
        return x

    def encode(self, x: Array) -> Array:
        if self._all_linear:
            point: Array = (x - self._low) / self._span
            return point
        entries = x.tolist()
        return np.array([variable.encode(entries[position]) for position, variable in self._free])

    def nth_point(self, index: int) -> Array:
        """Count through a finite space, in the unit cube."""
        x = self._origin.copy()
        for position, variable in self._free:
            assert not isinstance(variable, Continuous)
            index, level = divmod(index, variable.size)
            x[position] = variable.at(level)
        return self.encode(x)

    def result(self, point: Array, told: Values | None) -> Result:
        """What the search is sent for finite `told` values, or for a failure (None)."""
        if told is None:
            worst = (math.inf,)
            return Result(point, worst * len(self._signs), worst * len(self._sides), math.inf, True)
        if self._maximises:
            objectives = tuple(map(mul, self._signs, told))
        else:
            objectives = told[: len(self._signs)]
        if not self._sides:
            return Result(point, objectives, (), 0.0)
        constraints = tuple([sign * (told[at] - limit) for at, sign, limit in self._sides])
        return Result(point, objectives, constraints, sum([g for g in constraints if g > 0], 0.0))
