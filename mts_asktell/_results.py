"""Results as tables: the history and the front."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ._ledger import ADDED, FAILED, OK, Ledger
from ._variables import Value
from .problem import Problem
from .search.contract import Array


def gather(rows: list[bytes], ids: NDArray[np.intp], width: int) -> Array:
    joined = bytearray().join([rows[row] for row in ids.tolist()])
    return np.frombuffer(joined).reshape(len(ids), width)


def excess(problem: Problem, constraints: Array) -> Array:
    """How far each value is beyond its constraint's limits; 0 within them."""
    low, high = np.array(problem._limits).reshape(-1, 2).T
    with np.errstate(invalid="ignore", over="ignore"):
        beyond: Array = np.maximum(np.maximum(low - constraints, constraints - high), 0.0)
    return beyond


class Table:
    """Rows of a study, in the user's units and signs. The arrays are the caller's own."""

    def __init__(self, ledger: Ledger, ids: NDArray[np.intp]) -> None:
        problem = self.problem = ledger.problem
        count = len(problem.objective_names)
        values = gather(ledger.values, ids, count + len(problem.constraint_names))
        self._status = np.frombuffer(bytes(ledger.status), dtype=np.uint8)[ids]
        self.ids = ids
        self.x = gather(ledger.points, ids, len(problem.variable_names))
        self.objectives = values[:, :count].copy()
        self.constraints = values[:, count:].copy()
        within_limits = ~excess(problem, self.constraints).any(axis=1)
        self.feasible: NDArray[np.bool_] = within_limits & (self._status != FAILED)

    @cached_property
    def params(self) -> list[dict[str, Value]]:
        return [self.problem._params_of(x) for x in self.x]

    def __len__(self) -> int:
        return len(self.ids)


class Front(Table):
    """The feasible non-dominated results, or the least violating ones if none is feasible."""


class History(Table):
    """Every finished trial and added point, in order of id."""

    def __init__(self, ledger: Ledger) -> None:
        status = np.frombuffer(bytes(ledger.status), dtype=np.uint8)
        super().__init__(ledger, np.flatnonzero(np.isin(status, [OK, FAILED, ADDED])))
        self.status: NDArray[np.str_] = np.array(["", "ok", "failed", "added"])[self._status]
        self.reasons = [ledger.reasons.get(row, "") for row in self.ids.tolist()]
