import math
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

import mts_asktell
from mts_asktell import (
    ConflictingResultError,
    Front,
    History,
    LogError,
    LogNotice,
    NoTrialAvailable,
    Optimizer,
    Problem,
    ProblemError,
    ResultError,
    Trial,
    UnknownTrialError,
    optimize,
    read_log,
)
from tests.promises.programs import COIL, assert_echoed, assert_has

# Three trade-offs, a dominated result and an infeasible one.
ROWS = [
    ([0.5, 3, 0], [1, 1], [10]),
    ([1.0, 4, 1], [3, 2], [85]),
    ([1.5, 5, 0], [4, 5], [30]),
    ([2.0, 6, 1], [2, 6], [40]),
    ([2.0, 7, 1], [9, 0], [86]),
]


@pytest.fixture
def filled():
    with Optimizer(COIL, seed=1, strategy="paper", log="filled.mtslog") as optimizer:
        for row in ROWS:
            optimizer.add(*row)
    return optimizer


def test_the_names_are_exported():
    released = {"Front", "History", "Optimizer", "Problem", "Trial", "optimize", "read_log"}
    released |= {"ConflictingResultError", "LogError", "LogNotice", "NoTrialAvailable"}
    released |= {"ProblemError", "ResultError", "UnknownTrialError"}
    assert released <= set(mts_asktell.__all__)


@pytest.mark.parametrize(
    ("error", "base"),
    [
        (ProblemError, ValueError),
        (ResultError, ValueError),
        (UnknownTrialError, ResultError),
        (ConflictingResultError, ResultError),
        (NoTrialAvailable, RuntimeError),
        (LogError, ValueError),
        (LogNotice, UserWarning),
    ],
)
def test_an_error_is_caught_by_its_base(error, base):
    assert issubclass(error, base)


def test_a_problem_describes_itself():
    assert COIL.variable_names == ("width", "turns", "material")
    assert (COIL.objective_names, COIL.constraint_names) == (("gain", "power"), ("heat",))
    tables = COIL.to_dict()
    assert tables["variables"]["turns"] == {"low": 3, "high": 12, "type": "int"}
    assert_has(tables, objectives={"gain": "max", "power": "min"}, constraints={"heat": "<= 85.0"})
    assert {Problem(**tables)} == {COIL}
    assert Problem(tables["variables"], tables["objectives"]) != COIL
    with pytest.raises(ProblemError):
        Problem({"x": {"low": 2, "high": 1}}, {"f": "min"})


def test_a_box_names_its_parts():
    variables = {"x1": {"low": 0, "high": 1}, "x2": {"low": -1, "high": 2}}
    box = Problem.box(lower=[0, -1], upper=[1, 2], objectives=1, constraints=1)
    assert box == Problem.box([0, -1], [1, 2], 1, 1)
    assert box == Problem(variables, {"f1": "min"}, {"g1": "<= 0"})
    assert Problem.box([0, -1], [1, 2]) == Problem(variables, {"f1": "min", "f2": "min"})


@pytest.mark.parametrize("strategy", ["paper", "adaptive"])
def test_ask_and_tell_in_every_form(strategy):
    options = {"budget": 6, "seed": 5, "strategy": strategy, "keep_model": True}
    with Optimizer(problem=COIL, log=Path("run.mtslog"), **options) as optimizer:
        trials = [optimizer.ask(), *optimizer.ask_many(n=9)]
        assert [trial.id for trial in trials] == list(range(6))
        assert (optimizer.pending(), optimizer.ask_many(1)) == (trials, [])
        assert trials == Optimizer(COIL, **options).ask_many(6)
        with pytest.raises(NoTrialAvailable):
            optimizer.ask()
        assert optimizer.tell(trial_or_id=trials[2], objectives=[5, 6], constraints=7) is True
        assert optimizer.tell(0, {"heat": 3, "power": 2, "gain": 1}) is True
        assert optimizer.tell(1, {"power": 4, "gain": 3}, {"heat": 5}) is True
        assert optimizer.add(x_or_params=trials[3].params, objectives=[7, 8], constraints=[9])
        assert optimizer.tell(trials[4], [math.nan, None], [0]) is True
        assert not optimizer.done
        assert optimizer.fail(trial_or_id=5, reason=RuntimeError("no mesh")) is True
        assert [optimizer.tell(2, [5, 6], [7]), optimizer.fail(5)] == [False, False]
        optimizer.sync()
        logged = read_log(path="run.mtslog")
    for study in (optimizer, logged):
        assert (study.problem, study.budget, study.seed, study.strategy) == (COIL, 6, 5, strategy)
        assert (study.evaluated, study.failed, study.done, study.pending()) == (6, 2, True, [])
        history = study.history()
        assert history.x.tolist() == [trial.x.tolist() for trial in trials]
        assert history.objectives[:4].tolist() == [[1, 2], [3, 4], [5, 6], [7, 8]]
        assert history.constraints[:4].tolist() == [[3], [5], [7], [9]]
        assert history.status.tolist() == ["ok"] * 4 + ["failed"] * 2
        assert history.reasons[5] == "no mesh"
    assert logged.study_id == optimizer.study_id != Optimizer(COIL, **options).study_id


def test_the_defaults_and_a_trial():
    optimizer = Optimizer(COIL)
    assert (optimizer.budget, optimizer.strategy, type(optimizer.seed)) == (None, "adaptive", int)
    trial = optimizer.ask()
    assert isinstance(trial, Trial)
    width, turns, material = trial.params.values()
    assert (type(width), type(turns)) == (float, int)
    assert trial.x.tolist() == [width, turns, ["brass", "steel"].index(material)]
    assert {trial} == set(optimizer.pending())


def test_a_refused_call_changes_nothing():
    optimizer = Optimizer(COIL, seed=1, strategy="paper")
    told, out = optimizer.ask_many(2)
    optimizer.tell(told, [1, 2], [3])
    with pytest.raises(ConflictingResultError):
        optimizer.tell(told, [1, 2], [4])
    with pytest.raises(UnknownTrialError):
        optimizer.fail(99, "")
    with pytest.raises(ResultError):
        optimizer.tell(out, [1], [3])
    with pytest.raises(ResultError):
        optimizer.add([9, 3, 0], [1, 2], [3])
    assert (optimizer.pending(), optimizer.history().constraints.tolist()) == ([out], [[3]])


def test_a_finite_space_is_exhausted():
    optimizer = Optimizer(Problem({"n": {"choices": [1, 5, 9]}}, {"f": "max"}), seed=1)
    while not optimizer.done:
        trial = optimizer.ask()
        optimizer.tell(trial, trial.x[0])
    assert (optimizer.evaluated, optimizer.front().params) == (3, [{"n": 9}])


def test_a_log_is_locked_resumed_and_kept_to_its_study():
    first = Optimizer(COIL, budget=3, seed=2, strategy="paper", log="run.mtslog")
    told, out = first.ask_many(2)
    first.tell(told, [1, 2], [3])
    with pytest.raises(LogError):
        Optimizer(COIL, log="run.mtslog")
    first.close()
    with pytest.raises(LogError):
        Optimizer(COIL, seed=3, log="run.mtslog")
    with open("run.mtslog", "ab") as file:
        file.write(b"\xc1\x4d\x20")
    with pytest.warns(LogNotice):
        second = Optimizer(COIL, log="run.mtslog")
    with second:
        assert (second.budget, second.seed, second.evaluated, second.ask()) == (3, 2, 1, out)


def test_the_history(filled):
    history = filled.history()
    assert isinstance(history, History)
    assert (len(history), history.problem, filled.evaluated) == (5, COIL, 0)
    assert history.ids.tolist() == [0, 1, 2, 3, 4]
    assert history.status.tolist() == ["added"] * 5
    assert history.feasible.tolist() == [True] * 4 + [False]
    assert history.hypervolume([0, 6]) == 14
    row = history.to_pandas().to_dict("records")[4]
    assert_has(row, turns=7, material="steel", gain=9, heat=86, feasible=False, status="added")


def test_the_front(filled):
    front = filled.front()
    assert isinstance(front, Front)
    assert (len(front), front.problem, front.ids.tolist()) == (3, COIL, [2, 1, 0])
    columns = front.x.tolist(), front.objectives.tolist(), front.constraints.tolist()
    assert list(zip(*columns, strict=True)) == ROWS[2::-1]
    assert front.params[1] == {"width": 1.0, "turns": 4, "material": "steel"}
    assert front.feasible.tolist() == [True] * 3
    assert filled.front(max_size=2).ids.tolist() == [2, 0]
    assert read_log("filled.mtslog").front(2).ids.tolist() == [2, 0]
    assert front.hypervolume(reference={"power": 6, "gain": 0}) == 14
    assert front.to_pandas()["gain"].tolist() == [4, 3, 1]
    assert "gain" in front.plot().to_html(include_plotlyjs=False)


def test_the_compromise(filled):
    point = filled.front().compromise()
    assert (point.id, point.params["material"], point.feasible) == (1, "steel", True)
    assert (point.x.tolist(), point.objectives.tolist(), point.constraints.tolist()) == ROWS[1]
    assert filled.front().compromise(weights={"gain": 100}).id == 2
    assert filled.front().compromise([1, 100]).id == 0


def test_optimize_with_every_argument(capsys):
    seen, threads = [], set()

    def simulate(params):
        threads.add(threading.current_thread().name)
        return {"gain": params["width"], "power": params["turns"], "heat": 20}

    with ThreadPoolExecutor(2, thread_name_prefix="own") as executor:
        front = optimize(
            function=simulate,
            problem=COIL,
            budget=5,
            executor=executor,
            workers=2,
            named=True,
            progress=True,
            callback=lambda optimizer, trial: seen.append((optimizer.seed, trial.id)),
            seed=4,
            strategy="paper",
            keep_model=False,
            log="run.mtslog",
        )
        assert executor.submit(abs, -1).result() == 1
    assert all(name.startswith("own") for name in threads)
    assert sorted(seen) == [(4, trial) for trial in range(5)]
    assert_echoed(read_log("run.mtslog").history(), 5)
    assert front.ids.tolist() == read_log("run.mtslog").front().ids.tolist()
    assert capsys.readouterr().out == ""


def test_optimize_stops_at_a_callback_and_resumes_in_processes():
    def simulate(x):
        return (x[0], x[1]), [20]

    def has_two(optimizer, trial):
        return optimizer.evaluated == 2

    optimize(simulate, COIL, budget=5, callback=has_two, strategy="paper", log="run.mtslog")
    assert read_log("run.mtslog").evaluated == 2
    optimize(simulate, COIL, budget=None, workers=2, log="run.mtslog")
    assert_echoed(read_log("run.mtslog").history(), 5)


def test_optimize_survives_a_failure_but_not_a_broken_function():
    calls = []

    def fails_once(x):
        calls.append(x)
        return 1 / (len(calls) - 2), x[0]

    box = Problem.box([0], [1])
    optimize(fails_once, box, budget=4, strategy="paper", log="run.mtslog")
    assert read_log("run.mtslog").history().status.tolist() == ["ok", "failed", "ok", "ok"]
    assert len(calls) == 4
    with pytest.raises(ZeroDivisionError):
        optimize(lambda x: 1 / 0, box, budget=20, strategy="paper")
