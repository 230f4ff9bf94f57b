"""`mts try`"""

from __future__ import annotations

import json
import math
from pathlib import Path
from typing import Annotated

import typer

from ...errors import Mistake
from ..options import StudyArgument
from ..terminal import note, say


def try_(
    study: StudyArgument,
    assignments: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="NAME=VALUE", help="Change a variable. May be repeated."),
    ] = None,
    folder: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Read this folder of an earlier run, and run nothing."),
    ] = None,
    find: Annotated[
        str | None,
        typer.Option(metavar="TEXT", help="Show the entries that read this word or number."),
    ] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the outputs by name.")] = False,
) -> None:
    """Run one point, and show what was read from where.

    The point is the first start, or else the middle of the space. No log is written.
    """
    from ..trying.attempt import Attempt

    if folder and assignments:
        raise Mistake("--folder runs nothing, so --set would change nothing; leave one out")
    attempt = Attempt(study, note if as_json else say, find)
    outputs = attempt.read(folder) if folder else attempt.run(assignments or [])
    if as_json:
        say(json.dumps({k: v if math.isfinite(v) else None for k, v in outputs.items()}, indent=2))
