"""Adding a table of earlier results to a study, row by row."""

import math
from dataclasses import dataclass, field

from ...engine.ledger import Ledger
from ...errors import ResultError
from ...problem.problem import definition_of
from ...problem.variables import Choice, Value, Variable
from ...study.optimizer import Optimizer
from ...study.view import ledger_of
from .choices import SAVED_PRECISION
from .entries import Entry, Fault, Unusable
from .layout import Layout
from .matching import changed_param, repeats_outcome, trial_of
from .telling import tell_entry


@dataclass
class Import:
    results: int = 0
    failures: int = 0
    known: int = 0
    faults: list[Fault] = field(default_factory=list)


def usable_entries(layout: Layout, entries: list[Entry]) -> tuple[list[Entry], list[Fault]]:
    """The finished rows that lie in the search space, and what is wrong with the others."""
    usable, faults = [], []
    for entry in entries:
        try:
            _point(layout, entry)
            _check_finished(layout, entry)
            usable.append(entry)
        except Unusable as unusable:
            faults.append(unusable.fault)
    return usable, faults


def add_entries(optimizer: Optimizer, layout: Layout, entries: list[Entry]) -> Import:
    outcome = Import()
    for entry in entries:
        try:
            with ledger_of(optimizer) as ledger:
                is_news = _add(optimizer, ledger, layout, entry)
        except ResultError as conflict:
            outcome.faults.append(Fault(entry.row, f"its point is in the study, where {conflict}"))
            continue
        if not is_news:
            outcome.known += 1
        elif entry.failure is None:
            outcome.results += 1
        else:
            outcome.failures += 1
    return outcome


def _add(optimizer: Optimizer, ledger: Ledger, layout: Layout, entry: Entry) -> bool:
    point = _point(layout, entry)
    at_point = ledger.id_of.get(definition_of(optimizer.problem).x_of(point).tobytes())
    # A table of this study's own may come back rounded, and then only its ids tell the points.
    by_id = trial_of(ledger, entry)
    if by_id is not None and changed_param(ledger, by_id, entry):
        by_id = None
    for trial in (at_point, by_id):
        if trial is not None and repeats_outcome(ledger, trial, entry):
            return False
    trial = by_id if at_point is None else at_point
    if trial is not None and trial in ledger.pending:
        tell_entry(optimizer, trial, entry)
        return True
    if entry.failure is not None and at_point is not None:
        return False  # the point has a result since, which says more than a failure
    count = len(optimizer.problem.objective_names)
    return optimizer.add(point, entry.values[:count], entry.values[count:])


def _point(layout: Layout, entry: Entry) -> dict[str, Value]:
    point = {}
    for variable, param in zip(definition_of(layout.problem).variables, entry.params, strict=True):
        if param is None and variable.size == 1:
            continue
        if param is None:
            raise Unusable(entry.row, "it has no value", variable.name)
        point[variable.name] = value = _within_bounds(variable, param)
        try:
            variable.x_of(value)
        except ResultError as error:
            complaint = str(error).replace(f"variable {variable.name!r}", "it", 1)
            raise Unusable(entry.row, complaint, variable.name) from None
    return point


def _within_bounds(variable: Variable, param: Value) -> Value:
    """A bound such as pi, rounded outwards, is the bound."""
    if isinstance(variable, Choice) or variable.low <= float(param) <= variable.high:
        return param
    bound = min(max(float(param), variable.low), variable.high)
    slack = SAVED_PRECISION * min(abs(bound), variable.high - variable.low)
    return bound if abs(float(param) - bound) <= slack else param


def _check_finished(layout: Layout, entry: Entry) -> None:
    """Only a row that says so is a failure: NaN is also how programs write "not yet"."""
    if entry.failure is not None:
        return
    for title, value in zip(layout.outputs, entry.values, strict=True):
        if value is None:
            raise Unusable(entry.row, "it has no value", title)
        if not math.isfinite(value):
            raise Unusable(entry.row, f"it is {value}; write 'failed' to record a failure", title)
