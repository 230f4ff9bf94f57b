"""MTSSampler against Optuna's TPE at 300 trials, on the problems of the small-budget benchmark.

python -m benchmarks.optuna_sampler [--problems NAME ...] [--jobs N]
"""

from __future__ import annotations

import argparse

import numpy as np
import optuna

from benchmarks.runner import Job, add_jobs_option, run_jobs
from benchmarks.small_budgets.problems import CASES, HALVES, Recorder
from benchmarks.small_budgets.reference import reference_job
from benchmarks.small_budgets.scoring import Scorer, geometric_mean
from benchmarks.small_budgets.solvers import solver_job
from mts_asktell.integrations import MTSSampler
from mts_asktell.search.strategies import DEFAULT_STRATEGY, STRATEGIES

TRIALS = 300
SEEDS = range(1, 4)  # three keep the sampler's runs to a few minutes
# With the revision in the path, an earlier search's saved runs cannot pass for this one's.
FOLDER = f"optuna_sampler/{DEFAULT_STRATEGY}-{STRATEGIES[DEFAULT_STRATEGY].revision}"


def sampler_job(problem: str, seed: int) -> Job:
    return Job(f"{FOLDER}/{problem}-{seed}", _solve, (problem, seed))


def _solve(name: str, seed: int) -> dict[str, np.ndarray]:
    recorder = Recorder(name)
    bounds = list(zip(recorder.problem.xl, recorder.problem.xu, strict=True))

    def objective(trial: optuna.Trial) -> list[float]:
        x = [trial.suggest_float(f"x{i}", low, high) for i, (low, high) in enumerate(bounds)]
        objectives, constraints = recorder(np.array(x))
        for index, value in enumerate(constraints[0]):
            trial.set_constraint(f"g{index}", value)
        return objectives[0].tolist()

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    directions = ["minimize"] * recorder.problem.n_obj
    study = optuna.create_study(directions=directions, sampler=MTSSampler(seed=seed))
    study.optimize(objective, n_trials=TRIALS)
    return {"objectives": recorder.feasible_objectives()}


def _jobs(problem: str) -> tuple[list[Job], list[Job]]:
    ours = [sampler_job(problem, seed) for seed in SEEDS]
    return ours, [solver_job("tpe", problem, seed) for seed in SEEDS]


def median_gaps(problem: str) -> tuple[float, float]:
    """MTSSampler's and TPE's."""
    ours, tpe = ([job.load()["objectives"][:TRIALS] for job in jobs] for jobs in _jobs(problem))
    scorer = Scorer(problem, [*ours, *tpe])
    return _median_gap(scorer, ours), _median_gap(scorer, tpe)


def _median_gap(scorer: Scorer, runs: list[np.ndarray]) -> float:
    return float(np.median([scorer.gap(run) for run in runs]))


def print_tables(problems: list[str]) -> None:
    gaps = {problem: median_gaps(problem) for problem in problems}
    ratios = {problem: ours / tpe for problem, (ours, tpe) in gaps.items()}
    print("| Problem | MTSSampler's gap | TPE's gap | Ratio |\n|---|---|---|---|")
    for problem, (ours, tpe) in gaps.items():
        print(f"| {problem} | {ours:.3g} | {tpe:.3g} | {ratios[problem]:.2f} |")
    print("\n| Problems | Ratio | MTSSampler ahead | TPE ahead on |\n|---|---|---|---|")
    for half, cases in HALVES.items():
        if own := {case.name: ratios[case.name] for case in cases if case.name in ratios}:
            ahead = sum(ratio < 1 for ratio in own.values())
            behind = ", ".join(name for name, ratio in own.items() if ratio > 1) or "none"
            mean = geometric_mean(own.values())
            print(f"| {half} | {mean:.2f} | {ahead} of {len(own)} | {behind} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--problems", nargs="+", choices=CASES, default=list(CASES), metavar="NAME")
    add_jobs_option(parser)
    options = parser.parse_args()
    references = [reference_job(problem) for problem in options.problems]
    runs = [job for problem in options.problems for jobs in _jobs(problem) for job in jobs]
    run_jobs(references + runs, options.jobs)
    print_tables(options.problems)


if __name__ == "__main__":
    main()
