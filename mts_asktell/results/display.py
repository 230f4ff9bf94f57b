"""Names and numbers as a person reads them, in a `repr`, a figure, a report or a terminal."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable

import numpy as np

from ..problem.variables import Value
from ..search.contract import Array

_LEAST_DIGITS, _MOST_DIGITS = 5, 17
_DIGITS_OF_SPAN = 3  # values a thousandth of a column's span apart should read differently
# A simulator's output or a table's cell must not be able to steer the terminal.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_LISTED = 10  # more names than this hide the message that they stand in


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def one_line(text: str, width: int) -> str:
    """Text with its control characters spelled out, and its middle cut if it is too long."""
    if not text.isprintable():
        text = "".join(each if each.isprintable() else repr(each)[1:-1] for each in text)
    if len(text) <= width:
        return text
    # Long names often differ only in their endings.
    ending = width // 3
    return f"{text[: width - ending - 1]}…{text[-ending:]}"


def digits_for(values: Array) -> int:
    """The significant digits that tell these values apart, also at 1,000,000.1 and 1,000,000.2."""
    halves = values[np.isfinite(values)] / 2  # the span of whole values may overflow
    if not len(halves) or not (span := np.ptp(halves)):
        return _LEAST_DIGITS
    shared = math.ceil(math.log10(np.abs(halves).max() / span))
    return min(max(shared + _DIGITS_OF_SPAN, _LEAST_DIGITS), _MOST_DIGITS)


def as_text(value: Value, width: int, digits: int = _LEAST_DIGITS) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, float):
        # Up to a million, 274420 reads better than 2.7442e+05.
        return f"{value + 0.0:.{max(digits, 6) if 1e5 <= abs(value) < 1e6 else digits}g}"
    return one_line(str(value), width)


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def listed(items: Iterable[object]) -> str:
    words = list(map(str, items))
    rest = f" and {len(words) - _LISTED:,} more" if len(words) > _LISTED else ""
    return ", ".join(words[:_LISTED]) + rest


def duration(seconds: float) -> str:
    minutes, second = divmod(round(seconds), 60)
    hours, minute = divmod(minutes, 60)
    days, hour = divmod(hours, 24)
    return f"{days} d {hour} h" if days else f"{hour}:{minute:02}:{second:02}"
