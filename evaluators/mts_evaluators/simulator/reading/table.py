"""The rows of a block, the heading above them, and what separates their cells."""

import re
from array import array
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice

from ...numbers import NUMBER
from .blocks import Block
from .cells import LONGEST_LINE, ROW_START, Shape, is_overflow, is_row, outline, shape, split
from .source import Source
from .values import LOCAL_NUMBER

_HEADING_LINES = 12  # above the first row; the line with `after` counts however far up it is
_SAMPLED_ROWS = 200  # to find the delimiter
_HAS_WORDS = re.compile(r"[^\W\d_]")
_SPACED_NUMBER = re.compile(rf"(?:^|,)\s*+(?>{NUMBER})\s++[^\s,]")


@dataclass(frozen=True)
class Table:
    source: Source
    rows: "array[int]"
    """The start of each."""
    heading: tuple[int, ...]
    """The start of each line with words above the first row, the nearest first."""
    end: int

    def row(self, index: int) -> str:
        start = self.rows[index]
        return self.source.text[start : self.source.line_end(start)]

    def outlines(self) -> Iterator[str]:
        return (outline(self.row(index)) for index in range(len(self.rows)))

    @cached_property
    def delimiter(self) -> str | None:
        """None for blanks."""
        rows = [row for row in islice(self.outlines(), _SAMPLED_ROWS) if not is_overflow(row)]
        titles = [self.source.line(place) for place in self.heading[:1]]
        for delimiter in "|;":
            if rows and delimiter in rows[0].strip().rstrip(";"):
                return delimiter
        if _is_tab_separated(rows, titles):
            return "\t"
        return "," if _is_comma_separated(rows, titles) else None

    @cached_property
    def shapes(self) -> Counter[Shape]:
        return Counter(shape(row, self.delimiter) for row in self.outlines())

    @cached_property
    def fullest(self) -> int:
        """The index of the first row that has the most values and, of those, the most remarks."""
        longest = max(self.shapes, key=lambda each: (len(each), self.shapes[each]))
        sizes = (
            (len(split(row, self.delimiter)), -index)
            for index, row in enumerate(self.outlines())
            if shape(row, self.delimiter) == longest
        )
        return -max(sizes)[1]


def find_table(block: Block) -> Table | None:
    """None for a block without rows."""
    source = block.source
    candidates = ROW_START.finditer(source.text, block.start, block.repeat)
    first = next((match for match in candidates if is_row(outline(match[0]))), None)
    if first is None:
        return None
    end, width = block.end_below(first.start()), len(first[0].rstrip())
    line_above = max(block.start, source.line_start(max(first.start() - 1, 0)))
    rows = array("q")
    for match in ROW_START.finditer(source.text, line_above, end):
        line = match[0]
        if is_row(outline(line)) or (len(line.rstrip()) == width and is_overflow(line)):
            rows.append(match.start())
    return Table(source, rows, heading_above(source, rows[0], block.top), end)


def heading_above(source: Source, row: int, top: int) -> tuple[int, ...]:
    lines: list[int] = []
    while row > top and len(lines) < _HEADING_LINES:
        row = source.line_start(row - 1)
        lines.append(row)
    lines += [top] * (row > top)
    texts = {place: source.line(place) for place in lines}
    return tuple(p for p in lines if len(texts[p]) <= LONGEST_LINE and _HAS_WORDS.search(texts[p]))


def _is_tab_separated(rows: list[str], titles: list[str]) -> bool:
    """Tabs may also be padding, in which case two in a row hold no empty cell."""
    if not rows or "\t" not in rows[0].strip(" "):
        return False
    cells = [row.split("\t") for row in rows]
    if any(len(split(cell, None)) > 1 and ROW_START.match(cell) for row in cells for cell in row):
        return False
    lines = [*cells, *(line.split("\t") for line in titles)]
    return any(len(line) == len(cells[0]) and all(map(str.strip, line)) for line in lines)


def _is_comma_separated(rows: list[str], titles: list[str]) -> bool:
    """Not where the commas may be decimal ones, as in `1,5` and `1,5 2,5`."""
    rows = [row.strip() for row in rows if "," in row]
    if not rows or all(map(_SPACED_NUMBER.search, rows)):
        return False
    if not all(map(LOCAL_NUMBER.fullmatch, rows)):
        return not any(LOCAL_NUMBER.fullmatch(row) and "." not in row for row in rows) or all(
            row.count(",") == rows[0].count(",") for row in rows
        )
    return any(line.count(",") == rows[0].count(",") for line in titles)
