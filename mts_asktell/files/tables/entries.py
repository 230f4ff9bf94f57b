"""What each row of a table says: a point, and its results or its failure."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import Mistake
from ...problem.problem import definition_of
from ...problem.variables import Choice, Value, Variable
from ...results.display import listed
from ..paths import read_at_most
from .choices import ChoiceCells
from .files import LARGEST_TABLE, open_table
from .layout import Layout
from .numbers import NumberReader
from .rows import Row, Table, is_blank
from .text import fold, shown

_FAILED = re.compile(r"(?:fail|failed|failure|crashed|error)(?:\s*:\s*(.*))?", re.I | re.S)
_NOT_YET = re.compile(r"n/?a|null|none|-+", re.IGNORECASE)
_LISTED_FAULTS = 20  # enough to show the pattern, and still fit on a screen


class Fault(NamedTuple):
    row: int
    text: str
    title: str | None = None
    is_aside: bool = False

    def __str__(self) -> str:
        column = "" if self.title is None else f", column {self.title!r}"
        return f"row {self.row}{column}: {self.text}"


class Unusable(Exception):
    """A row cannot be used."""

    def __init__(self, row: int, text: str, title: str | None = None) -> None:
        self.fault = Fault(row, text, title)


@dataclass(frozen=True, slots=True)
class Entry:
    row: int
    id: object
    """A whole number if the cell holds one, else the cell itself."""
    params: Sequence[Value | None]
    """In the problem's order; None where the table has nothing."""
    values: Sequence[float | None]
    """Objectives, then constraints; None where the table has nothing."""
    failure: str | None
    """The reason, if the row is marked as failed."""
    status: str


def read_entries(
    path: Path, layout: Layout, required: Collection[str], decimal: str | None, sheet: str | None
) -> tuple[list[Entry], list[Fault]]:
    """A table's readable rows, and what is wrong with the others."""
    data = read_at_most(path, LARGEST_TABLE, "a table")
    entries, faults = [], []
    try:
        table = open_table(path, data, layout, required, sheet)
        reader = _EntryReader(table, layout, decimal)
        for row in table.rows():
            if row.fault:
                faults.append(Fault(row.number, row.fault, is_aside=row.is_aside))
                continue
            try:
                entries.append(reader.read(row))
            except Unusable as unusable:
                faults.append(unusable.fault)
    except Mistake as mistake:
        raise Mistake(f"{path}: {mistake}") from None
    return entries, faults


def list_faults(faults: Collection[Fault]) -> str:
    """Indented lines in the order of the rows. Past the first few, only the rows' numbers."""
    ordered = sorted(faults, key=lambda fault: fault.row)
    lines = [f"  {fault}" for fault in ordered[:_LISTED_FAULTS]]
    if rest := ordered[_LISTED_FAULTS:]:
        lines.append(f"  also rows {listed(fault.row for fault in rest)}")
    return "\n".join(lines)


class _EntryReader:
    def __init__(self, table: Table, layout: Layout, decimal: str | None) -> None:
        self._layout = layout
        self._variables = definition_of(layout.problem).variables
        self._choices = {
            each.name: ChoiceCells(each, typed=table.separator is None)
            for each in self._variables
            if isinstance(each, Choice)
        }
        numeric = [v.name for v in self._variables if not isinstance(v, Choice) or v.numeric]
        self._numbers = NumberReader(table, [*numeric, *layout.outputs], decimal)

    def read(self, row: Row) -> Entry:
        layout = self._layout
        params = [self._param(row, variable) for variable in self._variables]
        values = [self._value(row, title) for title in layout.outputs]
        failure = self._failure(row)
        if failure is not None and all(v is not None and math.isfinite(v) for v in values):
            raise Unusable(row.number, "it is marked as failed, yet has every result")
        status = fold(_text(row.cells.get(layout.status)))
        return Entry(row.number, self._id(row), params, values, failure, status)

    def _id(self, row: Row) -> object:
        cell = row.cells.get(self._layout.id)
        with suppress(Mistake):  # another program's ids need not be readable
            number = self._numbers.read(cell, row.number, self._layout.id)
            if number is not None and number.is_integer():
                return int(number)
        return cell

    def _param(self, row: Row, variable: Variable) -> Value | None:
        title = variable.name
        if title not in row.cells:
            return None
        cell = row.cells[title]
        value: Value | None
        if isinstance(variable, Choice):
            value = self._choices[title].read(
                cell, lambda: self._numbers.read(cell, row.number, title)
            )
        else:
            value = self._numbers.read(cell, row.number, title)
        if value is None and not is_blank(cell):
            raise Unusable(row.number, f"{shown(cell)} is not {_expected(variable)}", title)
        return value

    def _value(self, row: Row, title: str) -> float | None:
        cell = row.cells.get(title)
        value = self._numbers.read(cell, row.number, title)
        if value is None:
            text = _text(cell)
            if text and not (_NOT_YET.fullmatch(text) or _FAILED.fullmatch(text)):
                raise Unusable(row.number, f"{shown(cell)} is not a number", title)
        return value

    def _failure(self, row: Row) -> str | None:
        layout = self._layout
        texts = (_text(row.cells.get(title)) for title in (*layout.outputs, layout.status))
        marks = [mark for text in texts if (mark := _FAILED.fullmatch(text))]
        if not marks:
            return None
        reasons = [*(mark[1] for mark in marks), _text(row.cells.get(layout.reason))]
        return next(filter(None, reasons), "marked as failed in a table").removeprefix("'")


def _expected(variable: Variable) -> str:
    if not isinstance(variable, Choice):
        return "a number"
    choices = listed(map(repr, variable.choices))
    return f"its fixed value, {choices}" if variable.size == 1 else f"one of {choices}"


def _text(cell: Any) -> str:
    return "" if cell is None else str(cell).strip()
