"""Reading results that are printed as numbers alone, in the declared order."""

import re
from collections.abc import Sequence

from .errors import EvaluationFailed, listing, quoted
from .values import read_number

# Anything printed where a number should be. A bad one has to count, or the rest would shift.
VALUE_LIKE = re.compile(r"[-+]?(?:[.,]?\d|\*{2}|(?i:nan[qs]?|inf|infinity|na|none|null)\b)")

_SEPARATOR = re.compile(r"\s*+[;,]\s++|\s*+;|\s++")
_LOCAL_NUMBER = re.compile(
    r"[-+]?(?:\d*,\d+(?:[eEdD][-+]?\d+)?|\d{1,3}(?:,\d{3})+\.?\d*|\d{1,3}(?:\.\d{3})+,\d+)"
)
LONGEST_LINE = 100_000  # far more than 1,020 outputs need


def read_bare_numbers(text: str, names: Sequence[str]) -> list[float]:
    """Exactly one number for each name, in one block of lines that hold nothing else."""
    tokens: list[str] = []
    heading = interruption = ""
    for match in re.finditer(r"\S.*", text):
        line = match[0]
        if fields := _numeric_fields(line):
            if interruption:
                raise _unmatched(names, f"{quoted(interruption)} stands among its bare numbers")
            tokens += fields
        elif tokens:
            interruption = interruption or line
        else:
            heading = line
        if len(tokens) > len(names):
            raise _unmatched(names, f"it has more than {len(names)} bare numbers")
    if not tokens:
        raise EvaluationFailed(f"the output has no value for {listing(names)}")
    _check_heading(heading, names)
    values = [read_number(name, token) for name, token in zip(names, tokens, strict=False)]
    if len(values) < len(names):
        raise _unmatched(names, f"it has only {len(values)} of {len(names)} bare numbers")
    return values


def _numeric_fields(line: str) -> list[str]:
    """The line's fields, or none where any of them is a word."""
    line = line.strip()
    if line[0] + line[-1] in ("[]", "()"):
        line = line[1:-1].strip()
    if not VALUE_LIKE.match(line):
        return []
    if len(line) > LONGEST_LINE:
        return [line]
    fields = [
        field
        for token in _SEPARATOR.split(line.rstrip(",;"))
        for field in ([token] if _LOCAL_NUMBER.fullmatch(token) else token.split(","))
    ]
    return fields if all(VALUE_LIKE.match(field) or not field for field in fields) else []


def _check_heading(heading: str, names: Sequence[str]) -> None:
    """Titles that show some names but not all, or another order, mean other columns."""
    found = [re.search(rf"(?i)(?<!\w){re.escape(name)}(?!\w)", heading) for name in names]
    places = [match.start() for match in found if match]
    if places and (len(places) < len(names) or places != sorted(places)):
        raise _unmatched(names, f"the heading {quoted(heading)} does not list them in that order")


def _unmatched(names: Sequence[str], why: str) -> EvaluationFailed:
    return EvaluationFailed(f"the output has no 'name = value' for {listing(names)}, and {why}")
