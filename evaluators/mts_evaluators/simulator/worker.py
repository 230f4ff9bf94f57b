"""The inside of a worker process: it takes a task from its pipe, then answers requests."""

import atexit
import faulthandler
import io
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, Protocol

if sys.platform == "win32":
    from multiprocessing.connection import PipeConnection as Connection
else:
    from multiprocessing.connection import Connection

_ORPHAN_SECONDS = 1.0  # how long a worker may outlive a parent that was killed


class Task(Protocol):
    """What a worker does. It is pickled, and both methods run in the worker."""

    def load(self) -> str | None:
        """Prepare for requests, once. Returns why that is impossible, if it is."""

    @property
    def answer(self) -> Callable[..., Any]:
        """Turns a request's arguments into a reply, which also reports any error."""


def main(pipe: int, parent: int) -> None:
    faulthandler.enable()  # so that a crash in compiled code says where it happened
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(line_buffering=True)  # a worker that is ended flushes nothing
    if sys.platform == "win32":
        os.set_handle_inheritable(pipe, False)
    else:
        os.set_inheritable(pipe, False)
        atexit.register(_end_group_if_orphaned, parent)
        threading.Thread(target=_watch_parent, args=(parent,), daemon=True).start()
    with suppress(EOFError, ConnectionError):
        _serve(Connection(pipe))


def _serve(connection: Connection) -> None:
    task: Task = connection.recv()
    refusal = task.load()
    connection.send(refusal)
    while refusal is None:
        connection.send(task.answer(*connection.recv()))


def _watch_parent(parent: int) -> None:
    while True:
        _end_group_if_orphaned(parent)
        time.sleep(_ORPHAN_SECONDS)


def _end_group_if_orphaned(parent: int) -> None:
    if os.getppid() != parent:
        os.killpg(os.getpid(), signal.SIGKILL)
