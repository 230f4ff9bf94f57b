"""Binh and Korn's constrained problem in an Optuna study."""

import optuna

from mts_asktell.integrations import MTSSampler


def objective(trial):
    x, y = trial.suggest_float("x", 0, 5), trial.suggest_float("y", 0, 3)
    trial.set_constraint("inside", (x - 5) ** 2 + y**2 - 25)
    trial.set_constraint("outside", 7.7 - (x - 8) ** 2 - (y + 3) ** 2)
    return 4 * x**2 + 4 * y**2, (x - 5) ** 2 + (y - 5) ** 2


study = optuna.create_study(directions=["minimize", "minimize"], sampler=MTSSampler(seed=1))
study.optimize(objective, n_trials=40)
print(len(study.best_trials), "points on the front")
