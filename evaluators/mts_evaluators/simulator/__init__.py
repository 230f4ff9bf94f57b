"""The `[simulator]` table of a study: an external program or a Python function as a black box."""

import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .errors import EvaluationCancelled, EvaluationFailed, SimulatorError
from .fingerprint import digest_of
from .function import Function
from .interface import Domain, Interface
from .job import Job, Step
from .notices import Notices
from .program import Program
from .reading.entries import Entry, read_entries
from .reading.returned import check_for_function
from .reading.source import STDERR, STDOUT
from .settings import Settings, read_settings

__all__ = [
    "STDERR",
    "STDOUT",
    "Domain",
    "EvaluationCancelled",
    "EvaluationFailed",
    "Interface",
    "Job",
    "Notices",
    "Program",
    "Simulator",
    "SimulatorError",
    "Step",
]


@dataclass(frozen=True)
class Simulator:
    """Evaluates trials as a study's table says. Any number of threads may call it at once."""

    settings: Settings
    _entries: Mapping[str, Entry]
    _runner: Program | Function

    @classmethod
    def from_table(
        cls,
        table: object,
        folder: str | os.PathLike[str],
        interface: Interface,
        outputs: Mapping[str, Any] | None = None,
        notices: Notices | None = None,
    ) -> "Simulator":
        """Check the tables and read the templates, with paths taken from `folder`. Runs nothing."""
        home = Path(folder).absolute()
        with _blaming("outputs"):
            entries = read_entries(outputs or {})
        with _blaming("simulator"):
            settings = read_settings(table, [*interface.measured, *entries])
            if settings.command:
                program = Program(settings, home, interface, entries, notices or Notices())
                return cls(settings, entries, program)
            function = Function(settings, home, interface, entries)
        with _blaming("outputs"):
            check_for_function(entries)
        return cls(settings, entries, function)

    @property
    def program(self) -> Program | None:
        """For running a trial's steps elsewhere. None where the simulator is a function."""
        return self._runner if isinstance(self._runner, Program) else None

    @property
    def patience(self) -> float:
        """Seconds for which a run waits for an outage to end."""
        return self.settings.patience

    def fingerprint(self) -> dict[str, str]:
        """A digest of each part that decides the results, under the name that users know it by."""
        with _blaming("simulator"):
            parts = self._runner.fingerprint()
        tables = {name: entry.table for name, entry in self._entries.items()}
        return parts | ({"[outputs]": digest_of(tables)} if tables else {})

    def check(self) -> None:
        """Raise SimulatorError unless this machine can start the program or import the function.

        This is apart from `from_table` because a server needs the study but not the simulator.
        """
        with _blaming("simulator"):
            if os.name != "posix":
                raise SimulatorError("needs Linux or macOS; on Windows, use WSL")
            self._runner.check()

    def evaluate(
        self, trial_id: int, x: Iterable[float], params: Mapping[str, Any]
    ) -> dict[str, float]:
        """The outputs of one trial by name, or EvaluationFailed."""
        point, retries = [float(entry) for entry in x], self.settings.retries
        # After `cancel` every try ends at once, and the last one says so.
        for _ in range(retries):
            with suppress(EvaluationFailed):
                return self._runner.run(trial_id, point, params, last_try=False)
        try:
            return self._runner.run(trial_id, point, params, last_try=True)
        except EvaluationFailed as failure:
            if retries and not isinstance(failure, EvaluationCancelled):
                failure.args = (f"after {retries + 1} tries: {failure}",)
            raise

    def cancel(self) -> None:
        """End the running evaluations; they and any later ones raise EvaluationCancelled."""
        self._runner.cancel()

    def close(self) -> None:
        """Let idle worker processes exit, and end whatever else still runs."""
        self._runner.close()

    def portable(self) -> "Simulator":
        """A copy that can be pickled, and carries its templates and files to another machine."""
        with _blaming("simulator"):
            return replace(self, _runner=self._runner.portable())


@contextmanager
def _blaming(table: str) -> Iterator[None]:
    try:
        yield
    except (SimulatorError, OSError) as error:
        raise SimulatorError(f"[{table}] {error}") from None
