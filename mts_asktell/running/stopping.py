"""The reasons other than its budget for which a run starts no more trials."""

from __future__ import annotations

import math
import time
import warnings
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from mts_evaluators.durations import read_duration

from ..engine.ledger import ADDED, OK, Ledger
from ..errors import Notice, ProblemError
from ..problem.condition import Condition
from ..problem.problem import Problem, definition_of
from ..results.display import counted, duration
from ..results.dominance import excess
from ..study.options import whole_number
from ..study.view import Study, ledger_of
from .stall import has_stalled

# A look at the whole history after each 1% of it costs little, and stops at most that late.
_EVALUATIONS_PER_LOOK = 0.01


@dataclass(frozen=True)
class StopRules:
    max_time: float = math.inf
    stall: int | None = None
    stop_when: Condition | None = None


def read_stop_rules(
    problem: Problem, max_time: object = None, stall: object = None, stop_when: object = None
) -> StopRules:
    """Check the settings, of which None is left out. Raises ProblemError."""
    if not isinstance(stop_when, str | None):
        raise ProblemError(f'stop_when must be a formula such as "mass < 3", not {stop_when!r}')
    return StopRules(
        math.inf if max_time is None else read_seconds("max_time", max_time),
        None if stall is None else at_least_one("stall", stall),
        None if stop_when is None else _read_condition(problem, stop_when),
    )


def _read_condition(problem: Problem, text: str) -> Condition:
    try:
        return Condition(problem, text)
    except ProblemError as error:
        raise ProblemError(f"stop_when: {error}") from None


def read_seconds(name: str, value: object) -> float:
    try:
        return read_duration(value)
    except ValueError as error:
        raise ProblemError(f"{name} {error}") from None


def at_least_one(name: str, value: object) -> int:
    try:
        if count := whole_number(name, value):
            return count
    except ProblemError:
        pass
    raise ProblemError(f"{name} must be a whole number of 1 or more, not {value!r}")


class Stopping:
    """Holds a study to its rules. The time counts from now; the other two see the whole history.

    Each question is answered with the reason to stop, or None, and is cheap to ask at every trial.
    """

    def __init__(self, study: Study, rules: StopRules) -> None:
        self._study = study
        self._rules = rules
        self._deadline = time.monotonic() + rules.max_time
        self._unchecked = rules.stop_when.undeclared if rules.stop_when else ()
        self._met_by = -1
        self._open_rows: list[int] = []
        self._rows_seen = 0
        self._revisions = -1
        self._stalled = False
        self._next_look = 0

    def reason(self) -> str | None:
        return self.reached() or self.stalled()

    def reached(self) -> str | None:
        """`max_time` or `stop_when`."""
        if self._rules.stop_when and (row := self._row_that_meets(self._rules.stop_when)) >= 0:
            return f"result {row} meets stop_when ({self._rules.stop_when.text})"
        if time.monotonic() >= self._deadline:
            return f"max_time ({duration(self._rules.max_time)}) is up"
        return None

    def stalled(self) -> str | None:
        """This can cease to hold, when failures are reopened or a late result is a good one."""
        if (window := self._rules.stall) is None:
            return None
        with ledger_of(self._study) as ledger:
            self._forget_if_revised(ledger)
            if ledger.evaluated >= self._next_look:
                self._stalled = has_stalled(ledger, window)
                self._next_look = math.floor(ledger.evaluated * (1 + _EVALUATIONS_PER_LOOK)) + 1
        if not self._stalled:
            return None
        return f"stall: the last {counted(window, 'evaluation')} brought the front next to nothing"

    def _row_that_meets(self, condition: Condition) -> int:
        with ledger_of(self._study) as ledger:
            self._forget_if_revised(ledger)
            if self._met_by < 0:
                rows = [*self._open_rows, *range(self._rows_seen, len(ledger.points))]
                results = [row for row in rows if ledger.status[row] in (OK, ADDED)]
                self._met_by = next((row for row in results if _meets(ledger, row, condition)), -1)
                if self._unchecked and (ran := [r for r in results if ledger.status[r] == OK]):
                    self._check_names(condition, ledger.extras.of(ran[-1]))
                self._open_rows = [row for row in rows if row in ledger.pending]
                self._rows_seen = len(ledger.points)
        return self._met_by

    def _check_names(self, condition: Condition, extras: Collection[str]) -> None:
        """Only a result can show whether the simulator gives an undeclared output."""
        names, self._unchecked = self._unchecked, ()
        for name in names:
            if name not in extras:
                message = f"stop_when cannot be met so far: {condition.unknown(name)}"
                warnings.warn(message, Notice, stacklevel=1)

    def _forget_if_revised(self, ledger: Ledger) -> None:
        if ledger.revisions != self._revisions:
            self._revisions = ledger.revisions
            self._met_by, self._open_rows, self._rows_seen, self._next_look = -1, [], 0, 0


def _meets(ledger: Ledger, row: int, condition: Condition) -> bool:
    problem, values = ledger.problem, ledger.unpack(ledger.values[row])
    if excess(problem, np.array([values[len(problem.objective_names) :]])).any():
        return False
    params = definition_of(problem).params_of(np.frombuffer(ledger.points[row]))
    outputs = dict(zip(problem.objective_names + problem.constraint_names, values, strict=True))
    return condition.holds(ledger.extras.of(row) | params | outputs)
