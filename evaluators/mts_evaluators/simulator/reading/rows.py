"""Reading one value from each row of a table: the right cell, or a failure."""

import re
from bisect import bisect_left
from dataclasses import replace
from functools import lru_cache

from ..errors import Ambiguous, EvaluationFailed
from .blocks import Block
from .cells import REMEMBERED_OUTLINES, ROW_START, outline, shape
from .characters import Characters
from .columns import Column
from .entries import Entry
from .selection import chosen_rows, select
from .source import Reading
from .table import Table, find_table
from .values import Notation

_GAP = re.compile(
    r"(?>[^\S\n]*+\n)++"
    r"(?>\W{0,20}(?i:warning|note|info|error).*+\n(?>[^\w\n]*+[^\W\d].*+\n){0,3}+(?>[^\S\n]*+\n)*+)*+"
)
_FRACTION = re.compile(r"\.\d{3,}$|\.\d*+[eEdD][-+]\d+$")
_NEXT_WORD = re.compile(r" {1,2}[^\W\d]\S+")


def read_column(block: Block, entry: Entry, notation: Notation) -> Reading:
    source, table = block.source, find_table(block)
    if table is None:
        ends = [block.top] * bool(entry.after) + [block.repeat] * (block.repeat < len(source.text))
        raise EvaluationFailed(
            f"{entry.name!r}: no line of its block in {source.title} starts with a number; "
            f"a value that follows a word is read with label or pattern{source.cite(*ends)}"
        )
    cells = Characters(table, entry) if entry.chars else Column(table, entry)
    _refuse_two_tables(block, table, entry)
    span_in = lru_cache(REMEMBERED_OUTLINES)(cells.span_in)

    def read(index: int) -> float:
        row = table.row(index)
        start, end = span_in(outline(row))
        if not row[start:end].strip():
            raise EvaluationFailed(f"{entry.name!r} has an empty cell")
        if table.rows[index] + end >= len(source.text):
            _refuse_cut_short(table, entry, row[start:end])
        unit = None if entry.chars or table.delimiter else _NEXT_WORD.match(row, end)
        return notation.value(row[start:end] + (unit[0] if unit else ""))

    reading = select(entry, source, table.rows, read)
    if block.is_closed or (later := _rows_resume(block, table, entry)) is None:
        return reading
    if source.text[table.end : later].strip():
        raise EvaluationFailed(
            f"{entry.name!r}: the rows go on below a blank line and a message, "
            f"so `until` must say where the table ends{source.cite(table.rows[-1], later)}"
        )
    remark = (
        f"a blank line ends the table, though rows follow from line {source.line_number(later)}"
    )
    return replace(reading, remark="; ".join(filter(None, [reading.remark, remark])))


def _rows_resume(block: Block, table: Table, entry: Entry) -> int | None:
    """Where more such rows follow with no heading of their own, if they would change the value."""
    source, count = table.source, len(table.rows)
    gap = _GAP.match(source.text, table.end, block.repeat)
    row = gap and ROW_START.match(source.text, gap.end(), block.repeat)
    if not gap or not row or chosen_rows(entry, count) == chosen_rows(entry, count + 1):
        return None
    has_titles = any(source.line(place).strip() in gap[0] for place in table.heading[:1])
    is_alike = shape(outline(row[0]), table.delimiter) in table.shapes
    return row.start() if is_alike and not has_titles else None


def _refuse_two_tables(block: Block, table: Table, entry: Entry) -> None:
    """A heading that comes again may start another table, or another page of this one."""
    own = bisect_left(table.rows, block.repeat)
    if own < len(table.rows) and chosen_rows(entry, own) != chosen_rows(entry, len(table.rows)):
        raise Ambiguous(
            f"{entry.name!r}: {entry.after!r} comes again amid the rows. If that only starts a "
            "page, give `until` some text from below the whole table"
            + table.source.cite(block.top, block.repeat)
            + entry.advice("If it starts another table", until=entry.after)
        )


def _refuse_cut_short(table: Table, entry: Entry, cell: str) -> None:
    """The file ends in this cell, which has fewer digits than the rows above always have."""
    above = [outline(table.row(index)).rstrip() for index in range(len(table.rows))[-6:-1]]
    ends = {match[0] if (match := _FRACTION.search(row)) else "" for row in above}
    lengths = set(map(len, ends))
    if len(above) > 1 and len(lengths) == 1 and len(cell.partition(".")[2]) + 1 < min(lengths):
        raise EvaluationFailed(f"{entry.name!r}: the file ends in the middle of a number")
