"""Numbers with a locale's marks. One that can be read in two ways is never guessed."""

from __future__ import annotations

import math
import re
from collections.abc import Collection
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from mts_evaluators.numbers import plain_number

from ...errors import Mistake
from .rows import Table

# 1.234 and 1,234: the mark may stand before decimals or between thousands.
_TWO_READINGS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
_NOT_FINITE = re.compile(r"[-+]?(?:nan|inf|infinity)", re.IGNORECASE)
_LOCALISED = re.compile(
    r"(?P<sign>[-+]?)"
    r"(?P<whole>[0-9]*|[1-9][0-9]{0,2}(?P<group>[., '])[0-9]{3}(?:(?P=group)[0-9]{3})*)"
    r"(?:(?P<mark>[.,])(?P<fraction>[0-9]+)|\.)?"
    r"(?:[eEdD](?P<exponent>[-+]?[0-9]+))?"
)
# Not NFKC, which would turn 10² into 102.
_TO_ASCII = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u2212\u2013\u00a0\u202f\u2009\u2019", "--   '"
)
_OTHER = {".": ",", ",": "."}
# Excel's scientific format keeps three digits; fewer, followed by zeros, were typed by someone.
_FEWEST_ROUNDED_DIGITS = 3
# Excel cuts a long number off instead of rounding it, and then may round what is left.
_DIGITS_OF_A_CUT_NUMBER = 6


class Written(NamedTuple):
    value: float
    mark: str | None = None
    """The decimal mark that the text proves."""
    grouped: bool = False
    """Whether the other mark stands between its thousands."""


class NumberReader:
    """Reads a table's numbers. The clear ones among them decide what 1,234 means."""

    def __init__(self, table: Table, titles: Collection[str], decimal: str | None) -> None:
        self._table = table
        self._titles = titles
        self._decimal = decimal

    def read(self, cell: object, row: int, title: str) -> float | None:
        """None if the cell is no number."""
        if not isinstance(cell, str):
            is_number = isinstance(cell, int | float) and not isinstance(cell, bool)
            return float(str(cell)) if is_number else None  # by its text, a huge integer is inf
        text = _tidy(cell)
        if doubtful := _TWO_READINGS.fullmatch(text):
            mark = doubtful[1]
            decimal = self._decimal or self._decimal_mark(title, mark)
            if decimal is None:
                raise _ambiguity(text, mark, f"row {row}, column {title!r}")
            return float(text.replace(mark, "." if mark == decimal else ""))
        if (plain := plain_number(text)) is not None:
            return plain
        if _NOT_FINITE.fullmatch(text):
            return float(text)
        written = _parse(text)
        return written.value if written else None

    def _decimal_mark(self, title: str, doubtful: str) -> str | None:
        by_column, in_table, grouped = self._evidence
        if (by_column.get(title) or in_table) == {doubtful}:
            return doubtful
        # The other mark alone proves no grouping: results may be typed in another habit
        # than the one that the parameters were written in.
        if in_table == {_OTHER[doubtful]} and grouped:
            return _OTHER[doubtful]
        # Semicolons are what spreadsheets write where the comma is the decimal mark.
        usual = doubtful == "." and not in_table and self._table.separator != ";"
        return "." if usual else None

    @cached_property
    def _evidence(self) -> tuple[dict[str, set[str]], set[str], bool]:
        by_column: dict[str, set[str]] = {title: set() for title in self._titles}
        grouped = False
        for row in self._table.rows():
            for title, marks in by_column.items():
                cell = row.cells.get(title)
                if not isinstance(cell, str) or (
                    "." in marks and cell.isascii() and "," not in cell
                ):
                    continue
                text = _tidy(cell)
                if not _TWO_READINGS.fullmatch(text) and (written := _parse(text)) and written.mark:
                    marks.add(written.mark)
                    grouped |= written.grouped
        return by_column, set().union(*by_column.values()), grouped


def is_rounding(written: float, exact: float) -> bool:
    """Whether `written` is `exact` with fewer digits."""
    if not (math.isfinite(written) and math.isfinite(exact)):
        return False
    number = Decimal(repr(written)).normalize()
    digits = len(number.as_tuple().digits)
    last_place = number.adjusted() - digits + 1
    if last_place > 0:
        last_place = max(0, min(last_place, number.adjusted() - _FEWEST_ROUNDED_DIGITS + 1))
    slack = 10.0**last_place * (1.0 if digits >= _DIGITS_OF_A_CUT_NUMBER else 0.5)
    return abs(written - exact) <= slack + 4 * math.ulp(exact)


def _tidy(cell: str) -> str:
    return cell.strip() if cell.isascii() else cell.translate(_TO_ASCII).strip()


def _parse(text: str) -> Written | None:
    match = _LOCALISED.fullmatch(text)
    if not match or not (match["whole"] or match["fraction"]):
        return None
    group, mark = match["group"], match["mark"]
    if group and (group == mark or text.endswith(".")):
        return None
    whole = match["whole"].replace(group, "") if group else match["whole"]
    value = float(f"{match['sign']}{whole}.{match['fraction'] or 0}e{match['exponent'] or 0}")
    return Written(value, mark or _OTHER.get(group), group in _OTHER)


def _ambiguity(text: str, mark: str, where: str) -> Mistake:
    name, other = ("point", "comma") if mark == "." else ("comma", "point")
    return Mistake(
        f"{where}: {text!r} is ambiguous, since its {name} may mark decimals or thousands. "
        f"Add --decimal {name} if it is {text.replace(mark, '.')}, "
        f"or --decimal {other} if it is {text.replace(mark, '')}"
    )
