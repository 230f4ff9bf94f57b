"""The model-guided search and the portfolio, competing as they do in a user's run."""

import numpy as np
import pytest

from mts_asktell import Optimizer
from mts_asktell.log.replay import verify
from mts_asktell.search.adaptive import portfolio, strategy
from mts_asktell.search.adaptive.credit import Credit
from mts_asktell.search.adaptive.portfolio import LocalSearch, Portfolio
from mts_asktell.search.adaptive.strategy import ALONE_UNTIL
from tests.studies import BOX, MIXED, box_values, mixed_values, run


@pytest.fixture
def portfolio_turns(monkeypatch):
    turns, next_lane = [], Portfolio.next_lane

    def counted(self, alone):
        turns.append(next_lane(self, alone))
        return turns[-1]

    monkeypatch.setattr(Portfolio, "next_lane", counted)
    return turns


def test_shares_follow_the_gains_above_the_floors():
    credit = Credit(np.array([0.3, 0.1, 0.0]))
    for _ in range(20):
        credit.record(0, 0.0, memory=0.9)
        credit.record(1, 0.5, memory=0.9)
    shares = np.bincount(credit.draw(np.random.default_rng(1), 2000), minlength=3) / 2000
    assert shares == pytest.approx([0.3, 0.7, 0], abs=0.03)


def test_the_model_keeps_most_of_a_smooth_problem(portfolio_turns):
    optimizer = Optimizer(BOX, seed=1)
    run(optimizer, box_values, ALONE_UNTIL)
    assert not portfolio_turns
    run(optimizer, box_values, 300)
    assert 5 <= len(portfolio_turns) <= 120


def test_a_parallel_run_with_failures_replays_while_both_compete(portfolio_turns, tmp_path):
    def evaluate(x):
        return ([None, None], [None, None]) if x[1] == 7 else mixed_values(x)

    log = tmp_path / "run.mtslog"
    with Optimizer(MIXED, budget=ALONE_UNTIL + 100, seed=1, log=log) as optimizer:
        run(optimizer, evaluate, out=8)
    assert optimizer.failed
    assert portfolio_turns
    assert verify(log).exact


@pytest.mark.usefixtures("short_model_phase")
@pytest.mark.parametrize(
    ("keep_model", "least", "most"), [(True, 0.03, 0.2), (False, 0.4, 0.6)], ids=["beside", "alone"]
)
def test_a_slow_search_gets_its_whole_floor_once_the_model_stops(
    monkeypatch, portfolio_turns, keep_model, least, most
):
    def useless(context):
        while True:
            yield np.array([context.rng.random(), 1.0, 1.0])

    searches = [LocalSearch(useless, 0.5), LocalSearch(useless, 0.5, slow=True)]
    monkeypatch.setattr(portfolio, "SEARCHES", searches)
    monkeypatch.setattr(strategy, "FLOORS", np.array([0.0, 1.0]))
    monkeypatch.setattr(strategy, "ALONE_UNTIL", 20)
    run(Optimizer(BOX, seed=1, keep_model=keep_model), box_values, 400)
    assert least < np.mean([lane.owner.search.slow for lane in portfolio_turns]) < most
