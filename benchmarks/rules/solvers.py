"""One problem, put to the engine with and without its formulas, and to the peers."""

from __future__ import annotations

from functools import partial
from typing import Any

import moocore
import numpy as np
from pymoo.core.problem import Problem as PymooProblem

from benchmarks.rules.problems import CASES, Case
from benchmarks.runner import Job
from benchmarks.small_budgets import peers
from benchmarks.small_budgets.problems import Recorder
from mts_asktell import Optimizer, Problem
from mts_asktell.problem.coding import Coding
from mts_asktell.problem.problem import definition_of
from mts_asktell.problem.rules.axes import Axes
from mts_asktell.search.strategies import STRATEGIES

BUDGETS = 50, 150
LONG_RUN = 40_000
"""Evaluations of NSGA-II, with a population of 200, that stand in for an unknown front."""
PEERS = {"NSGA-II": partial(peers.nsga2, population=20), "TPE": peers.tpe}
OUR_FOLDER = f"rules/adaptive-{STRATEGIES['adaptive'].revision}"


def declared(case: Case, formulas: dict[str, str]) -> Problem:
    return Problem(
        case.variables, dict.fromkeys(case.objectives, "min"), case.constraints, formulas
    )


class Truth(PymooProblem):
    """Every quantity of a case. The peers search the unit cube, which is rounded to any levels."""

    def __init__(self, case: Case, repaired: bool = False) -> None:
        definition = definition_of(declared(case, case.known | case.simulated))
        self.names = [*case.objectives, *case.constraints]
        self.values = definition.formulas.program(self.names)
        self._axes = Axes(definition.variables)
        self._low, self._high = np.array(definition.limits).T
        self._space = Coding(declared(case, case.known)).space if repaired else None
        sizes = {"n_obj": len(case.objectives), "n_ieq_constr": len(case.constraints)}
        super().__init__(n_var=len(case.variables), xl=0.0, xu=1.0, **sizes)

    def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
        values = self.values(self._axes.decode(self._space.settle(x) if self._space else x))
        out["F"], limited = np.hsplit(values, [self.n_obj])
        # Each against its limit, as one would write it for a solver that adds violations up.
        limits = np.abs(np.where(np.isfinite(self._high), self._high, self._low))
        excess = np.maximum(self._low - limited, limited - self._high)
        out["G"] = excess / np.where(limits > 0, limits, 1.0)


def solver_job(solver: str, name: str, seed: int) -> Job:
    """`solver` is a peer, "formulas" or "outputs"."""
    folder, solve = ("rules", _peer) if solver in PEERS else (OUR_FOLDER, _engine)
    return Job(f"{folder}/{solver}/{name}-{seed}", solve, (solver, name, seed))


def reference_job(name: str) -> Job:
    return Job(f"rules/reference/{name}", _reference, (name,))


def _engine(solver: str, name: str, seed: int) -> dict[str, np.ndarray]:
    case = CASES[name]
    truth, problem = Truth(case), declared(case, case.known if solver == "formulas" else {})
    optimizer = Optimizer(problem, seed=seed)
    for _ in range(max(BUDGETS)):
        trial = optimizer.ask()
        values = dict(zip(truth.names, truth.values(trial.x[None])[0].tolist(), strict=True))
        optimizer.tell(trial, {name: values[name] for name in definition_of(problem).measured})
    history = optimizer.history()
    return {"objectives": np.where(history.feasible[:, None], history.objectives, np.nan)}


def _peer(solver: str, name: str, seed: int) -> dict[str, np.ndarray]:
    recorder = Recorder(Truth(CASES[name]))
    PEERS[solver](recorder, max(BUDGETS), seed)
    return {"objectives": recorder.feasible_objectives()[: max(BUDGETS)]}


def _reference(name: str) -> dict[str, np.ndarray]:
    """Its points are moved inside the rules, since NSGA-II alone cannot follow an equality."""
    if (optimum := CASES[name].optimum) is not None:
        return {"front": np.array([[optimum]])}
    recorder = Recorder(Truth(CASES[name], repaired=True))
    peers.nsga2(recorder, LONG_RUN, seed=0, population=200)
    objectives = recorder.feasible_objectives()
    return {"front": moocore.filter_dominated(objectives[~np.isnan(objectives[:, 0])])}
