"""A point that has been handed out for evaluation."""

from __future__ import annotations

import numpy as np

from ..problem.problem import Problem, definition_of
from ..problem.variables import Value
from ..search.contract import Array
from .ledger import Ledger


class Trial:
    """One evaluation to make. `x` and `params` are the caller's own copies."""

    __slots__ = ("_params", "_point", "_problem", "id", "x")

    def __init__(self, trial_id: int, x: Array, point: bytes, problem: Problem) -> None:
        self.id = trial_id
        self.x = x
        self._point = point
        self._problem = problem
        self._params: dict[str, Value] | None = None

    @property
    def params(self) -> dict[str, Value]:
        """The point by name, with integers and choices in their own types."""
        if self._params is None:
            self._params = definition_of(self._problem).params_of(np.frombuffer(self._point))
        return self._params

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Trial) and (self.id, self._point) == (other.id, other._point)

    def __hash__(self) -> int:
        return hash((self.id, self._point))

    def __repr__(self) -> str:
        return f"Trial(id={self.id}, params={self.params!r})"


def trial_in(ledger: Ledger, trial_id: int) -> Trial:
    point = ledger.points[trial_id]
    return Trial(trial_id, np.frombuffer(point).copy(), point, ledger.problem)


def is_from(ledger: Ledger, trial: Trial) -> bool:
    """False for a trial that another study handed out."""
    return trial.id < len(ledger.points) and ledger.points[trial.id] == trial._point  # noqa: SLF001
