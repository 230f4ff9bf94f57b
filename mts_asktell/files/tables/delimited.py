"""Text tables. The separator is the one under which a line names the study's columns."""

import csv
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import islice

from ...errors import Mistake
from .layout import Layout
from .rows import MOST_ROWS_ABOVE_HEADER, Grid, HeaderSearch, Record, Table

# Spaces come last, since a title in words may hold all the names too.
_SEPARATORS = (",", ";", "\t", "|", " ")
_AS_SPACES = str.maketrans("\t\u00a0", "  ")
_LINE = re.compile(r"[^\n]*\n|[^\n]+")


def read_delimited(text: str, layout: Layout, required: Collection[str]) -> Table:
    search = HeaderSearch(layout, required)
    starts = [line.start() for line in islice(_LINE.finditer(text), MOST_ROWS_ABOVE_HEADER + 1)]
    for separator in _SEPARATORS:
        for number, start in enumerate(starts, start=1):
            try:
                _, header = next(_records(text, start, number, separator))
            except Mistake:
                continue  # a title need not be valid CSV
            if search.accepts(header):
                return _table(text, start, number, separator, layout)
    raise search.failure()


def _table(text: str, start: int, number: int, separator: str, layout: Layout) -> Table:
    header = next(_records(text, start, number, separator))[1]
    if separator == " " and header[0] in ("#", "%"):
        header = header[1:]

    def below_header() -> Iterator[Record]:
        for row, cells in islice(_records(text, start, number, separator), 1, None):
            # A repeated header's own comment mark is no cell either.
            is_header = separator == " " and cells[:1] in (["#"], ["%"])
            yield row, cells[1:] if is_header and _names_outputs(cells, layout) else cells

    return Grid(layout, header, below_header, separator).table()


def _names_outputs(cells: Sequence[str], layout: Layout) -> bool:
    return layout.candidates(cells).keys() >= set(layout.outputs or layout.variables)


def _records(text: str, start: int, number: int, separator: str) -> Iterator[Record]:
    lines: Iterator[str] = (line[0] for line in _LINE.finditer(text, start))
    if separator == " ":
        lines = (line.translate(_AS_SPACES).strip(" \n") + "\n" for line in lines)
    # Unless strict, a quote that is never closed would swallow the rows below it in silence.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for cells in reader:
            yield number, cells
            number += 1
    except csv.Error as error:
        raise Mistake(
            f'row {number} has a quote (") that does not enclose a whole cell ({error})'
        ) from None
