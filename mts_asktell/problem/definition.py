"""A problem as the engine works with it, once its tables have been read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ResultError, suggestion
from ..search.contract import Array
from .declarations import Constraint
from .variables import Choice, Continuous, Value, Variable, plain


class Definition:
    """Kept apart from `Problem`, whose every attribute is a promise to users."""

    def __init__(
        self,
        variables: Iterable[Variable],
        signs: Iterable[float],
        constraints: Mapping[str, Constraint],
    ) -> None:
        self.variables = tuple(variables)
        self.signs = tuple(signs)
        """For each objective, the factor that makes it one to minimise."""
        self.constraints = constraints
        self.limits = tuple(constraint.bounds for constraint in constraints.values())
        self._names = tuple(variable.name for variable in self.variables)
        self._all_continuous = all(isinstance(each, Continuous) for each in self.variables)

    def params_of(self, x: Array) -> dict[str, Value]:
        entries = x.tolist()
        if self._all_continuous:
            return dict(zip(self._names, entries, strict=True))
        pairs = zip(self.variables, entries, strict=True)
        return {variable.name: variable.param(entry) for variable, entry in pairs}

    def x_of(self, point: Mapping[str, Any] | ArrayLike) -> Array:
        """Check a user's point, given by name or in order."""
        params = self._in_order(point) if isinstance(point, Mapping) else self._as_params(point)
        pairs = zip(self.variables, params, strict=True)
        return np.array([variable.x_of(plain(param)) for variable, param in pairs])

    def _in_order(self, params: Mapping[str, Any]) -> Iterable[object]:
        for name in sorted(params.keys() - self._names, key=str):
            raise ResultError(f"unknown variable {name!r}; {suggestion(name, self._names)}")
        for variable in self.variables:
            if variable.name in params:
                yield params[variable.name]
            elif isinstance(variable, Choice) and variable.size == 1:
                yield variable.choices[0]
            else:
                raise ResultError(f"variable {variable.name!r} has no value")

    def _as_params(self, x: ArrayLike) -> Iterable[object]:
        entries = np.atleast_1d(np.asarray(x, dtype=object))
        if entries.shape != (len(self.variables),):
            raise ResultError(
                f"a point has {len(self.variables)} values, but this one has shape {entries.shape}"
            )
        for variable, entry in zip(self.variables, entries, strict=True):
            yield variable.param_of_entry(plain(entry)) if isinstance(variable, Choice) else entry
