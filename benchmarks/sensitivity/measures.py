"""The jobs: true indices from SALib, a model of an ordinary run, and the time that it takes."""

from __future__ import annotations

import time

import numpy as np
from SALib.analyze.sobol import analyze
from SALib.sample.sobol import sample

from benchmarks.sensitivity.problems import load
from benchmarks.small_budgets.problems import evaluate
from mts_asktell import Optimizer, Problem
from mts_evaluators import cec2009

SALIB_POINTS, AGREEMENT = 2**15, 0.03
TEST_POINTS = 400


def outputs(name: str, x: np.ndarray) -> np.ndarray:
    return np.hstack(evaluate(load(name), x))


def true_indices(name: str) -> dict[str, np.ndarray]:
    """Total indices as (output, variable), and the outputs on which two samples agree.

    They do not where an output has a pole, and so neither a variance nor indices.
    """
    first, second = (_salib_indices(name, seed) for seed in (1, 2))
    return {
        "indices": (first + second) / 2,
        "exist": np.abs(first - second).max(axis=1) < AGREEMENT,
    }


def _salib_indices(name: str, seed: int) -> np.ndarray:
    inner = load(name)
    bounds = np.column_stack([inner.xl, inner.xu]).tolist()
    space = {"num_vars": inner.n_var, "names": list(map(str, range(inner.n_var))), "bounds": bounds}
    values = outputs(name, sample(space, SALIB_POINTS, calc_second_order=False, seed=seed))
    analyses = (analyze(space, y, calc_second_order=False, num_resamples=2) for y in values.T)
    return np.array([each["ST"] for each in analyses])


def run(name: str, budget: int, seed: int) -> Optimizer:
    inner = load(name)
    optimizer = Optimizer(
        Problem.box(inner.xl, inner.xu, inner.n_obj, inner.n_ieq_constr), seed=seed
    )
    for _ in range(budget):
        trial = optimizer.ask()
        optimizer.tell(trial, *np.split(outputs(name, trial.x[None])[0], [inner.n_obj]))
    return optimizer


def explained(name: str, budget: int, seed: int) -> dict[str, np.ndarray]:
    """For each output: its indices, its quality, and how it does at random points of the space."""
    inner, model = load(name), run(name, budget, seed).model()
    x = np.random.default_rng(seed).uniform(inner.xl, inner.xu, (TEST_POINTS, inner.n_var))
    values, errors = np.array([list(model.predict(row).values()) for row in x]).transpose(2, 0, 1)
    truth = outputs(name, x)
    return {
        "indices": np.array([list(each.values()) for each in model.importance().values()]),
        "quality": np.array(list(model.quality().values())),
        "covered": (np.abs(values - truth) <= 2 * errors).mean(axis=0),
        "true_quality": 1 - ((values - truth) ** 2).mean(axis=0) / truth.var(axis=0),
    }


def timed(name: str, budget: int) -> dict[str, float]:
    """CPU seconds for `model()` and all three of its answers."""
    optimizer = _long_run(name, budget) if name in cec2009.NAMES else run(name, budget, seed=1)
    x = optimizer.front().x[0]
    start = time.process_time()
    model = optimizer.model()
    model.predict(x), model.importance()
    count = len(model.quality())
    return {"seconds": time.process_time() - start, "outputs": count, "variables": len(x)}


def _long_run(name: str, budget: int) -> Optimizer:
    inner = cec2009.get(name)
    problem = Problem.box(inner.lower, inner.upper, inner.objectives, inner.constraints)
    optimizer = Optimizer(problem, seed=1, strategy="paper")
    for _ in range(budget):
        trial = optimizer.ask()
        optimizer.tell(trial, *inner.evaluate(trial.x))
    return optimizer
