"""The ask/tell loop in one call."""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from contextlib import ExitStack
from numbers import Real
from typing import TYPE_CHECKING, Any

from mts_evaluators.returned import is_pair

from ..engine.trial import Trial
from ..errors import ProblemError, ResultError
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
    timeout: float | None = None,
    named: bool = False,
    progress: bool = False,
    callback: Callable[[Optimizer, Trial], object] | None = None,
    seed: int | None = None,
    strategy: str | None = None,
    keep_model: bool | None = None,
    log: str | os.PathLike[str] | None = None,
) -> Front:
    """Evaluate `function` at `budget` points and return the front.

    An exception, a dead worker, a timeout, None or a value that is not finite fails that trial,
    and the run goes on. If the first 8 trials all fail, it ends with the function's own exception.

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
        timeout: Seconds for one evaluation, after which its process is ended with its children.
            Even one worker is then a process. It cannot be combined with `executor`.
        named: Pass `function` the dict of parameters instead of `x`.
        progress: Show a bar on standard error.
        callback: Called with the optimizer and the trial after each outcome. If it returns true,
            the run ends as soon as the trials in flight have.
        seed, strategy, keep_model, log: As for `Optimizer`.
    """
    workers = _check_arguments(function, executor, workers, callback)
    seconds = _check_timeout(timeout, executor)
    with ExitStack() as stack:
        optimizer = stack.enter_context(
            Optimizer(
                problem, budget=budget, seed=seed, strategy=strategy, keep_model=keep_model, log=log
            )
        )
        evaluate: Evaluate = _Call(function, problem, named)
        if executor is not None:
            evaluate, executor = _on_executor(stack, evaluate, executor)
        elif workers > 1 or timeout is not None:
            evaluate, executor = _in_processes(stack, evaluate, workers, seconds)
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
        if is_pair(returned, self._constrained):
            return returned[0], returned[1]
        return returned, ()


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


def _check_timeout(timeout: object, executor: Executor | None) -> float:
    if timeout is None:
        return math.inf
    if isinstance(timeout, bool) or not isinstance(timeout, Real) or not float(timeout) > 0:
        raise ProblemError(f"timeout must be a number of seconds above 0, not {timeout!r}")
    if executor is not None:
        raise ProblemError(
            "timeout cannot be combined with executor, which has no way to end a running call. "
            "Leave out executor to use worker processes, or limit the time inside the function"
        )
    return float(timeout)


def _in_processes(
    stack: ExitStack, evaluate: Evaluate, workers: int, timeout: float
) -> tuple[Evaluate, Executor]:
    """Each trial in flight has a thread, which waits for a worker process."""
    from concurrent.futures import ThreadPoolExecutor

    from .processes import InWorkers

    threads = stack.enter_context(ThreadPoolExecutor(workers, thread_name_prefix="mts-trial"))
    in_workers = InWorkers(evaluate, timeout)
    stack.callback(in_workers.close)  # runs first, and so frees the threads
    return in_workers, threads


def _on_executor(
    stack: ExitStack, evaluate: Evaluate, executor: Executor
) -> tuple[Evaluate, Executor]:
    from concurrent.futures import ProcessPoolExecutor

    if not isinstance(executor, ProcessPoolExecutor):
        return evaluate, executor
    from .processes import Shipped
    from .rescue import RescuingExecutor

    return Shipped(evaluate, by_name=True), stack.enter_context(RescuingExecutor(executor))


def _as_the_functions_own(stop: AllTrialsFailed) -> Exception:
    if not isinstance(stop.error, Exception):
        return RuntimeError(str(stop))
    stop.error.add_note(f"optimize has stopped because {stop.summary}")
    return stop.error
