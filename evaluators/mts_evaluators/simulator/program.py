"""Running an external program for one trial, in a folder of its own."""

import json
import os
import shutil
import tempfile
from collections.abc import Mapping, Sequence
from copy import copy
from pathlib import Path, PurePath

from . import drivers
from .command import Command, files_named_in
from .errors import EvaluationCancelled, EvaluationFailed, SimulatorError
from .inputs import gather, place_of
from .output import read_output
from .processes import (
    OUTPUT_LIMIT,
    TOO_MUCH_OUTPUT,
    Process,
    ProcessGroups,
    await_groups,
    describe_exit,
    exit_waiter,
    tail,
)
from .settings import Settings
from .templates import Value

_PARAMS = "params.json"
_STDOUT = "mts-stdout.txt"
_STDERR = "mts-stderr.txt"


class Program:
    """A `command`, with the files it reads and the way it reports."""

    def __init__(
        self, settings: Settings, home: Path, variables: Sequence[str], outputs: Sequence[str]
    ) -> None:
        self._settings = settings
        self._outputs = outputs
        self._workdir = home / settings.workdir if settings.workdir else None
        self._results = settings.results
        self._driver_files: tuple[str, ...] = ()
        if settings.driver == "dakota":
            _refuse_spaces([*variables, *outputs])
            self._results = settings.results or drivers.DAKOTA_RESULTS
            self._driver_files = (drivers.DAKOTA_PARAMETERS, self._results)
        elif settings.driver == "nomad":
            self._driver_files = (drivers.NOMAD_POINT,)

        reserved = self._reserved_places()
        listed = gather(home, settings.files, settings.templates, variables)
        named = files_named_in(settings.command, home, {*listed.entries, *reserved}, variables)
        # Dropping the reserved places keeps the results of some earlier run out of the folder.
        self._inputs = listed.joined(gather(home, named, (), variables)).without(reserved)
        self._command = Command.parse(settings.command, home, self._inputs, variables)
        self._groups = ProcessGroups()

    def _reserved_places(self) -> set[PurePath]:
        names = (_PARAMS, _STDOUT, _STDERR, self._results or _STDOUT, *self._driver_files)
        reserved = set(map(PurePath, names))
        if self._results in (_PARAMS, *self._driver_files[:1]):
            raise SimulatorError(f"results cannot be {self._results!r}, which holds the inputs")
        for name in self._settings.templates:
            if place_of(name) in reserved:
                raise SimulatorError(f"template {name!r} would be overwritten; rename it")
        return reserved

    def check(self) -> None:
        self._command.check()
        try:
            self._new_folder("check").rmdir()
        except EvaluationFailed as failure:
            raise SimulatorError(str(failure)) from None

    def run(
        self, trial_id: int, x: Sequence[float], params: Mapping[str, Value], *, last_try: bool
    ) -> list[float]:
        folder = self._new_folder(f"trial-{trial_id}")
        keep = False
        try:
            self._prepare(folder, trial_id, x, params)
            self._execute(folder, params)
            values = self._read_results(folder)
            keep = self._settings.keep == "all"
            return values
        except EvaluationCancelled:
            raise
        except (EvaluationFailed, OSError) as failure:
            keep = self._settings.keep == "all" or (last_try and self._settings.keep == "failed")
            where = f"\nthe trial's files are kept in {folder}" if keep else ""
            raise EvaluationFailed(f"{failure}{where}{self._tails(folder)}") from None
        finally:
            if not keep:
                shutil.rmtree(folder, ignore_errors=True)

    def _new_folder(self, name: str) -> Path:
        try:
            if self._workdir:
                self._workdir.mkdir(parents=True, exist_ok=True)
            return Path(tempfile.mkdtemp(prefix=f"mts-{name}-", dir=self._workdir))
        except OSError as error:
            raise EvaluationFailed(f"cannot make a trial's folder: {error}") from None

    def _prepare(
        self, folder: Path, trial_id: int, x: Sequence[float], params: Mapping[str, Value]
    ) -> None:
        self._inputs.lay_out(folder, params)
        written = {_PARAMS: json.dumps(params, indent=2) + "\n"}
        if self._settings.driver == "dakota":
            text = drivers.dakota_parameters(trial_id, params, self._outputs)
            written[drivers.DAKOTA_PARAMETERS] = text
        elif self._settings.driver == "nomad":
            written[drivers.NOMAD_POINT] = drivers.nomad_point(x, params)
        for name, text in written.items():
            (folder / name).write_text(text, encoding="utf-8")
        if self._results:
            (folder / self._results).parent.mkdir(parents=True, exist_ok=True)

    def _execute(self, folder: Path, params: Mapping[str, Value]) -> None:
        arguments: list[str | bytes] = [*self._command.fill(params), *self._driver_files]
        environment = {}
        if self._settings.driver == "dakota":
            environment = dict(zip(drivers.DAKOTA_ENVIRONMENT, self._driver_files, strict=True))
        with open(folder / _STDOUT, "ab") as stdout, open(folder / _STDERR, "ab") as stderr:
            try:
                process = self._groups.start(
                    arguments, folder, stdout, stderr, environment=environment
                )
            except (OSError, ValueError) as error:
                raise EvaluationFailed(self._command.why_not_started(error)) from None
            try:
                self._groups.watch(exit_waiter(process), (stdout, stderr), self._settings.timeout)
                if process.returncode == 0:
                    _await_stragglers(process, folder / (self._results or _STDOUT))
            finally:
                self._groups.end(process)
        self._groups.raise_if_cancelled()
        if process.returncode:
            raise EvaluationFailed(f"the simulator {describe_exit(process.returncode)}")

    def _read_results(self, folder: Path) -> list[float]:
        path = folder / (self._results or _STDOUT)
        if not path.is_file():
            raise EvaluationFailed(f"the simulator wrote no {self._results or _STDOUT!r}")
        if _size(path) > OUTPUT_LIMIT:
            raise EvaluationFailed(TOO_MUCH_OUTPUT)
        if self._settings.driver == "dakota":
            return drivers.read_dakota_results(path.read_bytes(), self._outputs)
        return read_output(path.read_bytes(), self._outputs, self._settings.units)

    def _tails(self, folder: Path) -> str:
        titles = {_STDOUT: "standard output", _STDERR: "standard error"}
        if self._results:
            titles.setdefault(self._results, self._results)
        tails = []
        for name, title in titles.items():
            if os.path.isfile(folder / name) and os.access(folder / name, os.R_OK):
                with open(folder / name, "rb") as output:
                    tails.append(tail(title, output))
        return "".join(tails)

    def cancel(self) -> None:
        self._groups.cancel()

    def close(self) -> None:
        self.cancel()

    def portable(self) -> "Program":
        twin = copy(self)
        twin._inputs = self._inputs.in_memory()
        twin._groups = ProcessGroups()
        return twin


def _await_stragglers(process: Process, results: Path) -> None:
    """Let a `tee` finish writing, but do not take a background solver's first steps as its last."""
    size_at_exit = _size(results)
    if await_groups([process]) and _size(results) != size_at_exit:
        raise EvaluationFailed(
            "the command exited while a process that it had started was still writing results; "
            "make it wait for that process"
        )


def _size(path: Path) -> int:
    return path.stat().st_size if path.exists() else 0


def _refuse_spaces(names: Sequence[str]) -> None:
    for name in names:
        if len(name.split()) > 1:
            raise SimulatorError(f"a Dakota driver cannot read the name {name!r}: it has a space")
