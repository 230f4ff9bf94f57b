"""What a candidate costs with 30 variables and 20 rules of several kinds."""

from __future__ import annotations

import time

import numpy as np

from mts_asktell import Optimizer, Problem

VARIABLES, RULES, BUDGET = 30, 20, 300


def _linear(i: int) -> tuple[str, str]:
    return f"x{i} + 2 * x{i + 3} - x{i + 7} + x{i + 10}", "<= 12"


def _curved(i: int) -> tuple[str, str]:
    return f"sqrt(1 + x{i} * x{i + 5}) + (x{i + 10} - 5)^2 / 8", "<= 5"


def _with_equalities(i: int) -> tuple[str, str]:
    if i == 0:
        return " + ".join(f"x{j}" for j in range(0, VARIABLES, 3)), "== 40 +- 1e-6"
    if i == 1:
        return " + ".join(f"x{j}^2" for j in range(1, VARIABLES, 3)), "== 200 +- 1e-6"
    return (_linear if i % 2 else _curved)(i)


KINDS = {
    "none": (None, 0),
    "linear": (_linear, 0),
    "curved": (_curved, 0),
    "both, with two equalities": (_with_equalities, 0),
    "both, with two equalities and ten integers": (_with_equalities, 10),
}
"""The rules, and how many of the variables are integers."""


def cost(kind: str, strategy: str) -> dict[str, np.ndarray]:
    """The CPU seconds of the set-up and of each ask and tell. The best points break the rules."""
    rule, integers = KINDS[kind]
    rules = {f"r{i}": rule(i) for i in range(RULES)} if rule else {}
    types = ["int"] * integers + ["real"] * (VARIABLES - integers)
    centres = 10 * np.random.default_rng(0).random((2, VARIABLES))
    stamps = [time.process_time()]
    problem = Problem(
        {f"x{i}": {"low": 0, "high": 10, "type": each} for i, each in enumerate(types)},
        {"f1": "min", "f2": "min"},
        {name: limit for name, (_, limit) in rules.items()},
        {name: formula for name, (formula, _) in rules.items()},
    )
    optimizer = Optimizer(problem, seed=1, strategy=strategy)
    for _ in range(BUDGET):
        trial = optimizer.ask()
        f1, f2 = ((trial.x - centres) ** 2).sum(axis=1)
        optimizer.tell(trial, {"f1": f1, "f2": f2})
        stamps.append(time.process_time())
    return {"seconds": np.diff(stamps)}
