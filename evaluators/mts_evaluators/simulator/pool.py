"""The worker processes that run a Python function, for a study file and for `optimize`."""

import math
import os
import sys
import tempfile
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

import psutil

from .errors import EvaluationCancelled, EvaluationFailed
from .processes import Process, ProcessGroups, await_groups, describe_exit, tail
from .worker import Task

# The parent's search path comes first, since it may be the only way to this package.
_BOOTSTRAP = (
    "import sys; pipe, parent, *sys.path[:] = sys.argv[1:]; del sys.argv[1:]; "
    f"from {__package__}.worker import main; main(int(pipe), int(parent))"
)


class StartFailed(EvaluationFailed):
    """The system would not start another process."""


class Worker:
    """One process, which answers one request at a time."""

    def __init__(
        self, groups: ProcessGroups, folder: Path, capture: bool, pass_fds: Collection[int]
    ) -> None:
        self._groups = groups
        # It outlives this call; appending lets `ask` empty it under the worker's feet.
        self._printed = tempfile.TemporaryFile("a+b") if capture else None  # noqa: SIM115
        self._connection, theirs = Pipe()
        python = [sys.executable, "-P", *["-u"] * capture, "-c", _BOOTSTRAP]
        with theirs:
            self.process = groups.start(
                [*python, str(theirs.fileno()), str(os.getpid()), *map(os.path.abspath, sys.path)],
                folder,
                self._printed,
                self._printed,
                environment={},
                pass_fds=[theirs.fileno(), *pass_fds],
            )

    def ask(self, request: object, timeout: float) -> Any:
        """The reply. After a crash, a timeout or `cancel` the worker is ended, and this raises."""
        try:
            return self._exchange(request, timeout)
        except BaseException as error:
            printed = self.printed()
            self.end()
            if isinstance(error, EvaluationFailed) and not isinstance(error, EvaluationCancelled):
                raise type(error)(f"{error}{printed}") from None
            raise

    def _exchange(self, request: object, timeout: float) -> Any:
        outputs = [self._printed] if self._printed else []
        for output in outputs:
            output.truncate(0)
        try:
            self._connection.send(request)
            self._groups.watch(self._has_answered_or_died, outputs, timeout)
            if self._connection.poll():
                return self._connection.recv()
        except (EOFError, OSError):
            await_groups([self.process])
        status = self.process.poll()
        self._groups.end(self.process)
        self._groups.doubt_signal(status or 0)
        raise EvaluationFailed(f"the function's process {describe_exit(self.process.returncode)}")

    def _has_answered_or_died(self, seconds: float) -> bool:
        # A child of a dead worker may hold the pipe open, so silence proves nothing.
        return self._connection.poll(seconds) or self.process.poll() is not None

    def printed(self) -> str:
        return tail("its output", self._printed) if self._printed else ""

    def hang_up(self) -> None:
        """An idle worker takes this as the word to exit, and runs its exit handlers."""
        self._connection.close()
        if self._printed:
            self._printed.close()

    def end(self) -> None:
        with _ending_descendants([self.process]):
            self._groups.end(self.process)
        self.hang_up()


class WorkerPool:
    """As many workers as there are calls at once. A crash or a timeout merely replaces one.

    Args:
        capture: Keep what the workers print for `Worker.printed`, instead of letting it through.
        pass_fds: Descriptors that each worker inherits.
    """

    def __init__(self, *, capture: bool, pass_fds: Collection[int] = ()) -> None:
        self._capture = capture
        self._pass_fds = pass_fds
        self._groups = ProcessGroups()
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()

    def __getstate__(self) -> dict[str, object]:
        """A copy has no workers."""
        return {**vars(self), "_idle": [], "_busy": set()}

    @contextmanager
    def worker(self, setup: Callable[[], tuple[Task, Path]]) -> Iterator[Worker]:
        """Lend an idle worker, or else a new one with the task and the folder from `setup`."""
        self._groups.raise_if_cancelled()
        worker = self._take_idle() or self._start(setup)
        self._busy.add(worker)
        try:
            yield worker
        finally:
            self._busy.discard(worker)
            if worker.process.returncode is None:
                self._idle.append(worker)
            else:
                worker.end()

    def _take_idle(self) -> Worker | None:
        with suppress(IndexError):
            while (worker := self._idle.pop()).process.poll() is not None:
                worker.end()
            return worker
        return None

    def _start(self, setup: Callable[[], tuple[Task, Path]]) -> Worker:
        try:
            task, folder = setup()
            worker = Worker(self._groups, folder, self._capture, self._pass_fds)
        except OSError as error:
            raise StartFailed(f"cannot start a process for the function: {error}") from None
        # The timeout is for one call, and a slow import is no fault of any trial.
        if refusal := worker.ask(task, math.inf):
            worker.end()
            raise EvaluationFailed(refusal)
        return worker

    def cancel(self) -> None:
        """End every worker with its children, and start no more."""
        with _ending_descendants(worker.process for worker in self._busy.copy()):
            self._groups.cancel()

    def close(self, *, wait: bool) -> None:
        """End busy workers. Idle ones may take their time to exit if `wait`, or else a moment."""
        idle = list(iter(self._take_idle, None))
        for worker in idle:
            worker.hang_up()
            if wait:
                self._groups.release(worker.process)
        if not wait:
            await_groups([worker.process for worker in idle])
        self.cancel()
        for worker in idle:
            worker.process.wait()


@contextmanager
def _ending_descendants(processes: Iterable[Process]) -> Iterator[None]:
    """Afterwards, kill the children that ending a group misses: those in groups of their own."""
    descendants = []
    for process in processes:
        if process.poll() is None:
            with suppress(psutil.Error):
                descendants += psutil.Process(process.pid).children(recursive=True)
    try:
        yield
    finally:
        for descendant in descendants:
            with suppress(psutil.Error):
                descendant.kill()
