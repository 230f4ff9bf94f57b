"""`mts export`"""

from typing import Annotated

import typer

from ...errors import Mistake
from ...files.paths import find_log
from ...results.display import counted
from ..options import FormatOption, LogArgument, OutputOption
from ..terminal import note


def export(
    log: LogArgument,
    front: Annotated[bool, typer.Option("--front", help="Only the front.")] = False,
    max_size: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="The front, thinned to N well-spread points."),
    ] = None,
    table_format: FormatOption = None,
    output: OutputOption = None,
) -> None:
    """Write a log's results as a table."""
    from ...files.tables.writing import Destination, write_results
    from ...study.snapshot import read_log

    log = find_log(log)
    destination = Destination.choose(output, table_format)
    if destination.path and destination.path.exists() and destination.path.samefile(log):
        raise Mistake(f"{output} is the log itself; name another file")
    study = read_log(log)
    results = study.front(max_size) if front or max_size else study.history()
    write_results(destination, results)
    if (front or max_size) and len(results) and not results.feasible.any():
        note("No point is feasible; these are the least violating ones.")
    if destination.path:
        note(f"Wrote {counted(len(results), 'row')} to {destination.path}.")
