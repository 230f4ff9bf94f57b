"""Running an external program for one trial, in a folder of its own."""

import os
import shutil
import tempfile
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from copy import copy
from pathlib import Path

from .drivers import results_file
from .errors import EvaluationCancelled, EvaluationFailed, SimulatorError
from .fingerprint import digest_of
from .interface import Interface, Value
from .job import Job, run_job
from .notices import Notices
from .processes import ProcessGroups, tail
from .reading.entries import Entry
from .reading.folder import Folder, Reader
from .reading.source import STDERR, STDOUT, title_of
from .settings import Settings
from .setup import Setup
from .verdict import Ending, Verdict, judge

Discard = Callable[[Path], object]

_SHOWN_CAUSES = 3


def _remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


class Program:
    """A `command`, with the files it reads and the way it reports.

    `run` is `prepare`, the job on this machine, and `collect`.
    """

    def __init__(
        self,
        settings: Settings,
        home: Path,
        interface: Interface,
        entries: Mapping[str, Entry],
        notices: Notices,
    ) -> None:
        self._settings = settings
        self._interface = interface
        self._notices = notices
        self.workdir = home / settings.workdir if settings.workdir else None
        results = results_file(settings) or STDOUT
        self.reader = Reader(
            interface.in_order, entries, results, settings.units, settings.fail_on, settings.driver
        )
        self.setup = Setup(settings, home, interface, self.reader)
        self._groups = ProcessGroups(guarded=True)

    def check(self) -> None:
        self._mention_unused()
        for command in self.setup.commands:
            command.check()
        try:
            self._new_folder("check").rmdir()
        except EvaluationFailed as failure:
            raise SimulatorError(str(failure)) from None

    def _mention_unused(self) -> None:
        if not self._settings.driver:  # which is handed every variable
            self._notices.of_unused(self._interface, self.setup.placeholders)

    def fingerprint(self) -> dict[str, str]:
        settings = self._settings
        parts = {key: getattr(settings, key) for key in ("results", "units", "driver", "fail_on")}
        parts["stdin"] = any(settings.stdin) and settings.stdin
        parts["exit_codes"] = settings.exit_codes != (0,) and sorted(settings.exit_codes)
        parts["command"] = settings.command
        return self.setup.fingerprint() | {key: digest_of(v) for key, v in parts.items() if v}

    def run(
        self, trial_id: int, x: Sequence[float], params: Mapping[str, Value], *, last_try: bool
    ) -> dict[str, float]:
        folder, ending = self.execute(f"trial-{trial_id}", trial_id, x, params)
        return self._conclude(folder, ending, last_try, _remove)

    def execute(
        self, name: str, trial_id: int, x: Sequence[float], params: Mapping[str, Value]
    ) -> tuple[Path, Ending]:
        """Run the steps in a new folder, which is the caller's to remove."""
        folder = self._new_folder(name)
        try:
            return folder, Ending(run_job(self.prepare(folder, trial_id, x, params), self._groups))
        except BaseException as error:
            if isinstance(error, EvaluationFailed | OSError) and not isinstance(
                error, EvaluationCancelled
            ):
                return folder, Ending(fault=str(error))
            _remove(folder)
            raise

    def prepare(
        self, folder: Path, trial_id: int, x: Sequence[float], params: Mapping[str, Value]
    ) -> Job:
        """Fill an empty folder with a trial's files. Runs nothing."""
        self._mention_unused()
        return self.setup.prepare(folder, trial_id, x, params)

    def collect(
        self,
        folder: Path,
        statuses: Sequence[int],
        *,
        last_try: bool = True,
        discard: Discard = _remove,
    ) -> dict[str, float]:
        """The outputs of a finished job, or EvaluationFailed. The folder stays as `keep` says."""
        return self._conclude(folder, Ending(statuses), last_try, discard)

    def failure(
        self, folder: Path, cause: Exception, *, last_try: bool = True, discard: Discard = _remove
    ) -> EvaluationFailed:
        """For a job that did not finish: the cause, with the end of the output added."""
        kept = self._keep_or_discard(folder, Ending(fault=str(cause)), last_try, discard)
        return EvaluationFailed(f"{cause}{kept}")

    def judge(self, folder: Folder, ending: Ending | None) -> Verdict:
        return judge(folder, ending, self.reader, self._settings)

    def _conclude(
        self, folder: Path, ending: Ending, last_try: bool, discard: Discard
    ) -> dict[str, float]:
        try:
            verdict = self.judge(Folder(folder), ending)
        except BaseException:
            discard(folder)
            raise
        if verdict.fault or verdict.unread:
            kept = self._keep_or_discard(folder, ending, last_try, discard)
            raise EvaluationFailed(f"{verdict.fault or _blame_the_reading(verdict)}{kept}")
        if self._settings.keep == "all":
            ending.save(folder)
        else:
            discard(folder)
        self._notices.of_readings(verdict.outcomes)
        return verdict.values

    def _keep_or_discard(
        self, folder: Path, ending: Ending, last_try: bool, discard: Discard
    ) -> str:
        """Deal with a failed trial's folder, and return the end of its reason."""
        tails = self.tails(folder)
        if self._settings.keep == "all" or (last_try and self._settings.keep == "failed"):
            with suppress(OSError):  # a full disk may be the very cause
                ending.save(folder)
            return f"\nthe trial's files are kept in {folder}{tails}"
        discard(folder)
        return tails

    def _new_folder(self, name: str) -> Path:
        try:
            if self.workdir:
                self.workdir.mkdir(parents=True, exist_ok=True)
            return Path(tempfile.mkdtemp(prefix=f"mts-{name}-", dir=self.workdir))
        except OSError as error:
            raise EvaluationFailed(f"cannot make a trial's folder: {error}") from None

    def tails(self, folder: Path) -> str:
        tails = []
        for name in dict.fromkeys([STDOUT, STDERR, self.reader.results]):
            if os.path.isfile(folder / name) and os.access(folder / name, os.R_OK):
                with open(folder / name, "rb") as output:
                    tails.append(tail(title_of(name), output))
        return "".join(tails)

    def cancel(self) -> None:
        self._groups.cancel()

    def close(self) -> None:
        self.cancel()

    def portable(self) -> "Program":
        self._mention_unused()
        twin = copy(self)
        twin.setup = self.setup.portable()
        twin._groups = ProcessGroups(guarded=True)
        return twin


def _blame_the_reading(verdict: Verdict) -> str:
    causes = list(dict.fromkeys(str(verdict.outcomes[name]) for name in verdict.unread))
    return "\n".join(
        [
            *causes[:_SHOWN_CAUSES],
            "the simulator ran well, but its output could not be read; "
            "`mts try STUDY --folder FOLDER` shows what a kept folder offers",
        ]
    )
