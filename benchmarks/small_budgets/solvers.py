"""Every solver by name, and the job that runs one on a problem."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.runner import Job
from benchmarks.small_budgets import peers
from benchmarks.small_budgets.engine import engine, sampler
from benchmarks.small_budgets.problems import Recorder, load
from mts_asktell.search.strategies import STRATEGIES

Solver = Callable[[Recorder, int, int], None]

PARALLEL_BUDGET = 1000
PEERS: dict[str, tuple[Solver, int]] = {
    "nsga2-20": (partial(peers.nsga2, population=20), 3000),
    "nsga2-100": (partial(peers.nsga2, population=100), 3000),
    "sms-emoa-20": (partial(peers.sms_emoa, population=20), 3000),
    "tpe": (peers.tpe, 300),
}
SOLVERS: dict[str, tuple[Solver, int]] = {
    **PEERS,
    "adaptive": (engine, 3000),
    "paper": (partial(engine, strategy="paper"), 3000),
    "16-out": (partial(engine, out=16), PARALLEL_BUDGET),
    "sampler": (sampler, 300),
}
"""Each with the evaluations that it is run for."""
# With the revisions in the path, an earlier search's saved runs cannot pass for this one's.
OUR_FOLDER = "small_budgets/" + "-".join(
    f"{name}-{strategy.revision}" for name, strategy in STRATEGIES.items()
)


def solver_job(solver: str, problem: str, seed: int) -> Job:
    folder = "small_budgets" if solver in PEERS else OUR_FOLDER
    return Job(f"{folder}/{solver}/{problem}-{seed}", _solve, (solver, problem, seed))


def _solve(solver: str, problem: str, seed: int) -> dict[str, np.ndarray]:
    solve, budget = SOLVERS[solver]
    recorder = Recorder(load(problem))
    solve(recorder, budget, seed)
    return {"objectives": recorder.feasible_objectives()[:budget]}
