"""Reopening, starts, extra outputs, noise and copies."""

import copy
import pickle

import numpy as np
import pytest

from mts_asktell import LogError, Optimizer, Problem, ResultError, UnknownTrialError, read_log
from mts_asktell.engine import engine
from mts_asktell.log.replay import verify
from tests.studies import BOX, STRATEGIES, box_values, run

POINT = [0.5, 0.25, 0.125]
RULED = Problem(
    {"a": {"low": 0, "high": 1}, "b": {"low": 0, "high": 1}},
    {"cost": "min"},
    {"total": "<= 1"},
    formulas={"total": "a + b"},
)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_reopened_outcome_leaves_no_trace_in_the_search(strategy):
    def after_reopening(wrong):
        optimizer = Optimizer(BOX, budget=30, seed=1, strategy=strategy)
        run(optimizer, box_values, 15)
        trial = optimizer.ask()
        optimizer.tell(trial, *wrong)
        optimizer.reopen(trial)
        assert (optimizer.evaluated, optimizer.failed) == (15, 0)
        asked = run(optimizer, box_values)
        assert (asked[0], len(asked)) == (trial.x.tolist(), 15)
        return asked

    assert after_reopening(([-99, -99], [0])) == after_reopening(([np.nan, 1], [0]))


def test_reopening_500_of_3000_trials_builds_the_search_once(tmp_path, monkeypatch):
    builds, scheduler = [], engine.Scheduler
    monkeypatch.setattr(engine, "Scheduler", lambda *a: builds.append(1) or scheduler(*a))
    with Optimizer(BOX, budget=3010, seed=1, strategy="paper", log=tmp_path / "log") as optimizer:
        run(optimizer, box_values, 3000)
        for row in range(0, 3000, 6):
            optimizer.reopen(row)
        assert len(run(optimizer, box_values)) == 510
    assert len(builds) == 1 + 1
    assert verify(tmp_path / "log").exact
    assert len(builds) == 2 + 2


def test_an_added_point_is_dropped_and_may_be_added_anew():
    optimizer = Optimizer(BOX, seed=1)
    optimizer.add(POINT, [21.3, 1], [0])
    optimizer.reopen(0)
    assert len(optimizer.history()) == len(optimizer.front()) == 0
    with pytest.raises(UnknownTrialError, match="dropped"):
        optimizer.reopen(0)
    assert optimizer.add(POINT, [2.13, 1], [0])
    assert optimizer.front().objectives.tolist() == [[2.13, 1]]


def test_a_lower_budget_holds_for_trials_that_are_offered_again(tmp_path):
    with Optimizer(BOX, seed=1, log=tmp_path / "log") as optimizer:
        trials = optimizer.ask_many(6)
    with Optimizer(BOX, budget=3, log=tmp_path / "log") as optimizer:
        optimizer.tell(trials[4], *box_values(trials[4].x))
        assert [trial.id for trial in optimizer.ask_many(6)] == [0, 1]


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_start_is_trial_0_and_is_never_evaluated_twice(strategy, tmp_path):
    for is_new in (True, False):
        with Optimizer(BOX, budget=9, strategy=strategy, log=tmp_path / "log") as optimizer:
            assert optimizer.enqueue(POINT) == is_new
            run(optimizer, box_values, 4)
    points = read_log(tmp_path / "log").history().x.tolist()
    assert (points[0], points.count(POINT), len(points)) == (POINT, 1, 8)


def test_a_start_must_keep_the_rules_but_an_added_result_need_not():
    optimizer = Optimizer(RULED, seed=1)
    with pytest.raises(ResultError, match=r"total is 1\.5"):
        optimizer.enqueue({"a": 1, "b": 0.5})
    optimizer.add({"a": 1, "b": 0.5}, {"cost": 0})
    assert optimizer.history().feasible.tolist() == [False]


def test_extra_outputs_come_back_from_the_log(tmp_path):
    told = {"f1": 1, "f2": 2, "g1": 0}
    with Optimizer(BOX, seed=1, log=tmp_path / "log") as optimizer:
        first, second, third = optimizer.ask_many(3)
        optimizer.tell(first, told | {"heat": 300, "time": np.nan})
        optimizer.tell(second, told | {"f1": 0, "time": 5})
        with pytest.raises(ResultError, match="at most 1,000"):
            optimizer.tell(third, told | {f"t{n}": n for n in range(1001)})
    study = read_log(tmp_path / "log")
    np.testing.assert_equal(study.history().outputs, {"heat": [300, np.nan], "time": [np.nan, 5]})
    assert (study.failed, study.front().outputs["time"].tolist()) == (0, [5])


def test_noise_can_be_turned_on_but_not_off(tmp_path):
    with Optimizer(BOX, seed=1, log=tmp_path / "log") as optimizer:
        optimizer.add(POINT, [1, 1], [0])
        run(optimizer, box_values, 3)
    with Optimizer(BOX, noisy=True, log=tmp_path / "log") as optimizer:
        assert optimizer.add(POINT, [1.2, 1], [0])
        run(optimizer, box_values, 3)
    assert len(read_log(tmp_path / "log").history()) == 8
    assert verify(tmp_path / "log").exact
    with pytest.raises(LogError, match="noisy is True there"):
        Optimizer(BOX, noisy=False, log=tmp_path / "log")


@pytest.mark.parametrize("strategy", STRATEGIES)
@pytest.mark.parametrize("clone", [copy.deepcopy, lambda each: pickle.loads(pickle.dumps(each))])
def test_a_copy_goes_on_with_the_same_candidates(strategy, clone):
    optimizer = Optimizer(RULED, budget=20, strategy=strategy)
    optimizer.enqueue([0.25, 0.25])
    for trial in optimizer.ask_many(8)[:6]:
        optimizer.tell(trial, {"cost": trial.x[0] - trial.x[1], "heat": 1})
    optimizer.reopen(2)
    twin = clone(optimizer)
    asked = []
    for each in (optimizer, twin):
        each.tell(6, {"cost": 0})
        asked.append([(trial.id, trial.params) for trial in each.ask_many(99)])
    assert asked[0] == asked[1]
    assert len(asked[0]) == 13


def test_an_optimizer_with_a_log_says_why_it_cannot_be_copied(tmp_path):
    with Optimizer(BOX, log=tmp_path / "log") as optimizer, pytest.raises(TypeError, match="log"):
        copy.deepcopy(optimizer)
