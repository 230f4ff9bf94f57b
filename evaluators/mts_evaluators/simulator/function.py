"""A study's Python `function`: its workers' folder, and reading what it returns."""

import os
import shutil
import sys
import tempfile
import weakref
from collections.abc import Mapping, Sequence
from copy import copy
from pathlib import Path

from ..returned import is_pair
from .errors import EvaluationFailed, SimulatorError, listing
from .fingerprint import digest_of
from .inputs import Inputs, gather
from .interface import Interface, Value
from .named_function import NamedFunction
from .pool import WorkerPool
from .settings import Settings
from .values import read_data


class Function:
    """A `function`, with as many worker processes as there are calls at once."""

    def __init__(self, settings: Settings, home: Path, interface: Interface) -> None:
        self._settings = settings
        self._home = home
        self._interface = interface
        self._files = gather(home, settings.files, (), ())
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
        interface = self._interface
        values = _read_returned(
            result, interface.objectives, interface.constraints + interface.operands
        )
        return dict(zip(interface.in_order, values, strict=True))

    def fingerprint(self) -> dict[str, str]:
        return self._with_code().fingerprint() | {"function": digest_of(self._settings.function)}

    def _with_code(self) -> Inputs:
        package = str(self._settings.function).partition(":")[0].partition(".")[0]
        code = [name for name in (f"{package}.py", package) if (self._home / name).exists()]
        return self._files.joined(gather(self._home, code, (), ()))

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


def _read_returned(
    result: object, objectives: Sequence[str], constraints: Sequence[str]
) -> list[float]:
    """The forms that `optimize` takes: by name, in order, or as (objectives, constraints)."""
    if isinstance(result, list) and is_pair(result, bool(constraints)):
        return _read_part(result[0], objectives) + _read_part(result[1], constraints)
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
