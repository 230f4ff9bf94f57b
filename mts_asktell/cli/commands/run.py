"""`mts run`"""

from __future__ import annotations

from contextlib import ExitStack
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ..interrupts import resumable
from ..mistakes import Mistake
from ..options import (
    BudgetOption,
    KeepModelOption,
    LogOption,
    SeedOption,
    StrategyOption,
    StudyArgument,
)

if TYPE_CHECKING:
    from ...optimizer import Optimizer
    from ..study import Study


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
    from ..opening import open_optimizer
    from ..study import load_study
    from ..summary import announce, show_summary

    loaded = load_study(study)
    log = log or loaded.default_log
    with resumable(), ExitStack() as stack:
        how = _start_evaluator(stack, loaded, workers, dask)
        optimizer = open_optimizer(
            loaded, log, budget=budget, seed=seed, strategy=strategy, keep_model=keep_model
        )
        with optimizer:
            announce(optimizer)
            _evaluate(optimizer, how)
    show_summary(optimizer, log, loaded.builtin)


def _start_evaluator(
    stack: ExitStack, study: Study, workers: int | None, dask: str | None
) -> dict[str, Any]:
    """The arguments of `run_trials`. Leaving `stack` ends whatever is still being evaluated."""
    evaluator = study.require_evaluator()
    stack.callback(evaluator.close)
    how = {"explain": str, "with_params": study.builtin is None}
    if dask is None:
        evaluator.check()
        return how | {"evaluate": evaluator.evaluate, "workers": workers or 1}

    from ...integrations.dask import dask_cluster

    cluster = stack.enter_context(dask_cluster(dask, evaluator, workers))
    return how | {
        "evaluate": cluster.evaluate,
        "executor": cluster.executor,
        "workers": cluster.workers,
    }


def _evaluate(optimizer: Optimizer, how: dict[str, Any]) -> None:
    from ...integrations._loop import AllTrialsFailed, run_trials
    from ..progress import progress_bar

    try:
        with progress_bar(optimizer):
            run_trials(optimizer, **how)
    except AllTrialsFailed as stop:
        remedy = "run the same command again" if not optimizer.done else "raise the budget"
        raise Mistake(f"{stop}\nMend the simulator, then {remedy}.") from None
