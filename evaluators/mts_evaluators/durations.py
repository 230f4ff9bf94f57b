"""Lengths of time as people write them in a study file or a flag."""

import math
import re
from datetime import timedelta
from numbers import Real

_UNITS = {
    name: seconds
    for seconds, names in {
        1: "s sec secs second seconds",
        60: "m min mins minute minutes",
        3600: "h hr hrs hour hours",
        86_400: "d day days",
        604_800: "w week weeks",
    }.items()
    for name in names.split()
}
_NUMBER = r"(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?"
_PART = re.compile(rf"({_NUMBER}) *([a-z]+) *")
# "8:30" is refused: a clock means hours and minutes by it, and Slurm minutes and seconds.
_CLOCK = re.compile(r"(?:(\d+)-)?(\d+):([0-5]\d):([0-5]\d)")
_LONGEST_TEXT = 100


def read_duration(value: object) -> float:
    """Seconds, 0 or more, from a number of them or from text. Raises ValueError.

    >>> [read_duration(each) for each in (90, "90", "1.5 min", "1h30m", "1-00:00:30")]
    [90.0, 90.0, 90.0, 5400.0, 86430.0]
    """
    seconds = math.nan
    if isinstance(value, timedelta):
        seconds = value.total_seconds()
    elif isinstance(value, Real) and not isinstance(value, bool):
        seconds = _from_text(str(value)) if isinstance(value, int) else float(value)
    elif isinstance(value, str):
        seconds = _from_text(value.strip().lower())
    if not seconds >= 0:
        raise ValueError(
            f'must be a number of seconds, or a time such as "90s", "15min", "8h" or "2d", '
            f"not {value!r}"
        )
    return seconds


def _from_text(text: str) -> float:
    """NaN for text that is no duration."""
    if len(text) > _LONGEST_TEXT:
        return math.nan
    if text == "inf" or re.fullmatch(_NUMBER, text):
        return float(text)
    if clock := _CLOCK.fullmatch(text):
        parts = list(zip(clock.groups("0"), "dhms", strict=True))
    else:
        parts = [] if _PART.sub("", text) else _PART.findall(text)
    if not parts:
        return math.nan
    return sum(float(count) * _UNITS.get(unit, math.nan) for count, unit in parts)
