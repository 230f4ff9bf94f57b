"""Reading results from one row under a line of column titles, as in a CSV file."""

import csv
import re
from collections.abc import Sequence
from dataclasses import replace

from ..errors import EvaluationFailed, quoted
from .cells import LONGEST_LINE
from .entries import Entry
from .locating import table_entry
from .source import STDOUT, Reading, Source
from .values import VALUE_LIKE, Notation

_ADVISED = 10
_DELIMITERS = ";\t,"  # the comma last, since it may be a decimal comma beside the others
_NOTICE = re.compile(r"(?i)warn|error|note|info")
_NOT_A_RULE = re.compile(r"(?m)^.*?[^\s=-].*")


def read_one_row(source: Source, outputs: Sequence[Notation]) -> dict[str, Reading] | None:
    """The row under the last line that has every name as a title; None without such a line."""
    names = [output.name for output in outputs]
    heading = None
    for line in re.finditer(rf"(?im)^.*?{re.escape(names[0])}.*", source.text):
        heading = line if _has_titles(_titles(line[0]), names) else heading
    if heading is None:
        return None
    titles, delimiter = _titles(heading[0]), _delimiter_of(heading[0])
    row = _NOT_A_RULE.search(source.text, heading.end())
    if row is None or len(cells := _cells(row[0], delimiter)) != len(titles):
        if delimiter is None:
            return None  # a sentence that happens to hold the names
        raise EvaluationFailed(f"{quoted(heading[0])} is not followed by a value for each title")
    if (second := _second_row(source.text, row.end(), delimiter, len(titles))) is not None:
        file = None if source.file == STDOUT else source.file
        entry = table_entry(
            source, Entry(names[0], file, column=names[0]), row.start(), heading.start()
        )
        raise EvaluationFailed(
            f"{quoted(heading[0])} has several rows; say which to take"
            + source.cite(row.start(), second)
            + entry.advice("For the last", take="last")
            + "".join(
                f"\n  {replace(entry, name=name).written(column=name, take='last')}"
                for name in [*dict.fromkeys(names)][1:_ADVISED]
            )
        )
    return {
        output.name: Reading(output.data(cells[_column(titles, output.name)]), source, row.start())
        for output in outputs
    }


def _titles(line: str) -> list[str]:
    return _cells(line.removeprefix("#"), _delimiter_of(line))


def _has_titles(cells: list[str], names: Sequence[str]) -> bool:
    return {name.casefold() for name in names} <= {cell.casefold() for cell in cells}


def _second_row(text: str, start: int, delimiter: str | None, width: int) -> int | None:
    """Its place, however many messages stand before it. A heading after a gap ends the search."""
    previous_end = start
    for line in _NOT_A_RULE.finditer(text, start):
        cells = _cells(line[0], delimiter)
        numbers = [bool(VALUE_LIKE.match(cell)) for cell in cells]
        if previous_end == start and any(numbers if len(cells) == width else numbers[:1]):
            return line.start()  # whole, or cut short after its first number
        if (all(numbers) and len(cells) > 1) or (len(cells) == width and 2 * sum(numbers) > width):
            return line.start()
        is_heading = len(cells) > 1 and not any(numbers) and not re.search(r"[:!*.]", line[0])
        if is_heading and line.start() > previous_end + 1 and not _NOTICE.search(line[0]):
            return None
        previous_end = line.end()
    return None


def _column(titles: list[str], name: str) -> int:
    exact = [index for index, title in enumerate(titles) if title == name]
    alike = exact or [i for i, title in enumerate(titles) if title.casefold() == name.casefold()]
    if len(alike) > 1:
        raise EvaluationFailed(f"more than one column has the title {name!r}")
    return alike[0]


def _delimiter_of(line: str) -> str | None:
    return next((delimiter for delimiter in _DELIMITERS if delimiter in line.strip()), None)


def _cells(line: str, delimiter: str | None) -> list[str]:
    if len(line) > LONGEST_LINE:
        return []
    if delimiter is None:
        return [cell.strip('"') for cell in line.split()]
    [cells] = csv.reader([line], delimiter=delimiter, skipinitialspace=True)
    return [cell.strip() for cell in cells]
