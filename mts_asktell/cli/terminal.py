"""Writing for a person: results to standard output, remarks to standard error."""

import io
import re
import shlex
import sys
import warnings
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

from .._errors import LogNotice

# A simulator's output or a table's cell must not be able to steer the terminal.
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_LISTED = 10  # more names than this hide the message that they stand in


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def note(text: str) -> None:
    with suppress(OSError):  # a terminal that has hung up must not cut the clean-up short
        print(printable(text), file=sys.stderr, flush=True)


def printable(text: str) -> str:
    return _CONTROL.sub(lambda match: repr(match[0])[1:-1], text)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(items: Iterable[object]) -> str:
    words = list(map(str, items))
    rest = f" and {len(words) - _LISTED:,} more" if len(words) > _LISTED else ""
    return ", ".join(words[:_LISTED]) + rest


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Rows of equally many cells, as lines in which the columns line up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def command_line(*arguments: object) -> str:
    """An `mts` command that can be pasted into a shell."""
    return shlex.join(["mts", *map(str, arguments)])


def set_up_streams() -> None:
    """Print any name in any locale, and a log's notices without Python's trimmings."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if issubclass(category, LogNotice):
            note(f"Notice: {message}")
        else:
            show_other(message, category, *rest, **named)

    warnings.simplefilter("always", LogNotice)
    warnings.showwarning = show
