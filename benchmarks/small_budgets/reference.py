"""Each problem's reference front and scale, which owe nothing to the engine under test."""

from __future__ import annotations

import moocore
import numpy as np
from pymoo.core.problem import Problem
from pymoo.util.reference_direction import das_dennis

from benchmarks.runner import Job
from benchmarks.small_budgets import peers
from benchmarks.small_budgets.problems import CASES, BbobBiobj, Case, Recorder, load

LONG_RUN = 100_000
"""Evaluations of NSGA-II, with a population of 200, that stand in for an unknown front."""


def reference_job(name: str) -> Job:
    return Job(f"small_budgets/reference/{name}", _reference, (name,))


def _reference(name: str) -> dict[str, np.ndarray]:
    problem = load(name)
    front = reference_front(CASES[name], problem)
    nadir = front.max(axis=0)
    if isinstance(problem, BbobBiobj):
        nadir = np.array(problem.function.largest_fvalues_of_interest)
    return {"front": front, "ideal": front.min(axis=0), "nadir": nadir}


def reference_front(case: Case, problem: Problem) -> np.ndarray:
    front = _true_front(case.name, problem) if case.exact_front else _long_run(problem)
    return moocore.filter_dominated(front)


def _true_front(name: str, problem: Problem) -> np.ndarray:
    if name.startswith("wfg"):
        return np.vstack([_wfg_front(problem), _long_run(problem)])
    if name.startswith("mw") or "dtlz" in name:
        partitions = 10_000 if problem.n_obj == 2 else 250
        return problem.pareto_front(das_dennis(partitions, problem.n_obj))
    return problem.pareto_front(10_000)


def _wfg_front(problem: Problem) -> np.ndarray:
    """Evaluate the optimal set: pymoo's own WFG fronts are a few hundred unseeded points."""
    rng = np.random.default_rng(0)
    # The powers push some samples towards the front's edges.
    positions = rng.random((40_000, problem.k)) ** rng.choice([0.25, 1, 4], (40_000, 1))
    optimal = [problem._positional_to_optimal(positions), problem._calc_pareto_set_extremes()]
    return problem.evaluate(np.vstack(optimal))


def _long_run(problem: Problem) -> np.ndarray:
    recorder = Recorder(problem)
    peers.nsga2(recorder, LONG_RUN, seed=0, population=200)
    objectives = recorder.feasible_objectives()
    return objectives[~np.isnan(objectives[:, 0])]
