"""The problems, from pymoo, BoTorch's test functions and SALib."""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem
from SALib.test_functions import Ishigami

from benchmarks.smooth import problems as smooth

SMOOTH = [name for name in smooth.CASES if name != "zdt1"]  # that has 10 variables
FURTHER = ["srn", "ishigami", "himmelblau", "pressure_vessel", "cantilevered_beam", "g4", "g9"]
"""The model was developed on these and the smooth ones. All but the first have one objective."""
UNSEEN = ["zdt2", "dtlz7", "convex_dtlz2", "rosenbrock", "zakharov", "g6", "g10", "g24"]
RUGGED = ["schwefel", "rastrigin", "ackley"]
SCALABLE = {*UNSEEN[:5], *RUGGED}
NOISE = {"noise-2": 2, "noise-5": 5, "noise-9": 9}


class IshigamiProblem(Problem):
    def __init__(self) -> None:
        super().__init__(n_var=3, n_obj=1, xl=-np.pi, xu=np.pi)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
        out["F"] = Ishigami.evaluate(x)


class PureNoise(Problem):
    def __init__(self, n_var: int) -> None:
        super().__init__(n_var=n_var, n_obj=2, xl=0.0, xu=1.0)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
        out["F"] = np.array(
            [np.random.default_rng(row.view(np.uint64)).normal(size=2) for row in x]
        )


@cache
def load(name: str) -> Problem:
    if name in smooth.CASES:
        return smooth.load(name)
    if name in NOISE:
        return PureNoise(NOISE[name])
    if name in SCALABLE:
        return get_problem(name, n_var=5)
    return IshigamiProblem() if name == "ishigami" else get_problem(name)
