"""Twelve smooth problems, in two halves that were fixed before any tuning.

Nine are pymoo's. Three are among BoTorch's test functions, and are stated here from their
published formulas so that only the peers need torch; `peers` checks that they agree.
"""

from __future__ import annotations

from functools import cache
from typing import Any

import numpy as np
from pymoo.core.problem import Problem
from pymoo.problems import get_problem

from benchmarks.small_budgets.problems import Case

TUNING = (
    Case("BraninCurrin"),
    Case("VehicleSafety"),
    Case("welded_beam"),
    Case("osy"),
    Case("zdt1", {"n_var": 10}, exact_front=True),
    Case("dtlz2", {"n_var": 6, "n_obj": 3}, exact_front=True),
)
HELD_OUT = (
    Case("bnh"),
    Case("truss2d"),
    Case("DiscBrake"),
    Case("zdt3", {"n_var": 5}, exact_front=True),
    Case("dtlz5", {"n_var": 8, "n_obj": 3}),
    Case("carside"),
)
HALVES = {"tuning": [case.name for case in TUNING], "held-out": [case.name for case in HELD_OUT]}
CASES = {case.name: case for case in TUNING + HELD_OUT}


class BraninCurrin(Problem):
    def __init__(self) -> None:
        super().__init__(n_var=2, n_obj=2, xl=0.0, xu=1.0)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
        a, b = x.T
        u, v = 15 * a - 5, 15 * b
        valley = v - 5.1 * (u / (2 * np.pi)) ** 2 + 5 * u / np.pi - 6
        branin = valley**2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(u) + 10
        ratio = np.polyval([2300, 1900, 2092, 60], a) / np.polyval([100, 500, 4, 20], a)
        out["F"] = [branin, -np.expm1(-0.5 / b) * ratio]


class VehicleSafety(Problem):
    """Liao and others' crash model (2008): RE34 in Tanabe and Ishibuchi's suite (2020)."""

    def __init__(self) -> None:
        super().__init__(n_var=5, n_obj=3, xl=1.0, xu=3.0)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
        a, b, c, d, e = x.T
        mass = 1640.2823 + x @ [2.3573285, 2.3220035, 4.5688768, 7.7213633, 4.4559504]
        deceleration = (
            6.5856
            + a * (1.15 - 0.1106 * a - 0.3695 * d + 0.0861 * e)
            + b * (0.3628 * d - 1.0427)
            + c * (0.9738 - 0.3437 * c)
            + d * (0.8364 + 0.1764 * d)
        )
        intrusion = (
            -0.0551
            + a * (0.0181 - 0.0073 * b)
            + b * (0.1024 - 0.0241 * b + 0.024 * c - 0.0118 * d)
            + c * (0.0421 - 0.0204 * d - 0.008 * e)
            + 0.0109 * d**2
        )
        out["F"] = [mass, deceleration, intrusion]


class DiscBrake(Problem):
    """CRE23 in Tanabe and Ishibuchi's suite (2020)."""

    def __init__(self) -> None:
        low, high = np.array([[55.0, 75, 1000, 11], [80, 110, 3000, 20]])
        super().__init__(n_var=4, n_obj=2, n_ieq_constr=4, xl=low, xu=high)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
        inner, outer, force, surfaces = x.T
        area = outer**2 - inner**2
        arm = (outer**3 - inner**3) / area
        out["F"] = [4.9e-5 * area * (surfaces - 1), 9.82e6 / (force * surfaces * arm)]
        out["G"] = [
            20 - (outer - inner),
            force / (3.14 * area) - 0.4,
            2.22e-3 * force * arm / area - 1,
            900 - 2.66e-2 * force * surfaces * arm,
        ]


FROM_BOTORCH = {each.__name__: each for each in (BraninCurrin, VehicleSafety, DiscBrake)}


@cache
def load(name: str) -> Problem:
    if name in FROM_BOTORCH:
        return FROM_BOTORCH[name]()
    return get_problem(name, **CASES[name].options)
