"""Recognising a study's own points and results after a spreadsheet has rounded them."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...engine.ledger import FAILED, PENDING, Ledger
from ...errors import ResultError
from ...problem.problem import definition_of
from ...problem.variables import Choice, Continuous, Stepped, Value, Variable, same_value
from .entries import Entry
from .numbers import is_rounding

# 5 is a rounding of 4.7 too. Past this share of a variable's range, it is another point.
# Two decimals on [0, 1] just pass.
LARGEST_ROUNDING = 0.00501
# What a lab can set lies this near to what was asked. Farther off, a slip is as likely.
LARGEST_ADJUSTMENT = 0.1
# A result saved with six digits is the same result; one that differs by more is a correction.
SAME_RESULT = 1e-5


class Change(NamedTuple):
    """A variable that a table has otherwise than the trial."""

    variable: Variable
    written: Value
    asked: Value

    @property
    def is_slight(self) -> bool:
        variable = self.variable
        if isinstance(variable, Choice) and not variable.numeric:
            return False
        if isinstance(variable, Continuous):
            return _distance(variable, float(self.written), float(self.asked)) <= LARGEST_ADJUSTMENT
        first, second = (variable.encode(variable.x_of(v)) for v in (self.written, self.asked))
        next_value = 1.5 / variable.size
        return abs(first - second) <= max(LARGEST_ADJUSTMENT, next_value)


def trial_of(ledger: Ledger, entry: Entry) -> int | None:
    """The entry's id, if the study has it."""
    return entry.id if type(entry.id) is int and ledger.has_row(entry.id) else None


def changed_params(ledger: Ledger, trial: int, entry: Entry) -> list[Change]:
    definition, x = definition_of(ledger.problem), np.frombuffer(ledger.points[trial])
    triples = zip(definition.variables, entry.params, x.tolist(), strict=True)
    changes = {
        place: Change(variable, written, variable.param(exact))
        for place, (variable, written, exact) in enumerate(triples)
        if written is not None and not _is_same(variable, written, exact)
    }
    # An idle variable may come to matter when another one is changed.
    return [] if not changes or changes.keys() <= {*definition.idle(x)} else [*changes.values()]


def measured_in(ledger: Ledger, row: int) -> Sequence[float]:
    """A finished row's values, in the order of a table's."""
    problem, values = ledger.problem, ledger.unpack(ledger.values[row])
    if not (definition := definition_of(problem)).formula_texts:
        return values
    declared = zip(problem.objective_names + problem.constraint_names, values, strict=True)
    outputs = ledger.extras.of(row) | dict(declared)
    return [outputs.get(name, math.nan) for name in definition.measured]


def repeats_outcome(ledger: Ledger, trial: int, entry: Entry) -> bool:
    """Whether a trial has finished as the entry says."""
    if ledger.status[trial] == PENDING:
        return False
    if is_failure(entry):
        return ledger.status[trial] == FAILED
    return all(map(is_same_result, entry.values, measured_in(ledger, trial)))


def is_same_result(written: float | None, exact: float) -> bool:
    return (
        written is not None
        and is_rounding(written, exact)
        and math.isclose(written, exact, rel_tol=SAME_RESULT)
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
    return _distance(scale, number, exact) <= LARGEST_ROUNDING


def _distance(scale: Continuous, first: float, second: float) -> float:
    return abs(scale.encode(first) - scale.encode(second))
