"""Running an external program for one trial, in a folder of its own."""

import json
import os
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from copy import copy
from pathlib import Path, PurePath

from . import drivers
from .command import Command, files_named_in
from .errors import EvaluationCancelled, EvaluationFailed, SimulatorError
from .fingerprint import digest_of
from .inputs import gather, place_of
from .interface import Interface, Value
from .job import STDERR, STDOUT, Job, Step, run_job
from .output import read_output
from .processes import OUTPUT_LIMIT, TOO_MUCH_OUTPUT, ProcessGroups, describe_exit, tail
from .settings import Settings

_PARAMS = "params.json"


class Program:
    """A `command`, with the files it reads and the way it reports.

    `run` is `prepare`, the job on this machine, and `collect`.
    """

    def __init__(self, settings: Settings, home: Path, interface: Interface) -> None:
        self._settings = settings
        self._interface = interface
        self.workdir = home / settings.workdir if settings.workdir else None
        self._results = settings.results
        self._driver_files: tuple[str, ...] = ()
        if settings.driver == "dakota":
            _refuse_spaces([*interface.variables, *interface.measured])
            self._results = settings.results or drivers.DAKOTA_RESULTS
            self._driver_files = (drivers.DAKOTA_PARAMETERS, self._results)
        elif settings.driver == "nomad":
            self._driver_files = (drivers.NOMAD_POINT,)

        reserved, params = self._reserved_places(), interface.params
        stdin = [name for name in settings.stdin if name and name not in settings.files]
        listed = gather(home, settings.files, [*settings.templates, *stdin], params)
        words = [word for step in settings.command for word in step[1:]]
        named = files_named_in(words, home, {*listed.entries, *reserved}, params)
        # Dropping the reserved places keeps the results of some earlier run out of the folder.
        self._inputs = listed.joined(gather(home, named, (), params)).without(reserved)
        self._commands = [Command.parse(s, home, self._inputs, params) for s in settings.command]
        self._groups = ProcessGroups()

    def _reserved_places(self) -> set[PurePath]:
        names = (_PARAMS, STDOUT, STDERR, self._results or STDOUT, *self._driver_files)
        reserved = set(map(PurePath, names))
        if self._results in (_PARAMS, *self._driver_files[:1]):
            raise SimulatorError(f"results cannot be {self._results!r}, which holds the inputs")
        for name in self._settings.templates:
            if place_of(name) in reserved:
                raise SimulatorError(f"template {name!r} would be overwritten; rename it")
        return reserved

    def check(self) -> None:
        for command in self._commands:
            command.check()
        try:
            self._new_folder("check").rmdir()
        except EvaluationFailed as failure:
            raise SimulatorError(str(failure)) from None

    def fingerprint(self) -> dict[str, str]:
        return self._inputs.fingerprint() | {"command": digest_of(self._settings.command)}

    def run(
        self, trial_id: int, x: Sequence[float], params: Mapping[str, Value], *, last_try: bool
    ) -> dict[str, float]:
        folder = self._new_folder(f"trial-{trial_id}")

        def execute() -> list[int]:
            return run_job(self.prepare(folder, trial_id, x, params), self._groups)

        return self._conclude(folder, execute, last_try)

    def collect(
        self, folder: Path, statuses: Sequence[int], *, last_try: bool = True
    ) -> dict[str, float]:
        """The outputs of a finished job, or EvaluationFailed. The folder stays as `keep` says."""
        return self._conclude(folder, lambda: statuses, last_try)

    def _conclude(
        self, folder: Path, statuses: Callable[[], Sequence[int]], last_try: bool
    ) -> dict[str, float]:
        try:
            self._check_statuses(statuses())
            values = self._read_results(folder)
        except (EvaluationCancelled, KeyboardInterrupt):
            shutil.rmtree(folder, ignore_errors=True)
            raise
        except (EvaluationFailed, OSError) as cause:
            raise self.failure(folder, cause, last_try=last_try) from None
        if self._settings.keep != "all":
            shutil.rmtree(folder, ignore_errors=True)
        return values

    def failure(self, folder: Path, cause: Exception, *, last_try: bool = True) -> EvaluationFailed:
        """The cause with the end of the output added. The folder stays as `keep` says."""
        keep = self._settings.keep == "all" or (last_try and self._settings.keep == "failed")
        where = f"\nthe trial's files are kept in {folder}" if keep else ""
        failure = cause if isinstance(cause, EvaluationFailed) else EvaluationFailed()
        failure.args = (f"{cause}{where}{self._tails(folder)}",)
        if not keep:
            shutil.rmtree(folder, ignore_errors=True)
        return failure

    def _new_folder(self, name: str) -> Path:
        try:
            if self.workdir:
                self.workdir.mkdir(parents=True, exist_ok=True)
            return Path(tempfile.mkdtemp(prefix=f"mts-{name}-", dir=self.workdir))
        except OSError as error:
            raise EvaluationFailed(f"cannot make a trial's folder: {error}") from None

    def prepare(
        self, folder: Path, trial_id: int, x: Sequence[float], params: Mapping[str, Value]
    ) -> Job:
        """Fill an empty folder with a trial's files. Runs nothing."""
        settings, interface = self._settings, self._interface
        params = interface.plain(params)
        variables = {name: params[name] for name in interface.variables}
        self._inputs.lay_out(folder, params)
        written = {_PARAMS: json.dumps(params, indent=2) + "\n"}
        environment = {}
        if settings.driver == "dakota":
            text = drivers.dakota_parameters(trial_id, variables, interface.in_order)
            written[drivers.DAKOTA_PARAMETERS] = text
            environment = dict(zip(drivers.DAKOTA_ENVIRONMENT, self._driver_files, strict=True))
        elif settings.driver == "nomad":
            written[drivers.NOMAD_POINT] = drivers.nomad_point(x, variables)
        for name, text in written.items():
            (folder / name).write_text(text, encoding="utf-8")
        if self._results:
            (folder / self._results).parent.mkdir(parents=True, exist_ok=True)
        steps = tuple(
            Step((*command.fill(params), *self._driver_files), stdin and str(place_of(stdin)))
            for command, stdin in zip(self._commands, settings.stdin, strict=True)
        )
        results = (self._results or STDOUT,)
        return Job(folder, steps, environment, settings.exit_codes, settings.timeout, results)

    def _check_statuses(self, statuses: Sequence[int]) -> None:
        for status in statuses:
            if status not in self._settings.exit_codes:
                failure = EvaluationFailed(f"the simulator {describe_exit(status)}")
                failure.status = status
                raise failure
        if len(statuses) < len(self._commands):
            raise EvaluationFailed(f"step {len(statuses) + 1} of the command did not finish")

    def _read_results(self, folder: Path) -> dict[str, float]:
        path = folder / (self._results or STDOUT)
        if not path.is_file():
            raise EvaluationFailed(f"the simulator wrote no {self._results or STDOUT!r}")
        if path.stat().st_size > OUTPUT_LIMIT:
            raise EvaluationFailed(TOO_MUCH_OUTPUT)
        if self._settings.driver == "dakota":
            names = self._interface.in_order
            values = drivers.read_dakota_results(path.read_bytes(), names)
        else:
            names = self._interface.measured
            values = read_output(path.read_bytes(), names, self._settings.units)
        return dict(zip(names, values, strict=True))

    def _tails(self, folder: Path) -> str:
        titles = {STDOUT: "standard output", STDERR: "standard error"}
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


def _refuse_spaces(names: Sequence[str]) -> None:
    for name in names:
        if len(name.split()) > 1:
            raise SimulatorError(f"a Dakota driver cannot read the name {name!r}: it has a space")
