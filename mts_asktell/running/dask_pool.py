"""The workers of a Dask cluster as a pool, for `mts run --dask` and for `optimize`."""

from __future__ import annotations

import math
import pickle
import time
from collections import Counter
from collections.abc import Collection
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

from distributed import KilledWorker

from .dask_worker import MACHINE, in_own_process, run_on_worker
from .loop import WAKE_SECONDS
from .pool import Evaluate, ExecutorLost, Outcome, Pool, RunAgain, Task, describe

# Dask cannot tell a worker whose batch job has ended from one that the trial has crashed, and gives
# up after 4. A trial that is longer than the batch jobs, or exhausts memory, must still end.
MOST_LOST_WORKERS = 12


def _is_dropped_result(error: BaseException | None) -> bool:
    """If a worker ends just as its result is fetched, Dask tries to unpack that as an exception."""
    is_dasks = isinstance(error, ValueError) and not hasattr(error, MACHINE)
    return is_dasks and "values to unpack" in str(error)


class DaskPool(Pool):
    """Knows which worker ran each trial, so that a broken one can be left out.

    Args:
        executor: From `client.get_executor()`, whose options are kept.
        workers: Trials in flight. None is as many as the cluster has threads at the time.
        may_crash: `evaluate` runs the user's code in the worker's own process. A trial under which
            workers have ended then gets a process apart, where a crash fails only that trial.
    """

    def __init__(
        self,
        executor: Any,
        evaluate: Evaluate,
        workers: int | None,
        with_params: bool,
        may_crash: bool,
    ) -> None:
        self._executor = executor
        self._client = executor._client  # noqa: SLF001
        # With these options of the user's, only Dask knows where a trial can run.
        self._may_choose = not executor._kwargs.keys() & {"workers", "resources"}  # noqa: SLF001
        self._evaluate = evaluate
        self._workers = workers
        self._with_params = with_params
        self._may_crash = may_crash
        self._threads: dict[str, int] = {}
        self._counted_at = -math.inf
        self._held: dict[Future[Any], tuple[int, set[str]]] = {}
        self._stranded: set[Future[Any]] = set()
        self._lost_workers: Counter[int] = Counter()
        self.poll()

    def capacity(self, barred: Collection[str]) -> int:
        usable = sum(count for name, count in self._threads.items() if name not in barred)
        if self._threads and not usable:
            return 0
        return self._workers or max(1, usable)  # one trial can wait for the first worker

    def machines(self) -> Collection[str]:
        return self._threads.keys() if self._may_choose else ()

    def submit(self, task: Task, barred: Collection[str]) -> Future[Any]:
        trial = task.trial
        arguments = trial.id, trial.x, trial.params if self._with_params else {}
        evaluate = self._evaluate
        if self._may_crash and trial.id in self._lost_workers and not task.is_probe:
            evaluate = partial(in_own_process, evaluate)
        allowed = self._allowed(task, barred)
        where = {"workers": sorted(allowed), "allow_other_workers": False} if allowed else {}
        try:
            # Were it pure, Dask could answer a probe from its memory of the trial.
            future: Future[Any] = self._executor.submit(
                run_on_worker, evaluate, *arguments, pure=False, **where
            )
        except Exception as error:
            raise ExecutorLost(f"Dask refused a trial: {describe(error)}") from error
        self._held[future] = trial.id, allowed
        return future

    def poll(self) -> None:
        # A future whose result was on its way when the scheduler went is never resolved.
        if self._client.status != "running":
            raise ExecutorLost("the connection to the Dask scheduler is lost")
        if time.monotonic() - self._counted_at < WAKE_SECONDS:
            return
        self._count_threads()
        for future, (_, allowed) in self._held.items():
            # Dask would wait for ever for a worker that has gone.
            if allowed and allowed.isdisjoint(self._threads) and future.cancel():
                self._stranded.add(future)

    def outcome(self, future: Future[Any]) -> Outcome:
        if future in self._stranded:
            return Outcome(error=RunAgain())
        outcome = super().outcome(future)
        if isinstance(outcome.error, KilledWorker):
            return self._after_lost_workers(self._held[future][0], outcome.error)
        if _is_dropped_result(outcome.error):
            return Outcome(error=RunAgain("its worker ended as the result arrived"))
        if outcome.error is not None:
            return outcome._replace(machine=self._known(getattr(outcome.error, MACHINE, None)))
        pickled, machine = future.result()
        try:
            return Outcome(pickle.loads(pickled), machine=self._known(machine))
        except Exception as error:
            return Outcome(error=TypeError(f"the result cannot be unpickled ({describe(error)})"))

    def release(self, future: Future[Any]) -> None:
        del self._held[future]
        self._stranded.discard(future)

    def _allowed(self, task: Task, barred: Collection[str]) -> set[str]:
        """Empty if any worker will do."""
        if task.machine:
            return {task.machine}
        present = set(self.machines())
        return set() if present.isdisjoint(barred) else present.difference(barred)

    def _count_threads(self) -> None:
        with suppress(Exception):  # the next poll reports a lost scheduler
            self._threads = self._client.nthreads()
        self._counted_at = time.monotonic()

    def _known(self, machine: str | None) -> str | None:
        """A worker may answer before the periodic count has found it."""
        if machine and machine not in self._threads:
            self._count_threads()
        return machine

    def _after_lost_workers(self, trial_id: int, error: KilledWorker) -> Outcome:
        self._lost_workers[trial_id] += error.allowed_failures + 1
        lost = self._lost_workers[trial_id]
        if lost < MOST_LOST_WORKERS:
            return Outcome(error=RunAgain("the workers that were running it have ended"))
        del self._lost_workers[trial_id]
        return Outcome(error=RuntimeError(f"{lost} workers in turn ended while they ran it"))
