"""Decoding many rows of the unit cube at once, as each variable's `decode` does for one value."""

from __future__ import annotations

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from ...search.contract import Array
from ..variables import Choice, Continuous, Stepped, Variable


class Axes:
    """One coordinate for each of the variables, none of which is fixed."""

    def __init__(self, variables: Sequence[Variable]) -> None:
        self.dimension = len(variables)
        self.sizes = np.array([each.size for each in variables], dtype=float)
        self.discrete = np.isfinite(self.sizes)
        self.ordered = np.array(
            [not isinstance(each, Choice) or each.ordered for each in variables], dtype=bool
        )
        self.rest = np.array([each.encode(each.decode(0.0)) for each in variables])
        """Where each coordinate lies while its variable is idle."""
        self._tables = {
            i: np.array([each.at(level) for level in range(each.size)])
            for i, each in enumerate(variables)
            if isinstance(each, Choice)
        }
        ranges = np.array(list(map(_range, variables))).reshape(-1, 5).T
        self._low, self._high, self._step, self._shift, log = ranges
        self._log = np.flatnonzero(log)
        self._log_steps = np.flatnonzero((log > 0) & self.discrete)
        self._counts = np.where(self.discrete, self.sizes, 1.0)
        # A level is the middle of its share, so the ends of the cube lie half a step further out.
        overhang = np.where(self.discrete, self._step / 2, 0.0)
        self._start, self._span = self._low - overhang, self._high - self._low + 2 * overhang
        self._start[self._log] = np.log(self._low[self._log])
        self._span[self._log] = np.log(self._high[self._log]) - self._start[self._log]
        self.least = np.where(log > 0, 0.0, self.rest)
        """The cube from here to `1 - least` holds every value."""
        self._any_discrete = bool(self.discrete.any())

    def decode(self, points: Array) -> Array:
        x = self._line(points)
        return np.where(self.discrete, self.at(self.levels(points)), x) if self._any_discrete else x

    def relaxed(self, points: Array) -> tuple[Array, Array]:
        """`x` and its slopes, with ordered variables free to lie between their values."""
        x = self._line(points)
        slopes = np.tile(self._span, (len(x), 1))
        slopes[:, self._log] *= x[:, self._log]
        for i, table in self._tables.items():
            below = np.minimum(x[:, i].astype(np.intp), len(table) - 2)
            slopes[:, i] *= table[below + 1] - table[below]
            x[:, i] = np.interp(x[:, i], np.arange(len(table)), table)
        return x, slopes

    def levels(self, points: Array) -> Array:
        """The index of each discrete coordinate's value, and 0 for the others."""
        levels = np.floor(points * self._counts)
        if len(self._log_steps):
            nearest = np.rint((self._line(points) - self._low) / self._step)
            levels[:, self._log_steps] = nearest[:, self._log_steps]
        capped: Array = np.minimum(levels, self._counts - 1)
        return capped

    def at(self, levels: Array) -> Array:
        """The `x` of these levels."""
        x: Array = np.rint((self._low + levels * self._step) * self._shift) / self._shift
        for i, table in self._tables.items():
            x[:, i] = table[levels[:, i].astype(np.intp)]
        return x

    def between(self, first: Array, last: Array) -> tuple[Array, Array]:
        """Limits on the `x` of all levels from the first to the last."""
        low, high = self.at(first), self.at(last)
        for i, table in self._tables.items():
            if (np.diff(table) < 0).any():
                several = first[:, i] < last[:, i]
                low[several, i], high[several, i] = table.min(), table.max()
        return low, high

    def place(self, levels: Array, points: Array) -> Array:
        """The points, with their discrete coordinates moved to these levels."""
        placed = np.where(self.discrete, (levels + 0.5) / self._counts, points)
        if len(at := self._log_steps):
            placed[:, at] = (np.log(self.at(levels)[:, at]) - self._start[at]) / self._span[at]
        return np.clip(placed, 0.0, 1.0)

    def snap(self, points: Array) -> Array:
        return self.place(self.levels(points), points) if self._any_discrete else points

    def _line(self, points: Array) -> Array:
        x: Array = points * self._span + self._start
        if len(self._log):
            x[:, self._log] = np.exp(x[:, self._log])
        x = np.minimum(np.maximum(x, self._low), self._high)
        return np.where(points <= 0, self._low, np.where(points >= 1, self._high, x))


def _range(variable: Variable) -> tuple[float, float, float, float, bool]:
    """Low, high, step, the power of ten that makes every value whole, and whether it is log."""
    if isinstance(variable, Continuous):
        return variable.low, variable.high, 1.0, 1.0, variable.log
    if isinstance(variable, Choice):
        return 0.0, variable.size - 1, 1.0, 1.0, False
    shift = 10.0 ** _decimals(variable)
    return variable.low, variable.at(variable.size - 1), variable.step, shift, variable.log


def _decimals(variable: Stepped) -> int:
    numbers = (Decimal(repr(each)).normalize() for each in (variable.low, variable.step))
    return min(max(0, *(-int(number.as_tuple().exponent) for number in numbers)), 300)
