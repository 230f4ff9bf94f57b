"""Adding a table of earlier results to a study, row by row."""

import math
from dataclasses import dataclass, field

from ...engine.admission import pending_at
from ...engine.ledger import Ledger
from ...errors import ConflictingResultError, ResultError
from ...problem.problem import definition_of
from ...study.optimizer import Optimizer
from ...study.view import ledger_of
from .entries import Entry, Fault, Unusable, point_of
from .layout import Layout
from .matching import changed_params, repeats_outcome, trial_of
from .telling import add_entry


@dataclass
class Import:
    results: int = 0
    failures: int = 0
    known: int = 0
    conflicts: int = 0
    faults: list[Fault] = field(default_factory=list)


def usable_entries(layout: Layout, entries: list[Entry]) -> tuple[list[Entry], list[Fault]]:
    """The finished rows that lie in the search space, and what is wrong with the others."""
    usable, faults = [], []
    for entry in entries:
        try:
            point_of(layout, entry.row, entry.params)
            _check_finished(layout, entry)
            usable.append(entry)
        except Unusable as unusable:
            faults.append(unusable.fault)
    return usable, faults


def add_entries(optimizer: Optimizer, layout: Layout, entries: list[Entry]) -> Import:
    outcome = Import()
    matched: set[int] = set()
    for entry in entries:
        try:
            with ledger_of(optimizer) as ledger:
                is_news = _add(optimizer, ledger, layout, entry, matched)
        except ResultError as conflict:
            outcome.conflicts += isinstance(conflict, ConflictingResultError)
            outcome.faults.append(Fault(entry.row, f"its point is in the study, where {conflict}"))
            continue
        if not is_news:
            outcome.known += 1
        elif entry.failure is None:
            outcome.results += 1
        else:
            outcome.failures += 1
    return outcome


def _add(
    optimizer: Optimizer, ledger: Ledger, layout: Layout, entry: Entry, matched: set[int]
) -> bool:
    """With noise, equal rows of one table are so many measurements, each `matched` to its own."""
    point = point_of(layout, entry.row, entry.params)
    x = definition_of(optimizer.problem).x_of(point).tobytes()
    rows = ledger.rows_at(x)
    # A table of this study's own may come back rounded, and then only its ids tell the points.
    by_id = trial_of(ledger, entry)
    if by_id is not None and changed_params(ledger, by_id, entry):
        by_id = None
    for row in (by_id, *rows):
        if row is not None and row not in matched and repeats_outcome(ledger, row, entry):
            matched.update([row] * ledger.noisy)
            return False
    trial = (
        by_id if by_id in ledger.pending and by_id in (rows or [by_id]) else pending_at(ledger, x)
    )
    matched.update([len(ledger.points) if trial is None else trial] * ledger.noisy)
    if trial is None:
        # A result at that point says more than a failure.
        is_outdated = entry.failure is not None and bool(rows) and not ledger.noisy
        return not is_outdated and add_entry(optimizer, layout, point, entry)
    if entry.failure is None:
        return optimizer.tell(trial, *layout.told(entry.values, entry.extras))
    return optimizer.fail(trial, entry.failure)


def _check_finished(layout: Layout, entry: Entry) -> None:
    """Only a row that says so is a failure: NaN is also how programs write "not yet"."""
    if entry.failure is not None:
        return
    for title, value in zip(layout.outputs, entry.values, strict=True):
        if value is None:
            raise Unusable(entry.row, "it has no value", title)
        if not math.isfinite(value):
            raise Unusable(entry.row, f"it is {value}; write 'failed' to record a failure", title)
