"""`mts recover`"""

from pathlib import Path
from typing import Annotated

import typer

from ...files.paths import LOG_SUFFIX, find_log
from ...results.display import counted, listed
from ..options import LogArgument
from ..terminal import say


def recover(
    log: LogArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="FILE", help="The new log. Default: NAME.recovered.mtslog."
        ),
    ] = None,
) -> None:
    """Copy a damaged log's readable records to a new log."""
    from ...log.recover import recover as salvage
    from ...study.snapshot import read_log

    log = find_log(log)
    output = output or log.with_suffix(f".recovered{LOG_SUFFIX}")
    recovery = salvage(log, output)
    evaluations = counted(read_log(output).evaluated, "evaluation")
    say(f"Copied {counted(recovery.records, 'record')}, with {evaluations}, to {output}.")
    if not recovery.gaps:
        say(f"Every byte of {log} was readable.")
        return
    gaps = (f"{counted(length, 'byte')} at offset {offset}" for offset, length in recovery.gaps)
    say(f"Unreadable, and left out: {listed(gaps)}.")
    if recovery.orphans:
        say(f"{counted(recovery.orphans, 'result')} cannot be used, since the point is lost.")
    say(f"{log} is unchanged. To go on, run the study with --log {output}")
