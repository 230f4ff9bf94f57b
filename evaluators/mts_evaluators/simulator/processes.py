"""Starting processes so that each can be ended together with everything it started."""

import errno
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import IO, Any, TypeAlias

from .errors import EvaluationCancelled, EvaluationFailed
from .reading.folder import OUTPUT_LIMIT, TOO_MUCH_OUTPUT
from .reading.source import clean_text
from .watchdog import Watchdog, groups_of, signal_groups

Process: TypeAlias = subprocess.Popen[bytes]

SECONDS_BETWEEN_SIGNALS = 3.0

_BATCH_SIGNALS = {
    getattr(signal, name)
    for name in ("SIGTERM", "SIGINT", "SIGHUP", "SIGUSR1", "SIGUSR2", "SIGXCPU")
    if hasattr(signal, name)
}
_GRACE_SECONDS = 2.0  # between SIGTERM and SIGKILL: time to hand back a licence
_WATCH_SECONDS = 0.1  # a flood of output cannot fill a disk in this time
_POLL_SECONDS = 0.01
_KILL = getattr(signal, "SIGKILL", signal.SIGTERM)  # Windows has only the one, which kills
_BUSY_FILE_TRIES = 100
_TAIL_BYTES = 1200  # with the next, keeps a reason to a screenful
_TAIL_LINES = 12


class TimedOut(EvaluationFailed):
    """The evaluation ran for longer than its timeout."""


class ProcessGroups:
    """The process groups that one simulator has running.

    Args:
        guarded: Have a watchdog end them if this process is killed.
    """

    def __init__(self, guarded: bool = False) -> None:
        self._lock = threading.Lock()
        self._running: set[Process] = set()
        self._cancelled = threading.Event()
        self._guarded = guarded
        self._watchdog: Watchdog | None = None

    def __reduce__(self) -> tuple[type, tuple[bool]]:
        """A copy has started nothing."""
        return ProcessGroups, (self._guarded,)

    def start(
        self,
        arguments: Sequence[str | bytes],
        folder: Path,
        stdout: IO[bytes] | None,
        stderr: IO[bytes] | None,
        *,
        environment: Mapping[str, str],
        stdin: IO[bytes] | None = None,
        pass_fds: Collection[int] = (),
    ) -> Process:
        def spawn() -> Process:
            return subprocess.Popen(
                arguments,
                cwd=folder,
                env={**os.environ, "PWD": str(folder), **environment},
                stdin=stdin or subprocess.DEVNULL,
                stdout=stdout,
                stderr=stderr,
                **_own_group(pass_fds),
            )

        # Ctrl-C lands in the main thread only, so there it could part a child from its record.
        with ThreadPoolExecutor(1) as helper:
            return helper.submit(self._record, spawn).result()

    def _record(self, spawn: Callable[[], Process]) -> Process:
        with self._lock:
            self.raise_if_cancelled()
            if self._guarded and not self._watchdog:
                self._watchdog = Watchdog(_GRACE_SECONDS)
            process = _once_not_busy(spawn)
            if self._watchdog:
                self._watchdog.guard(process.pid)
            self._running.add(process)
        return process

    def watch(
        self,
        finished: Callable[[float], bool],
        outputs: Collection[IO[bytes]],
        timeout: float,
        started: float | None = None,
    ) -> None:
        """Wait until `finished(seconds)` is true; raise on a timeout, a flood or `cancel`."""
        started = time.monotonic() if started is None else started
        while True:
            done = finished(_WATCH_SECONDS)
            self.raise_if_cancelled()
            if sum(os.fstat(output.fileno()).st_size for output in outputs) > OUTPUT_LIMIT:
                raise EvaluationFailed(TOO_MUCH_OUTPUT)
            if done:
                return
            if time.monotonic() - started > timeout:
                raise TimedOut(f"the simulator timed out after {timeout:g} s")

    def end(self, process: Process) -> None:
        _end_groups([process])
        self.release(process)

    def release(self, process: Process) -> None:
        """Leave this group out of `cancel`."""
        with self._lock:
            self._running.discard(process)
            if self._watchdog:
                self._watchdog.release(process.pid)

    def cancel(self) -> None:
        """End every group, and start no more."""
        with self._lock:
            self._cancelled.set()
            running, self._running = self._running, set()
        _end_groups(running)
        for process in running:
            self.release(process)
        if self._watchdog:
            self._watchdog.dismiss()

    def doubt_signal(self, status: int) -> None:
        """A batch system signals a job's processes in turn, so ours may be next: await `cancel`."""
        if -status in _BATCH_SIGNALS or status - 128 in _BATCH_SIGNALS:
            self._cancelled.wait(SECONDS_BETWEEN_SIGNALS)
        self.raise_if_cancelled()

    def raise_if_cancelled(self) -> None:
        if self._cancelled.is_set():
            raise EvaluationCancelled


def _own_group(inherited: Collection[int]) -> dict[str, Any]:
    """Popen's options for a new group, which also leaves the terminal's Ctrl-C to the parent."""
    if sys.platform == "win32":
        for handle in inherited:
            os.set_handle_inheritable(handle, True)
        return {
            "startupinfo": subprocess.STARTUPINFO(lpAttributeList={"handle_list": [*inherited]}),
            "creationflags": subprocess.CREATE_NEW_PROCESS_GROUP,
        }
    return {"pass_fds": inherited, "start_new_session": True}


def _once_not_busy(spawn: Callable[[], Process]) -> Process:
    """A script just written cannot run while another thread's child still holds it open."""
    for _ in range(_BUSY_FILE_TRIES):
        try:
            return spawn()
        except OSError as error:
            if error.errno != errno.ETXTBSY:
                raise
        time.sleep(_POLL_SECONDS)
    return spawn()


def exit_waiter(process: Process) -> Callable[[float], bool]:
    """A wait that returns the moment the process exits, where `Popen.wait` would poll."""
    exited = threading.Event()

    def wait() -> None:
        process.wait()
        exited.set()

    threading.Thread(target=wait, daemon=True).start()
    return exited.wait


def await_groups(processes: Collection[Process]) -> list[Process]:
    """Give the groups a moment to finish by themselves, and return those that have not."""
    deadline = time.monotonic() + _GRACE_SECONDS
    while (alive := [p for p in processes if _signal_group(p, 0)]) and time.monotonic() < deadline:
        time.sleep(_POLL_SECONDS)
    return alive


def _end_groups(processes: Collection[Process]) -> None:
    leaders = {process.pid for process in processes if process.poll() is None}
    others = signal_groups(groups_of(leaders) - leaders, signal.SIGTERM)
    alive = [process for process in processes if _signal_group(process, signal.SIGTERM)]
    deadline = time.monotonic() + _GRACE_SECONDS
    try:
        alive = await_groups(alive)
        while (others := signal_groups(others, 0)) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
    finally:  # a second Ctrl-C cuts the grace short, but spares nothing
        for process in alive:
            _signal_group(process, _KILL)
        signal_groups(others, _KILL)
    for process in processes:
        process.wait()


def _signal_group(process: Process, number: int) -> bool:
    """Whether the group still had a member."""
    if sys.platform == "win32":  # where only the leader can be reached
        if number:
            process.kill()
        return process.poll() is None
    process.poll()  # an exited leader counts as a member until it is collected
    return bool(signal_groups([process.pid], number))


def describe_exit(status: int) -> str:
    if status >= 0:
        return f"exited with status {status}"
    return f"was killed by signal {-status} ({signal.strsignal(-status)})"


def tail(title: str, output: IO[bytes]) -> str:
    """The last lines of a file, to go under a failure's first line; empty if there are none."""
    size = os.fstat(output.fileno()).st_size
    start = max(0, size - _TAIL_BYTES) // 4 * 4  # whole characters of UTF-16 and UTF-32
    text = clean_text(os.pread(output.fileno(), size - start, start))
    lines = [line.rstrip().expandtabs() for line in text.split("\n") if line.strip()]
    shown = ["".join(c if c.isprintable() else "?" for c in line) for line in lines[-_TAIL_LINES:]]
    return "\n  ".join([f"\n{title} ends with:", *shown]) if shown else ""
