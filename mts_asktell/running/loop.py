"""The loop that evaluates an optimizer's trials, one at a time or several on an executor."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from queue import Empty, SimpleQueue
from typing import Any, TypeAlias

from ..engine.trial import Trial
from ..errors import NoTrialAvailable, ProblemError, ResultError
from ..problem.variables import Value
from ..search.contract import Array
from ..study.optimizer import Optimizer
from ..study.options import whole_number
from ..study.view import failure_of

Outputs: TypeAlias = Mapping[str, Any] | tuple[Any, Any]
Evaluate: TypeAlias = Callable[[int, Array, dict[str, Value]], Outputs]
OnResult: TypeAlias = Callable[[Trial, str | None], object]

# A sound simulator that fails on half of its space meets this many in one run of 256.
FAILURES_BEFORE_STOP = 8
# How soon the loop notices that a cluster has grown, and Ctrl-C where a wait hides it.
WAKE_SECONDS = 1.0


class AllTrialsFailed(RuntimeError):
    """The run's first trials all failed. `error` is the last exception, if there was one."""

    def __init__(self, count: int, reason: str, error: BaseException | None) -> None:
        self.summary = (
            "the only trial failed" if count == 1 else f"the first {count} trials all failed"
        )
        super().__init__(f"{self.summary}, so the run has stopped. The last failure: {reason}")
        self.count = count
        self.reason = reason
        self.error = error


class ExecutorLost(RuntimeError):
    """The executor broke down or was closed. The trials it held are still pending."""


def describe(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def as_pair(outputs: Outputs) -> tuple[Any, Any]:
    """The last two arguments of `tell`."""
    return outputs if isinstance(outputs, tuple) else (outputs, ())


def check_workers(workers: object) -> int:
    try:
        if count := whole_number("workers", workers):
            return count
    except ProblemError:
        pass
    raise ProblemError(f"workers must be a whole number of 1 or more, not {workers!r}")


def run_trials(
    optimizer: Optimizer,
    evaluate: Evaluate,
    *,
    executor: Executor | None = None,
    workers: int | Callable[[], int] = 1,
    on_result: OnResult | None = None,
    explain: Callable[[BaseException], str] = describe,
    with_params: bool = True,
) -> None:
    """Evaluate trials until the study is done or `on_result` stops the run.

    On Ctrl-C, or any other exception, finished results are told and running trials stay pending.
    Ending those evaluations, and shutting `executor` down, is left to the caller.

    Args:
        evaluate: Takes a trial's id, x and params, and returns a dict by name, or the pair
            (objectives, constraints).
        executor: Without one, a single worker evaluates in this thread and several in threads.
        workers: How many trials to keep in flight, or a function that says how many for now.
        on_result: Called in this thread after each outcome is logged, with the trial and the
            reason for its failure or None. If it returns true no more trials start; the running
            ones are waited for, and reported too.
        explain: Turns an exception of `evaluate` into the failure's reason.
        with_params: False saves building each trial's params; `evaluate` gets an empty dict.

    Raises:
        AllTrialsFailed, ExecutorLost; ResultError if the first result has the wrong form.
    """
    run = _Run(optimizer, on_result, explain)
    capacity = workers if callable(workers) else lambda: workers
    if executor is not None:
        _Flight(run, executor, evaluate, with_params).run(capacity)
    elif workers == 1:
        _run_inline(run, evaluate, with_params)
    else:
        threads = ThreadPoolExecutor(capacity(), thread_name_prefix="mts-trial")
        try:
            _Flight(run, threads, evaluate, with_params).run(capacity)
        finally:
            threads.shutdown(wait=False)
    run.raise_if_hopeless()


class _Run:
    """Files outcomes, and decides from them whether another trial may start."""

    def __init__(
        self,
        optimizer: Optimizer,
        on_result: OnResult | None,
        explain: Callable[[BaseException], str],
    ) -> None:
        self.optimizer = optimizer
        self._on_result = on_result
        self._explain = explain
        self._stopped = False
        self._succeeded = False
        self._failures = 0
        self._reason = ""
        self._error: BaseException | None = None

    def next_trial(self) -> Trial | None:
        # Failures often come back sooner than results. So they only pause the run, and a
        # success among the trials still in flight lets it go on.
        if self._stopped or (not self._succeeded and self._failures >= FAILURES_BEFORE_STOP):
            return None
        try:
            return self.optimizer.ask()
        except NoTrialAvailable:
            return None

    def tell(self, trial: Trial, outputs: Outputs) -> None:
        try:
            self.optimizer.tell(trial, *as_pair(outputs))
        except ResultError as error:
            if not self._succeeded:
                raise  # a mistake in the function, which no further trial should pay for
            self.fail(trial, error)
        else:
            self._report(trial, failure_of(self.optimizer, trial.id))

    def fail(self, trial: Trial, error: BaseException) -> None:
        reason = self._explain(error)
        self.optimizer.fail(trial, reason)
        self._error = error
        self._report(trial, reason)

    def raise_if_hopeless(self) -> None:
        if self._succeeded or self._stopped or not self._failures:
            return
        optimizer = self.optimizer
        cut_short = self._failures >= FAILURES_BEFORE_STOP and not optimizer.done
        if cut_short or optimizer.failed == optimizer.evaluated:
            raise AllTrialsFailed(self._failures, self._reason, self._error)

    def _report(self, trial: Trial, reason: str | None) -> None:
        if reason is None:
            self._succeeded = True
        else:
            self._failures += 1
            self._reason = reason
        if self._on_result and self._on_result(trial, reason):
            self._stopped = True


def _run_inline(run: _Run, evaluate: Evaluate, with_params: bool) -> None:
    while (trial := run.next_trial()) is not None:
        try:
            outputs = evaluate(trial.id, trial.x, trial.params if with_params else {})
        except Exception as error:
            run.fail(trial, error)
        else:
            run.tell(trial, outputs)


class _Flight:
    """The trials that an executor holds."""

    def __init__(
        self, run: _Run, executor: Executor, evaluate: Evaluate, with_params: bool
    ) -> None:
        self._run = run
        self._executor = executor
        self._evaluate = evaluate
        self._with_params = with_params
        self._trials: dict[Future[Outputs], Trial] = {}
        self._finished: SimpleQueue[Future[Outputs]] = SimpleQueue()

    def run(self, capacity: Callable[[], int]) -> None:
        try:
            while self._fill(capacity()):
                self._collect()
        except BaseException:
            self._salvage()
            raise

    def _fill(self, capacity: int) -> bool:
        """Start trials until `capacity` are in flight. False if none is."""
        while len(self._trials) < capacity and (trial := self._run.next_trial()) is not None:
            params = trial.params if self._with_params else {}
            try:
                future = self._executor.submit(self._evaluate, trial.id, trial.x, params)
            except Exception as error:
                raise ExecutorLost(f"the executor refused a trial: {describe(error)}") from error
            self._trials[future] = trial
            future.add_done_callback(self._finished.put)
        return bool(self._trials)

    def _collect(self) -> None:
        """Wait for one outcome, and file all that there are."""
        try:
            self._file(self._finished.get(timeout=WAKE_SECONDS))
        except Empty:
            return
        while not self._finished.empty():
            self._file(self._finished.get())

    def _file(self, future: Future[Outputs]) -> None:
        trial = self._trials.pop(future)
        if future.cancelled():
            raise ExecutorLost(f"the executor cancelled trial {trial.id}; is its cluster still up?")
        error = future.exception()
        if error is None:
            self._run.tell(trial, future.result())
        elif isinstance(error, KeyboardInterrupt):
            raise KeyboardInterrupt
        elif isinstance(error, BrokenExecutor):
            raise ExecutorLost(f"the executor broke down: {error}") from error
        else:
            self._run.fail(trial, error)

    def _salvage(self) -> None:
        """Tell the results that are in. Failures stay pending: Ctrl-C may have caused them."""
        for future, trial in self._trials.items():
            if not future.cancel() and future.done() and future.exception() is None:
                with suppress(ResultError, OSError):  # the exception under way matters more
                    self._run.optimizer.tell(trial, *as_pair(future.result()))
