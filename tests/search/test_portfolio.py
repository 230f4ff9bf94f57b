"""Each graded search does the job that it is there for, and the grades share out the effort."""

from collections import Counter

import numpy as np
import pytest

from mts_asktell import Optimizer, Problem
from mts_asktell.search.adaptive import portfolio
from mts_asktell.search.adaptive.aims import Aims
from mts_asktell.search.adaptive.portfolio import LocalSearch
from mts_asktell.search.adaptive.scale import Scale
from mts_asktell.search.adaptive.searches.differential import differential
from mts_asktell.search.adaptive.searches.polish import polish
from mts_asktell.search.contract import Result
from tests.studies import BOX, box_values, run

pytestmark = [pytest.mark.usefixtures("short_model_phase"), pytest.mark.filterwarnings("error")]


@pytest.fixture
def front_with(monkeypatch):
    def front(names, variables, objectives, function, budget):
        chosen = [search for search in portfolio.SEARCHES if search.name in names]
        monkeypatch.setattr(portfolio, "SEARCHES", chosen)
        problem = Problem.box([0] * variables, [1] * variables, objectives)
        optimizer = Optimizer(problem, budget=budget, seed=1)
        run(optimizer, lambda x: (function(x), ()))
        return optimizer.front().objectives

    return front


def test_a_trajectory_finds_the_deepest_of_many_basins(front_with):
    def rippled(x):
        y = 10 * (x - 0.37)
        return (y**2 + 10 * (1 - np.cos(2 * np.pi * y))).sum()

    assert front_with(["trajectory"], 8, 1, rippled, 3000).item() < 0.1


def test_evolution_follows_a_narrow_rotated_valley(front_with):
    rotation = np.linalg.qr(np.random.default_rng(1).normal(size=(6, 6)))[0]
    stretch = np.logspace(0, 2, 6)

    def valley(x):
        return ((stretch * (rotation @ (x - 0.4))) ** 2).sum()

    assert front_with(["evolution"], 6, 1, valley, 8000).item() < 1e-3


def test_a_walk_traces_a_curved_pareto_set(front_with):
    def curved(x):
        distance = 5 * ((x[1:] - 0.5 - 0.4 * np.sin(12 * x[0] + np.arange(5))) ** 2).sum()
        return [x[0] + distance, 1 - x[0] + distance]

    front = front_with(["walk"], 6, 2, curved, 6000)
    converged = front[front.sum(axis=1) < 1.01, 0]
    assert np.diff(converged, prepend=0, append=1).max() < 0.05


def test_a_descent_tries_choices_wherever_they_are_listed(monkeypatch):
    monkeypatch.setattr(portfolio, "SEARCHES", [LocalSearch(polish, 0.1)])
    names = [f"grade {number}" for number in range(12)]
    # The costs fall towards the end of the list, but the cheapest is the first.
    costs = dict(zip(names, [0, *range(22, 11, -1)], strict=True))
    variables = {f"part{number}": {"choices": names} for number in range(8)}
    optimizer = Optimizer(Problem(variables, {"cost": "min"}), budget=600, seed=1)
    while not optimizer.done:
        trial = optimizer.ask()
        optimizer.tell(trial, [sum(map(costs.get, trial.params.values()))])
    assert optimizer.front().objectives.item() == 0


def test_effort_goes_to_the_search_that_earns_it(monkeypatch):
    turns = Counter()

    def useless(context):
        while True:
            turns["useless"] += 1
            yield np.array([context.rng.random(), 1.0, 1.0])

    searches = [LocalSearch(differential, 0.05, blind=True), LocalSearch(useless, 0.05)]
    monkeypatch.setattr(portfolio, "SEARCHES", searches)
    run(Optimizer(BOX, seed=1), box_values, 400)
    assert 0.02 * 400 < turns["useless"] < 0.3 * 400


def test_keep_model_keeps_the_model_proposing(monkeypatch):
    def turns_of_the_portfolio(keep_model):
        turns = []

        def counted(context):
            while True:
                turns.append(None)
                yield context.rng.random(3)

        monkeypatch.setattr(portfolio, "SEARCHES", [LocalSearch(counted, 0.1)])
        run(Optimizer(BOX, seed=1, keep_model=keep_model), box_values, 120)
        return len(turns)

    assert turns_of_the_portfolio(True) < 40 < 100 <= turns_of_the_portfolio(False)


def test_one_extreme_trade_off_does_not_set_the_scale():
    first = np.linspace(0.001, 1, 50)
    points = np.vstack([np.column_stack([first, 1 - first]), [0, 1e6]])
    scale = Scale(points)
    for _ in range(100):
        scale.update(points, points.min(axis=0))
    assert scale.scaled((1.0, 1.0)) == pytest.approx([1, 1], abs=0.1)


def test_a_result_beyond_the_ideal_is_taken_in_whatever_it_loses():
    def result(*objectives):
        return Result(np.array(objectives), objectives, (), 0.0)

    piece = [result(first, 1 - first) for first in np.linspace(0.75, 0.8, 30).tolist()]
    aims = Aims(piece, np.random.default_rng(1))
    aims.offer(far := result(0.3, 0.9))
    assert far in aims.incumbents
