"""Whether a ledger can take a result: which row it is for, and if it repeats or contradicts one."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from ..errors import ConflictingResultError, ResultError, UnknownTrialError
from ..problem.problem import Problem, definition_of
from ..problem.told import Told, read_result
from ..problem.variables import is_number
from ..search.contract import Values
from .ledger import FAILED, Ledger
from .trial import Trial, is_from


def row_of(ledger: Ledger, trial_or_id: Any) -> int:
    if isinstance(trial_or_id, Trial):
        if is_from(ledger, trial_or_id):
            return trial_or_id.id
        raise UnknownTrialError(f"trial {trial_or_id.id} was handed out by another optimizer")
    row = trial_or_id
    if is_number(row) and 0 <= row < len(ledger.points) and row == int(row):
        if ledger.has_row(int(row)):
            return int(row)
        if ledger.was_dropped(int(row)):
            raise UnknownTrialError(f"the added point {row!r} has been dropped")
    raise UnknownTrialError(f"no trial has the id {row!r}")


def design_of(problem: Problem, params: Mapping[str, Any] | ArrayLike) -> bytes:
    """The point of a design that is to be evaluated."""
    definition = definition_of(problem)
    x = definition.x_of(params)
    if broken := definition.broken_rules(x):
        raise ResultError(f"this design breaks a rule: {'; '.join(broken)}")
    return x.tobytes()


def check_tell(ledger: Ledger, trial_id: int, objectives: Told, constraints: Told = ()) -> bool:
    """Answer or raise as `Optimizer.tell` would, changing nothing."""
    row = row_of(ledger, trial_id)
    told, _ = read_result(ledger.problem, ledger.points[row], objectives, constraints)
    return row in ledger.pending or refuse_unless_same(ledger, row, told)


def pending_at(ledger: Ledger, point: bytes) -> int | None:
    return next((row for row in ledger.rows_at(point) if row in ledger.pending), None)


def is_news(ledger: Ledger, point: bytes, told: Values | None) -> bool:
    """Whether a result from elsewhere, or a failure (None), says anything that is not known."""
    rows = ledger.rows_at(point)
    if not rows or ledger.noisy or pending_at(ledger, point) is not None:
        return True
    for row in rows:
        if ledger.status[row] != FAILED:
            return refuse_unless_same(ledger, row, told)
    return told is not None and not ledger.not_finite(told)


def refuse_unless_same(ledger: Ledger, row: int, told: Values | None) -> bool:
    """False, the answer to a repeat, for a finished row's own outcome (None: a failure)."""
    failed = ledger.status[row] == FAILED
    if failed if told is None else ledger.holds(row, told):
        return False
    if failed:
        raise ConflictingResultError(f"trial {row} has already failed: {ledger.reasons[row]}")
    raise ConflictingResultError(
        f"trial {row} already has the result {list(ledger.unpack(ledger.values[row]))}, "
        f"so {'a failure' if told is None else list(told)} is refused"
    )
