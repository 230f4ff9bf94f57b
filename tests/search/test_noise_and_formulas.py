"""What the model search makes of being told that a function is noisy, or of its formulas."""

import numpy as np
import pytest

from mts_asktell import Optimizer, Problem
from mts_asktell.log.replay import verify
from tests.studies import run

pytestmark = pytest.mark.filterwarnings("error")
UNIT = {"low": 0, "high": 1}


def test_a_lucky_result_does_not_hold_a_noisy_search():
    rng = np.random.default_rng(1)
    optimizer = Optimizer(Problem.box([0, 0], [1, 1], 1), budget=60, seed=1, noisy=True)
    optimizer.add([0.5, 0.5], [-0.1])  # its true value is 0.08
    asked = run(optimizer, lambda x: (np.sum((x - 0.3) ** 2) + rng.normal(0, 0.05), ()))
    assert np.abs(np.median(asked[30:], axis=0) - 0.3).max() < 0.12


def test_the_close_contenders_are_repeated_and_the_run_replays(tmp_path):
    rng, log = np.random.default_rng(1), tmp_path / "run.mtslog"
    problem = Problem({"n": {"low": 0, "high": 20, "type": "int"}}, {"f": "min"})
    with Optimizer(problem, budget=50, seed=1, noisy=True, log=log) as optimizer:
        asked = run(optimizer, lambda x: ((x[0] - 7) ** 2 + rng.normal(0, 5), ()), out=2)
    assert np.mean(np.abs(np.array(asked[20:]) - 7) <= 3) > 0.7
    assert verify(log).exact


def test_an_exact_objective_is_minimised_along_a_rule():
    formulas = {"cost": "a + 2 * b", "area": "a * b"}
    problem = Problem({"a": UNIT, "b": UNIT}, {"cost": "min"}, {"area": ">= 0.125"}, formulas)
    optimizer = Optimizer(problem, budget=14, seed=1)
    while not optimizer.done:
        trial = optimizer.ask()
        assert trial.params["a"] * trial.params["b"] >= 0.125
        optimizer.tell(trial, {})
    assert optimizer.front().objectives.item() == pytest.approx(1, abs=1e-4)
