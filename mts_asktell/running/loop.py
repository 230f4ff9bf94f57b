"""The loop that evaluates an optimizer's trials, one at a time or several in a pool.

On Ctrl-C, or any other exception, finished results are told and running trials stay pending.
Ending those evaluations is left to the caller.
"""

from __future__ import annotations

import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager, suppress
from queue import Empty, SimpleQueue
from typing import Any

from ..errors import ResultError
from ..study.optimizer import Optimizer
from .policy import Policy
from .pool import Evaluate, ExecutorLost, ExecutorPool, Outcome, Pool, Task
from .supervisor import Supervisor

# How soon the loop notices that a cluster has grown, and Ctrl-C where a wait hides it.
WAKE_SECONDS = 1.0


def run_trials(
    optimizer: Optimizer,
    evaluate: Evaluate,
    policy: Policy,
    *,
    workers: int = 1,
    with_params: bool = True,
) -> None:
    """As `run_pool`, where a single worker evaluates in this thread and several in threads.

    Args:
        evaluate: Takes a trial's id, x and params, and returns a dict by name, or the pair
            (objectives, constraints).
        with_params: False saves building each trial's params; `evaluate` gets an empty dict.
    """
    if workers == 1:
        with _supervising(Supervisor(optimizer, policy)) as supervisor:
            _run_inline(supervisor, evaluate, with_params)
        return
    threads = ThreadPoolExecutor(workers, thread_name_prefix="mts-trial")
    try:
        run_pool(optimizer, ExecutorPool(threads, evaluate, workers, with_params), policy)
    finally:
        threads.shutdown(wait=False)


def run_pool(optimizer: Optimizer, pool: Pool, policy: Policy) -> None:
    """Evaluate trials until the study is done or the policy stops the run.

    Raises:
        SimulatorBroken, ExecutorLost; ResultError if the first result has the wrong form.
    """
    with _supervising(Supervisor(optimizer, policy, pool.machines)) as supervisor:
        _Flight(supervisor, pool).run()


@contextmanager
def _supervising(supervisor: Supervisor) -> Iterator[Supervisor]:
    try:
        yield supervisor
    except KeyboardInterrupt:
        with suppress(OSError):  # the interrupt matters more
            supervisor.interrupted()
        raise
    supervisor.conclude()


def _run_inline(supervisor: Supervisor, evaluate: Evaluate, with_params: bool) -> None:
    while True:
        while task := supervisor.next_task(has_room=True, is_idle=True):
            trial = task.trial
            try:
                outcome = Outcome(evaluate(trial.id, trial.x, trial.params if with_params else {}))
            except Exception as error:
                outcome = Outcome(error=error)
            supervisor.file(task, outcome)
        if (seconds := supervisor.seconds_to_wait(has_room=True)) is None:
            return
        time.sleep(min(seconds, WAKE_SECONDS))


class _Flight:
    """The tasks that a pool holds."""

    def __init__(self, supervisor: Supervisor, pool: Pool) -> None:
        self._supervisor = supervisor
        self._pool = pool
        self._tasks: dict[Future[Any], Task] = {}
        self._finished: SimpleQueue[Future[Any]] = SimpleQueue()

    def run(self) -> None:
        try:
            for task in self._supervisor.take_over(self._pool.under_way()):
                self._submit(task)
            while (seconds := self._fill()) is not None:
                self._collect(min(seconds, WAKE_SECONDS))
                self._pool.poll()
        except BaseException as cause:
            try:
                self._pool.break_off(cause)
            finally:
                self._salvage()
            raise

    def _fill(self) -> float | None:
        """Start all that may start. The seconds until more may be due, or None at the end."""
        supervisor, tasks = self._supervisor, self._tasks
        capacity = self._pool.capacity(supervisor.barred())
        while task := supervisor.next_task(has_room=len(tasks) < capacity, is_idle=not tasks):
            self._submit(task)
        seconds = supervisor.seconds_to_wait(has_room=len(tasks) < capacity)
        if supervisor.has_stopped():
            self._pool.wind_down()
        return WAKE_SECONDS if seconds is None and tasks else seconds

    def _submit(self, task: Task) -> None:
        future = self._pool.submit(task, self._supervisor.barred())
        self._tasks[future] = task
        future.add_done_callback(self._finished.put)

    def _collect(self, seconds: float) -> None:
        """Wait for one outcome, and file all that there are."""
        try:
            future = self._finished.get(timeout=seconds)
        except Empty:
            return
        self._file(future)
        while not self._finished.empty():
            self._file(self._finished.get())

    def _file(self, future: Future[Any]) -> None:
        self._supervisor.file(self._tasks[future], self._pool.outcome(future))
        del self._tasks[future]
        self._pool.release(future)

    def _salvage(self) -> None:
        """Tell the results that are in. The exception under way matters more than any from here."""
        for future, task in self._tasks.items():
            if future.cancel() or not future.done() or future.exception():
                continue
            with suppress(ResultError, OSError, ExecutorLost):
                if self._supervisor.salvage(task, self._pool.outcome(future)):
                    self._pool.release(future)
