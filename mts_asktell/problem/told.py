"""Checking the values that a caller tells."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from difflib import get_close_matches
from typing import Any, TypeAlias

import numpy as np

from ..errors import ResultError, suggestion
from ..search.contract import Values
from .declarations import is_name
from .definition import Definition
from .problem import Problem, definition_of
from .variables import is_number, plain

Told: TypeAlias = (
    Sequence[float | None] | Mapping[str, float | None] | np.ndarray[Any, Any] | float | None
)

Extras: TypeAlias = dict[str, float] | None

MOST_EXTRAS = 1_000
# A formula's value that is told as well may have been printed with as few as seven digits.
ECHO_TOLERANCE = 1e-6
# A difference that should be 0 is left with rounding, which depends on the order of the terms.
ECHO_OF_ZERO = 1e-12

_ORDERED = (tuple, list)
_FLOATS_ONLY = frozenset([float]).issuperset
_NUMBERS_ONLY = frozenset([float, np.float64, np.float32, np.int64, np.int32]).issuperset


def read_result(
    problem: Problem, point: bytes, objectives: Any, constraints: Any
) -> tuple[Values, Extras]:
    """Objectives, then constraints, as floats in the problem's order; and the other outputs.

    Formulas are computed, and None becomes NaN.
    """
    definition = definition_of(problem)
    if type(objectives) is np.ndarray:
        objectives = objectives.tolist()
    if type(constraints) is np.ndarray:
        constraints = constraints.tolist()
    if (
        type(objectives) in _ORDERED
        and type(constraints) in _ORDERED
        and len(objectives) == len(problem.objective_names)
        and len(constraints) == len(problem.constraint_names)
        and not definition.formula_texts
    ):
        told = (*objectives, *constraints)
        if _FLOATS_ONLY(map(type, told)):
            return told, None
        if _NUMBERS_ONLY(map(type, told)):
            return tuple(map(float, told)), None
    objectives, constraints = _unwrap(objectives), _unwrap(constraints)
    if isinstance(objectives, Mapping) and constraints in (None, (), []):
        return _read_by_name(problem, point, objectives)
    if definition.formula_texts:
        return _read_by_name(problem, point, _joined(definition, objectives, constraints))
    return _read_apart(problem, point, objectives, constraints)


def _joined(definition: Definition, objectives: Any, constraints: Any) -> Mapping[str, Any]:
    if not isinstance(objectives, Mapping) or not isinstance(constraints, Mapping):
        example = ", ".join(f"{name!r}: ..." for name in definition.measured[:10])
        raise ResultError(f"a problem with formulas is told by name: {{{example}}}")
    for name in objectives.keys() & constraints.keys():
        if repr(_extra(name, objectives[name])) != repr(_extra(name, constraints[name])):
            raise ResultError(f"output {name!r} is given two different values")
    return {**objectives, **constraints}


def _read_apart(
    problem: Problem, point: bytes, objectives: Any, constraints: Any
) -> tuple[Values, Extras]:
    """Objectives and constraints that come in two arguments, each by name or in order."""
    if constraints is None and not problem.constraint_names:
        constraints = ()
    definition = definition_of(problem)
    told = _read(definition, "objective", problem.objective_names, objectives)
    told += _read(definition, "constraint", problem.constraint_names, constraints)
    tables = [table for table in (objectives, constraints) if isinstance(table, Mapping)]
    given = {name: value for table in tables for name, value in table.items()}
    return told, _read_extras(definition, point, given) or None


def _read_by_name(
    problem: Problem, point: bytes, given: Mapping[str, Any]
) -> tuple[Values, Extras]:
    definition = definition_of(problem)
    measured = _read(definition, "output", definition.measured, given)
    values = dict(zip(definition.measured, measured, strict=True))
    if definition.formula_texts:
        values |= definition.formula_values(np.frombuffer(point), values)
    if len(given) > len(measured):
        values |= _read_extras(definition, point, given)
        _check_formulas_agree(definition, given, values)
    declared = problem.objective_names + problem.constraint_names
    told = tuple([values[name] for name in declared])
    for name in declared + definition.known_names:
        values.pop(name, None)
    return told, values or None


def _read_extras(
    definition: Definition, point: bytes, given: Mapping[str, Any]
) -> dict[str, float]:
    """The undeclared numbers. A parameter that is merely handed back is no output."""
    expected = {*definition.measured, *definition.formula_texts}
    others = {name: value for name, value in given.items() if name not in expected}
    if not others:
        return {}
    params = definition.params_of(np.frombuffer(point))
    for name in params.keys() & others.keys():
        if np.array_equal(others[name], params[name]):
            del others[name]
    if (count := len(others)) > MOST_EXTRAS:
        raise ResultError(f"a result holds at most {MOST_EXTRAS:,} extra outputs, not {count:,}")
    for name in others:
        if not is_name(name):
            raise ResultError(f"an output's name must be printable text, not {name!r}")
    return {str(name): _extra(name, value) for name, value in others.items()}


def _check_formulas_agree(
    definition: Definition, given: Mapping[str, Any], values: Mapping[str, float]
) -> None:
    """Of two different numbers under one name, neither may be dropped in silence."""
    for name in definition.formula_texts:
        if name not in given or isinstance(given[name], str):
            continue
        told, computed = _extra(name, given[name]), values[name]
        agree = math.isclose(told, computed, rel_tol=ECHO_TOLERANCE, abs_tol=ECHO_OF_ZERO)
        if math.isfinite(told) and not agree:
            raise ResultError(
                f"{name!r} is a formula, which gives {computed!r} here and not {told!r}; "
                "tell only what was measured, or give the formula another name"
            )


def _unwrap(values: Any) -> Any:
    """Arrays and tensors as lists, and a pandas Series with labels as a dict."""
    if hasattr(values, "to_dict") and all(isinstance(key, str) for key in values.to_dict()):
        return values.to_dict()
    return values.tolist() if hasattr(values, "tolist") else values


def _read(definition: Definition, kind: str, names: tuple[str, ...], values: Any) -> Values:
    if isinstance(values, Mapping):
        if kind != "output":
            _check_not_misplaced(definition, kind, names, values)
        if missing := [name for name in names if name not in values]:
            raise ResultError(_no_value(definition, kind, missing, values))
        values = [values[name] for name in names]
    elif isinstance(values, str | bytes) or not isinstance(values, Sequence):
        values = [values]
    if len(values) != len(names):
        listed = f" ({', '.join(names)})" if 0 < len(names) <= 10 else ""
        raise ResultError(f"expected {len(names)} {kind} values{listed}, but got {len(values)}")
    return tuple(_number(kind, name, value) for name, value in zip(names, values, strict=True))


def _check_not_misplaced(
    definition: Definition, kind: str, names: tuple[str, ...], given: Mapping[str, Any]
) -> None:
    for name in given:
        if name not in names and name in definition.measured:
            hint = suggestion(name, names) if names else "the problem has none"
            raise ResultError(f"unknown {kind} {name!r}; {hint}")


def _no_value(
    definition: Definition, kind: str, missing: list[str], given: Mapping[str, Any]
) -> str:
    """The complaint about missing outputs, with the misspelling that may explain it."""
    message = f"no value for {', '.join(map(repr, missing))}"
    for name in given:
        if name not in definition.measured and get_close_matches(
            str(name).casefold(), [each.casefold() for each in missing]
        ):
            return f"{message}, and an unknown {kind} {name!r}; {suggestion(name, missing)}"
    return " ".join([message, *filter(None, map(definition.why_measured, missing[:3]))])


def _extra(name: str, value: Any) -> float:
    """Flags such as `converged` are recorded too, as 1 or 0."""
    return float(value) if isinstance(value, bool | np.bool_) else _number("output", name, value)


def _number(kind: str, name: str, value: Any) -> float:
    if type(value) is float or type(value) is np.float64:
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
