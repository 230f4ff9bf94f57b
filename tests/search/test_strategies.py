"""What every strategy must do.

Most tests hurry the model's phase, so that they pass through each of its stages in 150 trials.
"""

import numpy as np
import pytest

from mts_asktell import Optimizer, Problem
from tests.studies import BOX, MIXED, STRATEGIES, box_values, mixed_values, run

pytestmark = [
    pytest.mark.parametrize("strategy", STRATEGIES),
    pytest.mark.usefixtures("hurried_model_phase"),
    pytest.mark.filterwarnings("error"),
]


@pytest.fixture
def hurried_model_phase(monkeypatch):
    counts = {"THOROUGH_UNTIL": 45, "ONE_MORE_EVERY": 15, "TAPER_FROM": 100, "ENDS_AT": 150}
    for name, count in counts.items():
        monkeypatch.setattr(f"mts_asktell.search.adaptive.model.share.{name}", count)
    monkeypatch.setattr("mts_asktell.search.adaptive.strategy.ALONE_UNTIL", 35)


def solved(problem, evaluate, strategy, budget, out=1):
    optimizer = Optimizer(problem, budget=budget, seed=1, strategy=strategy)
    asked = run(optimizer, evaluate, out=out)
    assert len(set(map(tuple, asked))) == len(asked) == budget
    return optimizer


def test_signs_and_units_of_outputs_change_no_candidate(strategy, monkeypatch):
    monkeypatch.undo()  # the model's whole phase, at its true length

    def changed(x):
        (first, second), (constraint,) = box_values(x)
        return [-first, second * 2**20], [constraint * 2**20]

    flipped = Problem(**BOX.to_dict() | {"objectives": {"f1": "max", "f2": "min"}})
    plain = solved(BOX, box_values, strategy, 3200).history()
    np.testing.assert_array_equal(solved(flipped, changed, strategy, 3200).history().x, plain.x)


@pytest.mark.parametrize("out", [1, 16, 300])
def test_it_converges_with_any_number_of_trials_out(strategy, out):
    front = solved(BOX, box_values, strategy, 6000, out).front()
    first, second = front.objectives.T
    assert np.median(second - (1 - np.sqrt(first))) < 0.01
    assert first.min() < 0.15
    assert first.max() > 0.9


def test_an_active_constraint(strategy):
    problem = Problem({"x": {"low": 0, "high": 10}}, {"f": "min"}, {"g": ">= 7"})
    front = solved(problem, lambda x: ((x[0] - 5.67) ** 2, x[0]), strategy, 500).front()
    assert 7 <= front.x.item() < 7.01


def test_an_equality(strategy):
    unit = {"low": 0, "high": 1}
    problem = Problem({"x": unit, "y": unit}, {"f": "min", "h": "min"}, {"sum": "== 1 +- 1e-3"})
    front = solved(problem, lambda x: (x**2, x.sum()), strategy, 2000).front()
    assert len(front) >= 5
    assert np.abs(front.x.sum(axis=1) - 1).max() <= 1.0001e-3


def test_tiny_and_huge_ranges_are_searched_alike(strategy):
    problem = Problem.box([1e-12, 0], [1e-9, 1e9], objectives=1)
    best = np.array([3.3e-10, 7.7e8])
    front = solved(problem, lambda x: (((x / best - 1) ** 2).sum(), ()), strategy, 1500).front()
    assert front.x[0] == pytest.approx(best, rel=5e-3, abs=0)


def test_it_learns_to_leave_a_region_that_fails(strategy):
    def evaluate(x):
        return box_values(x) if x[1] < -0.4 else ([np.nan, np.nan], [np.nan])

    history = solved(BOX, evaluate, strategy, 30_000 if strategy == "paper" else 3000).history()
    assert np.mean(history.status[-2000:] == "failed") < 0.5  # 0.7 of the space fails


def test_the_run_goes_on_when_all_fail(strategy):
    assert solved(BOX, lambda x: ([None, None], None), strategy, 300).failed == 300


def test_an_added_point_steers_the_search(strategy, monkeypatch):
    monkeypatch.undo()  # a warm start is the model's job, so it gets its whole phase
    needle = np.linspace(0.2, 0.8, 6)

    def evaluate(x):
        return min(0.05, float(((x - needle) ** 2).sum())), ()

    optimizer = Optimizer(
        Problem.box([0] * 6, [1] * 6, 1),
        budget=100 if strategy == "adaptive" else 800,
        seed=1,
        strategy=strategy,
    )
    optimizer.add(needle + 0.05, *evaluate(needle + 0.05))
    run(optimizer, evaluate)
    assert optimizer.front().objectives.item() < 1e-3


def test_mixed_variables(strategy):
    front = solved(MIXED, mixed_values, strategy, 3000).front()
    assert front.feasible.all()
    assert front.params[0] | {"gap": 0} == {
        "r1": 1e5,
        "turns": 12,
        "gap": 0,
        "material": "al_7075",
        "supply": 5.0,
    }


@pytest.mark.parametrize(
    "objectives",
    [
        lambda x: [1.0, 1.0],
        lambda x: [0.0, x[0]],
        lambda x: [1.7e308 * x[1], -1.7e308 * x[2]],
        lambda x: [5e-324 * (x[0] > 0.5), 1e-310 * x[1]],
        lambda x: [10 ** (300 * x[1]), 10 ** (-300 * x[1])],
    ],
)
def test_awkward_magnitudes_keep_candidates_in_bounds(strategy, objectives):
    optimizer = solved(BOX, lambda x: (objectives(x), 1.7e308 * x[2]), strategy, 2500)
    assert (np.abs(optimizer.history().x) <= 1).all()
    assert optimizer.front(max_size=5).feasible.all()


@pytest.mark.parametrize(("variables", "objectives"), [(1, 3), (25, 20), (1000, 2)])
def test_extreme_shapes_make_progress(strategy, variables, objectives):
    centres = np.random.default_rng(1).uniform(0.4, 0.6, (objectives, variables))
    problem = Problem.box([0] * variables, [1] * variables, objectives)
    optimizer = solved(problem, lambda x: (((x - centres) ** 2).sum(axis=1), ()), strategy, 1500)
    totals = optimizer.history().objectives.sum(axis=1)
    assert totals[10:].min() < totals[:10].min()
