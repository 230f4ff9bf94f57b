"""Interval arithmetic: limits on an operation's values, from limits on its operands.

Rounding keeps the order of numbers, so the limits hold for the rounded results too. They say
nothing about points at which there is no value.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import reduce
from itertools import product
from typing import Any, TypeAlias

import numpy as np

from ...models.arrays import Array
from .operations import OPERATIONS

Interval: TypeAlias = tuple[Array, Array]

# These rise or fall with each operand, so their extremes lie at the corners of the box.
_MONOTONE = {
    *("+", "-", "*", "negative", "min", "max", "<", "<=", ">", ">=", "sqrt", "cbrt", "exp"),
    *("log", "log10", "log2", "asin", "acos", "atan", "sinh", "tanh", "asinh", "acosh", "atanh"),
    *("degrees", "radians", "floor", "ceil", "round", "sign"),
}
# These do so with the size of each operand, whatever its sign.
_EVEN = {"abs", "square", "cosh", "hypot"}
_LOGICAL = {"not", "and", "or"}


def bound(operation: str, table: Array, operands: list[Interval]) -> Interval:
    if operation == "lookup":
        low, high = operands[0]
        value = table[np.rint(low).astype(np.intp)]
        return _where(low == high, (value, value), (table.min(), table.max()))
    low, high = _limits(operation, operands)
    if operation not in _MONOTONE:
        single = reduce(np.logical_and, [least == most for least, most in operands])
        value = OPERATIONS[operation](*[least for least, _ in operands])
        low, high = _where(single, (value, value), (low, high))
    return np.fmax(low, -np.inf), np.fmin(high, np.inf)  # NaN is no limit


def _limits(operation: str, operands: list[Interval]) -> tuple[Any, Any]:
    if operation in _MONOTONE:
        return _corners(operation, operands)
    if operation in _EVEN:
        return _corners(operation, list(map(_size, operands)))
    if operation in _LOGICAL:
        return _corners(operation, list(map(_truth, operands)))
    return _SPECIAL[operation](*operands) if operation in _SPECIAL else (-np.inf, np.inf)


def _corners(operation: str, operands: list[Interval]) -> Interval:
    values = [OPERATIONS[operation](*corner) for corner in product(*operands)]
    return reduce(np.minimum, values), reduce(np.maximum, values)


def _where(condition: Any, then: tuple[Any, Any], otherwise: tuple[Any, Any]) -> Interval:
    return np.where(condition, then[0], otherwise[0]), np.where(condition, then[1], otherwise[1])


def _size(a: Interval) -> Interval:
    return np.maximum(np.maximum(a[0], -a[1]), 0.0), np.maximum(-a[0], a[1])


def _truth(a: Interval) -> Interval:
    least, most = _size(a)
    return (least > 0).astype(float), (most != 0).astype(float)


def _divide(a: Interval, b: Interval) -> Interval:
    return _where(_size(b)[0] > 0, _corners("/", [a, b]), (-np.inf, np.inf))


def _power(a: Interval, b: Interval) -> Interval:
    return _where(a[0] >= 0, _corners("^", [a, b]), (-np.inf, np.inf))


def _apart(a: Interval, b: Interval) -> Array:
    return ((a[1] < b[0]) | (b[1] < a[0])).astype(float)


def _choose(then: Interval, condition: Interval, otherwise: Interval) -> Interval:
    always, ever = _truth(condition)
    either = np.minimum(then[0], otherwise[0]), np.maximum(then[1], otherwise[1])
    return _where(always, then, _where(ever, either, otherwise))


_SPECIAL: dict[str, Callable[..., tuple[Any, Any]]] = {
    "/": _divide,
    "^": _power,
    "if": _choose,
    "==": lambda a, b: (0.0, 1.0 - _apart(a, b)),
    "!=": lambda a, b: (_apart(a, b), 1.0),
    "holds": lambda a: (0.0, _truth(a)[1]),
    "number": lambda a: a,
    "sin": lambda a: (-1.0, 1.0),
    "cos": lambda a: (-1.0, 1.0),
}
