"""The simulator that a study file's tables describe."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..problem.problem import Problem

if TYPE_CHECKING:
    from mts_evaluators.simulator import Simulator


def simulator_factory(
    problem: Problem, keys: Mapping[str, Any], folder: Path
) -> Callable[[], Simulator] | None:
    """None for a study without one. A fault in the tables raises SimulatorError now."""
    from mts_evaluators.simulator import Simulator

    if "simulator" not in keys:
        return None
    names = problem.variable_names, problem.objective_names, problem.constraint_names
    make = partial(Simulator.from_table, keys["simulator"], folder.absolute(), *names)
    make()
    return make
