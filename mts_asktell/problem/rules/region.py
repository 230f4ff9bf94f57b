"""What formulas tell the search about the unit cube: `search.known.Known`, for one problem."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from ...errors import ProblemError
from ...search.contract import Array
from ..definition import Definition
from ..formula.program import Program
from . import sampling
from .axes import Axes
from .conflict import complaint
from .enumeration import Listing, every_combination, every_point, list_points
from .repair import nearest, repair, repair_briefly, retreat
from .system import Mask, System

# Steps that take a sample away from the shared walkers, so that each seed has points of its own.
FRESH_STEPS = 6
# `settle_some` moves as many rows as have this many slopes in all, which takes about a millisecond.
MOST_SLOPES, FEWEST_MOVED = 7200, 12


class Region:
    """Whatever takes a search is worked out at its first use, from a seed of its own."""

    def __init__(self, definition: Definition) -> None:
        assert definition.formulas
        self._definition = definition
        free = [i for i, variable in enumerate(definition.variables) if variable.size > 1]
        self._axes = Axes([definition.variables[position] for position in free])
        self._system = System(definition, definition.rules)
        self._involved = np.searchsorted(free, self._system.positions)
        self._others = np.setdiff1d(np.arange(len(free)), self._involved)
        self.restricts = bool(definition.rules or definition.formulas.active)
        names = list(definition.objective_names)
        exact = [name for name in names if name in definition.known_names]
        self.objective_columns = tuple(map(names.index, exact))
        self._signs = np.array(definition.signs)[list(self.objective_columns)]
        steps = [definition.formulas.expressions[name].step for name in exact]
        self._objectives = Program(definition.formulas.graph, steps, free)

    def decode(self, points: Array) -> Array:
        """The `x` of the variables that are not fixed."""
        return self._axes.decode(points)

    def objectives(self, points: Array) -> Array:
        values: Array = np.fmin(self._objectives(self.decode(points)) * self._signs, math.inf)
        return values

    def rules(self, points: Array) -> Array:
        system = self._system
        below, above = system.sides(points[:, self._involved])
        return np.hstack([below[:, system.low > -math.inf], above[:, system.high < math.inf]])

    def allowed(self, points: Array) -> Mask:
        return self._system.allowed(points[:, self._involved])

    def rested(self, points: Array) -> Array:
        """The rows, snapped and with idle variables at rest, but not moved inside the rules."""
        return self._joined(points, self._system.axes.snap(points[:, self._involved]))

    def settle(self, points: Array) -> Array:
        system, wanted = self._system, points[:, self._involved]
        found, allowed = repair(system, wanted)
        if not allowed.all():
            lost = system.axes.snap(wanted[~allowed])
            if self._listing.complete:
                found[~allowed] = nearest(system, lost, self._anchors)
            else:
                found[~allowed] = retreat(system, lost, self._anchors)
        return self._joined(points, found)

    def settle_some(self, points: Array) -> Array:
        system = self._system
        found = system.axes.snap(points[:, self._involved])
        allowed = system.allowed(found)
        if len(outside := np.flatnonzero(~allowed)):
            most = max(MOST_SLOPES // max(len(system.low) * len(self._involved), 1), FEWEST_MOVED)
            moved = outside[:: -math.ceil(len(outside) / most)]
            found[moved], allowed[moved] = repair_briefly(system, found[moved])
        if not allowed.any():
            return self.settle(points[-1:])
        return self._joined(points[allowed], found[allowed])

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        return self._joined(rng.random((count, self._axes.dimension)), self._draw(rng, count))

    def check(self) -> None:
        """Raise a ProblemError that names the rules, if no point can be found that meets them."""
        if not len(self._seeds):
            raise ProblemError(complaint(self._definition, self._system, self._listing.complete))

    @cached_property
    def size(self) -> float:
        """The number of allowed points; infinite too if there are too many to list."""
        others = self._axes.sizes[self._others]
        if not np.isfinite(others).all() or not self._listing.complete:
            return math.inf
        return len(self._listing.points) * math.prod(map(int, others))

    def every_point(self) -> Iterator[Array]:
        """The allowed points of a finite space."""
        sizes = self._axes.sizes[self._others].astype(int).tolist()
        for involved in every_point(self._system):
            for others in every_combination(sizes):
                levels = np.zeros((1, self._axes.dimension))
                levels[0, self._others] = others
                point = self._axes.place(levels, levels)[0]
                point[self._involved] = involved
                yield point

    def _joined(self, points: Array, involved: Array) -> Array:
        joined = self._axes.snap(points).copy()
        joined[:, self._involved] = self._system.rested(involved)
        return joined

    def _draw(self, rng: np.random.Generator, count: int) -> Array:
        found = np.empty((0, self._system.axes.dimension))
        if len(self._by_chance) >= sampling.WALKERS:
            draws_per_point = sampling.WALKERS * sampling.DRAWS_PER_POINT / len(self._by_chance)
            found = sampling.by_chance(self._system, rng, int(1.5 * draws_per_point * count))
        if len(found) >= count:
            return found[:count]
        anchors, missing = self._anchors, count - len(found)
        more = anchors[rng.choice(len(anchors), missing, replace=missing > len(anchors))]
        for step in range(0 if self._listing.complete else FRESH_STEPS):
            more = sampling.walk(self._system, more, anchors, rng, mend=step == 0)
        return np.concatenate([found, more])

    @cached_property
    def _listing(self) -> Listing:
        return list_points(self._system)

    @cached_property
    def _by_chance(self) -> Array:
        draws = sampling.WALKERS * sampling.DRAWS_PER_POINT
        return sampling.by_chance(self._system, np.random.default_rng(0), draws)

    @cached_property
    def _seeds(self) -> Array:
        """Some allowed points, or none if there seem to be none."""
        if len(self._by_chance) >= sampling.ENOUGH_BY_CHANCE:
            return self._by_chance
        if self._listing.complete:
            return self._listing.points
        rng = np.random.default_rng(1)
        repaired = sampling.by_repair(self._system, rng, sampling.ROUNDS, sampling.WALKERS)
        seeds = np.concatenate([self._by_chance, repaired])
        return seeds if len(seeds) else rng.permutation(self._listing.points)

    @cached_property
    def _anchors(self) -> Array:
        """Allowed points all over the region."""
        self.check()
        if self._listing.complete:
            return self._listing.points
        if len(self._seeds) >= sampling.WALKERS and self._seeds is self._by_chance:
            return self._seeds[: sampling.WALKERS]
        return sampling.spread(self._system, self._seeds, np.random.default_rng(2))
