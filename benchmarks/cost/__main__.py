"""Measure the engine's cost and print Markdown tables. Use a quiet machine.

Saved runs are not repeated; delete benchmarks/runs/cost to measure again.
"""

import argparse
from typing import Any

import numpy as np

from benchmarks.runner import Job, run_jobs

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

    print("| | µs per ask and tell | Over pymoo | µs per evaluation to resume |\n|---|---|---|---|")
    for name in rows:
        resume = f"{microseconds(name, 'resume_each'):.1f}" if "log" in name else ""
        ratio = microseconds(name) / microseconds("pymoo NSGA-II")
        print(f"| {name} | {microseconds(name):.1f} | {ratio:.2f} | {resume} |")


def scaling() -> None:
    print("| Strategy | Objectives | µs at 100,000 | µs at 1,000,000 | Ratio | MB | Raw MB |")
    print("|---|---|---|---|---|---|---|")
    for strategy in STRATEGIES:
        for objectives in 2, 3, 5:
            run = measured(measures.scaling, strategy, objectives)
            print(
                f"| `{strategy}` | {objectives} | {1e6 * run['early']:.1f} "
                f"| {1e6 * run['late']:.1f} | {run['late'] / run['early']:.2f} "
                f"| {run['megabytes']:.0f} | {8 * (measures.VARIABLES + objectives)} |"
            )


def reading() -> None:
    print("| Strategy | Objectives | Front | `read_log` | `front(max_size=800)` | `mts status` |")
    print("|---|---|---|---|---|---|")
    for strategy in STRATEGIES:
        for objectives in 2, 5:
            run = measured(measures.reading, strategy, objectives)
            seconds = " | ".join(f"{run[key]:.2f} s" for key in ("read_log", "front", "status"))
            print(f"| `{strategy}` | {objectives} | {int(run['front_size']):,} | {seconds} |")


def start_up() -> None:
    run = measured(measures.start_up)
    print(f"`import mts_asktell`: {run['import']:.2f} s. `mts --help`: {run['help']:.2f} s.")


def main() -> None:
    parts = {part.__name__: part for part in (per_evaluation, scaling, reading, start_up)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=parts)
    for name in parser.parse_args().only:
        parts[name]()
        print()


if __name__ == "__main__":
    main()
