"""Fronts of noisy studies, judged by the true values at the points that they report."""

from __future__ import annotations

import argparse
import io
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from benchmarks.noise.runs import deviations, run
from benchmarks.runner import Job, add_jobs_option, geometric_mean, print_table, run_jobs
from benchmarks.small_budgets.problems import evaluate
from benchmarks.smooth.problems import HALVES, load
from benchmarks.smooth.recorded import Recorded

BASELINE = "321a4fd"
"""The last commit whose search and front took every result at its word."""
CASES = {
    "baseline": ("objectives", False),
    "baseline-constraints": ("all", False),
    "noisy": ("objectives", True),
    "noisy-constraints": ("all", True),
    "exact": ("none", False),
    "exact-as-noisy": ("none", True),
}
"""Which outputs have noise, and whether the optimizer is told so."""


class Runs:
    """One case on one problem, for every seed."""

    def __init__(self, case: str, name: str, seeds: int) -> None:
        self._name = name
        self.jobs = [
            Job(f"noise/{case}/{name}-{seed}", run, (name, seed, *CASES[case]))
            for seed in range(1, seeds + 1)
        ]

    def joined(self, key: str) -> np.ndarray:
        return np.concatenate([np.atleast_1d(job.load()[key]) for job in self.jobs])

    def gap(self) -> float:
        """The median, of the true values of the reported points that are truly feasible."""
        truths = (evaluate(load(self._name), job.load()["front_x"]) for job in self.jobs)
        fronts = (objectives[(limits <= 0).all(axis=1)] for objectives, limits in truths)
        return float(np.median(list(map(Recorded(self._name).gap, fronts))))

    def honesty(self) -> list[float]:
        """The reported values' RMS miss and their optimism, in noises; and the share covered."""
        true = evaluate(load(self._name), self.joined("front_x"))[0]
        misses = true - self.joined("reported")
        scaled = misses / deviations(self._name, "objectives")[: true.shape[1]]
        covered = np.abs(misses) <= 2 * self.joined("errors")
        return [np.sqrt(np.mean(scaled**2)), scaled.mean(), covered.mean()]

    def feasible(self) -> float:
        limits = evaluate(load(self._name), self.joined("front_x"))[1]
        return float((limits <= 0).all(axis=1).mean())


@contextmanager
def baseline_package() -> Iterator[None]:
    """Make new worker processes import `mts_asktell` as it was at the baseline."""
    command = ["git", "archive", BASELINE, "mts_asktell"]
    root = Path(__file__).parents[2]
    archive = subprocess.run(command, cwd=root, stdout=subprocess.PIPE, check=True).stdout
    with tempfile.TemporaryDirectory() as folder, tarfile.open(fileobj=io.BytesIO(archive)) as tar:
        tar.extractall(folder, filter="data")
        sys.path.insert(0, folder)
        try:
            yield
        finally:
            sys.path.remove(folder)


def print_figures(columns: dict[str, str], figures: dict[str, list[float]], ratio: int = 2) -> None:
    """With a last row of means. That of the column of ratios is geometric."""
    table = np.array(list(figures.values()))
    means = table.mean(axis=0)
    means[ratio] = geometric_mean(table[:, ratio])
    rows = [*figures.items(), ("**Mean**", means)]
    cells = [[name, *map(format, row, columns.values())] for name, row in rows]
    print_table(["Problem", *columns], cells)


def gaps(before: Runs, after: Runs) -> list[float]:
    return [before.gap(), after.gap(), after.gap() / before.gap()]


def print_noise(names: list[str], seeds: int) -> None:
    figures = {}
    for name in names:
        before, after = (Runs(case, name, seeds) for case in ("baseline", "noisy"))
        seconds = after.joined("front_seconds").mean()
        figures[name] = [*gaps(before, after), *before.honesty()[:2], *after.honesty(), seconds]
    columns = {"Baseline's gap": ".3f", "Gap": ".3f", "Ratio": ".2f"}
    columns |= {"Baseline's miss": ".2f", "Its optimism": ".2f", "Miss": ".2f", "Optimism": ".2f"}
    print_figures(columns | {"Within two errors": ".0%", "`front()`, s": ".2f"}, figures)


def print_constraints(names: list[str], seeds: int) -> None:
    figures = {}
    for name in names:
        before, after = (Runs(f"{case}-constraints", name, seeds) for case in ("baseline", "noisy"))
        figures[name] = [*gaps(before, after), before.feasible(), after.feasible()]
    columns = {"Baseline's gap": ".3f", "Gap": ".3f", "Ratio": ".2f"}
    print_figures(columns | {"Baseline's feasible": ".0%", "Feasible": ".0%"}, figures)


def print_price(names: list[str], seeds: int) -> None:
    figures = {
        name: gaps(Runs("exact", name, seeds), Runs("exact-as-noisy", name, seeds))
        for name in names
    }
    print_figures({"Gap": ".4f", "Gap with `noisy`": ".4f", "Ratio": ".2f"}, figures)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--half", choices=HALVES, default="held-out")
    parser.add_argument("--seeds", type=int, default=5)
    add_jobs_option(parser)
    options = parser.parse_args()
    names, seeds = HALVES[options.half], options.seeds
    constrained = [name for name in names if load(name).n_ieq_constr]

    def run_cases(*cases: str) -> None:
        for case in cases:
            problems = constrained if case.endswith("constraints") else names
            jobs = [job for name in problems for job in Runs(case, name, seeds).jobs]
            run_jobs(jobs, options.jobs)

    with baseline_package():
        run_cases("baseline", "baseline-constraints")
    run_cases("noisy")
    print_noise(names, seeds)
    run_cases("noisy-constraints")
    print_constraints(constrained, seeds)
    run_cases("exact", "exact-as-noisy")
    print_price(names, seeds)


if __name__ == "__main__":
    main()
