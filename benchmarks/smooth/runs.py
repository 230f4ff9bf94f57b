"""Runs of `adaptive` on the smooth problems, whole or with a part removed."""

from __future__ import annotations

import numpy as np

from benchmarks.runner import Job
from benchmarks.small_budgets.engine import engine
from benchmarks.small_budgets.problems import Recorder
from benchmarks.smooth.ablations import ABLATIONS
from benchmarks.smooth.problems import load
from benchmarks.smooth.recorded import BUDGETS, Recorded
from mts_asktell.search.strategies import STRATEGIES

FIRST_SEED = 101  # tuning used lower ones
WHOLE = "whole"


def jobs(variant: str, name: str, seeds: int) -> list[Job]:
    folder = f"smooth/adaptive-{STRATEGIES['adaptive'].revision}/{variant}"
    numbers = range(FIRST_SEED, FIRST_SEED + seeds)
    return [Job(f"{folder}/{name}-{seed}", solve, (variant, name, seed)) for seed in numbers]


def solve(variant: str, name: str, seed: int) -> dict[str, np.ndarray]:
    recorder, budget = Recorder(load(name)), max(BUDGETS) if variant == WHOLE else min(BUDGETS)
    engine(recorder, budget, seed, replaced=ABLATIONS.get(variant))
    return {"objectives": recorder.feasible_objectives()}


def median_gap(variant: str, name: str, seeds: int, budget: int) -> float:
    runs = (job.load()["objectives"][:budget] for job in jobs(variant, name, seeds))
    return float(np.median(list(map(Recorded(name).gap, runs))))
