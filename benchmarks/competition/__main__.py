"""Rerun the CEC 2009 protocol and print a Markdown table. Saved runs are not repeated."""

import argparse
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import moocore
import numpy as np

from benchmarks.runner import Job, add_jobs_option, geometric_mean, print_table, run_jobs
from mts_asktell.search.strategies import STRATEGIES
from mts_evaluators import cec2009

from .published import BEST_ENTRY, TABLE_I
from .run import VARIANTS, run

SEEDS_PER_REVISION = 1000


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--strategy", choices=STRATEGIES, default="adaptive")
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--problems", nargs="+", choices=cec2009.NAMES, default=cec2009.NAMES)
    parser.add_argument(
        "--variants", nargs="+", choices=VARIANTS, default=(), help="to compare with plain runs"
    )
    parser.add_argument(
        "--fronts",
        type=Path,
        help="a folder of the organisers' fronts, as UF1.txt or UF1.txt.gz; "
        "published figures are comparable only with these",
    )
    add_jobs_option(parser)
    return parser.parse_args()


def first_seed(revision: int, variants: Sequence[str]) -> int:
    """Each revision is judged on seeds of its own. An ablation is tuning, so it stays off them."""
    ablation = any(variant != "disguised" for variant in variants)
    return 1 if ablation else revision * SEEDS_PER_REVISION + 1


def reference_front(name: str, folder: Path | None) -> np.ndarray:
    if folder is None:
        return cec2009.get(name).reference_front()
    for path in folder.glob(f"{name}.*"):
        return np.loadtxt(path)
    raise SystemExit(f"{folder} has no front for {name}")


def igd(objectives: np.ndarray, reference: np.ndarray) -> float:
    return float(moocore.igd(objectives, reference)) if len(objectives) else np.inf


def report(jobs: dict[str, list[Job]], references: dict[str, np.ndarray]) -> None:
    rows, to_paper, to_best, megabytes = [], [], [], 0.0
    for name, of_problem in jobs.items():
        runs = [job.load() for job in of_problem]
        scores = [igd(each["objectives"], references[name]) for each in runs]
        mean, seconds = np.mean(scores), max(each["cpu_seconds"] for each in runs)
        megabytes = max(megabytes, *(each["peak_megabytes"] for each in runs))
        if name != "CF8":  # the organisers corrected it after the paper was written
            to_paper.append(mean / TABLE_I[name])
        ours = [f"{mean:.3g}", f"{np.std(scores):.2g}"]
        paper, best = [f"{TABLE_I[name]:.3g}", f"{mean / TABLE_I[name]:.2f}"], ["", ""]
        if name in BEST_ENTRY:
            entry, score = BEST_ENTRY[name]
            to_best.append(mean / score)
            best = [f"{score:.3g} ({entry})", f"{to_best[-1]:.2f}"]
        rows.append([name, *ours, *paper, *best, f"{seconds:.1f}"])
    print_table(
        ["Problem", "IGD", "s.d.", "Table I", "Ratio", "Best entry", "Ratio", "CPU s"], rows
    )
    if to_paper:
        print(
            f"Over Table I, without CF8: geometric mean {geometric_mean(to_paper):.3f}, "
            f"{sum(ratio <= 1.5 for ratio in to_paper)} of {len(to_paper)} within 1.5 times."
        )
    if to_best:
        print(
            f"Over the best entry: geometric mean {geometric_mean(to_best):.3f}, "
            f"ahead on {sum(ratio < 1 for ratio in to_best)} of {len(to_best)}."
        )
    print(f"CPU s is the slowest run, evaluations included. Peak memory: {megabytes:.0f} MB.")


def compare(variants: dict[str, dict[str, list[Job]]], references: dict[str, np.ndarray]) -> None:
    """Each variant's mean IGD over that of the plain runs with the same seeds."""

    def mean_igd(variant: str, name: str) -> float:
        runs = variants[variant][name]
        return float(np.mean([igd(job.load()["objectives"], references[name]) for job in runs]))

    rows = []
    for variant in list(variants)[1:]:
        ratios = [mean_igd(variant, name) / mean_igd("plain", name) for name in references]
        rows.append([variant, *(f"{ratio:.2f}" for ratio in (*ratios, geometric_mean(ratios)))])
    print_table(["Variant", *references, "Geometric mean"], rows)


def main() -> None:
    options = parse_arguments()
    references = {name: reference_front(name, options.fronts) for name in options.problems}
    revision = STRATEGIES[options.strategy].revision
    folder = f"competition/{options.strategy}-{revision}"
    first = first_seed(revision, options.variants)
    seeds = range(first, first + options.seeds)

    def job(variant: str, name: str, seed: int) -> Job:
        return Job(
            f"{folder}-{variant}/{name}-{seed}", run, (name, options.strategy, seed, variant)
        )

    variants = {
        variant: {name: [job(variant, name, seed) for seed in seeds] for name in references}
        for variant in ("plain", *options.variants)
    }
    seed_by_seed = product(seeds, variants, references)
    run_jobs([job(variant, name, seed) for seed, variant, name in seed_by_seed], options.jobs)
    if options.variants:
        compare(variants, references)
    else:
        report(variants["plain"], references)


if __name__ == "__main__":
    main()
