"""`mts run`"""

from __future__ import annotations

from typing import Annotated

import typer

from ...errors import Mistake
from ...files.study import load_study, plan_of
from ...running.policy import DoubtfulOutage, Outage, SimulatorBroken
from ...study.optimizer import Optimizer
from ..interrupts import resumable
from ..options import (
    BudgetOption,
    KeepGoingOption,
    KeepModelOption,
    LogOption,
    MaxTimeOption,
    NoisyOption,
    SeedOption,
    StallOption,
    StopWhenOption,
    StrategyOption,
    StudyArgument,
)
from ..terminal import command_line, note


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
    noisy: NoisyOption = None,
    log: LogOption = None,
    max_time: MaxTimeOption = None,
    stall: StallOption = None,
    stop_when: StopWhenOption = None,
    patience: Annotated[
        str | None,
        typer.Option(metavar="TIME", help="How long to wait for the end of an outage, such as 2h."),
    ] = None,
    keep_going: KeepGoingOption = False,
    dask: Annotated[
        str | None,
        typer.Option(metavar="ADDRESS", help="Evaluate on the workers of this Dask scheduler."),
    ] = None,
    slurm: Annotated[
        bool, typer.Option("--slurm", help="Submit a job for each trial; --workers at a time.")
    ] = False,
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
                noisy=noisy,
                log=log,
                max_time=max_time,
                stall=stall,
                stop_when=stop_when,
                patience=patience,
                keep_going=keep_going,
                dask=dask,
                slurm=slurm,
                _on_open=on_open,
                _remark=note,
            )
    except SimulatorBroken as stop:
        raise Mistake(f"{stop}\n{_remedy(stop, study)}") from None
    plan = plan_of(loaded)
    show_summary(opened[0], log or plan.default_log, plan.builtin)


def _remedy(stop: SimulatorBroken, study: str) -> str:
    lines = ["The failed trials are reopened, and have cost no budget."]
    if isinstance(stop, Outage):
        lines += [
            "Run the same command again once the simulator works.",
            "To wait longer for that, set patience under [simulator], or give --patience 8h.",
        ]
    else:
        lines += [f"Find the cause with `{command_line('try', study)}`, then run this again."]
    if isinstance(stop, DoubtfulOutage):
        lines += ["That design was imported, or ran before the simulator was last changed."]
    if isinstance(stop, DoubtfulOutage) or not isinstance(stop, Outage):
        lines += ["If these designs really fail, --keep-going lets the failures stand."]
    return "\n".join(lines)
