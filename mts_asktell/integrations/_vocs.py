"""A gest-api VOCS as a Problem, and its records as points and results."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ..errors import ProblemError, ResultError, import_extra
from ..problem.problem import Problem, definition_of
from ..problem.variables import Value, is_number, plain
from ._choices import Choices, label
from ._extras import extra_outputs

gest = import_extra("gest_api.vocs", "gest")

_OPTIMAS_FAILED = 3  # the number of its TrialStatus.FAILED


class Translation:
    def __init__(self, vocs: Any, formulas: Mapping[str, str] | None) -> None:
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
        computed = set(formulas) if isinstance(formulas, Mapping) else set()
        limits = [
            (name, suffix, limit)
            for name, constraint in vocs.constraints.items()
            for suffix, limit in _limits(name, constraint, in_one=name in computed)
        ]
        self.problem = Problem(
            {name: self._declare(name, variable) for name, variable in vocs.variables.items()},
            {name: _goal(name, objective) for name, objective in vocs.objectives.items()},
            {name + suffix: limit for name, suffix, limit in limits},
            formulas,
        )
        limited = {name + suffix: name for name, suffix, _ in limits}
        measured = definition_of(self.problem).measured
        self._keys = {name: limited.get(name, name) for name in measured}
        """For each output that the problem needs, its key in a record."""
        self._taken = {*vocs.variables, *self._constants, *computed, *measured, *vocs.constraints}
        self._taken.add("xopt_error")
        defaults = {name: variable.default_value for name, variable in vocs.variables.items()}
        self.start = None if None in defaults.values() else defaults
        """The variables' default values, if all have one."""

    def record(self, params: Mapping[str, Value]) -> dict[str, Any]:
        values = {name: params[name] for name in self.problem.variable_names}
        chosen = {name: choices.option(params[name]) for name, choices in self._choices.items()}
        return values | chosen | self._constants

    def params(self, record: Mapping[str, Any]) -> dict[str, Any]:
        """Those of the variables that the record holds."""
        return {
            name: label(record[name]) if name in self._choices else plain(record[name])
            for name in self.problem.variable_names
            if name in record
        }

    def outputs(self, record: Mapping[str, Any]) -> dict[str, Any]:
        if missing := [key for key in self._keys.values() if key not in record]:
            remedy = "give NaN if there is none"
            if "_status" in record:
                remedy = (
                    "Optimas passes on only objectives and observables, "
                    "so list it in the VOCS's observables as well"
                )
            raise ResultError(f"no value for {missing[0]!r}; {remedy}")
        needed = {name: record[key] for name, key in self._keys.items()}
        return needed | extra_outputs(record, self._taken)

    def _declare(self, name: str, variable: Any) -> Mapping[str, Any]:
        if name in self._choices:
            return self._choices[name].declaration
        low, high = variable.domain
        if isinstance(variable, getattr(gest, "ContextualVariable", ())):
            raise ProblemError(f"variable {name!r} is contextual, which MTS cannot condition on")
        if np.dtype(variable.dtype).kind in "iu" and math.isfinite(high - low):
            return {"low": math.ceil(low), "high": math.floor(high), "type": "int"}
        return {"low": low, "high": high}


def failure_in(record: Mapping[str, Any]) -> str | None:
    """The reason, if the framework has marked the record as a failed evaluation."""
    if plain(record.get("xopt_error")) == 1:
        lines = str(record.get("xopt_error_str") or "").strip().splitlines()
        return lines[-1] if lines else "Xopt reported an error"
    status = record.get("_status")
    if getattr(status, "name", status) in ("FAILED", _OPTIMAS_FAILED):
        return "Optimas reported a failed simulation"
    return None


def _rank(value: Any) -> tuple[bool, Any]:
    """A set's own order changes with PYTHONHASHSEED, and a seeded run and its log must not."""
    return (False, value) if is_number(plain(value)) else (True, repr(label(value)))


def _goal(name: str, objective: object) -> str:
    if not isinstance(objective, gest.MinimizeObjective | gest.MaximizeObjective):
        raise ProblemError(f"objective {name!r} must be MINIMIZE or MAXIMIZE")
    return "min" if isinstance(objective, gest.MinimizeObjective) else "max"


def _limits(name: str, constraint: Any, in_one: bool) -> Iterator[tuple[str, str]]:
    """Suffixes for the name, with their limits. The next float makes an inequality strict.

    `in_one` keeps both bounds under the name itself, as a limit on a formula must be.
    """
    if isinstance(constraint, gest.LessThanConstraint):
        yield "", f"<= {math.nextafter(constraint.value, -math.inf)!r}"
    elif isinstance(constraint, gest.GreaterThanConstraint):
        yield "", f">= {math.nextafter(constraint.value, math.inf)!r}"
    elif isinstance(constraint, gest.BoundsConstraint):
        low, high = constraint.range
        if in_one and math.isfinite(low) and math.isfinite(high):
            yield "", f"{low!r} .. {high!r}"
            return
        if low > -math.inf:
            yield "" if in_one else ".low", f">= {low!r}"
        if high < math.inf:
            yield "" if in_one else ".high", f"<= {high!r}"
    else:
        raise ProblemError(f"constraint {name!r} must be LESS_THAN, GREATER_THAN or BOUNDS")
