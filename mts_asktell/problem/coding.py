"""Translation between the user's units and the search's: the unit cube, minimised, <= 0."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from functools import cached_property
from operator import mul

import numpy as np

from ..search.contract import Array, Result, Space, Values
from .problem import Problem, definition_of
from .rules.enumeration import every_combination
from .rules.region import Region
from .variables import Choice, Continuous


class Coding:
    def __init__(self, problem: Problem) -> None:
        self._definition = definition = definition_of(problem)
        self._variables = definition.variables
        self._free = [(i, each) for i, each in enumerate(self._variables) if each.size > 1]
        self._signs = definition.signs
        self._maximises = -1.0 in self._signs
        positions = {name: i for i, name in enumerate(definition.constraints, len(self._signs))}
        # Each finite side of a constraint to learn: (position among the told values, sign, limit).
        self._sides = [
            (positions[name], sign, limit)
            for name, constraint in definition.constraints.items()
            for sign, limit in zip((-1.0, 1.0), constraint.bounds, strict=True)
            if math.isfinite(limit) and name not in definition.rules
        ]
        self._rules = [(positions[name], *rule.bounds) for name, rule in definition.rules.items()]
        region = Region(definition) if definition.formulas else None
        self.known = region if region and (region.restricts or region.objective_columns) else None
        """None if the formulas tell the search nothing."""
        self._region = region if region and region.restricts else None
        self.space = Space(
            levels=tuple(each.levels for _, each in self._free),
            unordered=tuple(
                isinstance(each, Choice) and not each.ordered for _, each in self._free
            ),
            objectives=len(self._signs),
            constraints=len(self._sides),
            known=self.known,
        )
        self.settle: Callable[[Array], Array | None] = (
            self._settle if self._region else self.space.snap
        )
        """The point at which a candidate is evaluated; None if no allowed one was found for it."""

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

    @cached_property
    def size(self) -> float:
        """How many allowed points there are. With rules, counting may take tenths of a second."""
        sizes = [each.size for each in self._variables]
        if math.inf in sizes:
            return math.inf
        return self._region.size if self._region else math.prod(sizes)

    def check_rules(self) -> None:
        """Raise a ProblemError that names the rules, if nothing seems to satisfy them."""
        if self._region:
            self._region.check()

    def _settle(self, candidate: Array) -> Array | None:
        assert self._region
        point: Array = self._region.settle(candidate[None])[0]
        # The last word is with the very numbers that the trial will have.
        x = self.decode(point)
        idle = self._definition.idle(x)
        at_rest = not idle or (x[idle] == self._origin[idle]).all()
        return point if at_rest and not self._definition.broken_rules(x) else None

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

    def every_point(self) -> Iterator[Array]:
        """Count through a finite space, in the unit cube. Any other space gives nothing."""
        finite = [(i, each) for i, each in self._free if not isinstance(each, Continuous)]
        if len(finite) < len(self._free):
            return
        if self._region:
            yield from self._region.every_point()
            return
        x = self._origin.copy()
        for levels in every_combination([variable.size for _, variable in finite]):
            for (position, variable), level in zip(finite, levels, strict=True):
                x[position] = variable.at(level)
            yield self.encode(x)

    def result(self, point: Array, told: Values | None) -> Result:
        """What the search is sent for finite `told` values, or for a failure (None)."""
        if told is None:
            worst = (math.inf,)
            return Result(point, worst * len(self._signs), worst * len(self._sides), math.inf, True)
        if self._maximises:
            objectives = tuple(map(mul, self._signs, told))
        else:
            objectives = told[: len(self._signs)]
        if not self._sides and not self._rules:
            return Result(point, objectives, (), 0.0)
        constraints = tuple([sign * (told[at] - limit) for at, sign, limit in self._sides])
        violation = sum([g for g in constraints if g > 0], 0.0)
        for at, low, high in self._rules:
            violation += max(low - told[at], told[at] - high, 0.0)
        return Result(point, objectives, constraints, violation)
