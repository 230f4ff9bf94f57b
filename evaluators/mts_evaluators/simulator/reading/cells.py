"""Telling a table's rows from other lines, and splitting one into cells.

All of this looks at a line's outline, in which every digit is a 1. A long table has few
different outlines, so each is worked out once.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import TypeAlias

from .values import VALUE_LIKE, is_number

Span: TypeAlias = tuple[int, int]
Shape: TypeAlias = tuple[bool, ...]
"""For each cell up to the last value, whether it is a value and not a word."""

LONGEST_LINE = 100_000  # far more than 1,020 outputs need
REMEMBERED_OUTLINES = 1024
ROW_START = re.compile(rf'(?m)^(?>[^\S\n]|[|"(\[,;])*+{VALUE_LIKE.pattern}.*')

_WIDEST_FIELD = 26  # Fortran fills an overflowed field with stars; a longer run is a ruled line
_ONES = str.maketrans("023456789", "1" * 9)
_WORD = re.compile(r"\S+")
# Fixed-width numbers touch where the second has a sign, or where either has overflowed.
_TOUCH = re.compile(r"(?<=[\d.*])(?=[-+]\d*+\.\d|[-+]\d++\.)|(?<=\d)(?=\*\*)|(?<=\*\*)(?=[-+.\d])")
_RUN_TOGETHER = re.compile(r"[-+]?\d*+\.[-+\deEdD]*+\.[-+.\deEdD*]*+")
_NO_VALUE = re.compile(r"-+|\?+|(?i:n/a)")


def outline(line: str) -> str:
    return line.translate(_ONES)


def is_overflow(line: str) -> bool:
    return not line.strip().strip("*")


@lru_cache(REMEMBERED_OUTLINES)
def is_row(line: str) -> bool:
    """For a line that ROW_START matches. `**** 2.5` is a row, and `*** Warning ***` is not."""
    if is_overflow(line):
        return len(line.strip()) <= _WIDEST_FIELD
    fields = re.sub(r'[|"()\[\],;]', " ", line[:LONGEST_LINE])
    first, *others = [fields[start:end] for start, end in _split_at_blanks(fields)]
    if is_number(first) or _RUN_TOGETHER.fullmatch(first) or all(map(VALUE_LIKE.match, others)):
        return True
    return 2 * sum(map(is_number, others)) >= len(others)


@lru_cache(REMEMBERED_OUTLINES)
def split(line: str, delimiter: str | None) -> tuple[Span, ...]:
    """A row's cells, without the blanks and quotes around them."""
    if len(line) > LONGEST_LINE:
        return ((0, len(line)),)
    if delimiter is None:
        return _split_at_blanks(line)
    cells: list[Span] = []
    for match in re.finditer(rf'(?:^|(?<=[{delimiter}]))(?: *+"[^"]*+")?[^{delimiter}]*+', line):
        cells.append(_stripped(match, ' \t"' + "([" * (not cells), ' \t"'))
    if delimiter == "|":  # which also draws the frame
        cells = cells[line.lstrip().startswith("|") : len(cells) - line.rstrip().endswith("|")]
    return tuple(cells)


def _split_at_blanks(line: str) -> tuple[Span, ...]:
    cells: list[Span] = []
    for match in _WORD.finditer(line):
        has_own_bracket = "(" in match[0].lstrip("(")  # 1.234(5)E-3 must stay whole
        start, end = _stripped(match, '(["', '",' + ")]" * (not has_own_bracket))
        if start < end:
            is_numeric = VALUE_LIKE.match(line, start)
            cuts = [cut.start() for cut in _TOUCH.finditer(line, start, end)] if is_numeric else []
            cuts = [cut for cut in cuts if cut > start]
            cells += zip([start, *cuts], [*cuts, end], strict=True)
    return tuple(cells)


def _stripped(match: re.Match[str], left: str, right: str) -> Span:
    rest = match[0].lstrip(left)
    start = match.end() - len(rest)
    return start, start + len(rest.rstrip(right))


@lru_cache(REMEMBERED_OUTLINES)
def shape(line: str, delimiter: str | None) -> Shape:
    """Remarks at the end of a row, such as `converged`, are no part of it."""
    cells = [line[start:end] for start, end in split(line, delimiter)]
    if delimiter:
        return (True,) * len(cells)
    kinds = [bool(VALUE_LIKE.match(cell) or _NO_VALUE.fullmatch(cell)) for cell in cells]
    while kinds and not kinds[-1]:
        kinds.pop()
    return tuple(kinds)


def lined_up(cells: Sequence[Span], columns: Sequence[Span]) -> list[int] | None:
    """The column of each cell, where the layout leaves no doubt.

    A row that stops short shows nothing: it looks the same whichever cell has dropped out.
    """
    for side in (0, 1):
        by_edge = {column[side]: index for index, column in enumerate(columns)}
        found = [by_edge.get(cell[side], -1) for cell in cells]
        if -1 in found or found[-1:] != [len(columns) - 1]:
            continue
        if not any(
            overlap(cell, columns[neighbour])
            for cell, index in zip(cells, found, strict=True)
            for neighbour in (index - 1, index + 1)
            if 0 <= neighbour < len(columns)
        ):
            return found
    return None


def overlap(first: Span, second: Span) -> bool:
    return first[0] < second[1] and second[0] < first[1]
