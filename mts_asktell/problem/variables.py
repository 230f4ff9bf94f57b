"""The kinds of variable, and how each maps between the unit interval, `x` and `params`."""

from __future__ import annotations

import math
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from numbers import Real as RealNumber
from typing import Any, TypeAlias

import numpy as np

from ..errors import ResultError

Value: TypeAlias = float | int | str | bool

# A value this many steps off the grid is taken to be the grid's, printed with fewer digits.
GRID_TOLERANCE = 1e-6


def is_number(value: object) -> bool:
    return isinstance(value, RealNumber | Decimal) and not isinstance(value, bool)


def same_value(first: object, second: object) -> bool:
    """Equality under which `True` is not 1."""
    return isinstance(first, bool) == isinstance(second, bool) and first == second


def plain(value: object) -> Any:
    """The Python value of a numpy scalar."""
    return value.item() if isinstance(value, np.generic) else value


@dataclass(frozen=True)
class Continuous:
    """A real number in [low, high], on a linear or a logarithmic scale."""

    name: str
    low: float
    high: float
    log: bool = False

    size = math.inf
    levels = 0

    def decode(self, unit: float) -> float:
        if unit <= 0 or unit >= 1:
            return self.low if unit <= 0 else self.high
        if self.log:
            x = math.exp(math.log(self.low) + unit * (math.log(self.high) - math.log(self.low)))
        else:
            x = self.low + unit * (self.high - self.low)
        return min(max(x, self.low), self.high)

    def encode(self, x: float) -> float:
        if self.log:
            return (math.log(x) - math.log(self.low)) / (math.log(self.high) - math.log(self.low))
        return (x - self.low) / (self.high - self.low)

    def param(self, x: float) -> Value:
        return x

    def x_of(self, param: object) -> float:
        return _within_bounds(self, param)

    def to_dict(self) -> dict[str, Any]:
        return {"low": self.low, "high": self.high} | ({"log": True} if self.log else {})


@dataclass(frozen=True)
class Stepped:
    """One of low, low + step, ... up to high. Integers are the case of a whole step."""

    name: str
    low: float
    high: float
    step: float
    integer: bool
    log: bool = False

    @cached_property
    def size(self) -> int:
        return int((_decimal(self.high) - _decimal(self.low)) / _decimal(self.step)) + 1

    @property
    def levels(self) -> int:
        # On a log scale the values have unequal shares, so the search sees a continuum.
        return 0 if self.log else self.size

    @cached_property
    def _log_scale(self) -> Continuous:
        return Continuous(self.name, self.low, self.at(self.size - 1), log=True)

    def at(self, level: int) -> float:
        if self.integer:
            return float(self.low + level * self.step)
        # Decimal arithmetic gives 0.3, where floats give 0.30000000000000004.
        return float(_decimal(self.low) + level * _decimal(self.step))

    def _level(self, x: float) -> int:
        return min(round((x - self.low) / self.step), self.size - 1)

    def decode(self, unit: float) -> float:
        if self.log:
            return self.at(self._level(self._log_scale.decode(unit)))
        return self.at(min(int(unit * self.size), self.size - 1))

    def encode(self, x: float) -> float:
        return self._log_scale.encode(x) if self.log else (self._level(x) + 0.5) / self.size

    def param(self, x: float) -> Value:
        return int(x) if self.integer else x

    def x_of(self, param: object) -> float:
        x = _within_bounds(self, param, slack=GRID_TOLERANCE * self.step)
        nearest = self.at(self._level(x))
        if abs(x - nearest) > GRID_TOLERANCE * self.step:
            raise ResultError(
                f"variable {self.name!r} is {param!r}, which is not one of its values; "
                f"the nearest is {self.param(nearest)!r}"
            )
        return nearest

    def to_dict(self) -> dict[str, Any]:
        table: dict[str, Any] = {"low": self.low, "high": self.high}
        if self.integer:
            table["type"] = "int"
        if not self.integer or self.step != 1:
            table["step"] = self.step
        return table | ({"log": True} if self.log else {})


@dataclass(frozen=True)
class Choice:
    """One of a list of values. A fixed variable is a choice of one."""

    name: str
    choices: tuple[Value, ...]
    ordered: bool = False
    """Whether neighbours in the list are alike, as sizes are."""

    @property
    def size(self) -> int:
        return len(self.choices)

    levels = size

    @cached_property
    def numeric(self) -> bool:
        """Whether `x` holds the choice itself, rather than its index."""
        return all(is_number(choice) and float(choice) == choice for choice in self.choices)

    @cached_property
    def _level_of(self) -> dict[float, int]:
        return {self.at(level): level for level in range(self.size)}

    def at(self, level: int) -> float:
        return float(self.choices[level] if self.numeric else level) + 0.0

    def decode(self, unit: float) -> float:
        return self.at(min(int(unit * self.size), self.size - 1))

    def encode(self, x: float) -> float:
        return (self._level_of[x] + 0.5) / self.size

    def param(self, x: float) -> Value:
        return self.choices[self._level_of[x]]

    def x_of(self, param: object) -> float:
        for level, choice in enumerate(self.choices):
            if same_value(choice, param):
                return self.at(level)
        allowed = repr(self.choices[0]) if self.size == 1 else f"one of {list(self.choices)!r}"
        raise ResultError(f"variable {self.name!r} is {param!r}, but must be {allowed}")

    def param_of_entry(self, entry: object) -> object:
        """Read an entry of a user's `x`, in which a number may be a choice's index."""
        is_index = not self.numeric and is_number(entry) and entry in self._level_of
        return self.param(entry) if is_index else entry  # type: ignore[arg-type]

    def to_dict(self) -> dict[str, Any]:
        if self.size == 1:
            return {"value": self.choices[0]}
        return {"choices": list(self.choices)} | ({"ordered": True} if self.ordered else {})


Variable: TypeAlias = Continuous | Stepped | Choice


def _decimal(number: float) -> Decimal:
    return Decimal(repr(number))


def _within_bounds(variable: Continuous | Stepped, param: Any, slack: float = 0.0) -> float:
    if not is_number(param):
        raise ResultError(f"variable {variable.name!r} is {param!r}, which is not a number")
    if not variable.low - slack <= param <= variable.high + slack:
        raise ResultError(
            f"variable {variable.name!r} is {param!r}, "
            f"outside its bounds [{variable.low!r}, {variable.high!r}]"
        )
    return float(param) + 0.0  # -0.0 and 0.0 are one point
