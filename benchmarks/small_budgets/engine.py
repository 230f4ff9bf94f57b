"""The engine under test, through its public interface, and versions of it with a part removed."""

from __future__ import annotations

import time
from collections import deque
from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any
from unittest.mock import patch

import numpy as np

from benchmarks.small_budgets.peers import optuna_study
from benchmarks.small_budgets.problems import Recorder
from mts_asktell import Optimizer, Problem
from mts_asktell.integrations import MTSSampler


def engine(
    recorder: Recorder,
    budget: int,
    seed: int,
    strategy: str = "adaptive",
    out: int = 1,
    replaced: Mapping[str, Any] | None = None,
) -> None:
    """Keep `out` trials out, and always tell the oldest."""
    inner = recorder.problem
    problem = Problem.box(inner.xl, inner.xu, inner.n_obj, inner.n_ieq_constr)
    with ExitStack() as stack:
        for name, value in (replaced or {}).items():
            stack.enter_context(patch(name, value))
        optimizer = Optimizer(problem, seed=seed, strategy=strategy)
        trials = deque(optimizer.ask() for _ in range(out - 1))
        for _ in range(budget):
            trials.append(optimizer.ask())
            trial = trials.popleft()
            objectives, constraints = recorder(trial.x)
            optimizer.tell(trial, objectives[0], constraints[0])


def sampler(recorder: Recorder, budget: int, seed: int) -> None:
    optuna_study(recorder, budget, MTSSampler(seed=seed))


def cost(variables: int, objectives: int, budget: int) -> dict[str, np.ndarray]:
    """The CPU seconds of each ask and tell, on squared distances from random points."""
    centres = np.random.default_rng(0).random((objectives, variables))
    optimizer = Optimizer(Problem.box([0] * variables, [1] * variables, objectives), seed=1)
    stamps = [time.process_time()]
    for _ in range(budget):
        trial = optimizer.ask()
        optimizer.tell(trial, ((trial.x - centres) ** 2).sum(axis=1))
        stamps.append(time.process_time())
    return {"seconds": np.diff(stamps)}
