import math
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest

from mts_asktell import (
    ConflictingResultError,
    NoTrialAvailable,
    Optimizer,
    Problem,
    ProblemError,
    ResultError,
    UnknownTrialError,
    read_log,
)
from mts_asktell.log.replay import verify
from tests.studies import BOX, MIXED, STRATEGIES, box_values, mixed_values, run

each_strategy = pytest.mark.parametrize("strategy", STRATEGIES)


@each_strategy
def test_shuffled_tells_stay_with_their_points(strategy, tmp_path):
    with Optimizer(BOX, budget=60, seed=1, strategy=strategy, log=tmp_path / "log") as optimizer:
        run(optimizer, box_values, out=20)
    history = read_log(tmp_path / "log").history()
    assert history.objectives.tolist() == [box_values(x)[0] for x in history.x]
    assert len(history) == 60
    assert verify(tmp_path / "log").exact


def test_a_repeated_tell_is_a_no_op_and_a_different_one_is_refused():
    optimizer = Optimizer(BOX)
    told, failed = optimizer.ask_many(2)
    assert optimizer.tell(told, [1, 2], [0])
    assert not optimizer.tell(told.id, (1.0, 2.0), -0.0)
    assert optimizer.fail(failed, "crashed")
    assert not optimizer.fail(failed, "crashed again")
    with pytest.raises(ConflictingResultError, match=r"already has the result \[1.0, 2.0, 0.0\]"):
        optimizer.tell(told, [1, 3], [0])
    with pytest.raises(ConflictingResultError):
        optimizer.fail(told, "too late")
    with pytest.raises(ConflictingResultError, match="crashed"):
        optimizer.tell(failed, [1, 2], [0])
    assert optimizer.history().reasons == ["", "crashed"]
    assert (optimizer.evaluated, optimizer.failed) == (2, 1)


@pytest.mark.parametrize(
    "arguments",
    [
        ([1, 2], [3]),
        (np.array([1, 2], dtype=np.float32), np.float64(3)),
        ({"f2": 2, "f1": 1}, {"g1": 3}),
        ({"g1": 3, "f2": 2, "f1": 1},),
        (pd.Series({"f2": 2, "f1": 1}), np.array(3)),
        ([np.array([1.0]), np.int8(2)], 3),
    ],
)
def test_forms_of_a_result(arguments):
    optimizer = Optimizer(BOX)
    optimizer.tell(optimizer.ask(), *arguments)
    history = optimizer.history()
    assert (history.objectives.tolist(), history.constraints.tolist()) == ([[1, 2]], [[3]])


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (([1.0], [3.0, 2.0]), "expected 2 objective"),
        (([1, 2],), "expected 1 constraint"),
        (([1, "2"], [3]), "'f2' must be a number"),
        (([1, 2], [True]), "'g1' must be a number"),
        (([1, 2j], [3]), "must be a number"),
        (({"f1": 1, "F2": 2, "g1": 3},), "did you mean 'f2'"),
        (({"f1": 1, "f2": 2},), "no value for 'g1'"),
        (({1.0, 2.0}, [3]), "expected 2 objective"),
    ],
)
def test_a_bad_result_changes_nothing(arguments, cause):
    optimizer = Optimizer(BOX)
    trial = optimizer.ask()
    with pytest.raises(ResultError, match=cause):
        optimizer.tell(trial, *arguments)
    assert optimizer.pending() == [trial]


@pytest.mark.parametrize("unknown", [1, -1, 0.5, False, "0", None, math.nan])
def test_an_unknown_id_is_refused(unknown):
    optimizer = Optimizer(BOX)
    optimizer.ask()
    with pytest.raises(UnknownTrialError):
        optimizer.tell(unknown, [1, 2], [3])


def test_a_trial_may_travel_but_not_to_another_optimizer():
    first, second = Optimizer(BOX, seed=1), Optimizer(BOX, seed=2)
    trial = pickle.loads(pickle.dumps(first.ask()))
    second.ask()
    with pytest.raises(UnknownTrialError, match="another optimizer"):
        second.tell(trial, [1, 2], [3])
    assert first.tell(trial, [1, 2], [3])


@each_strategy
def test_the_caller_may_scribble_on_what_it_holds(strategy):
    expected = run(Optimizer(BOX, seed=1, strategy=strategy), box_values, 50)
    optimizer, buffer = Optimizer(BOX, seed=1, strategy=strategy), np.empty(2)
    for _ in range(50):
        trial = optimizer.ask()
        buffer[:], constraints = box_values(trial.x)
        trial.x[:] = 99
        trial.params["x1"] = 99
        optimizer.tell(trial, buffer, constraints)
        optimizer.front().x[:] = 99
    assert optimizer.history().x.tolist() == expected


@each_strategy
@pytest.mark.parametrize("value", [math.nan, math.inf, -math.inf, None])
def test_a_value_that_is_not_finite_makes_a_failure(strategy, value, tmp_path):
    problem = Problem.box([0, 0], [1, 1], objectives=2, constraints=3)
    with Optimizer(problem, seed=1, strategy=strategy, log=tmp_path / "log") as optimizer:
        for count in range(20):
            trial = optimizer.ask()
            told = [trial.x[0], 1 - trial.x[0], -1.0, -1.0, -1.0]
            if count < 5:
                told[:2] = -9, -9
                told[count] = value
            optimizer.tell(trial, told[:2], told[2:])
            assert not optimizer.tell(trial, told[:2], told[2:])
    study = read_log(tmp_path / "log")
    history = study.history()
    assert history.status.tolist() == ["failed"] * 5 + ["ok"] * 15
    assert history.reasons[2].startswith("g1 is")
    kept = np.hstack([history.objectives, history.constraints]).diagonal()
    np.testing.assert_array_equal(kept, math.nan if value is None else value)
    assert study.front().ids.min() >= 5


@each_strategy
def test_the_budget_is_exact_with_threads_and_a_warm_start(strategy):
    optimizer = Optimizer(BOX, budget=37, seed=1, strategy=strategy)
    for x in np.random.default_rng(1).random((10, 3)):
        optimizer.add(x, *box_values(x))

    def work(_):
        count = 0
        while trials := optimizer.ask_many(1):
            count += optimizer.tell(trials[0], *box_values(trials[0].x))
        return count

    with ThreadPoolExecutor(8) as pool:
        assert sum(pool.map(work, range(8))) == 37
    assert optimizer.done
    assert optimizer.history().status.tolist() == ["added"] * 10 + ["ok"] * 37


def test_no_trial_available_says_why():
    optimizer = Optimizer(BOX, budget=2)
    trials = optimizer.ask_many(5)
    with pytest.raises(NoTrialAvailable, match=r"budget of 2.*2 still out"):
        optimizer.ask()
    for trial in trials:
        assert not optimizer.done
        optimizer.fail(trial, "no licence")
    with pytest.raises(NoTrialAvailable, match="done"):
        optimizer.ask()
    assert len(optimizer.front()) == 0


@each_strategy
@pytest.mark.parametrize("out", [1, 20])
@pytest.mark.parametrize(
    ("variables", "size"),
    [
        ({"a": {"low": 1, "high": 3, "type": "int"}, "b": {"choices": ["x", "y", "z"]}}, 9),
        ({"a": {"low": 1, "high": 40, "type": "int", "log": True}}, 40),
        ({"a": 1.5, "b": "fixed"}, 1),
        ({"a": {"low": 1.0, "high": math.nextafter(1.0, 2.0)}}, 2),
    ],
)
def test_a_finite_space_is_evaluated_once_and_then_done(strategy, out, variables, size):
    optimizer = Optimizer(Problem(variables, {"f": "min"}), budget=50, seed=1, strategy=strategy)
    asked = run(optimizer, lambda x: (x.sum(), ()), out=out)
    assert len(asked) == len(set(map(tuple, asked))) == size
    assert optimizer.done


@each_strategy
def test_a_short_run_is_the_start_of_a_long_one(strategy):
    short, long = (
        run(Optimizer(MIXED, budget=budget, seed=3, strategy=strategy), mixed_values)
        for budget in (30, 60)
    )
    assert short == long[:30]


def test_adding_a_known_point():
    optimizer = Optimizer(MIXED, budget=5)
    point = {"r1": 2e3, "turns": 4, "gap": 0.1 + 0.2, "material": "steel"}
    assert optimizer.add(point, [1, 2], [3, 0.5])
    assert not optimizer.add(optimizer.history().x[0], [1, 2], [3, 0.5])
    with pytest.raises(ConflictingResultError):
        optimizer.add(point, [1, 9], [3, 0.5])
    pending, failed = optimizer.ask_many(2)
    optimizer.fail(failed, "crashed")
    assert optimizer.add(pending.params, [2, 3], [3, 0.5])
    assert optimizer.add(failed.x, [3, 4], [3, 0.5])
    assert optimizer.history().status.tolist() == ["added", "ok", "failed", "added"]
    assert optimizer.front().params[-1] == point | {"gap": 0.3, "supply": 5.0}


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"budget": -1}, "budget"),
        ({"budget": 2.5}, "budget"),
        ({"budget": math.inf}, "budget"),
        ({"seed": "1"}, "seed"),
        ({"seed": 2**64}, "seed"),
        ({"strategy": "papre"}, "did you mean 'paper'"),
        ({"keep_model": 1}, "keep_model"),
    ],
)
def test_a_bad_option_is_named_and_makes_no_log(options, cause, tmp_path):
    with pytest.raises(ProblemError, match=cause):
        Optimizer(BOX, log=tmp_path / "log", **options)
    assert not list(tmp_path.iterdir())


@each_strategy
def test_the_most_trials_in_one_ask(strategy):
    optimizer = Optimizer(BOX, seed=1, strategy=strategy)
    with pytest.raises(ProblemError, match="10,000"):
        optimizer.ask_many(10_001)
    assert len({trial.x.tobytes() for trial in optimizer.ask_many(10_000)}) == 10_000


def test_a_closed_optimizer_can_only_be_read():
    with Optimizer(BOX) as optimizer:
        trial = optimizer.ask()
    with pytest.raises(ValueError, match="closed"):
        optimizer.tell(trial, [1, 2], [3])
    with pytest.raises(ValueError, match="closed"):
        optimizer.ask()
    assert optimizer.pending() == [trial]
