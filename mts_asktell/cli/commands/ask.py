"""`mts ask`"""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ...errors import Mistake
from ...files.paths import find_log
from ...results.display import counted
from ...study.options import MOST_TRIALS_PER_ASK
from ..options import (
    BudgetOption,
    FormatOption,
    KeepModelOption,
    LogOption,
    NoisyOption,
    OutputOption,
    SeedOption,
    StrategyOption,
    StudyArgument,
)
from ..terminal import command_line, note

if TYPE_CHECKING:
    from ...engine.trial import Trial
    from ...study.optimizer import Optimizer


def ask(
    study: StudyArgument,
    count: Annotated[
        int | None,
        typer.Option(
            "--count", "-n", metavar="N", min=1, max=MOST_TRIALS_PER_ASK, help="Default: 1."
        ),
    ] = None,
    pending: Annotated[
        bool, typer.Option("--pending", help="List the trials that are out, and ask for none.")
    ] = False,
    output: OutputOption = None,
    table_format: FormatOption = None,
    budget: BudgetOption = None,
    seed: SeedOption = None,
    strategy: StrategyOption = None,
    keep_model: KeepModelOption = None,
    noisy: NoisyOption = None,
    log: LogOption = None,
) -> None:
    """Write new trials as a table to fill in."""
    from ...files.opening import open_optimizer
    from ...files.plan import read_plan
    from ...files.tables.writing import Destination, write_trials
    from ...study.snapshot import read_log

    plan = read_plan(study)
    destination = Destination.choose(output, table_format)
    _check_new_file(destination.path, log or plan.default_log)
    if pending:
        logged = read_log(find_log(log or plan.default_log))
        problem, trials = logged.problem, logged.pending()[:count]
        remark = f"{counted(len(logged.pending()), 'trial')} pending."
    else:
        with open_optimizer(
            plan,
            log,
            budget=budget,
            seed=seed,
            strategy=strategy,
            keep_model=keep_model,
            noisy=noisy,
        ) as optimizer:
            problem, trials = optimizer.problem, _new_trials(optimizer, count or 1)
            remark = _remark(len(trials), count or 1, len(optimizer.pending()))
    write_trials(destination, problem, trials)
    if trials:
        telling = command_line("tell", study, output or "FILE", *(("--log", log) if log else ()))
        remark += f" Fill in the results, then run: {telling}"
    note(remark)


def _check_new_file(path: Path | None, log: Path) -> None:
    """Before any trial is handed out."""
    if path is None:
        return
    if path.resolve() == log.resolve():
        raise Mistake(f"{path} is the log itself; name another file")
    if path.is_dir() or (path.is_file() and path.stat().st_size):
        raise Mistake(f"{path} exists, and may hold results not yet told; name a new file")
    if not os.access(path.parent, os.W_OK):
        raise Mistake(f"cannot write {path}: its folder is missing or read-only")


def _new_trials(optimizer: Optimizer, count: int) -> list[Trial]:
    from ...study.view import ledger_of

    with ledger_of(optimizer) as ledger:
        out, reopened = len(ledger.pending), len(ledger.reopened)
    trials = optimizer.ask_many(min(count, reopened))
    if len(trials) < count:
        # A resumed optimizer offers its other pending trials too, but those are in earlier tables.
        for _ in range(out - reopened):
            optimizer.ask_many(1)
        trials += optimizer.ask_many(count - len(trials))
    if trials:
        return trials
    if out and not optimizer.done:
        raise Mistake(
            f"no further trial can be handed out, and {counted(out, 'trial')} still pending: "
            "--pending lists them, and a larger --budget allows more"
        )
    if optimizer.budget is not None and optimizer.evaluated >= optimizer.budget:
        raise Mistake(f"the budget of {optimizer.budget:,} is spent; a larger --budget extends it")
    raise Mistake("the study is done: every point of its space has been evaluated")


def _remark(new: int, wanted: int, pending: int) -> str:
    remark = counted(new, "new trial") + (", all that were left" if new < wanted else "")
    return remark + (f"; {pending:,} pending in all." if pending > new else ".")
