"""One run of a solver, scored by its regret at each budget."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Callable

import cma
import numpy as np
from scipy import optimize

from mts_asktell import Optimizer, Problem

from .problems import Case, Outputs, load

BUDGETS = 100, 300
PEER_TOLERANCE = 1e-6  # the peers near a constraint from outside, so they may miss it by this
FIRST_STEP = 0.2  # of the range: the step that lq-CMA-ES is benchmarked with on bbob


class Spent(Exception):
    """Stops a peer at the budget."""


class Recorder:
    """Counts each distinct point once, for its objective and its constraints together."""

    def __init__(self, case: Case) -> None:
        self._case = case
        self.dimension = len(case.lower)
        self.constraints = len(case(np.full(self.dimension, 0.5))[1])
        self.outputs: dict[bytes, Outputs] = {}

    def __call__(self, point: np.ndarray) -> Outputs:
        key = point.tobytes()
        if key not in self.outputs:
            if len(self.outputs) == max(BUDGETS):
                raise Spent
            self.outputs[key] = self._case(point)
        return self.outputs[key]

    def objective(self, point: np.ndarray) -> float:
        return self(np.asarray(point))[0]


def adaptive(recorder: Recorder, seed: int) -> None:
    size = recorder.dimension
    optimizer = Optimizer(Problem.box([0] * size, [1] * size, 1, recorder.constraints), seed=seed)
    for _ in range(max(BUDGETS)):
        trial = optimizer.ask()
        optimizer.tell(trial, *recorder(trial.x))


def lq_cma(recorder: Recorder, seed: int) -> None:
    rng = np.random.default_rng(seed)
    cma.fmin_lq_surr2(
        recorder.objective,
        lambda: rng.uniform(0.1, 0.9, recorder.dimension),
        FIRST_STEP,
        {"bounds": [0, 1], "seed": seed, "verbose": -9},
        restarts=9,
    )


def _restarted(method: str, **options: float) -> Callable[[Recorder, int], None]:
    def solve(recorder: Recorder, seed: int) -> None:
        rng = np.random.default_rng(seed)
        limits = optimize.NonlinearConstraint(lambda x: recorder(x)[1], -np.inf, 0)
        while True:
            start = rng.uniform(0.1, 0.9, recorder.dimension)
            # SLSQP's first step and its tolerance both presume an objective near 1.
            unit = abs(recorder.objective(start)) if method == "SLSQP" else 1.0
            optimize.minimize(
                lambda x, unit=unit: recorder.objective(x) / unit,
                start,
                method=method,
                bounds=[(0, 1)] * recorder.dimension,
                constraints=[limits] if recorder.constraints else [],
                options=options,
            )

    return solve


SOLVERS = {
    "adaptive": adaptive,
    "lq-CMA-ES": lq_cma,
    "COBYQA": _restarted("COBYQA", initial_tr_radius=FIRST_STEP),
    "SLSQP": _restarted("SLSQP", ftol=1e-10),
}
PEERS = {"bbob": ("lq-CMA-ES", "COBYQA"), "designs": ("SLSQP", "COBYQA")}


def run(name: str, solver: str, seed: int) -> dict[str, list[float]]:
    """The regrets, as shares of the typical value; infinite while no point is feasible."""
    case = load(name, instance=seed)
    recorder = Recorder(case)
    with contextlib.suppress(Spent), warnings.catch_warnings(action="ignore"):
        SOLVERS[solver](recorder, seed)
    tolerance = 0.0 if solver == "adaptive" else PEER_TOLERANCE
    values = [f if (g <= tolerance).all() else np.inf for f, g in recorder.outputs.values()]
    typical = case.typical_value()
    return {"regrets": [(min(values[:budget]) - case.optimum) / typical for budget in BUDGETS]}
