"""A problem as the engine works with it, once its tables have been read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ResultError, suggestion
from ..search.contract import Array
from .declarations import Constraint
from .formula.binding import as_value
from .formula.program import Program
from .formulas import Formulas
from .variables import Choice, Continuous, Value, Variable, plain

_CONSTANTS_MEANT = {"e": "; for powers of Euler's number, write exp(a)", "pi": "; write pi for π"}


class Definition:
    """Kept apart from `Problem`, whose every attribute is a promise to users."""

    def __init__(
        self,
        variables: Iterable[Variable],
        signs: Mapping[str, float],
        constraints: Mapping[str, Constraint],
        formulas: Formulas | None,
    ) -> None:
        self.variables = tuple(variables)
        self.objective_names = tuple(signs)
        self.signs = tuple(signs.values())
        """For each objective, the factor that makes it one to minimise."""
        self.constraints = constraints
        self.limits = tuple(constraint.bounds for constraint in constraints.values())
        self.formulas = formulas
        """None for a problem with neither formulas nor conditional variables."""
        named, conditions = (formulas.named, formulas.conditions) if formulas else ({}, {})
        self.formula_texts = {name: formula.text for name, formula in named.items()}
        self.condition_texts = {name: formula.text for name, formula in conditions.items()}
        self.known_names = formulas.known if formulas else ()
        """The formulas of variables alone."""
        self.rules = {name: each for name, each in constraints.items() if name in self.known_names}
        declared = [name for name in (*signs, *constraints) if name not in named]
        self.measured = tuple(dict.fromkeys([*declared, *(formulas.outputs if formulas else ())]))
        """What the simulator must give."""
        self._names = tuple(variable.name for variable in self.variables)
        self._all_continuous = all(isinstance(each, Continuous) for each in self.variables)

    def params_of(self, x: Array) -> dict[str, Value]:
        """The variables by name, and then the formulas of variables alone."""
        entries = x.tolist()
        if self._all_continuous:
            params = dict(zip(self._names, entries, strict=True))
        else:
            pairs = zip(self.variables, entries, strict=True)
            params = {variable.name: variable.param(entry) for variable, entry in pairs}
        if self.known_names and (formulas := self.formulas):
            for name, number in self._known_values(x).items():
                params[name] = as_value(formulas.graph, formulas.expressions[name].kind, number)
        return params

    def x_of(self, point: Mapping[str, Any] | ArrayLike) -> Array:
        """Check a user's point, given by name or in order.

        An idle variable is put at rest, and so needs no valid value. Formulas are passed over.
        """
        params = self._by_name(point) if isinstance(point, Mapping) else self._as_params(point)
        x, faults = np.empty(len(self.variables)), {}
        for position, variable in enumerate(self.variables):
            try:
                x[position] = _entry(variable, params)
            except ResultError as fault:
                if variable.name not in self.condition_texts:
                    raise
                x[position], faults[position] = variable.decode(0.0), fault
        for position in self.idle(x):
            x[position] = self.variables[position].decode(0.0)
            faults.pop(position, None)
        if faults:
            raise next(iter(faults.values()))
        return x

    def idle(self, x: Array) -> list[int]:
        """The positions of the variables whose `when` is false."""
        if not self.formulas or not self.formulas.active:
            return []
        pairs = zip(self.formulas.active, self._activity(x[None])[0], strict=True)
        return [position for position, active in pairs if not active]

    def broken_rules(self, x: Array) -> list[str]:
        """Each rule that the point breaks, as "wall is 0.5, but must be 1.5 .. 12.0"."""
        values = self._known_values(x) if self.rules else {}
        return [
            f"{name} must be {rule}"
            if rule.truth
            else f"{name} is {values[name]!r}, but must be {rule}"
            for name, rule in self.rules.items()
            if not rule.bounds[0] <= values[name] <= rule.bounds[1]
        ]

    def formula_values(self, x: Array, outputs: Mapping[str, float]) -> dict[str, float]:
        """Every formula, from a point and what was measured there."""
        assert self.formulas
        row = np.concatenate([x, [outputs[name] for name in self.formulas.outputs]])
        return dict(zip(self.formula_texts, self._every(row[None])[0].tolist(), strict=True))

    def why_measured(self, name: str) -> str:
        """Words to add when an output is missing, since its name may be a misspelling."""
        user = self.formulas.outputs.get(name) if self.formulas else None
        defined = [each for each in (*self._names, *self.formula_texts) if each not in (name, user)]
        hint = suggestion(name, defined) if self.formula_texts else ""
        nearest = f"; {hint}" if hint.endswith("?") else ""
        if user:
            nearest = _CONSTANTS_MEANT.get(name.lower(), nearest)
            return f"(formula {user!r} uses {name!r}, which is no variable or formula{nearest})"
        return f"({name!r} is no formula{nearest})" if nearest else ""

    def _known_values(self, x: Array) -> dict[str, float]:
        return dict(zip(self.known_names, self._known(x[None])[0].tolist(), strict=True))

    @cached_property
    def _known(self) -> Program:
        assert self.formulas
        return self.formulas.program(self.known_names)

    @cached_property
    def _every(self) -> Program:
        assert self.formulas
        return self.formulas.program(list(self.formula_texts))

    @cached_property
    def _activity(self) -> Program:
        assert self.formulas
        return Program(self.formulas.graph, list(self.formulas.active.values()))

    def _by_name(self, params: Mapping[str, Any]) -> Mapping[str, object]:
        for name in sorted(params.keys() - self._names - set(self.known_names), key=str):
            raise ResultError(f"unknown variable {name!r}; {suggestion(name, self._names)}")
        return params

    def _as_params(self, x: ArrayLike) -> Mapping[str, object]:
        entries = np.atleast_1d(np.asarray(x, dtype=object))
        if entries.shape != (len(self.variables),):
            raise ResultError(
                f"a point has {len(self.variables)} values, but this one has shape {entries.shape}"
            )
        return {
            each.name: each.param_of_entry(plain(entry)) if isinstance(each, Choice) else entry
            for each, entry in zip(self.variables, entries, strict=True)
        }


def _entry(variable: Variable, params: Mapping[str, object]) -> float:
    if variable.name in params:
        return variable.x_of(plain(params[variable.name]))
    if variable.size == 1:
        return variable.decode(0.0)
    raise ResultError(f"variable {variable.name!r} has no value")
