"""Worker processes on this machine, each of which can die without harm to the others."""

from __future__ import annotations

import os
import pickle
import re
import signal
import threading
import time
from collections.abc import Callable
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    InvalidStateError,
    ProcessPoolExecutor,
)
from contextlib import suppress
from functools import lru_cache, partial
from typing import Any

import cloudpickle
import loky

from .loop import describe

# How long a worker may outlive a parent that was killed.
ORPHAN_SECONDS = 1.0

_HAS_SESSIONS = os.name == "posix"


class WorkerDied(RuntimeError):
    """The process that evaluated a trial crashed or was killed."""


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

    def __call__(self, *arguments: Any) -> Any:
        try:
            return _load(self._pickled)(*arguments)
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


class WorkerProcesses(Executor):
    """Gives each running call a pool of one process, since a death breaks a whole pool.

    Calls go to `first` for as long as that pool lasts. It cannot say which call killed it,
    so each one it held is run again in a pool of its own, where only the culprit fails.
    """

    def __init__(self, first: Executor | None = None) -> None:
        self._first = first
        self._new_pool = _Worker if first is None else partial(_pool_like, first)
        self._lock = threading.RLock()
        self._pools: set[Executor] = set()
        self._idle: list[Executor] = []
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        outcome: Future[Any] = Future()
        self._start(partial(fn, *args, **kwargs), outcome)
        return outcome

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Let idle workers exit, and kill busy ones with their children. `first` stays open."""
        with self._lock:
            self._closed = True
            idle, busy = list(self._idle), self._pools.difference(self._idle)
        for pool in busy:
            if isinstance(pool, _Worker):
                pool.kill()
            else:
                pool.shutdown(wait=False)
        for pool in idle:
            pool.shutdown(wait=wait)

    def _start(self, call: Callable[[], Any], outcome: Future[Any]) -> None:
        with self._lock:
            while not self._closed:
                pool = self._first or self._free_pool()
                try:
                    future = pool.submit(call)
                except BrokenExecutor:  # its worker died between two calls
                    self._drop(pool)
                    continue
                outcome.add_done_callback(partial(_cancel, future))
                future.add_done_callback(partial(self._finish, pool, call, outcome))
                return

    def _finish(
        self, pool: Executor, call: Callable[[], Any], outcome: Future[Any], future: Future[Any]
    ) -> None:
        if future.cancelled():
            outcome.cancel()
            return
        error = future.exception()
        with self._lock:
            is_ours = pool in self._pools
            if isinstance(error, BrokenExecutor):
                self._drop(pool)
                if not is_ours:
                    self._start_again(call, outcome)
                    return
                error = _death(error)
            elif is_ours:
                self._idle.append(pool)
        with suppress(InvalidStateError):  # cancelled meanwhile
            outcome.set_exception(error) if error else outcome.set_result(future.result())

    def _start_again(self, call: Callable[[], Any], outcome: Future[Any]) -> None:
        try:
            self._start(call, outcome)
        except Exception as error:  # a done callback has nobody to raise to
            outcome.set_exception(BrokenExecutor(describe(error)))

    def _free_pool(self) -> Executor:
        pool = self._idle.pop() if self._idle else self._new_pool()
        self._pools.add(pool)
        return pool

    def _drop(self, pool: Executor) -> None:
        self._pools.discard(pool)
        self._first = None
        if isinstance(pool, _Worker):
            pool.kill_children()


class _Worker(loky.ProcessPoolExecutor):  # type: ignore[misc]
    """One process, leading a session that holds whatever the function starts."""

    def __init__(self) -> None:
        super().__init__(1, initializer=_prepare, initargs=(os.getpid(),))
        self._process_id = self.submit(os.getpid)

    def kill(self) -> None:
        self.shutdown(kill_workers=True)
        self.kill_children()  # loky misses one that starts while it is killing the others

    def kill_children(self) -> None:
        if _HAS_SESSIONS and self._process_id.done() and not self._process_id.exception():
            with suppress(OSError):  # there are none
                os.killpg(self._process_id.result(), signal.SIGKILL)


def _pool_like(model: Any) -> Executor:
    """A pool of one process, started and set up as those of the user's pool were."""
    return ProcessPoolExecutor(1, model._mp_context, model._initializer, model._initargs)  # noqa: SLF001


def _cancel(inner: Future[Any], outer: Future[Any]) -> None:
    if outer.cancelled():
        inner.cancel()


def _death(error: BaseException) -> WorkerDied:
    exit_code = re.search(r"exit codes of the workers are \{(.+?)\}", str(error))
    return WorkerDied(f"the worker process died: {exit_code[1] if exit_code else error}")


def _prepare(parent: int) -> None:
    if _HAS_SESSIONS:
        os.setsid()  # which also leaves the terminal's Ctrl-C to the parent
        threading.Thread(target=_exit_with, args=(parent,), daemon=True).start()


def _exit_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(ORPHAN_SECONDS)
    os.killpg(os.getpid(), signal.SIGKILL)
