"""`mts run`"""

from __future__ import annotations

from typing import Annotated

import typer

from ...errors import Mistake
from ...files.study import load_study, plan_of
from ...running.loop import AllTrialsFailed
from ...study.optimizer import Optimizer
from ..interrupts import resumable
from ..options import (
    BudgetOption,
    KeepModelOption,
    LogOption,
    SeedOption,
    StrategyOption,
    StudyArgument,
)


def run(
    study: StudyArgument,
    workers: Annotated[
        int | None,
        typer.Option(
            metavar="N", min=1, help="Evaluations at a time. Default: 1, or all of Dask's threads."
        ),
    ] = None,
    budget: BudgetOption = None,
    seed: SeedOption = None,
    strategy: StrategyOption = None,
    keep_model: KeepModelOption = None,
    log: LogOption = None,
    dask: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Evaluate on the workers of this Dask scheduler."),
    ] = None,
) -> None:
    """Optimize a study. The same command again resumes it."""
    from ..summary import announce, show_summary

    loaded, opened = load_study(study), []

    def on_open(optimizer: Optimizer) -> None:
        opened.append(optimizer)
        announce(optimizer)

    try:
        with resumable():
            loaded.run(
                workers,
                budget=budget,
                seed=seed,
                strategy=strategy,
                keep_model=keep_model,
                log=log,
                dask=dask,
                _on_open=on_open,
            )
    except AllTrialsFailed as stop:
        remedy = "raise the budget" if opened[0].done else "run the same command again"
        raise Mistake(f"{stop}\nMend the simulator, then {remedy}.") from None
    plan = plan_of(loaded)
    show_summary(opened[0], log or plan.default_log, plan.builtin)
