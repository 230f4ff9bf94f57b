"""The simulator that a study file's tables describe."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..problem.problem import Problem, definition_of

if TYPE_CHECKING:
    from mts_evaluators.simulator import Interface, Simulator


def simulator_factory(
    problem: Problem, keys: Mapping[str, Any], folder: Path
) -> Callable[[], Simulator] | None:
    """None for a study without one. A fault in the tables raises SimulatorError now."""
    from mts_evaluators.simulator import Simulator

    if "simulator" not in keys:
        return None
    make = partial(Simulator.from_table, keys["simulator"], folder.absolute(), _interface(problem))
    make()
    return make


def _interface(problem: Problem) -> Interface:
    from mts_evaluators.simulator import Domain, Interface

    definition = definition_of(problem)
    measured, declared = definition.measured, problem.objective_names + problem.constraint_names
    return Interface(
        variables=dict.fromkeys(problem.variable_names, Domain()),
        objectives=tuple(name for name in problem.objective_names if name in measured),
        constraints=tuple(name for name in problem.constraint_names if name in measured),
        formulas=dict.fromkeys(definition.known_names, Domain()),
        operands=tuple(name for name in measured if name not in declared),
    )
