"""pymoo's and Optuna's solvers, with their defaults except for the population size."""

from __future__ import annotations

from typing import Any

import numpy as np
import optuna
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.sms import SMSEMOA
from pymoo.core.problem import Problem
from pymoo.optimize import minimize

from benchmarks.small_budgets.problems import Recorder


class _Recorded(Problem):
    def __init__(self, recorder: Recorder) -> None:
        inner = recorder.problem
        super().__init__(
            n_var=inner.n_var,
            n_obj=inner.n_obj,
            n_ieq_constr=inner.n_ieq_constr,
            xl=inner.xl,
            xu=inner.xu,
        )
        self.recorder = recorder

    def _evaluate(self, x: np.ndarray, out: dict[str, Any]) -> None:
        out["F"], out["G"] = self.recorder(x)


def nsga2(recorder: Recorder, budget: int, seed: int, population: int) -> None:
    minimize(_Recorded(recorder), NSGA2(pop_size=population), ("n_eval", budget), seed=seed)


def sms_emoa(recorder: Recorder, budget: int, seed: int, population: int) -> None:
    minimize(_Recorded(recorder), SMSEMOA(pop_size=population), ("n_eval", budget), seed=seed)


def tpe(recorder: Recorder, budget: int, seed: int) -> None:
    optuna_study(recorder, budget, optuna.samplers.TPESampler(seed=seed))


def optuna_study(recorder: Recorder, budget: int, sampler: optuna.samplers.BaseSampler) -> None:
    problem = recorder.problem
    bounds = list(zip(problem.xl, problem.xu, strict=True))

    def objective(trial: optuna.Trial) -> list[float]:
        x = [trial.suggest_float(f"x{i}", low, high) for i, (low, high) in enumerate(bounds)]
        objectives, constraints = recorder(np.array(x))
        if np.isnan(constraints).any():  # Optuna refuses these; a NaN objective fails the trial
            return [np.nan] * problem.n_obj
        for index, value in enumerate(constraints[0]):
            trial.set_constraint(f"g{index}", value)
        return objectives[0].tolist()

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(directions=["minimize"] * problem.n_obj, sampler=sampler)
    study.optimize(objective, n_trials=budget)
