"""A table of any format, as rows of cells by title."""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple, TypeAlias

from ...errors import Mistake
from .layout import Layout
from .text import fold

Record: TypeAlias = tuple[int, Sequence[Any]]
"""A row's number, as a spreadsheet counts, and its cells."""

# Room for a title and an instrument's preamble, while a file with no header is refused quickly.
MOST_ROWS_ABOVE_HEADER = 200

_RULE = re.compile(r"[-=:+_ ]*|`{3}\w*|\x1a")  # also a blank, a code fence, DOS's end of file
_NUMBER_START = re.compile(r"[-+]?[.,]?[0-9]")
_SUMMARY = re.compile(r"((grand |sub)?totals?|sum|summe|gesamt|average|mean):?")


class Row(NamedTuple):
    number: int
    cells: dict[str, Any]
    fault: str = ""
    """Why the row as a whole cannot be read."""
    is_aside: bool = False
    """Whether it is meant as no result at all, as a row of totals is."""
    others: Mapping[str, Any] = MappingProxyType({})
    """The cells of the columns that the study does not name."""


@dataclass(frozen=True)
class Table:
    rows: Callable[[], Iterator[Row]]
    """Reads the rows afresh on each call, so that a large table is never held as cells."""
    separator: str | None = None
    """None where cells have types of their own, and text needs no mark."""


def is_blank(cell: object) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


class HeaderSearch:
    """Tries rows as the header, and remembers the best for the message if none will do."""

    def __init__(self, layout: Layout, required: Collection[str]) -> None:
        self._layout = layout
        self._required = set(required)
        self._in_order = required
        self._best: tuple[int, Sequence[Any]] = 0, ()

    def accepts(self, cells: Sequence[Any]) -> bool:
        found = self._required & self._layout.candidates(cells).keys()
        if len(found) > self._best[0]:
            self._best = len(found), cells
        return found == self._required

    def failure(self) -> Mistake:
        return self._layout.lacking(self._in_order, self._best[1])


class Grid:
    """The records below a header. It refuses those whose cells may stand in the wrong columns."""

    def __init__(
        self,
        layout: Layout,
        header: Sequence[Any],
        records: Callable[[], Iterable[Record]],
        separator: str | None,
    ) -> None:
        self._layout = layout
        self._header = header
        self._records = records
        self._separator = separator
        self._places = layout.places(header)
        self._titles = {place: title for title, place in self._places.items()}
        self._words = {fold(word) for word in layout.words()}

    def table(self) -> Table:
        return Table(self._rows, self._separator)

    def _rows(self) -> Iterator[Row]:
        other_places = self._layout.other_places(self._header)
        for number, cells, is_header in self._filled():
            if is_header:
                other_places = self._layout.other_places(cells[: len(self._header)])
                continue
            if fault := (aside := self._aside(cells)) or self._misfit(cells):
                yield Row(number, {}, fault, is_aside=bool(aside))
                continue
            if len(cells) > len(self._header) and self._has_unnamed_index:
                cells = cells[1:]
            cells = [*cells, *[None] * (len(self._header) - len(cells))]
            yield Row(
                number,
                {title: cells[place] for title, place in self._places.items()},
                others={title: cells[place] for title, place in other_places.items()},
            )

    def _data(self) -> Iterator[Record]:
        return ((number, cells) for number, cells, is_header in self._filled() if not is_header)

    def _filled(self) -> Iterator[tuple[int, Sequence[Any], bool]]:
        """The records that hold something, and whether each is another header."""
        for number, cells in self._records():
            if all(c is None or (isinstance(c, str) and _RULE.fullmatch(c.strip())) for c in cells):
                continue
            if self._is_comment(cells) and sum(not is_blank(c) for c in cells) != len(self._header):
                continue
            yield number, cells, self._repeats_header(number, cells)

    def _is_comment(self, cells: Sequence[Any]) -> bool:
        first = cells[0].lstrip() if isinstance(cells[0], str) else ""
        # Spreadsheets' error values, such as #N/A and #REF!, and "####" are cells.
        return (
            first.startswith("#")
            and not re.fullmatch(r"#[A-Z][A-Z/0]+[!?]?|#{4,}", first)
            and fold(first) not in self._words
        )

    def _repeats_header(self, number: int, cells: Sequence[Any]) -> bool:
        """Whether a second header stands here, as in files joined end to end."""
        place = self._places[self._layout.outputs[0]] if self._layout.outputs else len(cells)
        if place < len(cells) and _NUMBER_START.match(str(cells[place])):
            return False
        found = self._layout.candidates([c if isinstance(c, str) else None for c in cells])
        if len(found) < 2 or not found.keys() >= set(self._layout.outputs):
            return False
        if {title: places[0] for title, places in found.items()} != self._places:
            raise Mistake(f"row {number} is a second header with other columns; split the file")
        return True

    def _aside(self, cells: Sequence[Any]) -> str:
        if self._is_comment(cells):
            return "it is commented out with #"
        first = next(cell for cell in cells if not is_blank(cell))
        word = fold(first) if isinstance(first, str) and first.strip()[0].isalpha() else ""
        if _SUMMARY.fullmatch(word) and word not in self._words:
            return f"it is a summary ({first.strip()!r}), not a result"
        return ""

    def _misfit(self, cells: Sequence[Any]) -> str:
        width = len(self._header)
        if self._separator is None or len(cells) == width:
            return ""
        if len(cells) < width:
            if self._may_end_early(len(cells)):
                return ""
        elif self._has_unnamed_index or self._has_closing_separator:
            return ""
        fault = f"it has {len(cells)} cells, but the header has {width}"
        if self._separator == "," and len(cells) > width:
            fault += "; a number with a comma in it needs quotes, or a decimal point"
        return fault

    def _may_end_early(self, length: int) -> bool:
        """Only if that leaves it unfinished. Otherwise a cell may be missing from its middle."""
        missing = {self._titles.get(place) for place in range(length, len(self._header))}
        return missing == {self._layout.reason} or not missing.isdisjoint(self._layout.outputs)

    @cached_property
    def _has_unnamed_index(self) -> bool:
        """R and pandas print row numbers under no title. A decimal comma can look the same."""
        first_title = self._titles.get(0, self._layout.id)
        if self._separator in (",", None) or first_title == self._layout.id:
            return False
        offsets = set()
        for count, (_, cells) in enumerate(self._data()):
            if len(cells) != len(self._header) + 1 or not re.fullmatch(r"[0-9]{1,9}", cells[0]):
                return False
            offsets.add(int(cells[0]) - count)
        return offsets in ({0}, {1}) and not self._has_closing_separator

    @cached_property
    def _has_closing_separator(self) -> bool:
        """Every row ends in a separator. In a last column that may be empty, a shift would too."""
        last = self._titles.get(len(self._header) - 1)
        can_shift = self._separator == "," and last not in self._layout.variables
        return (not can_shift or last in self._layout.outputs) and all(
            all(map(is_blank, cells[len(self._header) :]))
            and (len(cells) > len(self._header) or not can_shift)
            for _, cells in self._data()
        )
