"""What a study file or a built-in problem's name stands for: a problem, settings, an evaluator."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from mts_evaluators import cec2009

from ..errors import Mistake, ProblemError
from ..problem.problem import Problem
from ..search.contract import Array
from .paths import LOG_SUFFIX, similar_file
from .settings import read_settings
from .simulator import simulator_factory
from .study_file import read_study_file

_PROBLEM_TABLES = ("variables", "objectives", "constraints", "formulas")


class Evaluator(Protocol):
    def evaluate(self, trial_id: int, x: Array, params: Mapping[str, Any]) -> Any:
        """The outputs by name, or the pair (objectives, constraints)."""

    def check(self) -> None:
        """Raise unless this machine can evaluate."""

    def cancel(self) -> None: ...

    def close(self) -> None: ...


@dataclass(frozen=True)
class Plan:
    """Options that the study leaves open are None."""

    name: str
    problem: Problem
    default_log: Path
    make_evaluator: Callable[[], Evaluator] | None
    """Each run needs its own, since closing one is final."""
    builtin: cec2009.Benchmark | None = None
    budget: int | None = None
    seed: int | None = None
    strategy: str | None = None
    keep_model: bool | None = None
    noisy: bool | None = None
    max_time: str | float | None = None
    stall: int | None = None
    stop_when: str | None = None
    starts: tuple[Mapping[str, Any], ...] = ()
    labels: Mapping[str, str] = field(default_factory=dict)
    slurm: Mapping[str, Any] = field(default_factory=dict)
    """The table as it is written."""
    patience: float = 0.0
    fingerprint: Callable[[], Mapping[str, str]] = dict
    """A digest of each part of the simulator. It reads every file."""

    def without_options(self) -> Plan:
        """For resuming a log with its own options, which earlier flags may have set."""
        return replace(
            self, budget=None, seed=None, strategy=None, keep_model=None, noisy=self.noisy or None
        )

    def new_evaluator(self) -> Evaluator:
        if self.make_evaluator is None:
            raise Mistake(
                f"the study {self.name!r} has no [simulator] table, so nothing here can evaluate "
                "it. Add one, or hand its trials out with `mts ask` or `mts serve`"
            )
        return self.make_evaluator()


@dataclass(frozen=True)
class _Builtin:
    """A built-in problem as an evaluator. It starts nothing, so it has nothing to end."""

    benchmark: cec2009.Benchmark

    def evaluate(
        self, trial_id: int, x: Array, params: Mapping[str, Any]
    ) -> tuple[tuple[float, ...], tuple[float, ...]]:
        return self.benchmark.evaluate(x)

    def check(self) -> None: ...

    def cancel(self) -> None: ...

    def close(self) -> None: ...


def read_plan(name_or_path: str | Path) -> Plan:
    path = Path(name_or_path)
    if str(name_or_path).upper() in cec2009.NAMES and not path.is_file():
        return _builtin_plan(cec2009.get(str(name_or_path)))
    if path.suffix == LOG_SUFFIX:
        raise Mistake(f"{path} is a log. Name the study file here, and the log with --log")
    if not path.exists():
        raise Mistake(
            f"{name_or_path} is neither a file nor a built-in problem (UF1 to UF13, CF1 to CF10)"
            + (similar_file(path, ".toml") or "; `mts init` writes a study file")
        )
    return _file_plan(path)


def _builtin_plan(benchmark: cec2009.Benchmark) -> Plan:
    problem = Problem.box(
        benchmark.lower, benchmark.upper, benchmark.objectives, benchmark.constraints
    )
    log = Path(benchmark.name + LOG_SUFFIX)
    return Plan(benchmark.name, problem, log, partial(_Builtin, benchmark), benchmark)


def _readable(fingerprint: Callable[[], Mapping[str, str]]) -> Mapping[str, str]:
    """A server need not have the simulator's files."""
    from mts_evaluators.simulator import SimulatorError

    try:
        return fingerprint()
    except SimulatorError:
        return {}


def _file_plan(path: Path) -> Plan:
    from mts_evaluators.simulator import SimulatorError

    keys = read_study_file(path)
    try:
        problem = Problem(**{title: keys[title] for title in _PROBLEM_TABLES if title in keys})
        simulator = simulator_factory(problem, keys, path.parent)
        settings = read_settings(problem, keys)
        if simulator and (idle := simulator()):
            settings |= {
                "patience": idle.patience,
                "fingerprint": partial(_readable, idle.fingerprint),
            }
    except (ProblemError, SimulatorError) as error:
        raise Mistake(f"{path}: {error}") from None
    return Plan(path.stem, problem, path.with_suffix(LOG_SUFFIX), simulator, **settings)
