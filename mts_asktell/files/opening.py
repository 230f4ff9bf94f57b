"""Opening the optimizer of a study."""

from contextlib import ExitStack
from pathlib import Path

from ..running.progress import replay_bar
from ..study.amendments import note_simulator
from ..study.optimizer import Optimizer
from .plan import Plan

# The budget of the CEC 2009 competition, which the published figures for its problems assume.
BUILTIN_BUDGET = 300_000


def open_optimizer(
    plan: Plan,
    log: Path | None = None,
    *,
    budget: int | None = None,
    seed: int | None = None,
    strategy: str | None = None,
    keep_model: bool | None = None,
    noisy: bool | None = None,
    runs_simulator: bool = False,
) -> Optimizer:
    """Start or resume the study's log. A flag outranks the study file, and that the log.

    Args:
        runs_simulator: Results are about to come from the study's simulator, so the log notes it.
    """
    log = log or plan.default_log
    budget = plan.budget if budget is None else budget
    if budget is None and plan.builtin and not is_started(log):
        budget = BUILTIN_BUDGET
    fingerprint = plan.fingerprint() if runs_simulator else {}
    with replay_bar(log) as on_replay, ExitStack() as on_error:
        optimizer = Optimizer(
            plan.problem,
            budget=budget,
            seed=plan.seed if seed is None else seed,
            strategy=plan.strategy if strategy is None else strategy.lower(),
            keep_model=plan.keep_model if keep_model is None else keep_model,
            noisy=plan.noisy if noisy is None else noisy,
            log=log,
            _on_replay=on_replay,
        )
        on_error.enter_context(optimizer)
        if fingerprint:
            note_simulator(optimizer, fingerprint)
        for start in plan.starts:
            optimizer.enqueue(start)
        on_error.pop_all()
    return optimizer


def is_started(log: Path) -> bool:
    return log.is_file() and log.stat().st_size > 0
