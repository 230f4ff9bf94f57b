"""The `[simulator]` table of a study: an external program or a Python function as a black box."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from .errors import EvaluationCancelled, EvaluationFailed, SimulatorError
from .function import Function
from .program import Program
from .settings import read_settings

__all__ = ["EvaluationCancelled", "EvaluationFailed", "Simulator", "SimulatorError"]


@dataclass(frozen=True)
class Simulator:
    """Evaluates trials as a study's table says. Any number of threads may call it at once."""

    _runner: Program | Function
    _variables: tuple[str, ...]
    _objective_count: int
    _retries: int

    @classmethod
    def from_table(
        cls,
        table: object,
        folder: str | os.PathLike[str],
        variable_names: Sequence[str],
        objective_names: Sequence[str],
        constraint_names: Sequence[str],
    ) -> "Simulator":
        """Check the table and read its templates, with paths taken from `folder`. Runs nothing."""
        home = Path(folder).absolute()
        outputs = (*objective_names, *constraint_names)
        with _blaming_the_table():
            settings = read_settings(table, outputs)
            runner = (
                Function(settings, home, objective_names, constraint_names)
                if settings.function
                else Program(settings, home, variable_names, outputs)
            )
        return cls(runner, tuple(variable_names), len(objective_names), settings.retries)

    def check(self) -> None:
        """Raise SimulatorError unless this machine can start the program or import the function.

        This is apart from `from_table` because a server needs the study but not the simulator.
        """
        with _blaming_the_table():
            if os.name != "posix":
                raise SimulatorError("needs Linux or macOS; on Windows, use WSL")
            self._runner.check()

    def evaluate(
        self, trial_id: int, x: Iterable[float], params: Mapping[str, Any]
    ) -> tuple[tuple[float, ...], tuple[float, ...]]:
        """The finite objectives and constraints of one trial, or EvaluationFailed."""
        point = [float(entry) for entry in x]
        named = {name: _plain(params[name]) for name in self._variables}
        values = self._first_success(trial_id, point, named)
        return tuple(values[: self._objective_count]), tuple(values[self._objective_count :])

    def _first_success(
        self, trial_id: int, x: list[float], params: Mapping[str, Any]
    ) -> list[float]:
        # After `cancel` every try ends at once, and the last one says so.
        for _ in range(self._retries):
            with suppress(EvaluationFailed):
                return self._runner.run(trial_id, x, params, last_try=False)
        try:
            return self._runner.run(trial_id, x, params, last_try=True)
        except EvaluationFailed as failure:
            if self._retries and not isinstance(failure, EvaluationCancelled):
                raise EvaluationFailed(f"after {self._retries + 1} tries: {failure}") from None
            raise

    def cancel(self) -> None:
        """End the running evaluations; they and any later ones raise EvaluationCancelled."""
        self._runner.cancel()

    def close(self) -> None:
        """Let idle worker processes exit, and end whatever else still runs."""
        self._runner.close()

    def portable(self) -> "Simulator":
        """A copy that can be pickled, and carries its templates and files to another machine."""
        with _blaming_the_table():
            return replace(self, _runner=self._runner.portable())


@contextmanager
def _blaming_the_table() -> Iterator[None]:
    try:
        yield
    except (SimulatorError, OSError) as error:
        raise SimulatorError(f"[simulator] {error}") from None


def _plain(value: Any) -> Any:
    """The Python value of a numpy scalar."""
    return value.item() if hasattr(value, "item") else value
