"""What an outage costs, and what probes cost: `python -m benchmarks.outages`."""

from __future__ import annotations

import argparse
import logging
import time
import zlib
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import count, product

import numpy as np

from benchmarks.runner import Job, add_jobs_option, geometric_mean, print_table, run_jobs
from benchmarks.small_budgets.problems import evaluate, load
from benchmarks.small_budgets.reference import reference_job
from benchmarks.small_budgets.scoring import Scorer
from mts_asktell import Problem, optimize

PROBLEMS = "zdt1", "dtlz2", "welded_beam", "tnk"
BUDGET = 100
OUTAGE = range(15, 35)
SECONDS = 0.05, 0.15
"""Of an evaluation that succeeds, where there are several workers. A failure comes at once."""

FAILS: dict[str, Callable[[int, np.ndarray], bool]] = {
    "undisturbed": lambda call, unit: False,
    "outage": lambda call, unit: call in OUTAGE,
    "one-side": lambda call, unit: unit[0] > 0.5,
    "scattered": lambda call, unit: zlib.crc32(unit.tobytes()) % 2 == 1,
}
"""Whether a call fails, from its number and its point in the unit cube."""


def run(name: str, case: str, workers: int, seed: int, probing: bool) -> dict[str, object]:
    logging.disable(logging.WARNING)
    inner, calls, failed = load(name), count(), []
    rng = np.random.default_rng(seed)

    def simulate(x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        if FAILS[case](next(calls), (x - inner.xl) / (inner.xu - inner.xl)):
            raise RuntimeError("no result")
        time.sleep(rng.uniform(*SECONDS) if workers > 1 else 0)
        objectives, constraints = evaluate(inner, x[None])
        return objectives[0], constraints[0]

    with ThreadPoolExecutor(workers) as threads:
        front = optimize(
            simulate,
            Problem.box(inner.xl, inner.xu, inner.n_obj, inner.n_ieq_constr),
            budget=BUDGET,
            executor=threads,
            workers=workers,
            seed=seed,
            patience=600 if probing else None,
            keep_going=True,
            callback=lambda optimizer, _: failed.append(optimizer.failed),
        )
    return {"front": front.objectives[front.feasible], "calls": next(calls), "failed": failed[-1]}


def jobs_of(name: str, case: str, workers: int, seeds: int, probing: bool = True) -> list[Job]:
    stem = f"outages/{name}-{case}-{workers}-{'probing' if probing else 'plain'}"
    return [Job(f"{stem}-{s}", run, (name, case, workers, s, probing)) for s in range(seeds)]


def outage_table(workers: int, seeds: int, processes: int) -> None:
    kinds = ("undisturbed", True), ("outage", True), ("outage", False)
    rows, ratios = [], []
    for name in PROBLEMS:
        groups = [jobs_of(name, case, workers, seeds, probing) for case, probing in kinds]
        run_jobs([reference_job(name), *(job for group in groups for job in group)], processes)
        fronts = [[job.load()["front"] for job in group] for group in groups]
        scorer = Scorer(name, (front for group in fronts for front in group))
        calm, *others = (scorer.median_gap(group, BUDGET) for group in fronts)
        ratios.append([gap / calm for gap in others])
        standing = sum(int(job.load()["failed"]) for job in groups[1])
        rows.append([name, f"{calm:.4f}", *(f"{ratio:.2f}" for ratio in ratios[-1]), standing])
    means = (f"{geometric_mean(column):.2f}" for column in zip(*ratios, strict=True))
    rows.append(["Geometric mean", "", *means, ""])
    headings = "Undisturbed gap", "With probes", "Without", "Failures left with probes"
    print_table([f"Workers: {workers}", *headings], rows)


def probe_table(counts: list[int], seeds: int, processes: int) -> None:
    rows = []
    for case, workers in product(("one-side", "scattered"), counts):
        jobs = [job for name in PROBLEMS for job in jobs_of(name, case, workers, seeds)]
        run_jobs(jobs, processes)
        extra = [int(job.load()["calls"]) / BUDGET - 1 for job in jobs]
        failed = np.mean([job.load()["failed"] for job in jobs]) / BUDGET
        rows.append([case, workers, f"{failed:.0%}", f"{np.mean(extra):.1%}", f"{max(extra):.0%}"])
    print_table(["Failing half", "Workers", "Failed trials", "Extra runs, mean", "Most"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 16])
    add_jobs_option(parser)
    options = parser.parse_args()
    for workers in options.workers:
        outage_table(workers, options.seeds, options.jobs)
    probe_table(options.workers, options.seeds, options.jobs)


if __name__ == "__main__":
    main()
