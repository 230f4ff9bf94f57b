import numpy as np
import pytest

from mts_asktell import Optimizer, Problem, ProblemError
from tests.studies import STRATEGIES


def holding(rows, objectives, constraints=None, strategy="paper"):
    problem = Problem({"v": {"low": 0, "high": len(rows)}}, objectives, constraints)
    optimizer = Optimizer(problem, strategy=strategy)
    for index, row in enumerate(rows):
        optimizer.add([index], row[: len(objectives)], row[len(objectives) :])
    return optimizer


def test_the_front_is_in_the_users_signs_and_heeds_every_form_of_constraint():
    rows = [
        [5, 2, 3, 1e6, 1.0],
        [4, 3, 0, 2e6, 1.0],  # dominated
        [9, 7, 3, 1e6, 1.25],
        [5, 2, 2, 1e6, 1.0],  # the same trade-off again
        [99, 0, 3.1, 1e6, 1.0],
        [99, 0, 3, 9e5, 1.0],
        [99, 0, 3, 1e6, 0.7],
    ]
    limits = {"a": "<= 3", "b": ">= 1e6", "c": "== 1 +- 0.25"}
    optimizer = holding(rows, {"gain": "max", "power": "min"}, limits)
    front = optimizer.front()
    assert front.ids.tolist() == [2, 0]
    assert front.objectives.tolist() == [[9, 7], [5, 2]]
    assert front.params == [{"v": 2.0}, {"v": 0.0}]
    assert optimizer.history().feasible.tolist() == [True] * 4 + [False] * 3


def test_with_no_feasible_point_the_least_violating_are_marked():
    front = holding([[1, 5], [3, 2], [2, 2], [0, 9]], {"f": "min"}, {"g": "<= 0"}).front()
    assert (front.ids.tolist(), front.feasible.tolist()) == ([2], [False])


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("size", [1, 3, 4, 50, 299])
def test_thinning_gives_the_size_and_keeps_each_objectives_best(strategy, size):
    points = np.random.default_rng(1).dirichlet(np.ones(3), 300) * [1, 1e9, 1e-9]
    front = holding(points, dict.fromkeys("abc", "min"), strategy=strategy).front(max_size=size)
    assert len(set(front.ids)) == len(front) == size
    assert set(points.argmin(axis=0)[:size]) <= set(front.ids)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_thinning_spreads_evenly_where_the_results_are_bunched(strategy):
    first = np.linspace(0, 1, 1000) ** 3
    rows = np.column_stack([first, 1e6 * (1 - first)])
    front = holding(rows, dict.fromkeys("ab", "min"), strategy=strategy).front(max_size=17)
    assert np.diff(front.objectives[:, 0]).max() < 1.3 / 16


@pytest.mark.parametrize("size", [0, 2.5, True])
def test_a_bad_size_is_refused(size):
    with pytest.raises(ProblemError, match="max_size"):
        holding([[1]], {"f": "min"}).front(max_size=size)


@pytest.mark.parametrize("factor", [2.0**20, 2.0**-20, 1e6])
@pytest.mark.parametrize("limit", ["<= {}", "0 .. {}"])
def test_the_least_violating_front_does_not_depend_on_a_constraints_unit(factor, limit):
    def front(unit):
        limits = {"stress": limit.format(0.1 * unit), "gap": "<= 0"}
        problem = Problem({"a": {"low": 0, "high": 1}}, {"f": "min"}, limits)
        optimizer = Optimizer(problem, strategy="paper")
        for a in np.linspace(0, 1, 21):
            optimizer.add([a], [a], [(0.2 + a**2) * unit, 0.1 + (1 - a) ** 2])
        return optimizer.front()

    assert front(factor).ids.tolist() == front(1.0).ids.tolist() == [10]
    assert not front(factor).feasible.any()
