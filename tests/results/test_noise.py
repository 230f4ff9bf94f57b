"""The front of a noisy study, against functions that are known."""

import math

import numpy as np
import pytest

from mts_asktell import Optimizer, Problem, read_log
from mts_asktell.results import front as front_module
from mts_asktell.results.model import neighbourhoods
from mts_asktell.results.model.estimates import estimate
from tests.results.test_model import box, sampled

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def test_the_best_of_a_noisy_function_is_an_estimate_that_covers_the_truth(tmp_path):
    def true(a, b):
        return 0.029 + (a - 0.3) ** 2 + (b - 0.6) ** 2

    rng, log = np.random.default_rng(0), tmp_path / "noisy.mtslog"
    problem = Problem(box("a", "b"), {"f": "min"})
    with sampled(
        problem, lambda a, b: {"f": true(a, b) + rng.normal(0, 0.1)}, 100, noisy=True, log=log
    ) as study:
        front = study.front()
    assert study.history().objectives.min() < -0.05
    assert study.history().errors is None
    assert abs(front.objectives.item() - true(*front.x[0])) < 2 * front.errors.item() < 0.06
    assert true(*front.x[0]) < 0.05
    assert read_log(log).front().objectives == front.objectives
    assert front.to_pandas()["f (standard error)"][0] == front.compromise().errors[0]


@pytest.mark.parametrize("count", [100, 520])
def test_estimates_are_nearer_than_the_measurements_even_for_a_skewed_output(count):
    rng = np.random.default_rng(2)
    problem = Problem(box("a", "b"), {"f": "min"})
    study = sampled(problem, lambda a, b: {"f": np.exp(4 * a + 2 * b) + rng.normal()}, count)
    estimates = estimate(study.history())
    misses = estimates.objectives[:, 0] - np.exp(estimates.x @ [4, 2])
    assert np.sqrt(np.mean(misses**2)) < 0.45
    assert np.mean(np.abs(misses) < 2 * estimates.errors[:, 0]) >= 0.85


def test_a_long_study_estimates_only_the_neighbourhoods_of_its_best(monkeypatch):
    monkeypatch.setattr(neighbourhoods, "MOST_GROUPS", 2)
    rng = np.random.default_rng(0)
    problem = Problem(box("a"), {"f": "max"})
    study = sampled(problem, lambda a: {"f": a + rng.normal(0, 0.02)}, 800, noisy=True)
    assert np.isnan(estimate(study.history()).objectives).sum() == 400
    assert study.front().objectives.item() == pytest.approx(1, abs=0.01)


def test_without_noise_the_front_is_that_of_the_measurements():
    problem = Problem(box("a", "b"), {"f": "min", "g": "max"})
    plain, noisy = (
        sampled(problem, lambda a, b: {"f": np.sin(5 * a) + b, "g": a * b}, noisy=flag).front()
        for flag in (False, True)
    )
    assert plain.errors is None
    assert noisy.ids.tolist() == plain.ids.tolist()
    assert noisy.objectives == pytest.approx(plain.objectives, abs=1e-4)
    assert noisy.errors.max() < 1e-3


def test_three_measurements_of_one_design_all_count():
    optimizer = Optimizer(Problem(box("a"), {"f": "min"}), noisy=True)
    assert optimizer.front().errors.shape == (0, 1)
    optimizer.add([0.5], {"f": 1.0, "heat": 10})
    assert math.isnan(optimizer.front().errors.item())
    for told in ({"f": 2.0, "heat": 20}, {"f": 6.0}, {"f": math.nan}):
        optimizer.add([0.5], told)
    best = optimizer.front().compromise()
    assert (best.id, best.objectives[0], best.outputs) == (0, pytest.approx(3), {"heat": 15})
    assert best.errors[0] == pytest.approx(np.std([1, 2, 6], ddof=1) / 3**0.5)


def test_under_a_noisy_constraint_the_front_is_probably_feasible():
    rng = np.random.default_rng(3)
    problem = Problem(box("a", "b"), {"f": "min", "g": "max"}, {"load": "<= 0"})

    def function(a, b):
        return {"f": a, "g": b, "load": b - a + rng.normal(0, 0.2)}

    plain, noisy = (sampled(problem, function, 150, noisy=flag).front() for flag in (False, True))
    assert np.mean(plain.x[:, 1] > plain.x[:, 0]) > 0.3
    assert len(noisy) > 5
    assert np.mean(noisy.x[:, 1] > noisy.x[:, 0]) < 0.1
    assert not noisy.errors.any()
    assert (noisy.constraints + noisy.constraint_errors < 0).all()


def test_estimates_are_made_once_for_each_state_of_the_results(monkeypatch):
    calls = []
    monkeypatch.setattr(front_module, "estimate", lambda rows: calls.append(1) or estimate(rows))
    optimizer = Optimizer(Problem(box("a"), {"f": "min"}), noisy=True)
    trial = optimizer.ask()
    optimizer.tell(trial, [1.0])
    optimizer.front().objectives[:] = 7
    optimizer.ask()
    assert (optimizer.front().objectives.item(), len(calls)) == (1, 1)
    optimizer.reopen(trial)
    optimizer.tell(trial, [2.0])
    assert (optimizer.front().objectives.item(), len(calls)) == (2, 2)
