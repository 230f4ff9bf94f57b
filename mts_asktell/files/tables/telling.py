"""Filing a filled-in table of trials: all of it, or nothing."""

from dataclasses import dataclass, field

from ...engine.admission import check_tell
from ...engine.ledger import Ledger
from ...errors import ResultError
from ...study.optimizer import Optimizer
from ...study.view import ledger_of
from .entries import Entry, Fault, Unusable
from .layout import Layout
from .matching import changed_param, is_failure, repeats_outcome, trial_of
from .rows import is_blank
from .text import shown

_HARMLESS_STATUSES = ("", "ok", "done", "added", "pending")


@dataclass
class Telling:
    """What a table has to tell, found without changing the study."""

    news: dict[int, Entry] = field(default_factory=dict)
    known: int = 0
    faults: list[Fault] = field(default_factory=list)


def check_entries(optimizer: Optimizer, layout: Layout, entries: list[Entry]) -> Telling:
    with ledger_of(optimizer) as ledger:
        return _check_entries(ledger, layout, entries)


def _check_entries(ledger: Ledger, layout: Layout, entries: list[Entry]) -> Telling:
    telling = Telling()
    for entry in entries:
        if entry.failure is None and all(value is None for value in entry.values):
            continue
        try:
            trial = _check_entry(ledger, layout, entry)
            if _is_known(ledger, trial, entry, telling.news.get(trial)):
                telling.known += 1
            else:
                telling.news[trial] = entry
        except Unusable as unusable:
            telling.faults.append(unusable.fault)
    return telling


def tell_entry(optimizer: Optimizer, trial: int, entry: Entry) -> None:
    count = len(optimizer.problem.objective_names)
    if entry.failure is None:
        optimizer.tell(trial, entry.values[:count], entry.values[count:])
    else:
        optimizer.fail(trial, entry.failure)


def _check_entry(ledger: Ledger, layout: Layout, entry: Entry) -> int:
    trial = trial_of(ledger, entry)
    if trial is None:
        what = "it is empty" if is_blank(entry.id) else f"no trial has the id {shown(entry.id)}"
        remedy = "`mts import` takes results at points of your own"
        raise Unusable(entry.row, f"{what}; {remedy}", layout.id)
    if changed := changed_param(ledger, trial, entry):
        title, written, exact = changed
        raise Unusable(
            entry.row,
            f"it is {written!r}, but trial {trial} has {exact!r}. Put that back, or if the result "
            "belongs to the changed point, move the row to a table for `mts import`",
            title,
        )
    if not is_failure(entry):
        if None in entry.values:
            remedy = "fill it in, clear the row's other results, or write 'failed'"
            title = layout.outputs[entry.values.index(None)]
            raise Unusable(entry.row, f"it has no value; {remedy}", title)
        if entry.status not in _HARMLESS_STATUSES:
            complaint = f"{shown(entry.status)} is neither 'ok' nor 'failed'"
            raise Unusable(entry.row, complaint, layout.status)
    return trial


def _is_known(ledger: Ledger, trial: int, entry: Entry, earlier: Entry | None) -> bool:
    if earlier is not None:
        if earlier.values == entry.values or (is_failure(earlier) and is_failure(entry)):
            return True
        raise Unusable(entry.row, f"row {earlier.row} has another result for trial {trial}")
    if repeats_outcome(ledger, trial, entry):
        return True
    count = len(ledger.problem.objective_names)
    try:
        return not check_tell(ledger, trial, entry.values[:count], entry.values[count:])
    except ResultError as conflict:
        raise Unusable(entry.row, str(conflict).partition("\n")[0]) from None
