"""A gest-api VOCS as a Problem, and its records as points and results."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..errors import ProblemError, ResultError, import_extra
from ..problem.problem import Problem
from ..problem.variables import Value, is_number, plain
from ..running.loop import Outputs
from ._choices import Choices, label

gest = import_extra("gest_api.vocs", "gest")


class Translation:
    def __init__(self, vocs: Any) -> None:
        if not isinstance(vocs, gest.VOCS):
            raise ProblemError(f"expected a gest_api VOCS, not {type(vocs).__name__}")
        for name, field in (vocs.variables | vocs.objectives | vocs.constraints).items():
            if isinstance(field.dtype, tuple):
                raise ProblemError(f"{name!r} is an array; declare each element by its own name")
        self._constants = {name: constant.value for name, constant in vocs.constants.items()}
        self._choices = {
            name: Choices(sorted(variable.values, key=_rank))
            for name, variable in vocs.variables.items()
            if isinstance(variable, gest.DiscreteVariable)
        }
        limits = [
            (name, suffix, limit)
            for name, constraint in vocs.constraints.items()
            for suffix, limit in _limits(name, constraint)
        ]
        self._constrained = [name for name, _, _ in limits]
        self.problem = Problem(
            {name: self._declare(name, variable) for name, variable in vocs.variables.items()},
            {name: _goal(name, objective) for name, objective in vocs.objectives.items()},
            {name + suffix: limit for name, suffix, limit in limits},
        )

    def record(self, params: Mapping[str, Value]) -> dict[str, Any]:
        chosen = {name: choices.option(params[name]) for name, choices in self._choices.items()}
        return {**params, **chosen, **self._constants}

    def params(self, record: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the variables that the record holds."""
        return {
            name: label(record[name]) if name in self._choices else plain(record[name])
            for name in self.problem.variable_names
            if name in record
        }

    def outputs(self, record: Mapping[str, Any]) -> Outputs:
        try:
            objectives = [record[name] for name in self.problem.objective_names]
            return objectives, [record[name] for name in self._constrained]
        except KeyError as missing:
            raise ResultError(f"no value for {missing}; give NaN if there is none") from None

    def _declare(self, name: str, variable: Any) -> Mapping[str, Any]:
        if name in self._choices:
            return self._choices[name].declaration
        low, high = variable.domain
        if isinstance(variable, getattr(gest, "ContextualVariable", ())):
            raise ProblemError(f"variable {name!r} is contextual, which MTS cannot condition on")
        if np.dtype(variable.dtype).kind in "iu" and math.isfinite(high - low):
            return {"low": math.ceil(low), "high": math.floor(high), "type": "int"}
        return {"low": low, "high": high}


def _rank(value: Any) -> tuple[bool, Any]:
    """A set's own order changes with PYTHONHASHSEED, and a seeded run and its log must not."""
    return (False, value) if is_number(plain(value)) else (True, repr(label(value)))


def _goal(name: str, objective: object) -> str:
    if not isinstance(objective, gest.MinimizeObjective | gest.MaximizeObjective):
        raise ProblemError(f"objective {name!r} must be MINIMIZE or MAXIMIZE")
    return "min" if isinstance(objective, gest.MinimizeObjective) else "max"


def _limits(name: str, constraint: Any) -> Iterator[tuple[str, str]]:
    """Suffixes for the name, with their limits. The next float makes an inequality strict."""
    if isinstance(constraint, gest.LessThanConstraint):
        yield "", f"<= {math.nextafter(constraint.value, -math.inf)!r}"
    elif isinstance(constraint, gest.GreaterThanConstraint):
        yield "", f">= {math.nextafter(constraint.value, math.inf)!r}"
    elif isinstance(constraint, gest.BoundsConstraint):
        low, high = constraint.range
        if low > -math.inf:
            yield ".low", f">= {low!r}"
        if high < math.inf:
            yield ".high", f"<= {high!r}"
    else:
        raise ProblemError(f"constraint {name!r} must be LESS_THAN, GREATER_THAN or BOUNDS")
