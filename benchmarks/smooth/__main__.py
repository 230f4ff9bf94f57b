"""Compare `adaptive` with the peers' recorded results, and print Markdown tables."""

from __future__ import annotations

import argparse

import numpy as np

from benchmarks.runner import add_jobs_option, geometric_mean, print_table, run_jobs
from benchmarks.smooth.ablations import ABLATIONS
from benchmarks.smooth.problems import CASES, HALVES
from benchmarks.smooth.recorded import BUDGETS, Recorded
from benchmarks.smooth.runs import WHOLE, jobs, median_gap


def against_peers(seeds: int) -> None:
    ratios = {}
    for budget in BUDGETS:
        peers = sorted({peer for name in CASES for peer in Recorded(name).peer_gaps(budget)})
        rows = []
        for half, names in HALVES.items():
            for name in names:
                ours, theirs = (
                    median_gap(WHOLE, name, seeds, budget),
                    Recorded(name).peer_gaps(budget),
                )
                ratios[name, budget] = ratio = ours / min(theirs.values())
                shown = [f"{theirs[peer]:.4f}" if peer in theirs else "not run" for peer in peers]
                rows.append([name, half, f"{ours:.4f}", *shown, f"{ratio:.2f}"])
        print_table([f"Gap at {budget}", "Half", "`adaptive`", *peers, "Ratio"], rows)

    def summary(names: list[str], budget: int) -> str:
        of_half = [ratios[name, budget] for name in names]
        return f"{np.median(of_half):.2f} ({max(of_half):.2f})"

    print_table(
        ["Median ratio (worst)", *(f"At {budget}" for budget in BUDGETS)],
        (
            [half, *(summary(names, budget) for budget in BUDGETS)]
            for half, names in (HALVES | {"all": list(CASES)}).items()
        ),
    )


def ablation(seeds: int) -> None:
    names, budget, rows = HALVES["tuning"], min(BUDGETS), []
    for variant in ABLATIONS:
        ratios = [
            median_gap(variant, name, seeds, budget) / median_gap(WHOLE, name, seeds, budget)
            for name in names
        ]
        worst = f"{max(ratios):.2f} ({names[np.argmax(ratios)]})"
        rows.append([variant, f"{geometric_mean(ratios):.2f}", worst])
    print_table(["Without", "Geometric mean", "Worst"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--ablation", action="store_true", help="remove one part at a time")
    add_jobs_option(parser)
    options = parser.parse_args()
    variants = [WHOLE, *ABLATIONS] if options.ablation else [WHOLE]
    names = HALVES["tuning"] if options.ablation else CASES
    wanted = [job for each in variants for name in names for job in jobs(each, name, options.seeds)]
    run_jobs(wanted, options.jobs)
    (ablation if options.ablation else against_peers)(options.seeds)


if __name__ == "__main__":
    main()
