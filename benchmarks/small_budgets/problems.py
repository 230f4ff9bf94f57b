"""The 32 problems, from pymoo and COCO, in two halves that were fixed before any tuning."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import cocoex
import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

BBOB_BOUND = 5.0
"""Both objectives of a bbob-biobj problem have their optimum within this distance of zero."""


@dataclass(frozen=True)
class Case:
    name: str
    options: dict[str, int] = field(default_factory=dict)
    exact_front: bool = False
    """Whether pymoo computes the true front. It would download the others."""


TUNING = (
    Case("zdt1", {"n_var": 30}, exact_front=True),
    Case("zdt4", {"n_var": 10}, exact_front=True),
    Case("dtlz2", {"n_var": 12, "n_obj": 3}, exact_front=True),
    Case("dtlz7", {"n_var": 12, "n_obj": 3}),
    Case("wfg2", {"n_var": 10, "n_obj": 2}, exact_front=True),
    Case("wfg4", {"n_var": 8, "n_obj": 3}, exact_front=True),
    Case("welded_beam"),
    Case("osy"),
    Case("tnk"),
    Case("mw2", {"n_var": 15}, exact_front=True),
    Case("c2dtlz2", {"n_var": 7, "n_obj": 3}, exact_front=True),
    Case("bbob-f02", {"n_var": 10}),
    Case("bbob-f10", {"n_var": 5}),
    Case("bbob-f21", {"n_var": 5}),
    Case("bbob-f36", {"n_var": 20}),
    Case("bbob-f42", {"n_var": 3}),
)
HELD_OUT = (
    Case("zdt3", {"n_var": 30}, exact_front=True),
    Case("zdt6", {"n_var": 10}, exact_front=True),
    Case("dtlz1", {"n_var": 7, "n_obj": 3}, exact_front=True),
    Case("dtlz5", {"n_var": 12, "n_obj": 3}),
    Case("wfg6", {"n_var": 10, "n_obj": 2}, exact_front=True),
    Case("wfg7", {"n_var": 8, "n_obj": 3}, exact_front=True),
    Case("truss2d"),
    Case("carside"),
    Case("srn"),
    Case("mw3", {"n_var": 15}, exact_front=True),
    Case("ctp2"),
    Case("bbob-f04", {"n_var": 20}),
    Case("bbob-f14", {"n_var": 5}),
    Case("bbob-f23", {"n_var": 10}),
    Case("bbob-f32", {"n_var": 3}),
    Case("bbob-f45", {"n_var": 5}),
)
HALVES = {"tuning": [case.name for case in TUNING], "held-out": [case.name for case in HELD_OUT]}
CASES = {case.name: case for case in TUNING + HELD_OUT}


class BbobBiobj(Problem):
    """The first instance of a bbob-biobj function."""

    def __init__(self, function: int, n_var: int) -> None:
        super().__init__(n_var=n_var, n_obj=2, xl=-BBOB_BOUND, xu=BBOB_BOUND)
        self.suite = cocoex.Suite(
            "bbob-biobj", "instances: 1", f"function_indices: {function} dimensions: {n_var}"
        )
        self.function = self.suite[0]

    def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
        out["F"] = np.array([self.function(row) for row in x])


@cache
def load(name: str) -> Problem:
    options = CASES[name].options
    if name.startswith("bbob-f"):
        return BbobBiobj(int(name.removeprefix("bbob-f")), **options)
    return get_problem(name, **options)


def evaluate(problem: Problem, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The objectives and constraints of rows of points, without the cost of pymoo's checks."""
    out: dict[str, Any] = {"G": np.empty((len(x), 0))}
    with np.errstate(all="ignore"):  # The truss divides by zero on its bounds.
        problem._evaluate(x, out)
    return _columns(out["F"], len(x)), _columns(out["G"], len(x))


def _columns(values: Any, rows: int) -> np.ndarray:
    if isinstance(values, list):
        return np.column_stack(values)
    return values.reshape(rows, values.size // rows)


class Recorder:
    """Evaluates a problem and remembers every point's objectives, in order."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._blocks: list[tuple[np.ndarray, np.ndarray]] = []

    def __call__(self, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        self._blocks.append(evaluate(self.problem, np.atleast_2d(x)))
        return self._blocks[-1]

    def feasible_objectives(self) -> np.ndarray:
        """A row for each evaluation; NaN where the point was infeasible or failed."""
        objectives, constraints = map(np.vstack, zip(*self._blocks, strict=True))
        usable = (constraints <= 0).all(axis=1) & np.isfinite(objectives).all(axis=1)
        return np.where(usable[:, None], objectives, np.nan)
