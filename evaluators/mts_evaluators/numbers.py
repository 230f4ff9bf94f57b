"""The one grammar of a number as programs write it. Each dialect adds to it and says how."""

import re

MANTISSA = r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)"
NUMBER = rf"{MANTISSA}(?:[eE][-+]?\d+)?"

_PLAIN = re.compile(NUMBER, re.ASCII)


def plain_number(text: str) -> float | None:
    """The number that a program would read in the text, if any."""
    return float(text) if _PLAIN.fullmatch(text) else None
