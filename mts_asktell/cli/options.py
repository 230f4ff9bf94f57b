"""The arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

import typer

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
