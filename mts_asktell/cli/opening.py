"""Opening the optimizer of a study."""

from pathlib import Path

from ..optimizer import Optimizer
from .progress import replay_bar
from .study import Study

# The budget of the CEC 2009 competition, which the published figures for its problems assume.
BUILTIN_BUDGET = 300_000


def open_optimizer(
    study: Study,
    log: Path | None = None,
    *,
    budget: int | None = None,
    seed: int | None = None,
    strategy: str | None = None,
    keep_model: bool | None = None,
) -> Optimizer:
    """Start or resume the study's log. A flag outranks the study file, and that the log."""
    log = log or study.default_log
    budget = study.budget if budget is None else budget
    if budget is None and study.builtin and not is_started(log):
        budget = BUILTIN_BUDGET
    with replay_bar(log) as on_replay:
        return Optimizer(
            study.problem,
            budget=budget,
            seed=study.seed if seed is None else seed,
            strategy=study.strategy if strategy is None else strategy.lower(),
            keep_model=study.keep_model if keep_model is None else keep_model,
            log=log,
            _on_replay=on_replay,
        )


def is_started(log: Path) -> bool:
    return log.is_file() and log.stat().st_size > 0
