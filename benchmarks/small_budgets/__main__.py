"""Compare the search with its peers, and print Markdown tables. Saved runs are not repeated."""

from __future__ import annotations

import argparse
from pathlib import Path

from benchmarks.runner import Job, add_jobs_option, geometric_mean, print_table, run_jobs
from benchmarks.small_budgets import engine
from benchmarks.small_budgets.comparison import Comparison
from benchmarks.small_budgets.plots import save_plots
from benchmarks.small_budgets.problems import HALVES, load
from benchmarks.small_budgets.solvers import OUR_FOLDER, PARALLEL_BUDGET, PEERS

BUDGETS = 100, 300, 1000, 3000
SIZES = (30, 3), (1000, 3)  # variables and objectives, at which the model's cost is measured


def halves(options: argparse.Namespace) -> dict[str, list[str]]:
    return {half: HALVES[half] for half in options.halves}


def compare(solvers: list[str], options: argparse.Namespace) -> Comparison:
    problems = [name for half in options.halves for name in HALVES[half]]
    return Comparison(solvers, problems, options.seeds, options.jobs)


def peers(options: argparse.Namespace) -> None:
    comparison = compare(["adaptive", "paper", *PEERS], options)
    budgets = [f"{budget:,}" for budget in BUDGETS]

    def summary(solver: str, problems: list[str], budget: int) -> str:
        ratios = [comparison.over_best_peer(solver, problem, budget) for problem in problems]
        return f"{geometric_mean(ratios):.2f} ({sum(ratio < 1 for ratio in ratios)})"

    def detail(problem: str, budget: int) -> str:
        ratio = comparison.over_best_peer("adaptive", problem, budget)
        winner = comparison.best_peer(problem, budget)
        shown = f"{ratio:.{2 if ratio >= 0.01 else 4}f}"
        return f"**{shown}** {winner}" if ratio > 1 else shown

    def shape(name: str) -> str:
        return f"{load(name).n_var}, {load(name).n_obj}, {load(name).n_ieq_constr}"

    print_table(
        ["Strategy", "Half", *budgets],
        (
            [f"`{solver}`", half, *(summary(solver, problems, budget) for budget in BUDGETS)]
            for solver in ("adaptive", "paper")
            for half, problems in halves(options).items()
        ),
    )
    for half, problems in halves(options).items():
        print_table(
            [f"Problem, {half} half", "Size", *budgets],
            ([name, shape(name), *(detail(name, each) for each in BUDGETS)] for name in problems),
        )
    if options.plots:
        save_plots(comparison, halves(options), options.plots)


def parallel(options: argparse.Namespace) -> None:
    comparison = compare(["adaptive", "16-out"], options)
    rows = []
    for half, problems in halves(options).items():
        ratios = {p: comparison.over("16-out", "adaptive", p, PARALLEL_BUDGET) for p in problems}
        worst = max(ratios, key=ratios.__getitem__)
        mean = geometric_mean(ratios.values())
        rows.append([half, f"{mean:.2f}", f"{ratios[worst]:.2f} ({worst})"])
    print_table(["Half", "16 out over serial", "Worst"], rows)


def sampler(options: argparse.Namespace) -> None:
    comparison = compare(["sampler", "tpe"], options)
    rows = []
    for half, problems in halves(options).items():
        ratios = {problem: comparison.over("sampler", "tpe", problem, 300) for problem in problems}
        ahead = sum(ratio < 1 for ratio in ratios.values())
        behind = ", ".join(problem for problem, ratio in ratios.items() if ratio > 1) or "none"
        rows.append([half, f"{geometric_mean(ratios.values()):.2f}", ahead, behind])
    print_table(["Half", "`MTSSampler` over TPE", "Ahead on", "Behind on"], rows)


def cost(options: argparse.Namespace) -> None:
    rows = []
    for size in SIZES:
        job = Job(f"{OUR_FOLDER}/cost/{size[0]}-{size[1]}", engine.cost, (*size, 900))
        run_jobs([job])
        milliseconds = 1000 * job.load()["seconds"]
        early, late = milliseconds[50:300].mean(), milliseconds[300:].mean()
        rows.append([f"{size[0]:,}", size[1], f"{early:.1f}", f"{late:.1f}"])
    print_table(["Variables", "Objectives", "ms, trials 51 to 300", "ms, 301 to 900"], rows)


def main() -> None:
    parts = {part.__name__: part for part in (peers, parallel, sampler, cost)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    parser.add_argument("--plots", type=Path, help="a folder for the convergence plots")
    parser.add_argument("--halves", nargs="+", choices=HALVES, default=HALVES)
    parser.add_argument("--seeds", type=int, default=5)
    add_jobs_option(parser)
    options = parser.parse_args()
    for name in options.only:
        parts[name](options)


if __name__ == "__main__":
    main()
