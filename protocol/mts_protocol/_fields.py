"""Field types that take what other languages send, and nothing that could be misread."""

import math
import reprlib
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, StrictBool, StrictInt, StrictStr

from mts_protocol._codec import as_text

MAX_TRIALS_PER_ASK = 10_000
# The most objectives and constraints that a problem can have, together.
MAX_VALUES = 1_020
# By name there may also be extra outputs, and those that formulas use. The engine counts exactly.
MAX_NAMED_VALUES = 10_000
# The server remembers names and request keys, so their size is bounded.
MAX_NAME_LENGTH = 256
# As much as the log keeps: room for a traceback or the end of a simulator's output.
MAX_REASON_LENGTH = 10_000
# The largest integer that JavaScript, R and MATLAB hold exactly.
_MAX_WHOLE = 2**53


def shorten_reason(reason: str) -> str:
    """Cut the middle out of a long reason: the cause is usually at its start or its end."""
    if len(reason) <= MAX_REASON_LENGTH:
        return reason
    gap = "\n[...]\n"
    kept = (MAX_REASON_LENGTH - len(gap)) // 2
    return reason[:kept] + gap + reason[-kept:]


def _whole(value: Any) -> int:
    if type(value) is float and value.is_integer():
        value = int(value)
    if type(value) is not int:
        raise ValueError(f"{reprlib.repr(value)} is not a whole number")
    if abs(value) > _MAX_WHOLE:
        raise ValueError("the number is too large")
    return value


def _wholes(value: Any) -> list[int]:
    if not isinstance(value, list):
        return [] if value is None else [_whole(value)]
    if len(value) > MAX_TRIALS_PER_ASK:
        raise ValueError(f"at most {MAX_TRIALS_PER_ASK:,} ids fit in one request")
    return [_whole(item) for item in value]


def _number(value: Any) -> float:
    if type(value) is float:
        return value
    if value is None:
        return math.nan
    if type(value) is not int:
        raise ValueError(f"{reprlib.repr(value)} is not a number")
    try:
        return float(value)
    except OverflowError:
        raise ValueError("the number is too large") from None


def _numbers(value: Any) -> list[float] | dict[str, float] | None:
    if not isinstance(value, (list, dict)):
        return None if value is None else [_number(value)]
    _check_count(value)
    if isinstance(value, list):
        return [_number(item) for item in value]
    return {as_text(name): _number(item) for name, item in value.items()}


def _outputs(value: Any) -> dict[str, float | bool] | None:
    if value is None or value == []:  # as PHP, Lua and R write an empty map
        return None
    if not isinstance(value, dict):
        raise ValueError("it must be a map from names to numbers")
    _check_count(value)
    return {as_text(name): v if type(v) is bool else _number(v) for name, v in value.items()}


def _check_count(values: list[Any] | dict[Any, Any]) -> None:
    if len(values) > (MAX_VALUES if isinstance(values, list) else MAX_NAMED_VALUES):
        raise ValueError(f"no problem has {len(values):,} values")


def _name(value: Any) -> Any:
    return str(value) if type(value) in (int, float) else as_text(value)


def _reason(value: Any) -> Any:
    text = _name(value)
    return shorten_reason(text) if isinstance(text, str) else text


Whole = Annotated[StrictInt, BeforeValidator(_whole)]
Wholes = Annotated[list[int], BeforeValidator(_wholes)]
Count = Annotated[int, Field(ge=1, le=MAX_TRIALS_PER_ASK), BeforeValidator(_whole)]
Size = Annotated[int, Field(ge=1), BeforeValidator(_whole)]
Values = Annotated[list[float | None] | dict[str, float | None] | None, BeforeValidator(_numbers)]
Outputs = Annotated[dict[str, float | StrictBool | None] | None, BeforeValidator(_outputs)]
Name = Annotated[StrictStr, Field(max_length=MAX_NAME_LENGTH), BeforeValidator(_name)]
Reason = Annotated[StrictStr, BeforeValidator(_reason)]
