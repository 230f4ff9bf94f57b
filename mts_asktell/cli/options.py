"""The arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from ..files.tables.formats import TableFormat

StudyArgument = Annotated[
    str, typer.Argument(metavar="STUDY", help="A study file, or a built-in problem such as UF1.")
]
LogArgument = Annotated[
    Path, typer.Argument(metavar="LOG", help="A log, or the study whose default log is meant.")
]
LogOption = Annotated[
    Path | None,
    typer.Option("--log", metavar="FILE", help="The log. Default: the study's name with .mtslog."),
]
BudgetOption = Annotated[
    int | None,
    typer.Option("--budget", metavar="N", help="Evaluations in all, logged ones included."),
]
SeedOption = Annotated[
    int | None, typer.Option("--seed", metavar="N", help="Makes the search repeatable.")
]
StrategyOption = Annotated[
    str | None, typer.Option("--strategy", metavar="NAME", help="adaptive (the default) or paper.")
]
KeepModelOption = Annotated[
    bool | None,
    typer.Option(
        "--keep-model/--no-keep-model",
        help="Keep the surrogate model on for the whole run.",
        show_default=False,
    ),
]
NoisyOption = Annotated[
    bool | None,
    typer.Option(
        "--noisy/--no-noisy",
        help="The same design gives different results, so it may be repeated.",
        show_default=False,
    ),
]
MaxTimeOption = Annotated[
    str | None,
    typer.Option("--max-time", metavar="TIME", help="Start no trial after this long, such as 8h."),
]
StallOption = Annotated[
    int | None,
    typer.Option("--stall", metavar="N", help="Stop after N evaluations with next to no gain."),
]
StopWhenOption = Annotated[
    str | None,
    typer.Option("--stop-when", metavar="FORMULA", help="Stop once a feasible result meets this."),
]
KeepGoingOption = Annotated[
    bool, typer.Option("--keep-going", help="Go on even if no trial has ever succeeded.")
]


class DecimalMark(StrEnum):
    point = "point"
    comma = "comma"

    @property
    def character(self) -> str:
        return "." if self is DecimalMark.point else ","


TableArgument = Annotated[
    Path,
    typer.Argument(
        metavar="FILE", help="CSV, TSV, spaced text, JSON, JSON Lines or xlsx; - is standard input."
    ),
]
OutputOption = Annotated[
    Path | None,
    typer.Option("--output", "-o", metavar="FILE", help="Write here, not to standard output."),
]
FormatOption = Annotated[
    TableFormat | None,
    typer.Option("--format", case_sensitive=False, help="Default: as the file ends, else csv."),
]
DecimalOption = Annotated[
    DecimalMark | None,
    typer.Option("--decimal", case_sensitive=False, help="The decimal mark of 1,234 and 1.234."),
]
SheetOption = Annotated[
    str | None, typer.Option("--sheet", metavar="NAME", help="The sheet of a workbook to read.")
]
