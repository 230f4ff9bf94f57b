"""Filing a filled-in table of trials: all of it, or nothing."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...engine.admission import is_news, refuse_unless_same
from ...engine.ledger import FAILED, Ledger
from ...errors import ResultError
from ...problem.problem import definition_of
from ...problem.told import read_result
from ...problem.variables import Value
from ...search.contract import Values
from ...study.amendments import add_failure, tell_elsewhere
from ...study.optimizer import Optimizer
from ...study.view import ledger_of
from .entries import Entry, Fault, Unusable, point_of
from .layout import Layout
from .matching import changed_params, is_failure, is_same_result, measured_in, repeats_outcome
from .rows import is_blank
from .text import shown

_HARMLESS_STATUSES = ("", "ok", "done", "added", "pending")


class News(NamedTuple):
    entry: Entry
    point: dict[str, Value]
    """Where it was run."""
    remark: str
    """How it departs from what the study had, if it does."""


@dataclass
class Telling:
    """What a table has to tell, found without changing the study.

    Attributes:
        correct: An outcome may replace another.
        as_run: A row's parameters count, however far they are from the trial's.
    """

    layout: Layout
    correct: bool = False
    as_run: bool = False
    news: dict[int, News] = field(default_factory=dict)
    known: int = 0
    faults: list[Fault] = field(default_factory=list)
    _claimed: dict[bytes, Entry] = field(default_factory=dict)

    def check(self, optimizer: Optimizer, entries: list[Entry]) -> None:
        with ledger_of(optimizer) as ledger:
            for entry in entries:
                if not (_is_filled_in(entry) or (self.correct and entry.extras)):
                    continue
                try:
                    self._check(ledger, entry)
                except Unusable as unusable:
                    self.faults.append(unusable.fault)

    def file(self, optimizer: Optimizer) -> None:
        for row, (entry, point, _) in self.news.items():
            with ledger_of(optimizer) as ledger:
                is_added = ledger.is_added(row) or not ledger.has_row(row)
                if ledger.has_row(row) and row not in ledger.pending:
                    optimizer.reopen(row)
            if is_added:
                add_entry(optimizer, self.layout, point, entry)
            elif entry.failure is not None:
                optimizer.fail(row, entry.failure)
            else:
                tell_elsewhere(optimizer, row, point, *self.layout.told(entry.values, entry.extras))

    def _check(self, ledger: Ledger, entry: Entry) -> None:
        row = self._row_of(ledger, entry)
        is_finished = ledger.has_row(row) and row not in ledger.pending
        if self.correct and is_finished and not is_failure(entry):
            entry = _over_the_old(ledger, row, entry)
        elif not _is_filled_in(entry):
            return
        point, move = self._point(ledger, row, entry)
        self._check_complete(entry)
        if self._is_known(ledger, row, entry, is_moved=bool(move)):
            self.known += 1
            return
        x = definition_of(ledger.problem).x_of(point).tobytes()
        if is_finished and not self.correct:
            raise Unusable(entry.row, self._conflict(ledger, row, x, entry, move))
        if move or not ledger.has_row(row):
            self._claim(ledger, x, entry)
        changes = [move, self._correction(ledger, row, entry) if is_finished else ""]
        self.news[row] = News(entry, point, "; ".join(filter(None, changes)))

    def _row_of(self, ledger: Ledger, entry: Entry) -> int:
        row = entry.id
        if type(row) is int and ledger.has_row(row):
            return row
        # A correction drops an added point, so the same table again names a dropped one.
        if self.correct and type(row) is int and ledger.was_dropped(row):
            later = [other for other in ledger.rows_at(ledger.points[row]) if other > row]
            repeats = (other for other in later if repeats_outcome(ledger, other, entry))
            return next(repeats, later[-1] if later and not ledger.noisy else row)
        what = "it is empty" if is_blank(row) else f"no trial has the id {shown(row)}"
        remedy = "`mts import` takes results at points of your own"
        raise Unusable(entry.row, f"{what}; {remedy}", self.layout.id)

    def _point(self, ledger: Ledger, row: int, entry: Entry) -> tuple[dict[str, Value], str]:
        """Where the row's result belongs, and in words how that is not where it was asked for."""
        definition = definition_of(ledger.problem)
        point = definition.params_of(np.frombuffer(ledger.points[row]))
        if not (changes := changed_params(ledger, row, entry)):
            return point, ""
        point |= {change.variable.name: change.written for change in changes}
        point = point_of(self.layout, entry.row, [point[name] for name in self.layout.variables])
        for change in changes:
            if not (self.as_run or change.is_slight) or entry.failure is not None:
                remedy = "or add --as-run if the result belongs to the changed point"
                if entry.failure is not None:
                    remedy = "or give this failure to `mts import`"
                complaint = f"it is {change.written!r}, but trial {row} has {change.asked!r}"
                raise Unusable(
                    entry.row, f"{complaint}. Put that back, {remedy}", change.variable.name
                )
        if not self.as_run:
            for other in ledger.pending:
                if not changed_params(ledger, other, entry):
                    complaint = f"it is {row}, but the row has the parameters of trial {other}"
                    raise Unusable(entry.row, complaint, self.layout.id)
        moves = (f"{each.variable.name} = {each.written!r}, not {each.asked!r}" for each in changes)
        return point, "run at " + "; ".join(moves)

    def _check_complete(self, entry: Entry) -> None:
        if is_failure(entry):
            return
        if None in entry.values:
            remedy = "fill it in, clear the row's other results, or write 'failed'"
            title = self.layout.outputs[entry.values.index(None)]
            raise Unusable(entry.row, f"it has no value; {remedy}", title)
        if entry.status not in _HARMLESS_STATUSES:
            complaint = f"{shown(entry.status)} is neither 'ok' nor 'failed'"
            raise Unusable(entry.row, complaint, self.layout.status)

    def _is_known(self, ledger: Ledger, row: int, entry: Entry, is_moved: bool) -> bool:
        if earlier := row in self.news and self.news[row].entry:
            is_same = (earlier.params, earlier.values) == (entry.params, entry.values)
            if is_same or (is_failure(earlier) and is_failure(entry)):
                return True
            raise Unusable(entry.row, f"row {earlier.row} has another result for trial {row}")
        if is_moved or not ledger.has_row(row) or not repeats_outcome(ledger, row, entry):
            return False
        return not (self.correct and _other_extras(ledger, row, entry))

    def _conflict(self, ledger: Ledger, row: int, x: bytes, entry: Entry, move: str) -> str:
        try:
            refuse_unless_same(ledger, row, self._values(x, entry))
            conflict = f"trial {row} has its result already, but here it is {move}"
        except ResultError as error:
            conflict = str(error).partition("\n")[0]
        return f"{conflict}; --correct replaces it"

    def _claim(self, ledger: Ledger, x: bytes, entry: Entry) -> None:
        """Without noise, a point has one result."""
        earlier = self._claimed.setdefault(x, entry)
        if earlier.values != entry.values and not ledger.noisy:
            raise Unusable(entry.row, f"row {earlier.row} has another result at the same point")
        try:
            is_news(ledger, x, self._values(x, entry))
        except ResultError as conflict:
            raise Unusable(entry.row, f"its point is in the study, where {conflict}") from None

    def _values(self, x: bytes, entry: Entry) -> Values | None:
        if entry.failure is not None:
            return None
        return read_result(self.layout.problem, x, *self.layout.told(entry.values, {}))[0]

    def _correction(self, ledger: Ledger, row: int, entry: Entry) -> str:
        if is_failure(entry):
            return "now a failure"
        if ledger.status[row] == FAILED:
            return "no longer a failure"
        triples = [*zip(self.layout.outputs, entry.values, measured_in(ledger, row), strict=True)]
        triples += _other_extras(ledger, row, entry)
        return "; ".join(
            f"{name} = {new!r}, not {old!r}" for name, new, old in triples if new != old
        )


def add_entry(optimizer: Optimizer, layout: Layout, point: dict[str, Value], entry: Entry) -> bool:
    told = layout.told(entry.values, entry.extras)
    if entry.failure is None:
        return optimizer.add(point, *told)
    return add_failure(optimizer, point, entry.failure, *told)


def _is_filled_in(entry: Entry) -> bool:
    values = entry.values
    return entry.failure is not None or not values or any(each is not None for each in values)


def _over_the_old(ledger: Ledger, row: int, entry: Entry) -> Entry:
    """A correction's empty and merely rounded cells keep the study's own values."""

    def newer(written: float | None, exact: float) -> float | None:
        keeps = math.isfinite(exact) and (written is None or is_same_result(written, exact))
        return exact if keeps else written

    definition = definition_of(ledger.problem)
    theirs = {*definition.measured, *definition.formula_texts}
    extras = {name: value for name, value in ledger.extras.of(row).items() if name not in theirs}
    extras |= {name: new for name, new, _ in _other_extras(ledger, row, entry)}
    return replace(
        entry, values=[*map(newer, entry.values, measured_in(ledger, row))], extras=extras
    )


def _other_extras(ledger: Ledger, row: int, entry: Entry) -> list[tuple[str, float, float]]:
    """The extra outputs that the entry has otherwise: each name, with the new and the old value."""
    old = ledger.extras.of(row)
    return [
        (name, new, old.get(name, math.nan))
        for name, new in entry.extras.items()
        if math.isfinite(new) and not is_same_result(new, old.get(name, math.nan))
    ]
