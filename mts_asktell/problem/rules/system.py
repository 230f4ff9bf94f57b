"""A set of rules, evaluated for rows of the cube of the variables that they involve."""

from __future__ import annotations

import math
from collections.abc import Mapping
from functools import cached_property
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...search.contract import Array
from ..declarations import Constraint
from ..definition import Definition
from ..formula.binding import Kind
from ..formula.derivatives import gradient
from ..formula.graph import Graph
from ..formula.program import Program
from .axes import Axes
from .limits import Limit, Splitter, merged

Mask: TypeAlias = NDArray[np.bool_]

# How far inside a limit a point is put, in the unit cube: more than rounding, less than matters.
INSIDE = 1e-9
# A band this narrow, against its quantity's range, is an equality: chance will hardly hit it.
THIN = 1e-2
_SCALING_POINTS = 256


class System:
    def __init__(self, definition: Definition, rules: Mapping[str, Constraint]) -> None:
        assert definition.formulas
        self.rules = rules
        self._graph = graph = Graph(definition.formulas.graph.steps)
        expressions = [definition.formulas.expressions[name] for name in rules]
        active = definition.formulas.active
        results = [each.step for each in expressions] + list(active.values())
        self.positions = sorted({*graph.inputs_of(results), *active})
        """The variables that are involved."""
        self.axes = Axes([definition.variables[position] for position in self.positions])
        self._conditional = np.searchsorted(self.positions, list(active))
        self._verdicts = Program(graph, results, self.positions)
        self.cost = self._verdicts.size
        """The steps that a row takes."""
        self._bounds = np.array([rule.bounds for rule in rules.values()]).reshape(-1, 2).T
        splitter = Splitter(graph)
        self._limits = merged(
            [
                limit
                for each, rule in zip(expressions, rules.values(), strict=True)
                for limit in splitter.split(Limit(each.step, *rule.bounds), each.kind == Kind.TRUTH)
            ]
        )
        self.low = np.array([limit.low for limit in self._limits])
        self.high = np.array([limit.high for limit in self._limits])
        self.has_flat_limits = any(
            graph.steps[limit.step].operation == "holds" for limit in self._limits
        )
        """Whether some limit is only met or not, as `a != b` is."""

    def allowed(self, points: Array) -> Mask:
        values = self._verdicts(self.axes.decode(points))[:, : len(self.rules)]
        return np.asarray(((self._bounds[0] <= values) & (values <= self._bounds[1])).all(axis=1))

    def rested(self, points: Array) -> Array:
        """The points, with their idle variables at rest."""
        if not len(at := self._conditional):
            return points
        active = self._verdicts(self.axes.decode(points))[:, len(self.rules) :]
        rested = points.copy()
        rested[:, at] = np.where(active, points[:, at], self.axes.rest[at])
        return rested

    def hopeless(self, first: Array, last: Array) -> Mask:
        """Which boxes of levels surely hold no allowed point with its idle variables at rest."""
        least, most = self._verdicts.bounds(*self.axes.between(first, last))
        count = len(self.rules)
        broken = (most[:, :count] < self._bounds[0]) | (least[:, :count] > self._bounds[1])
        restless = (most[:, count:] == 0) & (first[:, self._conditional] > 0)
        return np.asarray(broken.any(axis=1) | restless.any(axis=1))

    def sides(self, points: Array) -> tuple[Array, Array]:
        """How far each limit's quantity is below its low and above its high, against its range."""
        values = self._quantities(self.axes.decode(points))
        with np.errstate(over="ignore"):
            below, above = (self.low - values) / self._scale, (values - self.high) / self._scale
        return np.fmin(below, math.inf), np.fmin(above, math.inf)

    def excess(self, points: Array) -> Array:
        """A column for each limit: 0 where it is met, and infinite where it has no value."""
        return np.maximum(np.maximum(*self.sides(points)), 0.0)

    def linearise(self, points: Array) -> tuple[Array, Array]:
        """The limits' quantities and their Jacobians, with ordered variables relaxed."""
        program, rows, columns = self._slopes
        x, stretch = self.axes.relaxed(points)
        results = program(x)
        slopes = results[:, len(self.low) :] * stretch[:, columns]
        jacobians = np.zeros((len(points), len(self.low), self.axes.dimension))
        jacobians[:, rows, columns] = np.where(np.isfinite(slopes), slopes, 0.0)
        return results[:, : len(self.low)], jacobians

    @cached_property
    def thin(self) -> Mask:
        thin: Mask = self.high - self.low < THIN * self._scale
        return thin

    @cached_property
    def clearance(self) -> Array:
        """How far inside each limit to aim. A strict one between levels needs a level's room."""
        clearance = np.full(len(self._limits), INSIDE)
        for i, limit in enumerate(self._limits):
            involved = self._graph.inputs_of([limit.step]) if limit.strict else []
            sizes = self.axes.sizes[np.searchsorted(self.positions, involved)]
            if len(sizes):
                clearance[i] = max(INSIDE, 1 / (sizes.max() * math.sqrt(len(sizes))))
        return clearance

    @cached_property
    def _quantities(self) -> Program:
        return Program(self._graph, [limit.step for limit in self._limits], self.positions)

    @cached_property
    def _scale(self) -> Array:
        """About each quantity's range over the cube, unmoved by poles."""
        points = np.random.default_rng(0).random((_SCALING_POINTS, self.axes.dimension))
        scales = np.ones(len(self._limits))
        for i, column in enumerate(self._quantities(self.axes.decode(points)).T):
            if len(values := np.unique(column[np.abs(column) < 1e300])) > 1:
                scales[i] = values[len(values) * 9 // 10] - values[len(values) // 10]
        return scales

    @cached_property
    def _slopes(self) -> tuple[Program, NDArray[np.intp], NDArray[np.intp]]:
        """A program for the quantities and their slopes, and each slope's place in a Jacobian."""
        graph = Graph(self._graph.steps)
        entries = [
            (row, position, step)
            for row, limit in enumerate(self._limits)
            for position, step in gradient(graph, limit.step).items()
        ]
        rows, positions, steps = np.array(entries, dtype=np.intp).reshape(-1, 3).T
        results = [limit.step for limit in self._limits] + steps.tolist()
        columns = np.searchsorted(self.positions, positions)
        return Program(graph, results, self.positions), rows, columns
