"""Sending `optimize`'s function to worker processes, and getting results and exceptions back."""

from __future__ import annotations

import multiprocessing
import pickle
import sys
import traceback
from collections.abc import Callable
from concurrent.futures import BrokenExecutor
from contextlib import suppress
from functools import lru_cache
from multiprocessing import resource_tracker
from pathlib import Path
from typing import Any

import cloudpickle

from mts_evaluators.simulator.errors import EvaluationFailed
from mts_evaluators.simulator.pool import StartFailed, WorkerPool
from mts_evaluators.simulator.processes import TimedOut

from .pool import describe


class WorkerDied(RuntimeError):
    """The process that evaluated a trial crashed or was killed."""


class WorkerTraceback(Exception):
    """Shows where an exception was raised in a worker, as its cause."""


class Shipped:
    """A function that is pickled once, by value if need be, and loaded once in each worker.

    `by_name` is for workers that share this program's `__main__`: a function sent by name sees
    the globals that their initializer has set, where a copy would not.
    """

    def __init__(self, function: Callable[..., Any], by_name: bool) -> None:
        if by_name:
            with suppress(Exception):
                self._pickled = pickle.dumps(function)
                return
        try:
            self._pickled = cloudpickle.dumps(function)
        except Exception as error:
            raise TypeError(
                f"the function cannot be sent to a worker process ({describe(error)}). Create that "
                "object inside the function, or pass executor=ThreadPoolExecutor(workers)"
            ) from error

    def load(self) -> Any:
        return _load(self._pickled)

    def __call__(self, *arguments: Any) -> Any:
        try:
            return self.load()(*arguments)
        except Exception as error:
            if _survives_pickling(error):
                raise
            raise RuntimeError(describe(error)) from error


_load = lru_cache(maxsize=1)(pickle.loads)


def _survives_pickling(error: Exception) -> bool:
    """An exception whose constructor takes several arguments, for one, does not."""
    try:
        return str(pickle.loads(cloudpickle.dumps(error))) == str(error)
    except Exception:
        return False


class InWorkers:
    """A function that runs in a worker process. Any number of threads may call it at once."""

    def __init__(self, function: Callable[..., Any], timeout: float) -> None:
        tracker = _shared_memory_tracker()
        self._task = _Task(Shipped(function, by_name=False), tracker)
        self._timeout = timeout
        self._pool = WorkerPool(capture=False, pass_fds=[] if tracker is None else [tracker])

    def __call__(self, *arguments: Any) -> Any:
        try:
            with self._pool.worker(lambda: (self._task, Path.cwd())) as worker:
                reply = worker.ask(arguments, self._timeout)
        except StartFailed as failure:  # no fault of the trial, which stays pending
            raise BrokenExecutor(str(failure)) from None
        except TimedOut:
            raise TimeoutError(f"the function timed out after {self._timeout:g} s") from None
        except EvaluationFailed as failure:
            raise WorkerDied(f"the worker process died: {failure}") from None
        outcome, where = pickle.loads(reply)
        if where is not None:
            raise outcome from WorkerTraceback(f"\n{where}")
        return outcome

    def close(self) -> None:
        self._pool.close(wait=True)


class _Task:
    """Calls the function in a worker, which is first made to resemble this process."""

    def __init__(self, function: Shipped, tracker: int | None) -> None:
        self._function = function
        self._tracker = tracker
        self._argv = sys.argv
        self._authkey = bytes(multiprocessing.current_process().authkey)  # for a Manager's proxies

    def load(self) -> None:
        sys.argv = self._argv
        multiprocessing.current_process().authkey = self._authkey
        if self._tracker is not None:  # Python has no public way to join a tracker
            resource_tracker._resource_tracker._fd = self._tracker  # type: ignore[attr-defined]  # noqa: SLF001
        with suppress(Exception):  # the call meets it again, and reports it
            self._function.load()

    def answer(self, *arguments: Any) -> Any:
        """The result and None, or an exception and its traceback, pickled by value if need be."""
        try:
            return cloudpickle.dumps((self._function(*arguments), None))
        except BaseException as error:
            return cloudpickle.dumps((error, traceback.format_exc().rstrip()))


def _shared_memory_tracker() -> int | None:
    """A worker with a tracker of its own would delete the user's shared memory as it exits."""
    if sys.platform == "win32" or "multiprocessing.shared_memory" not in sys.modules:
        return None
    return resource_tracker.getfd()
