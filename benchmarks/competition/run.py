"""One run under the competition's rules."""

import resource
from contextlib import AbstractContextManager, nullcontext
from typing import Any
from unittest import mock

import numpy as np

from mts_asktell import Optimizer, Problem
from mts_asktell.search.adaptive import portfolio
from mts_evaluators import cec2009

BUDGET = 300_000
TOLERANCE = 1e-6  # by which the rules let a constraint be missed
MOST_WIDENING = 0.3  # of a variable's range, on each side
VARIANTS = "disguised", *(f"without-{each.name}" for each in portfolio.SEARCHES)


class Disguise:
    """A problem with variables permuted, mirrored and widened, and objectives rescaled."""

    def __init__(self, benchmark: cec2009.Benchmark, seed: int) -> None:
        rng = np.random.default_rng([seed, cec2009.NAMES.index(benchmark.name)])
        lower, upper = np.array(benchmark.lower), np.array(benchmark.upper)
        widening = rng.uniform(0, MOST_WIDENING, (2, len(lower))) * (upper - lower)
        # Beyond the bounds of its position variables, or of any of UF13's, a formula is undefined.
        defined_from = {"UF11": 0, "UF12": 0, "UF13": len(lower)}
        widening[:, : defined_from.get(benchmark.name, benchmark.objectives - 1)] = 0
        self._signs = rng.choice([-1.0, 1.0], len(lower))
        ends = self._signs * [lower - widening[0], upper + widening[1]]
        order = rng.permutation(len(lower))
        self._restore = np.argsort(order)
        self._evaluate = benchmark.evaluate
        self.lower, self.upper = ends.min(axis=0)[order], ends.max(axis=0)[order]
        self.scales = (10 ** rng.uniform(-3, 3, benchmark.objectives)).tolist()

    def evaluate(self, x: Any) -> tuple[list[float], tuple[float, ...]]:
        objectives, constraints = self._evaluate(x[self._restore] * self._signs)
        return [f * scale for f, scale in zip(objectives, self.scales, strict=True)], constraints


def run(name: str, strategy: str, seed: int, variant: str) -> dict[str, Any]:
    benchmark = cec2009.get(name)
    box = Disguise(benchmark, seed) if variant == "disguised" else benchmark
    tables = Problem.box(
        box.lower, box.upper, benchmark.objectives, benchmark.constraints
    ).to_dict()
    tables["constraints"] = dict.fromkeys(tables["constraints"], f"<= {TOLERANCE}")
    with _ablation(variant):
        optimizer = Optimizer(Problem(**tables), budget=BUDGET, seed=seed, strategy=strategy)
        for _ in range(BUDGET):
            trial = optimizer.ask()
            optimizer.tell(trial, *box.evaluate(trial.x))
    front = optimizer.front(max_size=benchmark.front_size)
    return {
        "objectives": front.objectives[front.feasible] / getattr(box, "scales", 1.0),
        "peak_megabytes": resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024,
    }


def _ablation(variant: str) -> AbstractContextManager[Any]:
    if not variant.startswith("without-"):
        return nullcontext()
    kept = [each for each in portfolio.SEARCHES if f"without-{each.name}" != variant]
    return mock.patch.object(portfolio, "SEARCHES", kept)
