"""Running a Python function in worker processes, which a crash or a timeout merely replaces."""

import math
import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from copy import copy
from multiprocessing import Pipe
from pathlib import Path
from typing import Any

from .errors import EvaluationCancelled, EvaluationFailed, SimulatorError, listing
from .inputs import Inputs, gather
from .processes import ProcessGroups, await_groups, describe_exit, tail
from .settings import Settings
from .templates import Value
from .values import read_data


class _Worker:
    """One process that has imported the function, and answers one request at a time."""

    def __init__(self, groups: ProcessGroups, folder: Path) -> None:
        self._groups = groups
        # It outlives this call; appending lets `ask` empty it under the worker's feet.
        self._printed = tempfile.TemporaryFile("a+b")  # noqa: SIM115
        self._connection, theirs = Pipe()
        with theirs:
            self.process = groups.start(
                [sys.executable, "-P", "-u", "-m", f"{__package__}.worker", str(theirs.fileno())],
                folder,
                self._printed,
                self._printed,
                environment={},
                pass_fds=[theirs.fileno()],
            )

    def ask(self, request: object, timeout: float) -> tuple[bool, Any]:
        """Whether the request succeeded, and its result or its error. Raises if the worker died."""
        self._printed.truncate(0)
        try:
            self._connection.send(request)
            self._groups.watch(self._has_answered_or_died, [self._printed], timeout)
            if self._connection.poll():
                reply: tuple[bool, Any] = self._connection.recv()
                return reply
        except (EOFError, OSError):
            await_groups([self.process])
        self._groups.end(self.process)
        self._groups.raise_if_cancelled()
        raise EvaluationFailed(f"the function's process {describe_exit(self.process.returncode)}")

    def _has_answered_or_died(self, seconds: float) -> bool:
        # A child of a dead worker may hold the pipe open, so silence proves nothing.
        return self._connection.poll(seconds) or self.process.poll() is not None

    def printed(self) -> str:
        return tail("its output", self._printed)

    def hang_up(self) -> None:
        """An idle worker takes this as the word to exit, and runs its exit handlers."""
        self._connection.close()
        self._printed.close()

    def end(self) -> None:
        self._groups.end(self.process)
        self.hang_up()


class Function:
    """A `function`, with as many worker processes as there are calls at once."""

    def __init__(
        self, settings: Settings, home: Path, objectives: Sequence[str], constraints: Sequence[str]
    ) -> None:
        self._settings = settings
        self._home = home
        self._objectives = objectives
        self._constraints = constraints
        self._files = gather(home, settings.files, (), ())
        self._carried: Inputs | None = None
        self._groups = ProcessGroups()
        self._idle: list[_Worker] = []

    def check(self) -> None:
        try:
            self._idle.append(self._take_worker())
        except EvaluationFailed as failure:
            raise SimulatorError(str(failure)) from None

    def run(
        self, trial_id: int, x: Sequence[float], params: Mapping[str, Value], *, last_try: bool
    ) -> list[float]:
        worker = self._take_worker()
        succeeded, result = self._ask(worker, (x, params), self._settings.timeout)
        try:
            if not succeeded:
                raise EvaluationFailed(result + worker.printed())
            return _read_returned(result, self._objectives, self._constraints)
        finally:
            self._idle.append(worker)

    def _take_worker(self) -> _Worker:
        self._groups.raise_if_cancelled()
        while True:
            try:
                worker = self._idle.pop()
            except IndexError:
                return self._new_worker()
            if worker.process.poll() is None:
                return worker
            worker.end()

    def _new_worker(self) -> _Worker:
        try:
            folder = self._home if self._carried is None else _unpacked(self._carried, self)
            worker = _Worker(self._groups, folder)
        except OSError as error:
            raise EvaluationFailed(f"cannot start a process for the function: {error}") from None
        search_path = [str(folder), str(self._home), *map(os.path.abspath, sys.path)]
        # The timeout is for one call, and a slow import is no fault of any trial.
        loaded, why = self._ask(worker, (self._settings.function, search_path), math.inf)
        if not loaded:
            worker.end()
            raise EvaluationFailed(f"cannot load function {self._settings.function!r}: {why}")
        return worker

    def _ask(self, worker: _Worker, request: object, timeout: float) -> tuple[bool, Any]:
        try:
            return worker.ask(request, timeout)
        except BaseException as error:
            printed = worker.printed()
            worker.end()
            if isinstance(error, EvaluationFailed) and not isinstance(error, EvaluationCancelled):
                raise EvaluationFailed(f"{error}{printed}") from None
            raise

    def cancel(self) -> None:
        self._groups.cancel()

    def close(self) -> None:
        idle, self._idle = self._idle, []
        for worker in idle:
            worker.hang_up()
        await_groups([worker.process for worker in idle])
        self.cancel()

    def portable(self) -> "Function":
        package = str(self._settings.function).partition(":")[0].partition(".")[0]
        code = [name for name in (f"{package}.py", package) if (self._home / name).exists()]
        twin = copy(self)
        twin._carried = self._carried or (
            self._files.joined(gather(self._home, code, (), ())).in_memory()
        )
        twin._groups, twin._idle = ProcessGroups(), []
        return twin

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_idle": []}


def _unpacked(inputs: Inputs, owner: object) -> Path:
    """A stand-in for the study's folder, which lasts as long as its owner."""
    folder = Path(tempfile.mkdtemp(prefix="mts-function-"))
    weakref.finalize(owner, shutil.rmtree, folder, ignore_errors=True)
    inputs.lay_out(folder, {})
    return folder


def _read_returned(
    result: object, objectives: Sequence[str], constraints: Sequence[str]
) -> list[float]:
    """The forms that `optimize` takes: by name, in order, or as (objectives, constraints)."""
    if constraints and isinstance(result, list) and len(result) == 2:
        return _read_part(result[0], objectives) + _read_part(result[1], constraints)
    if isinstance(result, list) and len(result) == 2 and result[1] in ([], {}):
        result = result[0]
    return _read_part(result, [*objectives, *constraints])


def _read_part(part: object, names: Sequence[str]) -> list[float]:
    if part is None:
        raise EvaluationFailed(f"the function returned None for {listing(names)}")
    if isinstance(part, dict):
        if missing := [name for name in names if name not in part]:
            raise EvaluationFailed(f"the function returned no value for {listing(missing)}")
        return [read_data(name, part[name]) for name in names]
    values = part if isinstance(part, list) else [part]
    if len(values) != len(names):
        raise EvaluationFailed(
            f"expected {len(names)} values ({listing(names)}), "
            f"but the function returned {len(values)}"
        )
    return [read_data(name, value) for name, value in zip(names, values, strict=True)]
