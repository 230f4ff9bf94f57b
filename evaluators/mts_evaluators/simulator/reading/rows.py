"""Reading one value from each row of a table: the right cell, or a failure."""

import re
from bisect import bisect_left
from functools import lru_cache

from ..errors import Ambiguous, EvaluationFailed
from .blocks import Block
from .cells import REMEMBERED_OUTLINES, outline
from .characters import Characters
from .columns import Column
from .entries import Entry
from .selection import chosen_rows, select
from .source import Reading
from .table import Table, find_table
from .values import Notation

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

    return select(entry, source, table.rows, read)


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
