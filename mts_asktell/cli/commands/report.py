"""`mts report`"""

import sys
from pathlib import Path
from typing import Annotated

import typer

from ...errors import Mistake
from ...files.paths import LOG_SUFFIX, find_log
from ..options import LogArgument, LogOption
from ..terminal import note


def report(
    log: LogArgument,
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Default: the log's name with .html; - is standard output.",
        ),
    ] = None,
    other_log: LogOption = None,
) -> None:
    """Write one HTML page about a study, which works offline."""
    from ...report.labels import LabelFile, study_file_of
    from ...report.page import render_page
    from ...study.snapshot import read_log

    source, log = log, find_log(other_log or log)
    output = output or log.with_suffix(".html")
    if output.suffix.lower() in (LOG_SUFFIX, ".toml") or _is_log(output):
        raise Mistake(f"{output} names a log or a study file; give -o another name, with .html")
    page = render_page(read_log(log), log, LabelFile(study_file_of(source, log)).read())
    if str(output) == "-":
        sys.stdout.buffer.write(page)
        return
    output.write_bytes(page)
    note(f"Wrote {output}.")


def _is_log(path: Path) -> bool:
    from ...log.frames import MAGIC

    if not path.is_file():
        return False
    with open(path, "rb") as file:
        return file.read(len(MAGIC)) == MAGIC
