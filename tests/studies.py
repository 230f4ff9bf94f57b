"""Small problems and loops that tests of the engine share."""

import numpy as np

from mts_asktell import Problem

STRATEGIES = ["paper", "adaptive"]
BOX = Problem.box([0, -1, -1], [1, 1, 1], objectives=2, constraints=1)
MIXED = Problem(
    variables={
        "r1": {"low": 1e3, "high": 1e5, "log": True},
        "turns": {"low": 3, "high": 12, "type": "int"},
        "gap": {"low": 0.1, "high": 0.9, "step": 0.1},
        "material": {"choices": ["al_7075", "steel", 3]},
        "supply": {"value": 5.0},
    },
    objectives={"gain": "max", "power": "min"},
    constraints={"bandwidth": ">= 2", "balance": "== 0.5 +- 0.25"},
)


def box_values(x):
    distance = float(x[1] ** 2 + x[2] ** 2)
    return [float(x[0]) + distance, 1 - float(x[0]) ** 0.5 + distance], [0.1 - float(x[0])]


def mixed_values(x):
    r1, turns, gap, material, _ = x.tolist()
    return [r1 / 1e4 + turns - material, r1 / 1e4 * turns + gap], [turns / 2, gap]


def run(optimizer, evaluate, count=None, out=1):
    """Keep `out` trials pending and tell them in a shuffled order; return the points as asked."""
    rng = np.random.default_rng(0)
    asked, pending = [], []
    while not optimizer.done:
        room = out - len(pending) if count is None else min(out - len(pending), count - len(asked))
        trials = optimizer.ask_many(room)
        asked += [trial.x.tolist() for trial in trials]
        pending += trials
        if not pending:
            break
        trial = pending.pop(rng.integers(len(pending)))
        optimizer.tell(trial, *evaluate(trial.x))
    return asked
