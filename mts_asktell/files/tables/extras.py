"""A table's other columns, of which those that hold only numbers are extra outputs."""

from __future__ import annotations

from collections.abc import Iterable

from ...errors import Mistake
from ...problem.told import MOST_EXTRAS
from .numbers import NumberReader
from .rows import Row, is_blank
from .text import NO_VALUE


class ExtraColumns:
    """One cell that is no sure number rules its column out, and never the row."""

    def __init__(self, numbers: NumberReader) -> None:
        self._numbers = numbers
        self._with_numbers: dict[str, None] = {}
        self._ruled_out: dict[str, str] = {}

    def read(self, row: Row) -> dict[str, float]:
        extras = {}
        for title, cell in row.others.items():
            if is_blank(cell):
                continue
            try:
                number = self._numbers.read(cell, row.number, title)
            except Mistake as doubt:
                self._with_numbers[title] = None
                self._ruled_out.setdefault(title, str(doubt))
                continue
            if number is not None:
                self._with_numbers[title], extras[title] = None, number
            elif title not in self._ruled_out and not NO_VALUE.fullmatch(str(cell).strip()):
                self._ruled_out[title] = f"row {row.number}, column {title!r} holds no number"
        return extras

    def settle(self, every_row: Iterable[dict[str, float]]) -> list[str]:
        """Take the columns that are ruled out from what was read, and say why, if in doubt."""
        doubtful = {t: self._ruled_out[t] for t in self._with_numbers if t in self._ruled_out}
        remarks = [f"A column is not recorded: {why}." for why in doubtful.values()]
        if is_too_wide := len(self._with_numbers) - len(doubtful) > MOST_EXTRAS:
            remarks = [f"No other column is recorded, as there are more than {MOST_EXTRAS:,}."]
        for extras in every_row if remarks else ():
            for title in [*extras] if is_too_wide else doubtful:
                extras.pop(title, None)
        return remarks
