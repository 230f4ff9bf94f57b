"""Reading results from one row under a line of column titles, as in a CSV file."""

import csv
import re
from collections.abc import Sequence
from itertools import islice

from .bare import LONGEST_LINE, VALUE_LIKE
from .errors import EvaluationFailed, quoted
from .values import read_number

_DELIMITERS = ";\t,"  # the comma last, since it may be a decimal comma beside the others
_NOT_A_RULE = re.compile(r"(?m)^.*?[^\s=-].*")


def read_table(text: str, names: Sequence[str]) -> list[float] | None:
    """The row under the last line that has every name as a title; None without such a line."""
    for heading in reversed([*re.finditer(rf"(?im)^.*?{re.escape(names[0])}.*", text)]):
        delimiter = _delimiter_of(heading[0])
        titles = _cells(heading[0].removeprefix("#"), delimiter)
        if not _has_titles(titles, names):
            continue
        rows = [_cells(line, delimiter) for line in _two_lines(text, heading.end())]
        if not rows or len(rows[0]) != len(titles):
            if delimiter is None:
                return None  # a sentence that happens to hold the names
            raise EvaluationFailed(
                f"{quoted(heading[0])} is not followed by a value for each title"
            )
        if len(rows) > 1 and _is_row(rows[1], len(titles)):
            raise EvaluationFailed(f"{quoted(heading[0])} has several rows; print only the result")
        return [read_number(name, rows[0][_column(titles, name)]) for name in names]
    return None


def _has_titles(cells: list[str], names: Sequence[str]) -> bool:
    return {name.casefold() for name in names} <= {cell.casefold() for cell in cells}


def _is_row(cells: list[str], width: int) -> bool:
    """Whole, or cut short after its first number."""
    return any(map(VALUE_LIKE.match, cells if len(cells) == width else cells[:1]))


def _two_lines(text: str, start: int) -> list[str]:
    return [line[0] for line in islice(_NOT_A_RULE.finditer(text, start), 2)]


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
