import itertools
import time
from datetime import timedelta
from functools import partial

import pytest

import mts_asktell
from mts_asktell import Optimizer, Problem, ProblemError, load_study, read_log
from mts_asktell.errors import Notice
from mts_asktell.running.stall import has_stalled
from mts_asktell.running.stopping import Stopping, read_stop_rules
from mts_asktell.study.view import ledger_of
from tests.cli.studies import write

optimize = partial(mts_asktell.optimize, seed=1, strategy="paper")
BOX = Problem.box([0, 0], [1, 1])
STUDY = """\
budget = 500
seed = 1
strategy = "paper"
{setting}
[variables]
x = {{ low = 0, high = 1 }}
[objectives]
f = "min"
[simulator]
command = ["sh", "-c", "echo f = {{{{x}}}}"]
"""


def line(x):
    return x[0], 1 - x[0] + x[1]


def stalls(results, window, constraints=0):
    objectives = len(results[0]) - constraints
    optimizer = Optimizer(Problem.box([0], [1], objectives, constraints), seed=1, strategy="paper")
    for result in results:
        optimizer.tell(optimizer.ask(), result[:objectives], result[objectives:])
    with ledger_of(optimizer) as ledger:
        return has_stalled(ledger, window)


@pytest.mark.parametrize("max_time", [0.05, "0.05s", timedelta(milliseconds=50)])
def test_running_trials_finish_after_max_time_and_none_starts(max_time, tmp_path, caplog):
    optimize(
        lambda x: time.sleep(0.1) or line(x), BOX, budget=9, max_time=max_time, log=tmp_path / "log"
    )
    stopped = read_log(tmp_path / "log")
    assert (stopped.evaluated <= 1, stopped.pending()) == (True, [])
    assert "Stopped: max_time" in caplog.text


def test_stop_when_needs_a_feasible_result_and_sees_extra_outputs():
    results = iter([(1, 1, 9), (5, -1, 9), (1, -1, 0), (1, -1, 9), (0, -1, 9)])
    optimize(
        lambda x: dict(zip(["f1", "g1", "margin"], next(results), strict=True)),
        Problem.box([0], [1], 1, 1),
        budget=None,
        stop_when="f1 < 3 and margin > 2 and x1 >= 0",
    )
    assert list(results) == [(0, -1, 9)]


def test_a_name_that_no_result_has_gets_a_notice():
    with pytest.warns(Notice, match="'pressure' is no variable"):
        optimize(line, BOX, budget=3, stop_when="pressure < 3")


def test_a_result_that_is_reopened_no_longer_stops_the_run():
    optimizer = Optimizer(BOX, strategy="paper")
    stopping = Stopping(optimizer, read_stop_rules(BOX, stop_when="f1 < 1"))
    trial = optimizer.ask()
    assert stopping.reason() is None
    optimizer.tell(trial, (0, 0))
    assert "result 0 meets" in stopping.reason()
    optimizer.reopen(trial)
    assert stopping.reason() is None


@pytest.mark.parametrize(("scale", "offset"), [(1, 0), (1e-9, 0), (1e300, 0), (1, 1e6)])
def test_a_stall_is_free_of_units(scale, offset):
    def scaled(*rows):
        return [[offset + scale * value for value in row] for row in rows]

    ends = (0, 1), (1, 0)
    assert stalls(scaled(*ends, (2, 2), (1, 0), (1e-5, 1 - 1e-5)), 3)
    assert not stalls(scaled(*ends, (2, 2), (0.5, 0.5), (2, 2)), 3)
    assert not stalls(scaled(*ends, (2, 2), (-1, 5), (2, 2)), 3)
    assert stalls(scaled([9], [5], [1], [3], [1 - 1e-5], [4]), 3)
    assert not stalls(scaled([9], [5], [1], [3], [0.9], [4]), 3)


def test_nearing_feasibility_is_no_stall():
    assert not stalls([(1, 9), (1, 8), (1, 7)], 2, constraints=1)
    assert not stalls([(1, 9), (1, 9), (5, 0)], 2, constraints=1)
    assert stalls([(1, 9), (0, 9), (0, 10)], 2, constraints=1)


def test_a_flat_function_stalls_after_just_that_many():
    calls = itertools.count()
    optimize(lambda x: next(calls) * 0 + 1, Problem.box([0], [1], 1), budget=500, stall=20)
    assert next(calls) == 21


def test_an_outage_is_no_stall():
    calls = itertools.count()

    def improving(x):
        return None if 3 <= (call := next(calls)) < 7 else -call

    front = optimize(improving, Problem.box([0], [1], 1), budget=10, stall=3, patience=60)
    assert front.ids.tolist() == [9]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_time": "soon"}, "max_time must be a number of seconds"),
        ({"max_time": -1}, "max_time must be"),
        ({"patience": "8:30"}, "patience must be"),
        ({"stall": 0}, "stall must be a whole number of 1 or more"),
        ({"stall": 2.5}, "stall must be"),
        ({"stop_when": "f1 + 1"}, "stop_when: it must be true or false"),
        ({"stop_when": len}, "stop_when must be a formula"),
    ],
)
def test_bad_rules_are_named(options, message):
    with pytest.raises(ProblemError, match=message):
        optimize(line, BOX, budget=5, **options)


@pytest.mark.parametrize(
    ("name", "value"), [("max_time", "0s"), ("stall", 12), ("stop_when", "f < 0.3")]
)
def test_a_rule_is_a_setting_a_flag_and_an_argument(mts, name, value):
    plain = write("plain.toml", STUDY.format(setting=""))
    ruled = write("ruled.toml", STUDY.format(setting=f"{name} = {value!r}"))
    for outcome in mts("run", ruled), mts("run", plain, f"--{name.replace('_', '-')}", value):
        assert name in outcome.ok().err.partition("Stopped: ")[2]
    load_study(plain).run(log="python.mtslog", **{name: value})
    assert name in mts("run", ruled).ok().err
    evaluated = {read_log(f"{log}.mtslog").evaluated for log in ("plain", "ruled", "python")}
    assert len(evaluated) == 1
    assert evaluated.pop() < 200


def test_a_flag_outranks_the_setting(mts):
    study = write("s.toml", STUDY.format(setting="max_time = 0"))
    assert "4 of 4" in mts("run", study, "--max-time", "1h", "--budget", 4).ok().out
