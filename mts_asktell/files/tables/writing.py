"""Writing trials and results with every digit, and with text that stays text."""

from __future__ import annotations

import csv
import io
import json
import math
import sys
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from ...engine.trial import Trial
from ...errors import Mistake, import_extra
from ...problem.problem import Problem, definition_of
from ...problem.variables import Choice, Continuous, Value
from ...results.columns import Column, further_columns
from ...results.tables import Front, History
from ...search.contract import Array
from .choices import ChoiceCells
from .formats import TableFormat
from .layout import Layout
from .text import as_text
from .workbook import MOST_ROWS, write_workbook

_SEPARATORS = {TableFormat.csv: ",", TableFormat.tsv: "\t"}


@dataclass(frozen=True)
class Destination:
    """A file, or standard output, and a format that can be written there."""

    path: Path | None
    format: TableFormat

    @classmethod
    def choose(cls, path: Path | None, wanted: TableFormat | None) -> Destination:
        path = None if str(path) == "-" else path
        suffix = path.suffix.lower() if path else ""
        if suffix in (".mtslog", ".toml", ".xls", ".ods"):
            raise Mistake(f"{path} is no name for a table; end it in .csv, .json or .xlsx")
        chosen = wanted or TableFormat.__members__.get(suffix[1:], TableFormat.csv)
        if chosen is TableFormat.xlsx:
            import_extra("openpyxl", "xlsx")
            if path is None:
                raise Mistake("a workbook needs a file; add -o NAME.xlsx")
        return cls(path, chosen)


def write_results(destination: Destination, results: Front | History) -> None:
    layout = Layout(results.problem)
    if destination.format is TableFormat.xlsx and len(results) >= MOST_ROWS:
        raise Mistake(f"a worksheet cannot hold {len(results):,} rows; export them as CSV")
    further = further_columns(results)
    header = [layout.id, *layout.variables, *layout.declared, *further, layout.feasible]
    if isinstance(results, History):
        header += [layout.status, layout.reason]
    untyped = destination.format in _SEPARATORS
    _write(destination, header, _result_rows(results, further.values(), untyped))


def write_trials(destination: Destination, problem: Problem, trials: Sequence[Trial]) -> None:
    layout = Layout(problem)
    untyped = destination.format in _SEPARATORS
    points = _points(problem, (trial.x for trial in trials), untyped)
    blanks = [None] * len(layout.to_fill_in)
    rows = (
        [trial.id, *point, *(_cell(trial.params[n], untyped) for n in layout.formulas), *blanks]
        for trial, point in zip(trials, points, strict=True)
    )
    header = [layout.id, *layout.variables, *layout.formulas.values(), *layout.to_fill_in]
    _write(destination, header, rows)


def _cell(value: Value, untyped: bool) -> Value | None:
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if untyped and isinstance(value, bool):
        return str(value).lower()
    return as_text(value) if untyped and isinstance(value, str) else value


def _result_rows(
    results: Front | History, further: Iterable[Column], untyped: bool
) -> Iterator[list[Any]]:
    columns = [column.values() for column in further]
    for index, point in enumerate(_points(results.problem, results.x, untyped)):
        values = results.objectives[index].tolist() + results.constraints[index].tolist()
        row = [
            int(results.ids[index]),
            *point,
            *(value if math.isfinite(value) else None for value in values),
            *(_cell(column[index], untyped) for column in columns),
            _cell(bool(results.feasible[index]), untyped),
        ]
        if isinstance(results, History):
            reason = results.reasons[index]
            row += [str(results.status[index]), reason and _cell(reason, untyped)]
        yield row


def _points(problem: Problem, xs: Iterable[Array], untyped: bool) -> Iterator[list[Any]]:
    others = [
        (place, variable)
        for place, variable in enumerate(definition_of(problem).variables)
        if not isinstance(variable, Continuous)
    ]
    texts = {
        place: dict(zip(map(each.at, range(each.size)), cells.texts, strict=True))
        for place, each in others
        if untyped and isinstance(each, Choice) and (cells := ChoiceCells(each, typed=False))
    }
    for x in xs:
        point = x.tolist()
        for place, variable in others:
            entry = point[place]
            point[place] = texts[place][entry] if place in texts else variable.param(entry)
        yield point


def _write(destination: Destination, header: list[str], rows: Iterable[list[Any]]) -> None:
    if destination.path is None:
        _write_to(sys.stdout.buffer, destination.format, header, rows)
        return
    with open(destination.path, "wb") as file:
        _write_to(file, destination.format, header, rows)


def _write_to(
    file: BinaryIO, form: TableFormat, header: list[str], rows: Iterable[list[Any]]
) -> None:
    if form is TableFormat.xlsx:
        write_workbook(file, header, rows)
        return
    text = io.TextIOWrapper(file, encoding="utf-8", newline="")  # whatever the locale
    try:
        if form in _SEPARATORS:
            writer = csv.writer(_UnixLines(text), delimiter=_SEPARATORS[form])
            writer.writerow(map(as_text, header))
            writer.writerows(rows)
        else:
            _write_json(text, form, header, rows)
    finally:
        text.detach().flush()


class _UnixLines:
    """csv quotes a carriage return only if lines end in one, so it is taken off here."""

    def __init__(self, text: TextIO) -> None:
        self._text = text

    def write(self, line: str) -> None:
        self._text.write(line.removesuffix("\r\n") + "\n")


def _write_json(
    text: TextIO, form: TableFormat, header: list[str], rows: Iterable[list[Any]]
) -> None:
    objects = (json.dumps(dict(zip(header, row, strict=True)), ensure_ascii=False) for row in rows)
    if form is TableFormat.jsonl:
        text.writelines(f"{line}\n" for line in objects)
        return
    text.write("[")
    text.writelines(f"{',' if index else ''}\n{line}" for index, line in enumerate(objects))
    text.write("\n]\n")
