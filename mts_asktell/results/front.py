"""Picking the front out of a ledger."""

from __future__ import annotations

import threading

import numpy as np
from numpy.typing import NDArray

from ..engine.ledger import Ledger
from ..errors import ProblemError
from ..problem.problem import Problem, definition_of
from ..problem.variables import plain
from ..search.contract import Array
from ..search.strategies import STRATEGIES
from .dominance import excess, front_rows, improving_rows
from .model.estimates import estimate
from .rows import Rows, rows_of, succeeded, take, usable_ids, values_of
from .tables import Front


def front_of(ledger: Ledger, strategy: str, max_size: int | None) -> Front:
    """The front, best first in the first objective. Of equal results, the earliest stands."""
    ids = usable_ids(ledger)
    rows, way = _choose(ledger.problem, values_of(ledger, ids), strategy, max_size)
    return Front(rows_of(ledger, ids[rows]), rows_of(ledger, ids[way]))


def front_among(results: Rows, strategy: str, max_size: int | None = None) -> Front:
    """The same for rows, whose values may be estimates. Those of a design's repeats are equal."""
    at = np.flatnonzero(results.feasible if results.feasible.any() else succeeded(results))
    values = np.hstack([results.objectives, results.constraints])[at]
    rows, way = _choose(results.problem, values, strategy, max_size)
    return Front(take(results, at[rows]), take(results, at[way]))


class NoisyResults:
    """A noisy study's results at one moment. They are estimated once, when first needed."""

    def __init__(self, ledger: Ledger) -> None:
        self._state = _state(ledger)
        self._told = rows_of(ledger, usable_ids(ledger))
        self._estimates: Rows | None = None
        self._estimating = threading.Lock()

    def is_current(self, ledger: Ledger) -> bool:
        return self._state == _state(ledger)

    def front(self, strategy: str, max_size: int | None) -> Front:
        with self._estimating:
            if self._estimates is None:
                self._estimates = estimate(self._told)
        return front_among(self._estimates, strategy, max_size)


def _state(ledger: Ledger) -> tuple[object, ...]:
    """What changes with every result that comes or is taken back, and with no ask."""
    return ledger, len(usable_ids(ledger)), ledger.revisions


def _choose(
    problem: Problem, values: Array, strategy: str, max_size: int | None
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The rows of the front; and with one objective, the feasible ones that beat all before."""
    if max_size is not None and (type(plain(max_size)) is not int or max_size < 1):
        raise ProblemError(f"max_size must be a whole number of 1 or more, not {max_size!r}")
    objectives, constraints = np.hsplit(values, [len(problem.objective_names)])
    rows = front_rows(problem, values)
    if objectives.shape[1] == 1:
        feasible = np.logical_not(excess(problem, constraints).any(axis=1))
        return rows, improving_rows(problem, objectives, feasible)
    if max_size is not None and len(rows) > max_size:
        minimised = objectives[rows] * definition_of(problem).signs
        rows = rows[np.sort(STRATEGIES[strategy].thin(minimised, int(max_size)))]
    return rows, rows[:0]
