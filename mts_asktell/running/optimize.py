"""The ask/tell loop in one call."""

from __future__ import annotations

import math
import os
import sys
from collections.abc import Callable, Iterable, Mapping
from contextlib import ExitStack
from numbers import Real
from typing import TYPE_CHECKING, Any

from mts_evaluators.returned import is_pair

from ..engine.trial import Trial
from ..errors import ProblemError, ResultError
from ..problem.problem import Problem, definition_of
from ..problem.variables import Value
from ..results.tables import Front
from ..search.contract import Array
from ..study.optimizer import Optimizer
from .loop import run_pool, run_trials
from .policy import AllTrialsFailed, Policy, read_patience
from .pool import Evaluate, ExecutorPool, Outputs, Pool
from .progress import progress_bar
from .stopping import at_least_one, read_stop_rules

if TYPE_CHECKING:
    from concurrent.futures import Executor
    from datetime import timedelta

    from numpy.typing import ArrayLike

    Design = Mapping[str, Any] | ArrayLike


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
    start: Iterable[Design] | Mapping[str, Any] | None = None,
    max_time: float | str | timedelta | None = None,
    stall: int | None = None,
    stop_when: str | None = None,
    patience: float | str | timedelta | None = None,
    keep_going: bool = False,
    seed: int | None = None,
    strategy: str | None = None,
    keep_model: bool | None = None,
    noisy: bool | None = None,
    log: str | os.PathLike[str] | None = None,
) -> Front:
    """Evaluate `function` at `budget` points and return the front.

    An exception, a dead worker, a timeout, None or a value that is not finite fails that trial,
    and the run goes on. If the first 8 trials all fail, they are reopened, and the run ends with
    the function's own exception.

    >>> problem = Problem.box([0], [2])
    >>> front = optimize(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), problem, budget=20, seed=1)
    >>> bool(front.feasible.all())
    True

    Args:
        function: Takes `x`. Returns the objectives, or `(objectives, constraints)` where the
            problem has constraints, or one dict of them all by name.
        budget: Evaluations in all, those in `log` included. With None it is the log's, or else
            the run lasts until `callback` or a stopping rule ends it.
        executor: Where to evaluate. It is left open.
        workers: Trials in flight. Without an executor, 1 evaluates in this thread, and more than
            1 starts as many processes.
        timeout: Seconds for one evaluation, after which its process is ended with its children.
            Even one worker is then a process. It cannot be combined with `executor`.
        named: Pass `function` the dict of parameters instead of `x`.
        progress: Show a bar on standard error.
        callback: Called with the optimizer and the trial after each outcome. If it returns true,
            the run ends as soon as the trials in flight have.
        start: Designs to evaluate first, within the budget, each a dict of parameters or an `x`.
        max_time: Start no trial after this long: seconds, or text such as "8h".
        stall: Stop after this many evaluations that brought the front next to nothing.
        stop_when: Stop once a feasible result meets this formula, such as "mass < 3".
        patience: Tell an outage from designs that fail, by calling `function` again at a good
            design after 5 failures in a row. In an outage those trials are reopened, and the run
            waits this long for its end before it raises RuntimeError.
        keep_going: Let the failures stand, and go on, even if no trial has succeeded.
        seed, strategy, keep_model, noisy, log: As for `Optimizer`.
    """
    workers = _check_arguments(function, executor, workers, callback)
    seconds = _check_timeout(timeout, executor)
    starts = _check_starts(problem, start)
    rules = read_stop_rules(problem, max_time, stall, stop_when)
    patience = read_patience(patience)
    with ExitStack() as stack:
        optimizer = Optimizer(
            problem,
            budget=budget,
            seed=seed,
            strategy=strategy,
            keep_model=keep_model,
            noisy=noisy,
            log=log,
        )
        stack.enter_context(optimizer)
        for x in starts:
            optimizer.enqueue(x)
        on_result = None if callback is None else lambda trial, _: callback(optimizer, trial)
        policy = Policy(rules, patience, keep_going, on_result)
        evaluate, pool = _Call(function, problem, named), None
        if executor is not None:
            pool = _on_executor(stack, evaluate, executor, workers, named)
        elif workers > 1 or timeout is not None:
            pool = _in_processes(stack, evaluate, seconds, workers, named)
        if progress:
            stack.enter_context(progress_bar(optimizer, lasting=True))
        try:
            if pool:
                run_pool(optimizer, pool, policy)
            else:
                run_trials(optimizer, evaluate, policy, with_params=named)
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
    return at_least_one("workers", workers)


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


def _check_starts(problem: Problem, start: Any) -> list[Array]:
    """All of them before any is logged, since the first that is logged stays the baseline."""
    if not isinstance(problem, Problem):
        raise ProblemError(f"problem must be a Problem, not {type(problem).__name__}")
    if start is None:
        return []
    if isinstance(start, str) or not isinstance(start, Iterable):
        raise ProblemError(f"start must be a list of designs, not {start!r}")
    designs = [start] if isinstance(start, Mapping) else list(start)
    if designs and all(isinstance(each, Real) for each in designs):  # one x, and not a list of them
        designs = [designs] if problem.variable_names[1:] else [[each] for each in designs]
    definition, starts = definition_of(problem), []
    for number, design in enumerate(designs, start=1):
        try:
            starts.append(definition.x_of(design))
        except ResultError as error:
            raise ResultError(f"start {number}: {error}") from None
        if broken := definition.broken_rules(starts[-1]):
            raise ResultError(f"start {number} breaks a rule: {'; '.join(broken)}")
    return starts


def _in_processes(
    stack: ExitStack, evaluate: Evaluate, timeout: float, workers: int, named: bool
) -> Pool:
    """Each trial in flight has a thread, which waits for a worker process."""
    from concurrent.futures import ThreadPoolExecutor

    from .processes import InWorkers

    threads = stack.enter_context(ThreadPoolExecutor(workers, thread_name_prefix="mts-trial"))
    in_workers = InWorkers(evaluate, timeout)
    stack.callback(in_workers.close)  # runs first, and so frees the threads
    return ExecutorPool(threads, in_workers, workers, named)


def _on_executor(
    stack: ExitStack, evaluate: Evaluate, executor: Executor, workers: int, named: bool
) -> Pool:
    from concurrent.futures import ProcessPoolExecutor

    dask = sys.modules.get("distributed.cfexecutor")  # loaded already, if this is its executor
    if dask and isinstance(executor, dask.ClientExecutor):
        from .dask_pool import DaskPool

        return DaskPool(executor, evaluate, workers, named, may_crash=True)
    if isinstance(executor, ProcessPoolExecutor):
        from .processes import Shipped
        from .rescue import RescuingExecutor

        evaluate = Shipped(evaluate, by_name=True)
        executor = stack.enter_context(RescuingExecutor(executor))
    return ExecutorPool(executor, evaluate, workers, named)


def _as_the_functions_own(stop: AllTrialsFailed) -> Exception:
    if not isinstance(stop.error, Exception):
        return RuntimeError(str(stop))
    stop.error.add_note(f"optimize has stopped because {stop.summary}")
    return stop.error
