"""Keeping a run alive when a dead process breaks the user's own `ProcessPoolExecutor`."""

from __future__ import annotations

import threading
from collections.abc import Callable
from concurrent.futures import (
    BrokenExecutor,
    Executor,
    Future,
    InvalidStateError,
    ProcessPoolExecutor,
)
from contextlib import suppress
from functools import partial
from typing import Any

from .pool import describe
from .processes import WorkerDied


class RescuingExecutor(Executor):
    """Sends calls to the user's pool while it lasts, and then each to a pool of one process.

    A broken pool cannot say which call killed it, so each one it held is run again, and only the
    culprit fails. The new pools are of the user's kind, to keep its context and its initializer.
    """

    def __init__(self, pool: Executor) -> None:
        self._first: Executor | None = pool
        self._new_pool = partial(_pool_like, pool)
        self._lock = threading.RLock()
        self._pools: set[Executor] = set()
        self._idle: list[Executor] = []
        self._closed = False

    def submit(self, fn: Callable[..., Any], /, *args: Any, **kwargs: Any) -> Future[Any]:
        outcome: Future[Any] = Future()
        self._start(partial(fn, *args, **kwargs), outcome)
        return outcome

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        """Shut down the pools that were made here. The user's stays open."""
        with self._lock:
            self._closed = True
            idle, busy = list(self._idle), self._pools.difference(self._idle)
        for pool in busy:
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
                error = WorkerDied(f"the worker process died: {error}")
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


def _pool_like(model: Any) -> Executor:
    """A pool of one process, started and set up as those of the user's pool were."""
    return ProcessPoolExecutor(1, model._mp_context, model._initializer, model._initargs)  # noqa: SLF001


def _cancel(inner: Future[Any], outer: Future[Any]) -> None:
    if outer.cancelled():
        inner.cancel()
