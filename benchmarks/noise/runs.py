"""One run on a smooth problem with noise added, and the truth about what it reports."""

from __future__ import annotations

import time

import numpy as np

from benchmarks.small_budgets.problems import evaluate
from benchmarks.smooth.problems import load
from benchmarks.smooth.recorded import Recorded

BUDGET = 100
NOISE = 0.05
"""The standard deviation, as a share of the front's extent or of a constraint's usual spread."""


def deviations(name: str, noisy_outputs: str) -> np.ndarray:
    """Of the noise in each objective and then each constraint."""
    inner, scale = load(name), Recorded(name)
    x = np.random.default_rng(0).uniform(inner.xl, inner.xu, (1000, inner.n_var))
    lower, upper = np.percentile(evaluate(inner, x)[1].T, [25, 75], axis=1).reshape(2, -1)
    of_objectives = (scale.nadir - scale.ideal) * (noisy_outputs != "none")
    return NOISE * np.append(of_objectives, (upper - lower) * (noisy_outputs == "all"))


def run(name: str, seed: int, noisy_outputs: str, noisy: bool) -> dict[str, np.ndarray]:
    """`noisy_outputs` is "none", "objectives" or "all"; `noisy` is what the optimizer is told."""
    # Not at the top, since the baseline's workers must find an earlier package under this name.
    from mts_asktell import Optimizer, Problem

    inner, sigma = load(name), deviations(name, noisy_outputs)
    problem = Problem.box(inner.xl, inner.xu, inner.n_obj, inner.n_ieq_constr)
    optimizer = Optimizer(problem, seed=seed, **({"noisy": True} if noisy else {}))
    rng = np.random.default_rng([seed, 1])
    for _ in range(BUDGET):
        trial = optimizer.ask()
        told = np.hstack(evaluate(inner, trial.x[None]))[0] + rng.normal(0, sigma)
        optimizer.tell(trial, *np.split(told, [inner.n_obj]))
    start = time.process_time()
    front = optimizer.front()
    seconds = time.process_time() - start
    history = optimizer.history()
    return {
        "x": history.x,
        "told": np.hstack([history.objectives, history.constraints]),
        "front_x": front.x,
        "reported": front.objectives,
        "errors": front.errors if noisy else np.zeros_like(front.objectives),
        "front_seconds": np.array(seconds),
    }
