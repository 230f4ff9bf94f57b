"""A user's number for each objective: a reference point, or the weights of a compromise."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..errors import ProblemError, suggestion
from ..problem.problem import Problem, definition_of
from ..problem.variables import is_number
from ..search.contract import Array
from ..search.thinning import scaled_to_unit

PerObjective: TypeAlias = Mapping[str, float] | ArrayLike


def per_objective(problem: Problem, what: str, given: Any, default: float | None = None) -> Array:
    """Finite numbers in the objectives' order, from a sequence or a dict by name."""
    names = problem.objective_names
    if hasattr(given, "keys"):  # a pandas Series goes by name, like a dict
        by_name = dict(given)
        for name in by_name:
            if name not in names:
                raise ProblemError(f"{what}: unknown objective {name!r}; {suggestion(name, names)}")
        entries = [by_name.get(name, default) for name in names]
    else:
        entries = np.atleast_1d(np.asarray(given, dtype=object)).tolist()
    if len(entries) != len(names):
        raise ProblemError(f"{what}: expected a number for each of {list(names)}, not {given!r}")
    for name, entry in zip(names, entries, strict=True):
        if not (is_number(entry) and math.isfinite(entry)):  # type: ignore[arg-type]
            found = "it is missing" if entry is None else f"not {entry!r}"
            raise ProblemError(f"{what}: {name!r} must be a finite number, {found}")
    return np.array(entries, dtype=float)


def compromise_row(problem: Problem, objectives: Array, weights: PerObjective | None) -> int:
    """The row whose largest weighted shortfall is least (the Chebyshev distance to the ideal).

    Unlike a weighted sum, that can also pick a point from a hollow of the front.
    """
    factors = np.ones(len(problem.objective_names))
    if weights is not None:
        factors = per_objective(problem, "weights", weights, default=1.0)
    if factors.min() < 0 or not factors.any():
        raise ProblemError(
            f"weights must be 0 or more, also for a maximised objective, and not all 0: {weights!r}"
        )
    if not len(objectives):
        raise ValueError("the front is empty, since no trial has a result yet")
    shortfalls = scaled_to_unit(objectives * definition_of(problem).signs)
    weighted = shortfalls * (factors / factors.max())
    return int(np.lexsort((shortfalls.sum(axis=1), weighted.sum(axis=1), weighted.max(axis=1)))[0])
