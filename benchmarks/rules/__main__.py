"""Compare formulas with outputs and with the peers, and print Markdown tables."""

from __future__ import annotations

import argparse

import moocore
import numpy as np

from benchmarks.rules import cost as costs
from benchmarks.rules.problems import CASES
from benchmarks.rules.solvers import BUDGETS, OUR_FOLDER, PEERS, reference_job, solver_job
from benchmarks.runner import Job, add_jobs_option, geometric_mean, print_table, run_jobs
from benchmarks.small_budgets.scoring import REFERENCE_POINT, hypervolume
from mts_asktell.search.strategies import STRATEGIES

SOLVERS = ("formulas", "outputs", *PEERS)
ATTAINABLE = "Attainable"
"""A few points cannot cover a continuous front, so even the best known ones leave a gap."""
COLUMNS = (*SOLVERS, ATTAINABLE)
SMALLEST_GAP = 1e-5
"""The published optima have no more digits, and one tiny gap must not carry a geometric mean."""


def gaps(name: str, seeds: range) -> dict[tuple[str, int], float]:
    """The median gap by solver and budget. Every run counts towards the best known."""
    front = reference_job(name).load()["front"]
    runs = {
        solver: [solver_job(solver, name, seed).load()["objectives"] for seed in seeds]
        for solver in SOLVERS
    }

    def quality(objectives: np.ndarray) -> float:
        if front.shape[1] == 1:
            return 1 / np.nanmin(objectives, initial=np.inf)
        return hypervolume(objectives, front.min(axis=0), front.max(axis=0))

    known = np.vstack([front, *(run for own in runs.values() for run in own)])
    runs[ATTAINABLE] = [_best_first(known, front)]
    return {
        (solver, budget): max(
            1 - np.median([quality(run[:budget]) for run in own]) / quality(known), SMALLEST_GAP
        )
        for solver, own in runs.items()
        for budget in BUDGETS
    }


def _best_first(objectives: np.ndarray, front: np.ndarray) -> np.ndarray:
    """The non-dominated rows, such that each leading part covers about as much as it can."""
    left = moocore.filter_dominated(objectives[~np.isnan(objectives[:, 0])])
    corner = front.min(axis=0) + REFERENCE_POINT * np.ptp(front, axis=0)
    dropped = []
    while len(left) > 1:
        least = moocore.hv_contributions(left, ref=corner).argmin()
        dropped.append(left[least])
        left = np.delete(left, least, axis=0)
    return np.vstack([left, *reversed(dropped)])


def quality(options: argparse.Namespace) -> None:
    seeds = range(1, options.seeds + 1)
    jobs = [solver_job(each, name, seed) for seed in seeds for name in CASES for each in SOLVERS]
    run_jobs([*map(reference_job, CASES), *jobs], options.jobs)
    table = {name: gaps(name, seeds) for name in CASES}
    groups = {
        "Geometric mean": list(table.values()),
        "The same, of those with two objectives": [
            row for name, row in table.items() if len(CASES[name].objectives) == 2
        ],
    }
    for title, rows in groups.items():
        table[title] = {key: geometric_mean(row[key] for row in rows) for key in rows[0]}
    for budget in BUDGETS:
        print_table(
            [f"Gap at {budget}", "As formulas", "As outputs", "Ratio", *PEERS, ATTAINABLE],
            (_row(name, [row[each, budget] for each in COLUMNS]) for name, row in table.items()),
        )


def _row(name: str, gaps: list[float]) -> list[str]:
    ours, others = gaps[:2], gaps[2:]
    return [name, *(f"{number:.2g}" for number in (*ours, ours[0] / ours[1], *others))]


def cost(options: argparse.Namespace) -> None:
    jobs = [
        Job(f"{OUR_FOLDER}/cost/{strategy}-{number}", costs.cost, (kind, strategy))
        for number, kind in enumerate(costs.KINDS)
        for strategy in STRATEGIES
    ]
    run_jobs(jobs, options.jobs)
    rows = []
    for job in jobs:
        first, *others = 1000 * job.load()["seconds"]
        kind, strategy = job.arguments
        rows.append([kind, f"`{strategy}`", f"{first:.0f}", f"{np.mean(others):.1f}"])
    print_table(["Rules", "Strategy", "ms to the first trial", "ms for each later one"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (quality, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--seeds", type=int, default=5, help="runs of each solver on each problem")
    add_jobs_option(parser)
    options = parser.parse_args()
    for name in options.only:
        parts[name](options)


if __name__ == "__main__":
    main()
