"""Solvers side by side: their median gaps, and the ratios between those."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np

from benchmarks.runner import run_jobs
from benchmarks.small_budgets.reference import reference_job
from benchmarks.small_budgets.scoring import Scorer
from benchmarks.small_budgets.solvers import PEERS, solver_job


class Comparison:
    """Runs what is missing. Every run compared counts towards the best known hypervolume."""

    def __init__(
        self, solvers: Iterable[str], problems: Sequence[str], seeds: int, processes: int
    ) -> None:
        jobs = {
            (solver, problem): [solver_job(solver, problem, seed) for seed in range(1, seeds + 1)]
            for solver in solvers
            for problem in problems
        }
        runs = [job for of_seed in zip(*jobs.values(), strict=True) for job in of_seed]
        run_jobs([*map(reference_job, problems), *runs], processes)
        self._runs = {key: [job.load()["objectives"] for job in own] for key, own in jobs.items()}
        self._scorers = {problem: Scorer(problem, self._runs_on(problem)) for problem in problems}

    def _runs_on(self, problem: str) -> list[np.ndarray]:
        return [run for key, runs in self._runs.items() if key[1] == problem for run in runs]

    def gap(self, solver: str, problem: str, budget: int) -> float:
        return self._scorers[problem].median_gap(self._runs[solver, problem], budget)

    def best_peer(self, problem: str, budget: int) -> str:
        running = [peer for peer, (_, most) in PEERS.items() if budget <= most]
        return min(running, key=lambda peer: self.gap(peer, problem, budget))

    def over_best_peer(self, solver: str, problem: str, budget: int) -> float:
        return self.over(solver, self.best_peer(problem, budget), problem, budget)

    def over(self, solver: str, other: str, problem: str, budget: int) -> float:
        return self.gap(solver, problem, budget) / self.gap(other, problem, budget)
