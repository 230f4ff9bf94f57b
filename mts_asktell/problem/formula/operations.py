"""All that a step can do, on arrays of floats.

True is 1 and false is 0. What has no finite value is NaN or infinite, and so is all that is
computed from it, apart from a branch that is not taken. Text is a code that no quantity reaches.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from ...models.arrays import Array

Operation: TypeAlias = Callable[..., Array]

FIRST_TEXT_CODE = 2.0**1020

COMPARISONS = {
    "<": np.less,
    "<=": np.less_equal,
    ">": np.greater,
    ">=": np.greater_equal,
    "==": np.equal,
    "!=": np.not_equal,
}
_OF_ONE: dict[str, Any] = {
    "abs": np.abs,
    "sqrt": np.sqrt,
    "cbrt": np.cbrt,
    "exp": np.exp,
    "log": np.log,
    "log10": np.log10,
    "log2": np.log2,
    "sin": np.sin,
    "cos": np.cos,
    "tan": np.tan,
    "asin": np.arcsin,
    "acos": np.arccos,
    "atan": np.arctan,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "tanh": np.tanh,
    "asinh": np.arcsinh,
    "acosh": np.arccosh,
    "atanh": np.arctanh,
    "degrees": np.degrees,
    "radians": np.radians,
    "floor": np.floor,
    "ceil": np.ceil,
    "round": np.rint,
    "sign": np.sign,
}
_OF_TWO: dict[str, Any] = {
    "min": np.minimum,
    "max": np.maximum,
    "hypot": np.hypot,
    "atan2": np.arctan2,
    "mod": np.mod,
}
ALIASES = {"ln": "log", "pow": "^"}

FUNCTIONS: dict[str, tuple[int, float]] = (
    dict.fromkeys([*_OF_ONE, "ln"], (1, 1))
    | dict.fromkeys(["atan2", "mod", "pow"], (2, 2))
    | dict.fromkeys(["min", "max", "hypot"], (2, math.inf))
    | dict.fromkeys(["log", "round"], (1, 2))
)
"""What a formula may call, with the least and the most values that each takes."""


def _strict(function: Any) -> Operation:
    """The function, without a value where an operand has none: 1 / (1 / 0) is not 0."""

    def operation(*operands: Array) -> Array:
        result: Array = function(*operands)
        for operand in operands:
            result = result + 0.0 * operand
        return result

    return operation


def _truth(a: Array) -> Array:
    truth: Array = (a != 0) + 0.0 * a
    return truth


def _choose(then: Array, condition: Array, otherwise: Array) -> Array:
    return np.where(condition != 0, then, otherwise) + 0.0 * condition


OPERATIONS: dict[str, Operation] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": lambda a, b: a / b + 0.0 * b,
    # Unlike `power`, this is the C library's on every processor, so 3^3 is exactly 27.
    "^": _strict(np.float_power),
    "negative": np.negative,
    "square": np.square,
    "not": lambda a: 1.0 - _truth(a),
    "and": lambda a, b: np.where(a == 0, 0.0, _truth(b) + 0.0 * a),
    "or": lambda a, b: np.where(a == 0, _truth(b), _truth(a)),
    "if": _choose,
    "holds": lambda a: (_truth(a) == 1).astype(float),
    "number": lambda a: np.where(a < FIRST_TEXT_CODE, a, np.nan),
    **{name: _strict(function) for name, function in (COMPARISONS | _OF_ONE | _OF_TWO).items()},
}
