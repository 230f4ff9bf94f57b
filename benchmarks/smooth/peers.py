"""Run the Gaussian-process peers, and write what they reached to `recorded.json`.

This needs torch and botorch, and hours of CPU. A recorded run is not repeated, so delete the file
and `benchmarks/runs/smooth` to measure again.
"""

from __future__ import annotations

import argparse
import json
import warnings
from importlib.metadata import version
from itertools import product
from typing import Any

import botorch
import numpy as np
import optuna
import torch
from botorch.acquisition.multi_objective.logei import qLogNoisyExpectedHypervolumeImprovement
from botorch.acquisition.multi_objective.objective import IdentityMCMultiOutputObjective
from botorch.test_functions import multi_objective
from gpytorch.mlls import ExactMarginalLogLikelihood

from benchmarks.runner import Job, add_jobs_option, run_jobs
from benchmarks.small_budgets.peers import optuna_study
from benchmarks.small_budgets.problems import Recorder, evaluate
from benchmarks.small_budgets.reference import reference_front
from benchmarks.small_budgets.scoring import REFERENCE_POINT, hypervolume
from benchmarks.smooth.problems import CASES, FROM_BOTORCH, load
from benchmarks.smooth.recorded import BUDGETS, PATH

SAMPLES, RAW_SAMPLES, RESTARTS = 128, 512, 10
"""qLogNEHVI's Monte Carlo samples, and the points and restarts with which it is maximised."""


def gp_sampler(recorder: Recorder, budget: int, seed: int, name: str) -> None:
    sampler = optuna.samplers.GPSampler(seed=seed, deterministic_objective=True)
    optuna_study(recorder, budget, sampler)


def q_log_nehvi(recorder: Recorder, budget: int, seed: int, name: str) -> None:
    """From 2(n + 1) Sobol points. It is told the reference point by which it will be scored."""
    problem, reference = recorder.problem, reference_job(name).load()
    ideal, nadir = reference["ideal"], reference["nadir"]
    corner = ideal + REFERENCE_POINT * (nadir - ideal)
    torch.manual_seed(seed)

    def outputs(points: torch.Tensor) -> torch.Tensor:
        objectives, constraints = recorder(problem.xl + points.numpy() * (problem.xu - problem.xl))
        return torch.tensor(np.hstack([-objectives, constraints]))

    sobol = torch.quasirandom.SobolEngine(problem.n_var, scramble=True, seed=seed)
    points = sobol.draw(2 * (problem.n_var + 1), dtype=torch.double)
    values = outputs(points)
    while len(points) < budget:
        finite = values.isfinite().all(dim=1)
        new = _next_point(points[finite], values[finite], -corner)
        points, values = torch.cat([points, new]), torch.cat([values, outputs(new)])


def _next_point(points: torch.Tensor, values: torch.Tensor, corner: np.ndarray) -> torch.Tensor:
    model = botorch.models.SingleTaskGP(points, values)
    botorch.fit_gpytorch_mll(ExactMarginalLogLikelihood(model.likelihood, model))
    constraints = [lambda y, i=i: y[..., i] for i in range(len(corner), values.shape[1])]
    acquisition = qLogNoisyExpectedHypervolumeImprovement(
        model,
        corner.tolist(),
        points,
        sampler=botorch.sampling.SobolQMCNormalSampler(torch.Size([SAMPLES])),
        objective=IdentityMCMultiOutputObjective(list(range(len(corner)))),
        constraints=constraints or None,
        prune_baseline=True,
    )
    cube = torch.stack([torch.zeros_like(points[0]), torch.ones_like(points[0])])
    options = {"maxiter": 200}
    return botorch.optim.optimize_acqf(acquisition, cube, 1, RESTARTS, RAW_SAMPLES, options)[0]


PEERS = {"GPSampler": (gp_sampler, 100), "qLogNEHVI": (q_log_nehvi, 60)}


def reference_job(name: str) -> Job:
    return Job(f"smooth/reference/{name}", _reference, (name,))


def _reference(name: str) -> dict[str, np.ndarray]:
    if name in FROM_BOTORCH:
        _check_against_botorch(name)
    front = reference_front(CASES[name], load(name))
    return {"front": front, "ideal": front.min(axis=0), "nadir": front.max(axis=0)}


def _check_against_botorch(name: str) -> None:
    ours, theirs = load(name), getattr(multi_objective, name)()
    np.testing.assert_array_equal([ours.xl, ours.xu], theirs.bounds)
    x = np.random.default_rng(0).uniform(ours.xl, ours.xu, (100, ours.n_var))
    objectives, constraints = evaluate(ours, x)
    np.testing.assert_allclose(objectives, theirs.evaluate_true(torch.tensor(x)))
    if ours.n_ieq_constr:
        np.testing.assert_allclose(constraints, -theirs.evaluate_slack_true(torch.tensor(x)))


def peer_job(peer: str, name: str, seed: int) -> Job:
    return Job(f"smooth/{peer}/{name}-{seed}", _solve, (peer, name, seed))


def _solve(peer: str, name: str, seed: int) -> dict[str, np.ndarray]:
    warnings.simplefilter("ignore")
    solve, budget = PEERS[peer]
    recorder = Recorder(load(name))
    solve(recorder, budget, seed, name)
    return {"objectives": recorder.feasible_objectives()}


def _new_entry(name: str) -> dict[str, Any]:
    reference = reference_job(name).load()
    return {key: reference[key].tolist() for key in ("ideal", "nadir")} | {"best": 0, "peers": {}}


def _seeds_recorded(entry: dict[str, Any], peer: str) -> int:
    return len(entry["peers"].get(peer, {}).get("cpu_seconds", ()))


def _record(entry: dict[str, Any], name: str, peer: str, run: dict[str, np.ndarray]) -> None:
    scale = np.array(entry["ideal"]), np.array(entry["nadir"])
    figures = entry["peers"].setdefault(peer, {})
    for budget in BUDGETS:
        if budget <= PEERS[peer][1]:
            reached = hypervolume(run["objectives"][:budget], *scale)
            figures.setdefault(str(budget), []).append(round(reached, 6))
    figures.setdefault("cpu_seconds", []).append(round(float(run["cpu_seconds"])))
    united = np.vstack([reference_job(name).load()["front"], run["objectives"]])
    entry["best"] = max(entry["best"], hypervolume(united, *scale))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    parser.add_argument("--seeds", type=int, default=3)
    add_jobs_option(parser)
    options = parser.parse_args()
    run_jobs([reference_job(name) for name in CASES], options.jobs)
    entries = {"versions": {each: version(each) for each in ("optuna", "botorch", "pymoo")}}
    entries |= {name: _new_entry(name) for name in CASES}
    if PATH.exists():
        entries |= json.loads(PATH.read_text())
    for seed, peer in product(range(1, options.seeds + 1), options.peers):
        names = [name for name in CASES if _seeds_recorded(entries[name], peer) < seed]
        run_jobs([peer_job(peer, name, seed) for name in names], options.jobs)
        for name in names:
            _record(entries[name], name, peer, peer_job(peer, name, seed).load())
        lines = (f"{json.dumps(key)}: {json.dumps(value)}" for key, value in entries.items())
        PATH.write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    main()
