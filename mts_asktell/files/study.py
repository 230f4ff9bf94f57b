"""`load_study`: a study file in Python, and all that `mts run` does."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from datetime import timedelta
from pathlib import Path
from typing import Any

from ..errors import Mistake, Notice, ProblemError
from ..problem.problem import Problem, definition_of
from ..results.tables import Front
from ..running.loop import run_pool, run_trials
from ..running.policy import Policy, Remark, log_remark, read_patience
from ..running.pool import Outputs
from ..running.progress import progress_bar
from ..running.slurm.places import Place, place_of
from ..running.slurm.settings import read_slurm
from ..running.stopping import StopRules, at_least_one, read_stop_rules
from ..study.optimizer import Optimizer
from .opening import open_optimizer
from .plan import Evaluator, Plan, read_plan

# Whatever makes one checks first, before any log is begun, that trials can be evaluated.
_Run = Callable[[Optimizer, Policy], None]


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
        noisy: bool | None = None,
        log: str | os.PathLike[str] | None = None,
        max_time: float | str | timedelta | None = None,
        stall: int | None = None,
        stop_when: str | None = None,
        patience: float | str | timedelta | None = None,
        keep_going: bool = False,
        dask: str | None = None,
        slurm: bool = False,
        _on_open: Callable[[Optimizer], None] | None = None,
        _remark: Remark = log_remark,
    ) -> Front:
        """Optimize the study, or resume it, and return the front. The settings are `mts run`'s.

        Args:
            workers: Evaluations at a time. By default 1, or all the threads of a Dask cluster.
        """
        plan = self._plan
        log = plan.default_log if log is None else Path(log)
        if slurm and dask is not None:
            raise ProblemError("give either slurm or dask, not both")
        workers = None if workers is None else at_least_one("workers", workers)
        rules = plan_rules(plan, max_time, stall, stop_when)
        patience = read_patience(plan.patience if patience is None else patience)
        policy = Policy(rules, patience, keep_going, explain=str, remark=_remark)
        with _as_problem_error(), ExitStack() as stack:
            evaluator = stack.enter_context(closing(plan.new_evaluator()))
            if slurm:
                run = _on_slurm(plan, evaluator, workers or 1, log)
            elif dask is not None:
                run = _on_dask(stack, evaluator, workers, dask)
            else:
                run = _here(plan, evaluator, workers or 1)
            optimizer = open_optimizer(
                plan,
                log,
                budget=budget,
                seed=seed,
                strategy=strategy,
                keep_model=keep_model,
                noisy=noisy,
                runs_simulator=True,
            )
            with optimizer:
                if _on_open:
                    _on_open(optimizer)
                if not slurm:
                    _notice_open_jobs(place_of(evaluator, optimizer.study_id, log))
                with progress_bar(optimizer):
                    run(optimizer, policy)
        return optimizer.front()

    def __repr__(self) -> str:
        return f"<Study {self._plan.name!r}: {self.problem!r}>"


def plan_of(study: LoadedStudy) -> Plan:
    return study._plan  # noqa: SLF001


def plan_rules(plan: Plan, max_time: object, stall: object, stop_when: object) -> StopRules:
    """An argument outranks the study file."""
    return read_stop_rules(
        plan.problem,
        plan.max_time if max_time is None else max_time,
        plan.stall if stall is None else stall,
        plan.stop_when if stop_when is None else stop_when,
    )


@contextmanager
def _as_problem_error() -> Iterator[None]:
    """A program needs one public class to catch for whatever is wrong with a study."""
    from mts_evaluators.simulator import SimulatorError

    try:
        yield
    except (Mistake, SimulatorError) as error:
        raise ProblemError(str(error)) from None


def _here(plan: Plan, evaluator: Evaluator, workers: int) -> _Run:
    evaluator.check()
    if _calls_sbatch(evaluator):
        message = (
            "The command is sbatch, whose jobs would outlive Ctrl-C and be repeated on resuming. "
            "Make the simulator itself the command, and use `mts run --slurm`"
        )
        warnings.warn(message, Notice, stacklevel=3)
    return lambda optimizer, policy: run_trials(
        optimizer, evaluator.evaluate, policy, workers=workers, with_params=not plan.builtin
    )


def _on_dask(stack: ExitStack, evaluator: Evaluator, workers: int | None, address: str) -> _Run:
    from ..running.dask import dask_cluster

    pool = stack.enter_context(dask_cluster(address, evaluator, workers))
    return lambda optimizer, policy: run_pool(optimizer, pool, policy)


def _on_slurm(plan: Plan, evaluator: Evaluator, workers: int, log: Path) -> _Run:
    """The program is not looked for, since `setup` may be what provides it."""
    from ..running.slurm.controller import require_slurm
    from ..running.slurm.pool import SlurmPool

    settings = read_slurm(plan.slurm)
    if _calls_sbatch(evaluator):
        raise ProblemError(
            "--slurm submits the jobs itself: make the simulator the command, "
            "and move sbatch's arguments to options under [slurm]"
        )
    require_slurm()

    def run(optimizer: Optimizer, policy: Policy) -> None:
        pool = SlurmPool(optimizer, log, evaluator, settings, workers, policy.remark)
        with closing(pool):
            run_pool(optimizer, pool, policy)

    return run


def _notice_open_jobs(place: Place) -> None:
    if place.open_folders():
        message = (
            f"An earlier run left Slurm jobs in {place.root}. "
            "Only --slurm collects them; this run evaluates their trials again"
        )
        warnings.warn(message, Notice, stacklevel=3)


def _calls_sbatch(evaluator: Evaluator) -> bool:
    from mts_evaluators.simulator import Simulator

    steps = evaluator.settings.command if isinstance(evaluator, Simulator) else ()
    return any(Path(step[0]).name == "sbatch" for step in steps)
