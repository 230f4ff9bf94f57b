"""Writing for a person: results to standard output, remarks to standard error."""

import io
import shlex
import sys
import warnings
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ..errors import Notice
from ..results.display import printable


def say(text: str = "") -> None:
    print(printable(text), flush=True)


def note(text: str) -> None:
    with suppress(OSError):  # a terminal that has hung up must not cut the clean-up short
        print(printable(text), file=sys.stderr, flush=True)


def aligned(rows: Sequence[Sequence[str]]) -> list[str]:
    """Rows of equally many cells, as lines in which the columns line up."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]


def command_line(*arguments: object) -> str:
    """An `mts` command that can be pasted into a shell."""
    return shlex.join(["mts", *map(str, arguments)])


def set_up_streams() -> None:
    """Print any name in any locale, and notices without Python's trimmings."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    show_other = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if issubclass(category, Notice):
            note(f"Notice: {message}")
        else:
            show_other(message, category, *rest, **named)

    warnings.simplefilter("always", Notice)
    warnings.showwarning = show
