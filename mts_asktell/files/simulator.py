"""The simulator that a study file's tables describe."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..errors import Notice, ProblemError
from ..problem.problem import Problem, definition_of

if TYPE_CHECKING:
    from mts_evaluators.simulator import Simulator


def simulator_factory(
    problem: Problem, keys: Mapping[str, Any], folder: Path
) -> Callable[[], Simulator] | None:
    """None for a study without one. Calling the factory checks the tables."""
    if "simulator" not in keys:
        return None

    from mts_evaluators.simulator import Notices, Simulator

    from .interface import interface_of

    outputs = keys.get("outputs", {})
    _check_names(problem, outputs)
    tables = keys["simulator"], folder.absolute(), interface_of(problem), outputs
    return partial(Simulator.from_table, *tables, Notices(_show))


def _show(message: str) -> None:
    warnings.warn(message, Notice, stacklevel=2)


def _check_names(problem: Problem, outputs: Mapping[str, Any]) -> None:
    definition = definition_of(problem)
    for kind, names in ("variable", problem.variable_names), ("formula", definition.formula_texts):
        for name in outputs:
            if name in names and name not in definition.measured:
                raise ProblemError(
                    f"[outputs] {name!r} is already a {kind}; "
                    "give what the simulator prints another name"
                )
