"""`load_study`: a study file in Python, and all that `mts run` does."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from ..errors import Mistake, ProblemError
from ..problem.problem import Problem, definition_of
from ..results.tables import Front
from ..running.loop import Outputs, check_workers, run_trials
from ..running.progress import progress_bar
from ..study.optimizer import Optimizer
from .opening import open_optimizer
from .plan import Plan, read_plan


def load_study(path: str | os.PathLike[str]) -> LoadedStudy:
    """Read a study file, or take a built-in problem such as "UF1". Nothing is run yet."""
    with _as_problem_error():
        return LoadedStudy(read_plan(os.fspath(path)))


class LoadedStudy:
    """A problem, with the simulator and the settings that its study file gives it."""

    def __init__(self, plan: Plan) -> None:
        self._plan = plan

    @property
    def problem(self) -> Problem:
        return self._plan.problem

    def evaluate(self, params: Mapping[str, Any]) -> dict[str, float]:
        """Run the simulator once and return its outputs by name. No log is written."""
        problem, definition = self.problem, definition_of(self.problem)
        x = definition.x_of(params)
        with _as_problem_error(), closing(self._plan.new_evaluator()) as evaluator:
            evaluator.check()
            outputs: Outputs = evaluator.evaluate(0, x, definition.params_of(x))
        if isinstance(outputs, Mapping):
            return dict(outputs)
        objectives, constraints = outputs
        names = problem.objective_names + problem.constraint_names
        return dict(zip(names, (*objectives, *constraints), strict=True))

    def run(
        self,
        workers: int | None = None,
        *,
        budget: int | None = None,
        seed: int | None = None,
        strategy: str | None = None,
        keep_model: bool | None = None,
        log: str | os.PathLike[str] | None = None,
        dask: str | None = None,
        _on_open: Callable[[Optimizer], None] | None = None,
    ) -> Front:
        """Optimize the study, or resume it, and return the front. The settings are `mts run`'s.

        Args:
            workers: Evaluations at a time. By default 1, or all the threads of a Dask cluster.
        """
        workers = None if workers is None else check_workers(workers)
        with _as_problem_error(), ExitStack() as stack:
            how = _start_evaluator(stack, self._plan, workers, dask)
            optimizer = open_optimizer(
                self._plan,
                None if log is None else Path(log),
                budget=budget,
                seed=seed,
                strategy=strategy,
                keep_model=keep_model,
            )
            with optimizer:
                if _on_open:
                    _on_open(optimizer)
                with progress_bar(optimizer):
                    run_trials(optimizer, **how)
        return optimizer.front()

    def __repr__(self) -> str:
        return f"<Study {self._plan.name!r}: {self.problem!r}>"


def plan_of(study: LoadedStudy) -> Plan:
    return study._plan  # noqa: SLF001


@contextmanager
def _as_problem_error() -> Iterator[None]:
    """A program needs one public class to catch for whatever is wrong with a study."""
    from mts_evaluators.simulator import SimulatorError

    try:
        yield
    except (Mistake, SimulatorError) as error:
        raise ProblemError(str(error)) from None


def _start_evaluator(
    stack: ExitStack, plan: Plan, workers: int | None, dask: str | None
) -> dict[str, Any]:
    """The arguments of `run_trials`. Leaving `stack` ends whatever is still being evaluated."""
    evaluator = plan.new_evaluator()
    stack.callback(evaluator.close)
    how = {"explain": str, "with_params": plan.builtin is None}
    if dask is None:
        evaluator.check()
        return how | {"evaluate": evaluator.evaluate, "workers": workers or 1}

    from ..running.dask import dask_cluster

    cluster = stack.enter_context(dask_cluster(dask, evaluator, workers))
    return how | {
        "evaluate": cluster.evaluate,
        "executor": cluster.executor,
        "workers": cluster.workers,
    }
