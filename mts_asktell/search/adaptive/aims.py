"""Directions across the front, each with the best result found for it: its incumbent."""

from __future__ import annotations

import math
from operator import mul

import numpy as np
from numpy.typing import NDArray

from ..contract import Array, Result
from ..thinning import spread
from .scale import Scale

FEWEST_AIMS = 20
RESULTS_PER_AIM = 60  # few aims converge quickly; more are added as evaluations pay for them
AIM_GROWTH = 1.2  # aims are added in steps of this factor, since their neighbours must be sorted
SMALLEST_WEIGHT = 0.02  # keeps an aim at the rim from ignoring an objective altogether
# A result is offered to the aims nearest to it only, so that far ones keep their own lineage.
REACH, SHORTEST_REACH = 0.1, 10
UPDATE_GROWTH, SHORTEST_UPDATE = 0.03, 32  # the scale is refitted as the run grows by this share


def most_aims(objectives: int) -> int:
    return {1: FEWEST_AIMS, 2: 300}.get(objectives, 600)


def most_replaced(objectives: int) -> int:
    """More objectives give an aim more neighbours, and a good result must reach them."""
    return {1: 1, 2: 2, 3: 4}.get(objectives, 20)


def spread_directions(objectives: int, rng: np.random.Generator) -> Array:
    """Unit vectors in an order that is well spread at every length, the axes first."""
    count = most_aims(objectives)
    simplex = np.vstack([np.eye(objectives), rng.dirichlet(np.ones(objectives), 10 * count)])
    directions: Array = simplex[spread(simplex, list(range(objectives)), count)] + SMALLEST_WEIGHT
    directions /= np.sqrt((directions**2).sum(axis=1, keepdims=True))
    return directions


class Aims:
    """An aim prefers the smaller violation, then the smaller augmented Tchebycheff value."""

    def __init__(self, successes: list[Result], rng: np.random.Generator) -> None:
        objectives = np.array([result.objectives for result in successes])
        self.scale = Scale(objectives)
        self._all_directions = spread_directions(objectives.shape[1], rng)
        self._weights: list[list[float]] = (1 / self._all_directions).tolist()
        self._most_replaced = most_replaced(objectives.shape[1])
        self._offered = len(successes)
        self._ideal = np.full(objectives.shape[1], math.inf)
        self.incumbents: list[Result] = []
        # The scale and the incumbents depend on each other; a few rounds let them settle.
        for _ in range(10):
            self.incumbents = []
            self._grow(successes)
            self._update()

    def __len__(self) -> int:
        return len(self.incumbents)

    def offer(self, result: Result) -> float:
        """Let a successful result replace incumbents; return the relative improvement."""
        self._offered += 1
        if self._offered >= self._next_update:
            self._update()
        if result.violation and not self._any_infeasible:
            return 0.0
        if not result.violation and (passed := self.scale.beyond_origin(result.objectives)):
            return self._extend(result, passed)
        scaled = np.array(self.scale.scaled(result.objectives))
        home = self._home(scaled)
        near = self._near[home]
        if result.violation:
            beaten = near[result.violation < self._violations[near]]
            return sum(self._replace(aim, result, math.inf) for aim in self._first(beaten))
        values = np.maximum.reduce(self._near_weights[home] * scaled[:, None])
        beaten = (values < self._values[near]).nonzero()[0]
        if not len(beaten):
            return 0.0
        return sum(
            [self._replace(near.item(i), result, values.item(i)) for i in self._first(beaten)]
        )

    def value(self, result: Result, aim: int, scale: Scale | None = None) -> float:
        """The Tchebycheff value for an aim, whatever the constraints."""
        scaled = (scale or self.scale).scaled(result.objectives)
        value: float = max(map(mul, scaled, self._weights[aim]))
        return value

    def lag(self, result: Result, aim: int | None = None) -> float:
        """How far a result is behind an aim's incumbent, by default the nearest aim's."""
        if aim is None:
            aim = self._home(np.array(self.scale.scaled(result.objectives)))
        return self.value(result, aim) - self._values.item(aim)

    def pick(self, rng: np.random.Generator, count: int) -> NDArray[np.intp]:
        return rng.integers(len(self), size=count)

    def neighbours_of(self, aims: NDArray[np.intp], rng: np.random.Generator) -> NDArray[np.intp]:
        """One other aim for each, of log-uniform rank: mostly near, sometimes anywhere."""
        ranks = ((len(self) - 0.5) ** rng.random(len(aims))).astype(np.intp)
        return self._by_distance[aims, ranks]

    def _extend(self, result: Result, objectives: list[int]) -> float:
        """Take in a result that beats the ideal in these objectives, whatever it loses in others.

        No aim's value would: a front that had shrunk to one piece could then never regain the rest.
        """
        # An aim asks for little of the objectives in which its direction is short.
        aim = int(self._directions[:, objectives].sum(axis=1).argmin())
        self.incumbents[aim], self.points[aim] = result, result.point
        self._update()
        return 1.0

    def _home(self, scaled: Array) -> int:
        if len(scaled) == 1:
            return self._offered % len(self)  # all aims are alike, and act as a population
        return int(self._directions.dot(scaled).argmax())

    def _first(self, beaten: NDArray[np.intp]) -> list[int]:
        nearest: list[int] = beaten[: self._most_replaced].tolist()
        return nearest

    def _replace(self, aim: int, result: Result, value: float) -> float:
        old = self.incumbents[aim]
        if old.violation:
            gain = 1 - result.violation / old.violation
        else:
            old_value = self._values.item(aim)
            gain = (old_value - value) / max(abs(old_value), old_value - value)
        self.incumbents[aim] = result
        self.points[aim] = result.point
        self._values[aim], self._violations[aim] = value, result.violation
        return gain

    def _update(self) -> None:
        """Refit the scale, add the aims that are due, and value every incumbent anew."""
        self._next_update = self._offered + max(SHORTEST_UPDATE, UPDATE_GROWTH * self._offered)
        feasible = [result for result in self.incumbents if not result.violation]
        objectives = np.array([result.objectives for result in feasible or self.incumbents])
        ideal = objectives.min(axis=0)
        if feasible:
            ideal = self._ideal = np.minimum(self._ideal, ideal)
        self.scale.update(objectives, ideal)
        due = self._aims_due()
        if due > AIM_GROWTH * len(self) or len(self) < due == len(self._all_directions):
            self._grow(list(self.incumbents))
        self._violations = np.array([result.violation for result in self.incumbents])
        self._any_infeasible = bool(self._violations.any())
        scaled = np.array([self.scale.scaled(result.objectives) for result in self.incumbents])
        self._values: Array = (scaled * (1 / self._directions)).max(axis=1)
        self._values[self._violations > 0] = math.inf

    def _aims_due(self) -> int:
        return min(len(self._all_directions), max(FEWEST_AIMS, self._offered // RESULTS_PER_AIM))

    def _grow(self, pool: list[Result]) -> None:
        """Give each new aim the best result in the pool."""
        count = self._aims_due()
        directions = self._directions = self._all_directions[:count]
        scaled = np.array([self.scale.scaled(result.objectives) for result in pool])
        violations = np.array([result.violation for result in pool])
        for aim in range(len(self), count):
            ranking = np.lexsort(((scaled / directions[aim]).max(axis=1), violations))
            self.incumbents.append(pool[ranking[aim % len(pool) if scaled.shape[1] == 1 else 0]])
        self.points = np.array([result.point for result in self.incumbents])
        distances = -np.einsum("ik,jk->ij", directions, directions)
        offsets = (np.arange(count) - np.arange(count)[:, None]) % count  # breaks ties
        self._by_distance = np.lexsort((offsets, distances))
        near = self._by_distance[:, : max(SHORTEST_REACH, int(REACH * count))]
        self._near = list(near.copy())
        self._near_weights = [np.ascontiguousarray(1 / directions[row].T) for row in near]
