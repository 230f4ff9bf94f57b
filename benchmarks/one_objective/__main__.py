"""Compare `adaptive` with the peers' kept results, and print Markdown tables."""

from __future__ import annotations

import argparse
import json
from pathlib import Path

import numpy as np

from benchmarks.runner import Job, add_jobs_option, geometric_mean, print_table, run_jobs
from mts_asktell.search.strategies import STRATEGIES

from .problems import SETS
from .solvers import BUDGETS, PEERS, run

KEPT = Path(__file__).with_name("peers.json")
SEEDS = 3
FLOOR = 1e-6  # of the typical value; nobody needs more digits


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", action="store_true", help=f"run the peers, into {KEPT.name}")
    parser.add_argument("--sets", nargs="+", choices=SETS, default=list(SETS))
    parser.add_argument("--halves", nargs="+", choices=SETS["bbob"], default=list(SETS["bbob"]))
    parser.add_argument("--seeds", type=int, choices=range(1, SEEDS + 1), default=SEEDS)
    add_jobs_option(parser)
    return parser.parse_args()


def job(name: str, solver: str, seed: int) -> Job:
    folder = f"{solver}-{STRATEGIES[solver].revision}" if solver in STRATEGIES else solver
    return Job(f"one_objective/{folder}/{name}-{seed}", run, (name, solver, seed))


def keep_peers(processes: int) -> None:
    jobs = {
        f"{name} {peer}": [job(name, peer, seed) for seed in range(1, SEEDS + 1)]
        for half in SETS["bbob"]
        for title, halves in SETS.items()
        for name in halves[half]
        for peer in PEERS[title]
    }
    run_jobs([each for runs in jobs.values() for each in runs], processes)
    lines = []
    for key, runs in jobs.items():
        regrets = [[float(f"{value:.4g}") for value in each.load()["regrets"]] for each in runs]
        lines.append(f"{json.dumps(key)}: {json.dumps(regrets)}")
    KEPT.write_text("{\n" + ",\n".join(lines) + "\n}\n")


def median_regrets(runs: list[list[float]]) -> np.ndarray:
    return np.median(np.maximum(runs, FLOOR), axis=0)


def compare(name: str, peers: tuple[str, ...], seeds: int) -> tuple[list[str], np.ndarray]:
    """A problem's cells, and its ratio to the best peer at each budget."""
    kept = json.loads(KEPT.read_text())
    ours = median_regrets([job(name, "adaptive", 1 + i).load()["regrets"] for i in range(seeds)])
    theirs = np.array([median_regrets(kept[f"{name} {peer}"][:seeds]) for peer in peers])
    ratios, cells = ours / theirs.min(axis=0), []
    for regret, column, ratio in zip(ours, theirs.T, ratios, strict=True):
        best = "both" if column.min() == column.max() else peers[column.argmin()]
        cells += [f"{regret:.1e}", f"{column.min():.1e} ({best})", f"{ratio:.2f}"]
    return cells, ratios


def report(title: str, halves: list[str], seeds: int) -> None:
    rows, ratios = [], {half: [] for half in halves}
    for half in halves:
        for name in SETS[title][half]:
            cells, ratio = compare(name, PEERS[title], seeds)
            rows.append([name, half, *cells])
            ratios[half].append(ratio)
    headings = [text for budget in BUDGETS for text in (f"At {budget}", "Best peer", "Ratio")]
    print_table(["Problem", "Half", *headings], rows)
    ratios["all"] = [ratio for half in halves for ratio in ratios[half]]
    names = [name for half in halves for name in SETS[title][half]]
    for peer in PEERS[title]:
        alone = [compare(name, (peer,), seeds)[1] for name in names]
        if np.all(alone):  # a ratio is 0 where the peer found no feasible point
            ratios[f"all, against {peer} alone"] = alone
    print_table(
        [f"{title}: geometric mean", *(f"At {budget}" for budget in BUDGETS)],
        [
            [half, *(f"{geometric_mean(column):.2f}" for column in np.transpose(of_half))]
            for half, of_half in ratios.items()
        ],
    )


def main() -> None:
    options = parse_arguments()
    if options.peers:
        keep_peers(options.jobs)
        return
    names = [
        name for title in options.sets for half in options.halves for name in SETS[title][half]
    ]
    jobs = [job(name, "adaptive", 1 + i) for i in range(options.seeds) for name in names]
    run_jobs(jobs, options.jobs)
    for title in options.sets:
        report(title, options.halves, options.seeds)
    seconds = [each.load()["cpu_seconds"] / max(BUDGETS) for each in jobs]
    print(f"CPU ms a candidate: {1e3 * np.mean(seconds):.1f}, at most {1e3 * max(seconds):.1f}.")


if __name__ == "__main__":
    main()
