"""The ask/tell loop in one call."""

from __future__ import annotations

import os
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from typing import TYPE_CHECKING, Any

from ..engine.trial import Trial
from ..errors import ResultError
from ..problem.problem import Problem
from ..problem.variables import Value
from ..results.tables import Front
from ..search.contract import Array
from ..study.optimizer import Optimizer
from .loop import AllTrialsFailed, Evaluate, Outputs, check_workers, run_trials
from .progress import progress_bar

if TYPE_CHECKING:
    from concurrent.futures import Executor


def optimize(
    function: Callable[[Any], Any],
    problem: Problem,
    *,
    budget: int | None,
    executor: Executor | None = None,
    workers: int = 1,
    named: bool = False,
    progress: bool = False,
    callback: Callable[[Optimizer, Trial], object] | None = None,
    seed: int | None = None,
    strategy: str | None = None,
    keep_model: bool | None = None,
    log: str | os.PathLike[str] | None = None,
) -> Front:
    """Evaluate `function` at `budget` points and return the front.

    An exception, a dead worker, None or a value that is not finite fails that trial, and the run
    goes on. If the first 8 trials all fail, the run ends with the function's own exception.

    >>> problem = Problem.box([0], [2])
    >>> front = optimize(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), problem, budget=20, seed=1)
    >>> bool(front.feasible.all())
    True

    Args:
        function: Takes `x`. Returns the objectives, or `(objectives, constraints)` where the
            problem has constraints, or one dict of them all by name.
        budget: Evaluations in all, those in `log` included. With None it is the log's, or else
            the run lasts until `callback` stops it.
        executor: Where to evaluate. It is left open.
        workers: Trials in flight. Without an executor, 1 evaluates in this thread, and more than
            1 starts as many processes.
        named: Pass `function` the dict of parameters instead of `x`.
        progress: Show a bar on standard error.
        callback: Called with the optimizer and the trial after each outcome. If it returns true,
            the run ends as soon as the trials in flight have.
        seed, strategy, keep_model, log: As for `Optimizer`.
    """
    workers = _check_arguments(function, executor, workers, callback)
    with ExitStack() as stack:
        optimizer = stack.enter_context(
            Optimizer(
                problem, budget=budget, seed=seed, strategy=strategy, keep_model=keep_model, log=log
            )
        )
        evaluate: Evaluate = _Call(function, problem, named)
        if _needs_processes(executor, workers):
            from .processes import Shipped, WorkerProcesses

            evaluate = Shipped(evaluate, by_name=executor is not None)
            executor = stack.enter_context(WorkerProcesses(first=executor))
        if progress:
            stack.enter_context(progress_bar(optimizer, lasting=True))
        try:
            run_trials(
                optimizer,
                evaluate,
                executor=executor,
                workers=workers,
                on_result=callback and (lambda trial, _: callback(optimizer, trial)),
                with_params=named,
            )
        except AllTrialsFailed as stop:
            error = _as_the_functions_own(stop)
        except ResultError as wrong_form:
            form = "(objectives, constraints)" if problem.constraint_names else "the objectives"
            wrong_form.add_note(f"the function must return {form}, or one dict by name")
            raise
        else:
            return optimizer.front()
    raise error


class _Call:
    """A user's function in the form that the loop calls."""

    def __init__(self, function: Callable[[Any], Any], problem: Problem, named: bool) -> None:
        self._function = function
        self._named = named
        self._constrained = bool(problem.constraint_names)

    def __call__(self, trial_id: int, x: Array, params: dict[str, Value]) -> Outputs:
        returned = self._function(params if self._named else x)
        if returned is None:
            raise ResultError("the function returned None")
        is_pair = isinstance(returned, tuple | list) and len(returned) == 2
        if is_pair and (self._constrained or _is_empty(returned[1])):
            return returned[0], returned[1]
        return returned, ()


def _is_empty(values: object) -> bool:
    if isinstance(values, float):
        return False
    if isinstance(values, tuple | list | Mapping):
        return not values
    return getattr(values, "size", None) == 0


def _check_arguments(function: object, executor: object, workers: object, callback: object) -> int:
    if not callable(function):
        raise TypeError(f"the first argument must be a function, not {type(function).__name__}")
    if not (callback is None or callable(callback)):
        raise TypeError(f"callback must be a function, not {type(callback).__name__}")
    if hasattr(executor, "get_executor"):
        raise TypeError("executor is a Dask client; pass client.get_executor()")
    if not (executor is None or hasattr(executor, "submit")):
        raise TypeError(
            f"executor must be a concurrent.futures.Executor, not {type(executor).__name__}"
        )
    return check_workers(workers)


def _needs_processes(executor: Executor | None, workers: int) -> bool:
    if executor is None:
        return workers > 1
    from concurrent.futures import ProcessPoolExecutor

    return isinstance(executor, ProcessPoolExecutor)


def _as_the_functions_own(stop: AllTrialsFailed) -> Exception:
    if not isinstance(stop.error, Exception):
        return RuntimeError(str(stop))
    stop.error.add_note(f"optimize has stopped because {stop.summary}")
    return stop.error
