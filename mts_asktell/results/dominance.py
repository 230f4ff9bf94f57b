"""Which results beat which. Every front that is reported or measured is found here."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..problem.problem import Problem, definition_of
from ..search.contract import Array


def excess(problem: Problem, constraints: Array) -> Array:
    """How far each value is beyond its constraint's limits; 0 within them."""
    low, high = np.array(definition_of(problem).limits).reshape(-1, 2).T
    with np.errstate(invalid="ignore", over="ignore"):
        beyond: Array = np.maximum(np.maximum(low - constraints, constraints - high), 0.0)
    return beyond


def violations(problem: Problem, constraints: Array) -> Array:
    """Each row's total excess; 0 if it is feasible, and NaN if it has failed.

    A constraint counts in units of these rows' median distance from its limit, so that Pa and MPa
    give the same totals. Only totals from one call can be compared.
    """
    beyond = excess(problem, constraints)
    totals = np.zeros(len(constraints))
    limits = definition_of(problem).limits
    for values, amounts, (low, high) in zip(constraints.T, beyond.T, limits, strict=True):
        if not amounts.any():
            continue
        with np.errstate(invalid="ignore", over="ignore"):
            distances = np.minimum(np.abs(values - low), np.abs(values - high))
            distances = distances[(distances > 0) & (distances < np.inf)]
            usual = np.quantile(distances, 0.5, method="lower") if len(distances) else 1.0
            # A share that underflows must not pass for feasible.
            totals += np.maximum(amounts / usual, np.sign(amounts) * np.finfo(float).tiny)
    return totals


def non_dominated(minimised: Array) -> NDArray[np.intp]:
    """The rows that no other row beats, by rising first column. Of equal rows, the first stands."""
    import moocore  # slow to import

    if not len(minimised):
        return np.empty(0, dtype=np.intp)
    rows = np.flatnonzero(moocore.is_nondominated(minimised, keep_weakly=True))
    return rows[np.unique(minimised[rows], axis=0, return_index=True)[1]]


def front_rows(problem: Problem, values: Array) -> NDArray[np.intp]:
    """Of rows of objectives and constraints, the non-dominated among the least violating."""
    count = len(problem.objective_names)
    violation = violations(problem, values[:, count:])
    least = np.flatnonzero(violation == violation.min(initial=np.inf))
    return least[non_dominated(values[least, :count] * definition_of(problem).signs)]


def improving_rows(
    problem: Problem, objectives: Array, feasible: NDArray[np.bool_]
) -> NDArray[np.intp]:
    """In a study of one objective, the feasible rows that beat all before them."""
    minimised = np.where(feasible, objectives[:, 0] * definition_of(problem).signs[0], np.inf)
    return np.flatnonzero(minimised < np.minimum.accumulate(np.append(np.inf, minimised))[:-1])
