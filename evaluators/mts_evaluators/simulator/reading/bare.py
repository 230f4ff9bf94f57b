"""Reading results that are printed as numbers alone, in the declared order."""

import re
from collections.abc import Sequence

from ..errors import EvaluationFailed, listing, quoted
from ..interface import listed_for, places_by_name
from .cells import LONGEST_LINE
from .source import Reading, Source
from .values import LOCAL_NUMBER, VALUE_LIKE, Notation

_SEPARATOR = re.compile(r"\s*+[;,]\s++|\s*+;|\s++")


def read_bare_numbers(source: Source, outputs: Sequence[Notation]) -> dict[str, Reading]:
    """Exactly one number for each output, in one block of lines that hold nothing else.

    An output that is listed twice, as an objective and as a constraint, may be printed once.
    """
    names = [output.name for output in outputs]
    tokens: list[tuple[str, int]] = []
    heading = interruption = ""
    for match in re.finditer(r"\S.*", source.text):
        line = match[0]
        if fields := _numeric_fields(line):
            if interruption:
                raise _unmatched(names, f"{quoted(interruption)} stands among its bare numbers")
            tokens += [(field, match.start()) for field in fields]
        elif tokens:
            interruption = interruption or line
        else:
            heading = line
        if len(tokens) > len(names):
            raise _unmatched(names, f"it has more than {len(names)} bare numbers")
    if not tokens:
        raise EvaluationFailed(f"the output has no value for {listing(dict.fromkeys(names))}")
    _check_heading(heading, [*dict.fromkeys(names)])
    outputs = listed_for(outputs, len(tokens))
    values = [output.data(token) for output, (token, _) in zip(outputs, tokens, strict=False)]
    if len(values) < len(outputs):
        raise _unmatched(names, f"it has only {len(values)} of {len(names)} bare numbers")
    return {
        name: Reading(values[index], source, tokens[index][1], nameless=True)
        for name, index in places_by_name([output.name for output in outputs], values).items()
    }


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
        for field in ([token] if LOCAL_NUMBER.fullmatch(token) else token.split(","))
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
