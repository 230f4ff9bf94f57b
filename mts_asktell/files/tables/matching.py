"""Recognising a study's own points and results after a spreadsheet has rounded them."""

import math

import numpy as np

from ...engine.ledger import FAILED, LOST, PENDING, Ledger
from ...errors import ResultError
from ...problem.problem import definition_of
from ...problem.variables import Choice, Continuous, Stepped, Value, Variable, same_value
from .entries import Entry
from .numbers import is_rounding

# 5 is a rounding of 4.7 too. Past this share of a variable's range, it is another point.
# Two decimals on [0, 1] just pass.
LARGEST_ROUNDING = 0.00501
# A result saved with six digits is the same result; one that differs by more is a correction.
SAME_RESULT = 1e-5


def trial_of(ledger: Ledger, entry: Entry) -> int | None:
    """The entry's id, if the study has it."""
    status = ledger.status
    known = type(entry.id) is int and 0 <= entry.id < len(status) and status[entry.id] != LOST
    return entry.id if known and isinstance(entry.id, int) else None


def changed_param(ledger: Ledger, trial: int, entry: Entry) -> tuple[str, Value, Value] | None:
    """The first variable that is not as the trial has it: its name, and both values."""
    x = np.frombuffer(ledger.points[trial]).tolist()
    for variable, written, exact in zip(
        definition_of(ledger.problem).variables, entry.params, x, strict=True
    ):
        if written is not None and not _is_same(variable, written, exact):
            return variable.name, written, variable.param(exact)
    return None


def repeats_outcome(ledger: Ledger, trial: int, entry: Entry) -> bool:
    """Whether a trial has finished as the entry says."""
    if ledger.status[trial] == PENDING:
        return False
    if is_failure(entry) or ledger.status[trial] == FAILED:
        return is_failure(entry) and ledger.status[trial] == FAILED
    return all(
        written is not None
        and is_rounding(written, exact)
        and math.isclose(written, exact, rel_tol=SAME_RESULT)
        for written, exact in zip(entry.values, ledger.unpack(ledger.values[trial]), strict=True)
    )


def is_failure(entry: Entry) -> bool:
    not_finite = any(value is not None and not math.isfinite(value) for value in entry.values)
    return entry.failure is not None or not_finite


def _is_same(variable: Variable, written: Value, exact: float) -> bool:
    if isinstance(variable, Choice):
        return same_value(written, variable.param(exact))
    number = float(written)
    if isinstance(variable, Stepped):
        try:
            return variable.x_of(number) == exact
        except ResultError:
            pass  # not one of its values, so perhaps a rounded one
    if not is_rounding(number, exact) or (variable.log and number <= 0):
        return False
    scale = Continuous(variable.name, variable.low, variable.high, variable.log)
    return abs(scale.encode(number) - scale.encode(exact)) <= LARGEST_ROUNDING
