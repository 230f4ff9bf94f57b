"""Reading the tables in which users declare variables, objectives and constraints."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from mts_evaluators.numbers import NUMBER

from ..errors import ProblemError, suggestion
from .formula.binding import Kind
from .formula.parser import Formula, parse
from .variables import Choice, Continuous, Stepped, Value, Variable, is_number, plain

T = TypeVar("T")

# Beyond this, neighbouring integers share one float in `x`.
LARGEST_INTEGER = 2**53
# Beyond this, the middles of neighbouring levels are no longer distinct in the unit interval.
MOST_LEVELS = 2**50

_KEYS = ("low", "high", "log", "type", "step", "choices", "ordered", "value", "when")
_TYPES = {"int": True, "integer": True, "real": False, "float": False}
_SIGNS = dict.fromkeys(["min", "minimize", "minimise"], 1.0) | dict.fromkeys(
    ["max", "maximize", "maximise"], -1.0
)
_CONSTRAINT = re.compile(rf"(<=|>=|==)\s*({NUMBER})(?:\s*(?:\+-|\+/-|±)\s*({NUMBER}))?")
_RANGE = re.compile(rf"({NUMBER})(?<!\.)\s*\.\.(?!\.)\s*({NUMBER})")


@dataclass(frozen=True)
class Constraint:
    """A limit on an output or a formula."""

    relation: str
    """"<=", ">=", "==", or ".." for the range from `limit` to `upper`."""
    limit: float
    tolerance: float = 0.0
    upper: float = math.inf
    truth: bool = False
    """Whether it asks for true (1) or false (0)."""

    @property
    def bounds(self) -> tuple[float, float]:
        if self.relation == "..":
            return self.limit, self.upper
        low = -math.inf if self.relation == "<=" else self.limit - self.tolerance
        high = math.inf if self.relation == ">=" else self.limit + self.tolerance
        return low, high

    def __str__(self) -> str:
        if self.truth:
            return "true" if self.limit else "false"
        if self.relation == "..":
            return f"{self.limit!r} .. {self.upper!r}"
        text = f"{self.relation} {self.limit!r}"
        return f"{text} +- {self.tolerance!r}" if self.relation == "==" else text


def read_table(
    kind: str, table: object, read: Callable[[str, Any], T], *, least: int, most: int
) -> dict[str, T]:
    """Read each entry of a table, putting its kind and name in front of any complaint."""
    if not isinstance(table, Mapping):
        raise ProblemError(f"{kind}s must be a table by name, not {type(table).__name__}")
    check_count(kind, len(table), least=least, most=most)
    entries = {}
    for name, declaration in table.items():
        if not is_name(name):
            raise ProblemError(f"a {kind}'s name must be printable text, not {name!r}")
        try:
            entries[str(name)] = read(str(name), declaration)
        except ProblemError as error:
            raise ProblemError(f"{kind} {name!r}: {error}") from None
    return entries


def is_name(name: object) -> bool:
    return isinstance(name, str) and bool(name.strip()) and name.isprintable()


def check_count(kind: str, count: object, *, least: int, most: int) -> int:
    count = plain(count)
    if type(count) is not int or not least <= count <= most:
        raise ProblemError(f"a problem has {least} to {most:,} {kind}s, not {count!r}")
    return count


def read_sign(name: str, goal: object) -> float:
    sign = _SIGNS.get(goal.strip().lower()) if isinstance(goal, str) else None
    if sign is None:
        raise ProblemError(f'the goal must be "min" or "max", not {goal!r}')
    return sign


def read_constraint(name: str, text: object, kinds: Mapping[str, Kind]) -> Constraint:
    """`kinds` has each formula's. One that is whole, or true or false, can be met exactly."""
    kind = kinds.get(name, Kind.REAL)
    countable = kind in Kind.COUNTABLE
    spelt = text.strip().replace("≤", "<=").replace("≥", ">=") if isinstance(text, str) else ""
    truth = str(text).lower().removeprefix("==").strip()
    if countable and truth in ("true", "false"):
        return Constraint("==", float(truth == "true"), truth=True)
    if match := _RANGE.fullmatch(spelt):
        low, high = (float(number) + 0.0 for number in match.groups())
        if not -math.inf < low <= high < math.inf:
            raise ProblemError(f"{text!r} needs two finite limits, the lower one first")
        return Constraint("..", low, upper=high)
    if not (match := _CONSTRAINT.fullmatch(spelt)):
        raise ProblemError(
            f'cannot read {text!r}; write "<= 3", ">= 1e6", "1.5 .. 12" or "== 1 +- 1e-3". '
            'To limit an expression such as "a < b", name it among the formulas'
        )
    relation, limit, tolerance = match.groups()
    if relation == "==" and countable:
        tolerance = tolerance or "0"
    if (relation == "==") != (tolerance is not None):
        raise ProblemError('an equality, and only an equality, has a tolerance: "== 1 +- 1e-3"')
    constraint = Constraint(relation, float(limit) + 0.0, float(tolerance or 0))
    if constraint.tolerance < 0 or not math.isfinite(abs(constraint.limit) + constraint.tolerance):
        raise ProblemError(f"{text!r} needs a finite limit and a tolerance of 0 or more")
    return constraint


def read_formula(name: str, text: object) -> Formula:
    """A bare number is a named constant."""
    return parse(str(text) if is_number(text) and abs(plain(text)) < 1.79e308 else text)


def read_condition(name: str, table: object) -> Formula | None:
    """A variable's `when`, if it has one."""
    try:
        return parse(table["when"]) if isinstance(table, Mapping) and "when" in table else None
    except ProblemError as error:
        raise ProblemError(f"when: {error}") from None


def read_variable(name: str, table: object) -> Variable:
    if isinstance(plain(table), Value):
        table = {"value": table}
    if not isinstance(table, Mapping):
        raise ProblemError(f"give a table with low and high, choices or value, not {table!r}")
    for key in table:
        if key not in _KEYS:
            raise ProblemError(f"unknown key {key!r}; {suggestion(key, _KEYS)}")
    if "ordered" in table and "choices" not in table:
        raise ProblemError("ordered goes with choices; a range is in order already")
    for key in ("choices", "value"):
        if key in table:
            if others := sorted(set(table) - {key, "ordered", "when"}):
                raise ProblemError(f"{key} cannot be combined with {', '.join(others)}")
            listed = table[key] if key == "choices" else [table[key]]
            return _read_choice(name, listed, plain(table.get("ordered", False)))
    return _read_range(name, table)


def _read_choice(name: str, listed: object, ordered: object) -> Choice:
    if not isinstance(ordered, bool):
        raise ProblemError(f"ordered must be true or false, not {ordered!r}")
    if not isinstance(listed, list | tuple | range | np.ndarray) or not len(listed):
        raise ProblemError(f"choices must be a list of one or more values, not {listed!r}")
    choices = tuple(map(plain, listed))
    seen = set()
    for choice in choices:
        if not _is_storable(choice):
            raise ProblemError(f"{choice!r} is not text, a finite number, true or false")
        if (key := (isinstance(choice, bool), choice)) in seen:
            raise ProblemError(f"the choice {choice!r} is listed twice")
        seen.add(key)
    return Choice(name, choices, ordered)


def _is_storable(choice: object) -> bool:
    """Whether the log and the wire give the value back as it is."""
    if type(choice) is float:
        return math.isfinite(choice)
    if type(choice) is str:
        return choice == choice.encode(errors="replace").decode()
    return type(choice) in (int, bool) and -(2**63) <= choice < 2**64  # type: ignore[operator]


def _read_range(name: str, table: Mapping[str, Any]) -> Variable:
    low, high = _read_number(table, "low"), _read_number(table, "high")
    log = plain(table.get("log", False))
    kind = str(table.get("type", "real")).lower()
    if low > high:
        raise ProblemError(f"low ({low!r}) is above high ({high!r})")
    if math.isinf(high - low):
        raise ProblemError("low and high are too far apart to subtract")
    if not isinstance(log, bool):
        raise ProblemError(f"log must be true or false, not {log!r}")
    if log and low <= 0:
        raise ProblemError(f"a log scale needs low above 0, not {low!r}")
    if kind not in _TYPES:
        raise ProblemError(f"unknown type {table['type']!r}; {suggestion(kind, ['int', 'real'])}")
    if _TYPES[kind] or "step" in table:
        step = _read_number(table, "step") if "step" in table else 1.0
        stepped = _read_stepped(name, (low, high, step), integer=_TYPES[kind], log=log)
        return stepped if stepped.size > 1 else Choice(name, (stepped.param(low),))
    return Continuous(name, low, high, log) if low < high else Choice(name, (low,))


def _read_stepped(
    name: str, numbers: tuple[float, float, float], *, integer: bool, log: bool
) -> Stepped:
    low, high, step = numbers
    if step <= 0:
        raise ProblemError(f"step must be above 0, not {step!r}")
    if integer:
        if not all(number.is_integer() and abs(number) < LARGEST_INTEGER for number in numbers):
            raise ProblemError("an integer's low, high and step must be whole and below 2**53")
        low, high, step = map(int, numbers)
    if (high - low) / step > MOST_LEVELS or (not integer and step < 4 * math.ulp(max(-low, high))):
        raise ProblemError("its values are too close to tell apart; make it a real without a step")
    return Stepped(name, low, high, step, integer, log)


def _read_number(table: Mapping[str, Any], key: str) -> float:
    if key not in table:
        raise ProblemError(f"{key} is missing; give low and high, choices or value")
    number = plain(table[key])
    if not is_number(number) or not abs(number) < 1.79e308:
        raise ProblemError(f"{key} must be a finite number, not {number!r}")
    return float(number) + 0.0
