"""Checking the values that a caller tells."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ..errors import ResultError, suggestion
from ..search.contract import Values
from .problem import Problem
from .variables import is_number, plain

Told: TypeAlias = (
    Sequence[float | None] | Mapping[str, float | None] | np.ndarray[Any, Any] | float | None
)

_ORDERED = (tuple, list)
_FLOATS_ONLY = frozenset([float]).issuperset


def read_told(problem: Problem, objectives: Any, constraints: Any) -> Values:
    """Objectives, then constraints, as floats in the problem's order; None becomes NaN."""
    if type(objectives) is np.ndarray:
        objectives = objectives.tolist()
    if (
        type(objectives) in _ORDERED
        and type(constraints) in _ORDERED
        and len(objectives) == len(problem.objective_names)
        and len(constraints) == len(problem.constraint_names)
    ):
        told = (*objectives, *constraints)
        if _FLOATS_ONLY(map(type, told)):
            return told
    objectives, constraints = _unwrap(objectives), _unwrap(constraints)
    if isinstance(objectives, Mapping) and constraints in (None, (), []):
        return _read("output", problem.objective_names + problem.constraint_names, objectives)
    if constraints is None and not problem.constraint_names:
        constraints = ()
    return _read("objective", problem.objective_names, objectives) + _read(
        "constraint", problem.constraint_names, constraints
    )


def _unwrap(values: Any) -> Any:
    """Arrays and tensors as lists, and a pandas Series with labels as a dict."""
    if hasattr(values, "to_dict") and all(isinstance(key, str) for key in values.to_dict()):
        return values.to_dict()
    return values.tolist() if hasattr(values, "tolist") else values


def _read(kind: str, names: tuple[str, ...], values: Any) -> Values:
    if isinstance(values, Mapping):
        for name in values:
            if name not in names:
                hint = suggestion(name, names) if names else "the problem has none"
                raise ResultError(f"unknown {kind} {name!r}; {hint}")
        if missing := [name for name in names if name not in values]:
            raise ResultError(f"no value for {', '.join(map(repr, missing))}")
        values = [values[name] for name in names]
    elif isinstance(values, str | bytes) or not isinstance(values, Sequence):
        values = [values]
    if len(values) != len(names):
        listed = f" ({', '.join(names)})" if 0 < len(names) <= 10 else ""
        raise ResultError(f"expected {len(names)} {kind} values{listed}, but got {len(values)}")
    return tuple(_number(kind, name, value) for name, value in zip(names, values, strict=True))


def _number(kind: str, name: str, value: Any) -> float:
    if type(value) is np.float64:
        return float(value)
    value = plain(value)
    if hasattr(value, "shape") and math.prod(value.shape) == 1:
        value = value.item()
    if value is None:
        return math.nan
    if not is_number(value):
        raise ResultError(f"{kind} {name!r} must be a number, not {value!r}")
    try:
        return float(value)
    except OverflowError:
        return math.inf if value > 0 else -math.inf
