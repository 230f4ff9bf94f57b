"""A study as the command line knows it: a built-in problem or a study file."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Protocol

from mts_evaluators import cec2009

from .._errors import ProblemError
from .._options import check_options, whole_number
from ..problem import Problem
from ..search.contract import Array
from .mistakes import Mistake
from .paths import LOG_SUFFIX, similar_file
from .study_file import read_study_file
from .terminal import command_line


class Evaluator(Protocol):
    def evaluate(
        self, trial_id: int, x: Array, params: Mapping[str, Any]
    ) -> tuple[tuple[float, ...], tuple[float, ...]]: ...

    def check(self) -> None:
        """Raise unless this machine can evaluate."""

    def cancel(self) -> None: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Study:
    """Options that the study leaves open are None."""

    name: str
    problem: Problem
    default_log: Path
    evaluator: Evaluator | None
    builtin: cec2009.Benchmark | None = None
    budget: int | None = None
    seed: int | None = None
    strategy: str | None = None
    keep_model: bool | None = None

    def without_options(self) -> Study:
        """For resuming a log with its own options, which earlier flags may have set."""
        return replace(self, budget=None, seed=None, strategy=None, keep_model=None)

    def require_evaluator(self) -> Evaluator:
        if self.evaluator is None:
            raise Mistake(
                f"the study {self.name!r} has no [simulator] table, so nothing here can evaluate "
                "it. Add one, or hand its trials out with `mts ask` or `mts serve`"
            )
        return self.evaluator


@dataclass(frozen=True)
class _Formula:
    """A built-in problem as an evaluator. It starts nothing, so it has nothing to end."""

    benchmark: cec2009.Benchmark

    def evaluate(
        self, trial_id: int, x: Array, params: Mapping[str, Any]
    ) -> tuple[tuple[float, ...], tuple[float, ...]]:
        return self.benchmark.evaluate(x)

    def check(self) -> None: ...

    def cancel(self) -> None: ...

    def close(self) -> None: ...


def load_study(name_or_path: str | Path) -> Study:
    path = Path(name_or_path)
    if str(name_or_path).upper() in cec2009.NAMES and not path.is_file():
        return _builtin_study(cec2009.get(str(name_or_path)))
    if path.suffix == LOG_SUFFIX:
        raise Mistake(f"{path} is a log. Name the study file here, and the log with --log")
    if not path.exists():
        raise Mistake(
            f"{name_or_path} is neither a file nor a built-in problem (UF1 to UF13, CF1 to CF10)"
            + (similar_file(path, ".toml") or f"; `{command_line('init')}` writes a study file")
        )
    return _file_study(path)


def _builtin_study(benchmark: cec2009.Benchmark) -> Study:
    problem = Problem.box(
        benchmark.lower, benchmark.upper, benchmark.objectives, benchmark.constraints
    )
    log = Path(benchmark.name + LOG_SUFFIX)
    return Study(benchmark.name, problem, log, _Formula(benchmark), benchmark)


def _file_study(path: Path) -> Study:
    from mts_evaluators._simulator import Simulator, SimulatorError

    keys = read_study_file(path)
    try:
        problem = Problem(keys["variables"], keys["objectives"], keys.get("constraints"))
        options = check_options(keys.get("seed"), keys.get("strategy"), keys.get("keep_model"))
        if "budget" in keys:
            options["budget"] = whole_number("budget", keys["budget"])
        simulator = None
        if "simulator" in keys:
            names = problem.variable_names, problem.objective_names, problem.constraint_names
            simulator = Simulator.from_table(keys["simulator"], path.parent, *names)
    except (ProblemError, SimulatorError) as error:
        raise Mistake(f"{path}: {error}") from None
    return Study(path.stem, problem, path.with_suffix(LOG_SUFFIX), simulator, **options)
