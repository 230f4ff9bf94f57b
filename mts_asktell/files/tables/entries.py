"""What each row of a table says: a point, and its results or its failure."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import Mistake, ResultError
from ...problem.problem import definition_of
from ...problem.variables import Choice, Value, Variable
from ...results.display import listed
from ..paths import read_at_most
from .choices import SAVED_PRECISION, ChoiceCells
from .extras import ExtraColumns
from .files import LARGEST_TABLE, open_table
from .layout import Layout
from .numbers import NumberReader
from .rows import Row, Table, is_blank
from .text import NO_VALUE, fold, shown

_FAILED = re.compile(r"(?:fail|failed|failure|crashed|error)(?:\s*:\s*(.*))?", re.I | re.S)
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
    """As the layout's outputs; None where the table has nothing."""
    extras: dict[str, float]
    failure: str | None
    """The reason, if the row is marked as failed."""
    status: str


class Entries(NamedTuple):
    readable: list[Entry]
    faults: list[Fault]
    remarks: list[str]
    """For the user, about the table's other columns."""


def read_entries(
    path: Path, layout: Layout, required: Collection[str], decimal: str | None, sheet: str | None
) -> Entries:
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
    remarks = reader.extras.settle(entry.extras for entry in entries)
    if names := {name: None for entry in entries for name in entry.extras}:
        remarks.append(f"Read as extra outputs: {listed(map(repr, names))}.")
    return Entries(entries, faults, remarks)


def point_of(layout: Layout, row: int, params: Sequence[Value | None]) -> dict[str, Value]:
    """A row's parameters by name, checked. One that is fixed or idle needs no valid value."""
    definition, point = definition_of(layout.problem), {}
    faults: dict[str, str] = {}
    for variable, param in zip(definition.variables, params, strict=True):
        if param is None:
            faults |= {variable.name: "it has no value"} if variable.size > 1 else {}
            continue
        point[variable.name] = value = _within_bounds(variable, param)
        try:
            variable.x_of(value)
        except ResultError as error:
            faults[variable.name] = str(error).replace(f"variable {variable.name!r}", "it", 1)
    if faults and faults.keys() <= definition.condition_texts.keys():
        with suppress(ResultError):
            return definition.params_of(definition.x_of(point))
    for name, complaint in faults.items():
        raise Unusable(row, complaint, name)
    return point


def _within_bounds(variable: Variable, param: Value) -> Value:
    """A bound such as pi, rounded outwards, is the bound."""
    if isinstance(variable, Choice) or variable.low <= float(param) <= variable.high:
        return param
    bound = min(max(float(param), variable.low), variable.high)
    slack = SAVED_PRECISION * min(abs(bound), variable.high - variable.low)
    return bound if abs(float(param) - bound) <= slack else param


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
        self.extras = ExtraColumns(self._numbers)
        self._conditional = definition_of(layout.problem).condition_texts

    def read(self, row: Row) -> Entry:
        layout = self._layout
        params = [self._param(row, variable) for variable in self._variables]
        values = [self._value(row, title) for title in layout.outputs]
        failure = self._failure(row)
        is_complete = bool(values) and all(v is not None and math.isfinite(v) for v in values)
        if failure is not None and is_complete and not definition_of(layout.problem).formula_texts:
            raise Unusable(row.number, "it is marked as failed, yet has every result")
        status = fold(_text(row.cells.get(layout.status)))
        return Entry(
            row.number, self._id(row), params, values, self.extras.read(row), failure, status
        )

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
        is_idle = title in self._conditional and NO_VALUE.fullmatch(_text(cell))
        if value is None and not (is_blank(cell) or is_idle):
            raise Unusable(row.number, f"{shown(cell)} is not {_expected(variable)}", title)
        return value

    def _value(self, row: Row, title: str) -> float | None:
        cell = row.cells.get(title)
        value = self._numbers.read(cell, row.number, title)
        if value is None:
            text = _text(cell)
            if text and not (NO_VALUE.fullmatch(text) or _FAILED.fullmatch(text)):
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
