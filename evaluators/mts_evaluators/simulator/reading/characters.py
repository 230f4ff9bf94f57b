"""Finding a field of a row by its character positions."""

import re
from collections import Counter
from functools import cached_property

from ..errors import EvaluationFailed
from .cells import Span
from .entries import Entry
from .table import Table


class Characters:
    """A field at fixed character positions."""

    def __init__(self, table: Table, entry: Entry) -> None:
        assert entry.chars
        self._table, self._name = table, entry.name
        self._start, self._end = entry.chars[0] - 1, entry.chars[1]

    @cached_property
    def _usual_width(self) -> int | None:
        widths = Counter(len(row.rstrip()) for row in self._table.outlines())
        [(width, count)] = widths.most_common(1)
        return width if 2 * count > widths.total() else None

    def span_in(self, row: str) -> Span:
        start, end = self._start, self._end
        before, field, after = row[:start], row[start:end], row[end:]
        touches_left = bool(before[-1:].strip() and field[:1].strip())
        touches_right = bool(field[-1:].strip() and re.match(r"[\d.]", after))
        if (
            (touches_left and re.search(r"[-+]$|[\d.][eEdD]$|(?<!\S)\.$", before[-2:]))
            or (field[-1:].strip() and re.match(r"[eEdD][-+]?\d", after))
            or (touches_left and touches_right and "." not in field and "." in after[:1])
        ):
            raise EvaluationFailed(f"{self._name!r}: chars cuts through a number")
        # C widens a field that is too narrow, and so moves all that follows.
        if (touches_left or touches_right) and len(row.rstrip()) != self._usual_width:
            raise EvaluationFailed(
                f"{self._name!r}: the rows differ in length, so their fields may have shifted"
            )
        return start, min(end, len(row))
