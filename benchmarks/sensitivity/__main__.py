"""Sobol indices, error bars, quality and time of `model()`, against the true functions."""

from __future__ import annotations

import argparse

import numpy as np

from benchmarks.runner import Job, add_jobs_option, print_table, run_jobs
from benchmarks.sensitivity.measures import explained, timed, true_indices
from benchmarks.sensitivity.problems import FURTHER, NOISE, RUGGED, SMOOTH, UNSEEN, load
from mts_asktell.results.model.fits import GOOD_FIT

BUDGET = 100
SETS = {"Smooth": SMOOTH, "Further": FURTHER, "Unseen": UNSEEN}
TIMED = ("carside", 300), ("UF12", 300), ("UF1", 300_000), ("UF12", 300_000)


def truth(name: str) -> Job:
    return Job(f"sensitivity/true-{name}", true_indices, (name,))


def runs(name: str, seeds: int) -> list[Job]:
    return [
        Job(f"sensitivity/{name}-{seed}", explained, (name, BUDGET, seed))
        for seed in range(1, seeds + 1)
    ]


def gathered(name: str, seeds: int, key: str) -> np.ndarray:
    return np.array([job.load()[key] for job in runs(name, seeds)])


def accuracy(name: str, seeds: int) -> np.ndarray:
    """A row for each output of each run: its largest miss of an index, coverage and quality."""
    true = truth(name).load()
    misses = np.abs(gathered(name, seeds, "indices") - true["indices"]).max(axis=2)
    columns = misses, gathered(name, seeds, "covered"), gathered(name, seeds, "quality")
    return np.column_stack([each[:, true["exist"]].ravel() for each in columns])


def summary(rows: np.ndarray) -> list[str]:
    misses, covered, quality = rows.T
    shown = misses[quality >= GOOD_FIT]
    worst = f"{shown.max():.3f}" if len(shown) else "-"
    return [f"{np.median(misses):.3f}", f"{covered.mean():.0%}", f"{len(shown)}/{len(rows)}", worst]


def print_accuracy(seeds: int) -> None:
    rows: list[list[object]] = []
    for title, names in SETS.items():
        results = {name: accuracy(name, seeds) for name in names}
        rows += [[name, load(name).n_var, *summary(each)] for name, each in results.items()]
        rows.append([f"**{title}**", "", *summary(np.vstack(list(results.values())))])
    headings = "Index error", "Within two errors", "Good fits", "Worst index error of those"
    print_table(["Problem", "Variables", *headings], rows)


def print_quality(seeds: int) -> None:
    rows = []
    for name in (*RUGGED, *NOISE):
        quality, true = (gathered(name, seeds, key) for key in ("quality", "true_quality"))
        figures = np.median(quality), quality.max(), np.median(true)
        rows.append([name, *(f"{each:.2f}" for each in figures)])
    print_table(["Problem", "Quality, median", "Highest", "R² at random points"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    add_jobs_option(parser)
    options = parser.parse_args()
    timings = [Job(f"sensitivity/time-{name}-{size}", timed, (name, size)) for name, size in TIMED]
    names = SMOOTH + FURTHER + UNSEEN
    jobs = [job for name in (*names, *RUGGED, *NOISE) for job in runs(name, options.seeds)]
    run_jobs([*map(truth, names), *jobs, *timings], options.jobs)
    print_accuracy(options.seeds)
    print_quality(options.seeds)
    results = [(*case, job.load()) for case, job in zip(TIMED, timings, strict=True)]
    print_table(
        ["Problem", "Variables", "Outputs", "Results", "CPU time"],
        [
            [name, each["variables"], each["outputs"], f"{size:,}", f"{each['seconds']:.1f} s"]
            for name, size, each in results
        ],
    )


if __name__ == "__main__":
    main()
