"""Finding a column's cell in a row, also where other cells are missing."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise

from ..errors import Ambiguous, EvaluationFailed, listing
from .cells import Span, lined_up, outline, shape, split
from .entries import Entry
from .table import Table
from .titles import SPACED_OUT, groups_in, matching, titled_column, titles_of, uncommented

_SENTENCE = re.compile(r"[=:]|(?<!\S)[-+]?\.?\d")


class Column:
    """A column by its number or title. Each row is held against the fullest one."""

    def __init__(self, table: Table, entry: Entry) -> None:
        self._table, self._entry = table, entry
        self._fullest = outline(table.row(table.fullest))
        self._shape = shape(self._fullest, table.delimiter)
        self._cells = split(self._fullest, table.delimiter)
        self._titles = table.source.line(table.heading[0]) if table.heading else ""
        self._wider_heading = self._find_wider_heading()
        self._index = self._find_index()

    def _find_wider_heading(self) -> list[Span]:
        """The titles, where there are more of them than any row has cells."""
        line, delimiter = self._titles, self._table.delimiter
        if (
            _SENTENCE.search(line)
            or SPACED_OUT.fullmatch(line.strip())
            or any(titles_of(line, self._table))
        ):
            return []
        if delimiter and re.search(rf"[{delimiter}]\S", line):
            raise self._shifted("the heading and the rows differ in their number of cells", True)
        groups = groups_in(line)
        return groups if not delimiter and len(groups) > len(self._cells) else []

    def _find_index(self) -> int:
        table, entry, column = self._table, self._entry, self._entry.column
        if isinstance(column, int):
            return column - 1
        if column is None:
            if len(self._shape) == 1:
                return 0
            raise Ambiguous(
                f"{entry.name!r}: its rows have {len(self._shape)} columns; say which one is meant"
                + self._shown()
                + entry.advice("For the last", column=len(self._shape))
            )
        found = matching([self._titles[start:end] for start, end in self._wider_heading], column)
        index = found[0] if len(found) == 1 else titled_column(table, entry, column)
        if index is None:
            raise self._no_title(column)
        return index

    def _no_title(self, title: str) -> EvaluationFailed:
        table, entry, source = self._table, self._entry, self._table.source
        is_title = re.compile(rf"(?i)(?<!\w){re.escape(title)}(?!\w)").search
        if any(is_title(source.line(place)) for place in table.heading):
            return EvaluationFailed(
                f"{entry.name!r}: the titles do not match the cells one to one, so {title!r} "
                f"could be any column. If no cell is missing, give its number{self._shown()}"
            )
        message = f"{entry.name!r}: no column has the title {title!r}"
        if titles := next(titles_of(self._titles, table), None):
            message += f"; the titles are {listing(each.strip() for each in titles)}"
        if elsewhere := is_title(source.text, table.rows[0]):
            message += f". If the table is further down, find it with `after`{self._shown()}"
            return EvaluationFailed(message + source.cite(elsewhere.start()))
        return EvaluationFailed(message + self._shown())

    def span_in(self, row: str) -> Span:
        delimiter, index = self._table.delimiter, self._index
        cells, own_shape = split(row, delimiter), shape(row, delimiter)
        if self._wider_heading:
            return self._by_position(cells, self._wider_heading)
        if index >= len(self._cells):
            raise EvaluationFailed(
                f"{self._entry.name!r}: there is no column {index + 1}, only {len(self._cells)}"
            )
        if own_shape != self._shape:
            return self._by_position(cells[: len(own_shape)], self._cells[: len(self._shape)])
        if not self._is_fullest_sound:
            raise self._shifted("the rows differ in their cells", chars=self._chars_of(cells))
        if not delimiter and self._has_other_gap(row, cells):
            raise self._shifted("the rows differ in their cells")
        return cells[index] if index < len(cells) else (0, 0)

    @cached_property
    def _is_fullest_sound(self) -> bool:
        """The fullest row may itself be the odd one, such as two that ran together."""
        shapes = self._table.shapes
        is_usual = 2 * shapes[self._shape] > shapes.total()
        is_titled = isinstance(self._entry.column, str)
        return is_usual or is_titled or len(uncommented(self._titles).split()) == len(self._cells)

    def _has_other_gap(self, row: str, cells: Sequence[Span]) -> bool:
        """Two rows with equally many cells may each lack a different one."""
        if "\t" in row or _gaps(cells) == _gaps(self._cells):
            return False
        upto = self._index + 1
        return (_is_blank_at(self._fullest, cells[:upto]) and _is_blank_at(row, self._cells)) or (
            _is_blank_at(row, self._cells[:upto]) and _is_blank_at(self._fullest, cells)
        )

    def _by_position(self, cells: Sequence[Span], columns: Sequence[Span]) -> Span:
        is_short = not self._table.delimiter and len(cells) < len(columns)
        found = lined_up(cells, columns) if is_short else None
        if found is None:
            raise self._shifted(
                "this row has other cells than the table",
                bool(self._wider_heading),
                self._chars_of(cells),
            )
        if self._index not in found:
            return 0, 0
        position = found.index(self._index)
        if self._wider_heading and isinstance(self._entry.column, int) and position != self._index:
            raise self._shifted("a column is empty, so a number could count titles or cells", True)
        return cells[position]

    def _shifted(
        self, why: str, with_heading: bool = False, chars: tuple[int, int] | None = None
    ) -> EvaluationFailed:
        table = self._table
        odd = (
            i
            for i, row in enumerate(table.outlines())
            if shape(row, table.delimiter) != self._shape
        )
        other = next(odd, table.fullest) if not self._is_fullest_sound else table.fullest
        places = [*table.heading[:with_heading], table.rows[other]]
        advice = "\nFixed-width fields are read with chars; rows and until leave lines out."
        if chars:
            advice = self._entry.advice(
                "If only cells at the end are missing", column=None, chars=chars
            )
        return EvaluationFailed(
            f"{self._entry.name!r}: {why}, and a cell could be its neighbour"
            f"\nCompare:{table.source.cite(*places)}{advice}"
        )

    def _chars_of(self, cells: Sequence[Span]) -> tuple[int, int] | None:
        """The column's fixed place, where a row is aligned with the fullest one up to there."""
        ends, usual = (
            [0, *(end for _, end in row[: self._index + 1])] for row in (cells, self._cells)
        )
        is_padded = max(_gaps(self._cells), default=0) > 1 and not self._table.delimiter
        return (
            (ends[-2] + 1, ends[-1])
            if is_padded and ends == usual and self._index < len(cells)
            else None
        )

    def _shown(self) -> str:
        table = self._table
        return table.source.cite(*table.heading[:1], table.rows[table.fullest])


def _gaps(cells: Sequence[Span]) -> list[int]:
    return [second[0] - first[1] for first, second in pairwise(cells)]


def _is_blank_at(row: str, cells: Sequence[Span]) -> bool:
    return any(not row[max(start - 1, 0) : end + 1].strip() for start, end in cells)
