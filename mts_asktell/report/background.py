"""Slow work that a live page must not wait for."""

from __future__ import annotations

import threading
import time
import traceback
from collections.abc import Callable
from typing import Generic, TypeVar

T = TypeVar("T")


class Background(Generic[T]):
    """The latest finished value of a computation, of which one runs at a time."""

    def __init__(self, rest: float) -> None:
        """After each, it rests for `rest` times as long: simulators may want the processor."""
        self._rest = rest
        self._resume_at = 0.0
        self._thread: threading.Thread | None = None
        self._started_for: int | None = None
        self.latest: tuple[int, T] | None = None
        """The version for which the value was computed, and the value."""
        self.fault = ""

    def renew(self, version: int, compute: Callable[[], T], patience: float) -> None:
        """Start on this version if it is new, and wait for so many seconds at most."""
        is_busy = self._thread is not None and self._thread.is_alive()
        if version == self._started_for or is_busy or time.monotonic() < self._resume_at:
            return
        self._started_for = version
        # A daemon, so that Ctrl-C need not wait for a fit.
        self._thread = threading.Thread(target=self._run, args=(version, compute), daemon=True)
        self._thread.start()
        self._thread.join(patience)

    def _run(self, version: int, compute: Callable[[], T]) -> None:
        started = time.thread_time()
        try:
            self.latest, self.fault = (version, compute()), ""
        except Exception as error:  # the page must not go on showing old results in silence
            self.fault = f"{type(error).__name__}: {error}"
            traceback.print_exc()
        self._resume_at = time.monotonic() + self._rest * (time.thread_time() - started)
