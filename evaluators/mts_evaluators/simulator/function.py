"""A study's Python `function`: its workers' folder, and reading what it returns."""

import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from copy import copy
from pathlib import Path

from .errors import EvaluationFailed, SimulatorError
from .fingerprint import digest_of
from .inputs import Inputs, gather
from .interface import Interface, Value
from .named_function import NamedFunction
from .pool import WorkerPool
from .reading.entries import Entry
from .reading.returned import read_returned
from .settings import Settings


class Function:
    """A `function`, with as many worker processes as there are calls at once."""

    def __init__(
        self, settings: Settings, home: Path, interface: Interface, entries: Mapping[str, Entry]
    ) -> None:
        self._entries = entries
        self._settings = settings
        self._home = home
        self._interface = interface
        self._files = gather(home, settings.files, (), {})
        self._carried: Inputs | None = None
        self._pool = WorkerPool(capture=True)

    def check(self) -> None:
        try:
            with self._pool.worker(self._setup):
                pass
        except EvaluationFailed as failure:
            raise SimulatorError(str(failure)) from None

    def run(
        self, trial_id: int, x: Sequence[float], params: Mapping[str, Value], *, last_try: bool
    ) -> dict[str, float]:
        with self._pool.worker(self._setup) as worker:
            succeeded, result = worker.ask(
                (x, self._interface.plain(params)), self._settings.timeout
            )
            if not succeeded:
                raise EvaluationFailed(result + worker.printed())
        return read_returned(result, self._interface, self._entries)

    def fingerprint(self) -> dict[str, str]:
        return self._with_code().fingerprint() | {"function": digest_of(self._settings.function)}

    def _with_code(self) -> Inputs:
        package = str(self._settings.function).partition(":")[0].partition(".")[0]
        code = [name for name in (f"{package}.py", package) if (self._home / name).exists()]
        return self._files.joined(gather(self._home, code, (), {}))

    def _setup(self) -> tuple[NamedFunction, Path]:
        folder = self._home if self._carried is None else _unpacked(self._carried, self)
        search_path = [str(folder), str(self._home), *map(os.path.abspath, sys.path)]
        return NamedFunction(str(self._settings.function), search_path), folder

    def cancel(self) -> None:
        self._pool.cancel()

    def close(self) -> None:
        self._pool.close(wait=False)

    def portable(self) -> "Function":
        twin = copy(self)
        twin._carried = self._carried or self._with_code().in_memory()
        twin._pool = WorkerPool(capture=True)
        return twin


def _unpacked(inputs: Inputs, owner: object) -> Path:
    """A stand-in for the study's folder, which lasts as long as its owner."""
    folder = Path(tempfile.mkdtemp(prefix="mts-function-"))
    weakref.finalize(owner, shutil.rmtree, folder, ignore_errors=True)
    inputs.lay_out(folder, {})
    return folder
