"""Measure the engine's cost and print Markdown tables. Use a quiet machine.

Saved runs are not repeated; delete benchmarks/runs/cost to measure again.
"""

import argparse
from itertools import product
from typing import Any

import numpy as np

from benchmarks.runner import Job, print_table, run_jobs

from . import measures

STRATEGIES = "paper", "adaptive"
EVALUATIONS = 200_000
OPTUNA_EVALUATIONS = 2000  # the full count would take minutes
REPEATS = 3


def job(function: Any, *arguments: Any, repeat: int = 0) -> Job:
    name = "-".join(map(str, (function.__name__, *arguments, repeat)))
    return Job(f"cost/{name}", function, arguments)


def measured(function: Any, *arguments: Any, repeat: int = 0) -> dict[str, Any]:
    run_jobs([one := job(function, *arguments, repeat=repeat)])  # a fresh process for each
    return one.load()


def per_evaluation() -> None:
    rows = {"pymoo NSGA-II": (measures.pymoo_nsga2, EVALUATIONS)}
    for strategy in STRATEGIES:
        rows[f"`{strategy}`"] = measures.ours, strategy, EVALUATIONS, False
        rows[f"`{strategy}` with a log"] = measures.ours, strategy, EVALUATIONS, True
    rows["Optuna NSGA-II"] = measures.optuna_nsga2, OPTUNA_EVALUATIONS
    # Interleaved, so that a slow spell of the machine falls on all alike.
    rounds = [
        {name: measured(*row, repeat=k) for name, row in rows.items()} for k in range(REPEATS)
    ]

    def microseconds(name: str, key: str = "each") -> float:
        return 1e6 * float(np.median([results[name][key] for results in rounds]))

    def cells(name: str) -> list[str]:
        resume = f"{microseconds(name, 'resume_each'):.1f}" if "log" in name else ""
        ratio = microseconds(name) / microseconds("pymoo NSGA-II")
        return [name, f"{microseconds(name):.1f}", f"{ratio:.2f}", resume]

    headings = ["", "µs per ask and tell", "Over pymoo", "µs per evaluation to resume"]
    print_table(headings, map(cells, rows))


def scaling() -> None:
    rows = []
    for strategy, objectives in product(STRATEGIES, (2, 3, 5)):
        run = measured(measures.scaling, strategy, objectives)
        early, late = 1e6 * run["early"], 1e6 * run["late"]
        costs = [f"{early:.1f}", f"{late:.1f}", f"{late / early:.2f}"]
        memory = [f"{run['megabytes']:.0f}", 8 * (measures.VARIABLES + objectives)]
        rows.append([f"`{strategy}`", objectives, *costs, *memory])
    headings = ["µs at 100,000", "µs at 1,000,000", "Ratio", "Peak MB", "Raw MB"]
    print_table(["Strategy", "Objectives", *headings], rows)


def reading() -> None:
    rows = []
    for strategy, objectives in product(STRATEGIES, (2, 5)):
        run = measured(measures.reading, strategy, objectives)
        seconds = [f"{run[key]:.2f} s" for key in ("read_log", "front", "status")]
        rows.append([f"`{strategy}`", objectives, f"{int(run['front_size']):,}", *seconds])
    headings = ["Front", "`read_log`", "`front(max_size=800)`", "`mts status`"]
    print_table(["Strategy", "Objectives", *headings], rows)


def start_up() -> None:
    run = measured(measures.start_up)
    print(f"`import mts_asktell`: {run['import']:.2f} s. `mts --help`: {run['help']:.2f} s.")


def main() -> None:
    parts = {part.__name__: part for part in (per_evaluation, scaling, reading, start_up)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    for name in parser.parse_args().only:
        parts[name]()


if __name__ == "__main__":
    main()
