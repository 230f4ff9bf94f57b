"""Logs that release 0.1 wrote. Together they hold every kind of record of format 1."""

import shutil
import struct
from math import inf, nan
from pathlib import Path

import msgpack
import pytest
from numpy.testing import assert_array_equal

from mts_asktell import Optimizer, Problem, read_log
from tests.promises.programs import assert_has, mts, mts_json

FIXTURES = Path(__file__).parents[1] / "fixtures"
RECOVERED = "release-0.1-recovered.mtslog"
MIXED = Problem(
    variables={
        "r1": {"low": 1e3, "high": 1e5, "log": True},
        "turns": {"low": 3, "high": 12, "type": "int"},
        "gap": {"low": 0.1, "high": 0.9, "step": 0.1},
        "material": {"choices": ["al_7075", "steel", 3]},
        "supply": {"value": 5.0},
    },
    objectives={"gain": "max", "power": "min"},
    constraints={"bandwidth": ">= 2", "balance": "== 0.5 +- 0.25"},
)
RECOVERED_STUDY = """
[variables]
width = { low = 0.5, high = 2 }
material = { choices = ["brass", "steel"] }
[objectives]
gain = "max"
power = "min"
[constraints]
heat = "<= 85"
[simulator]
command = ["echo", "{{width}}", "3", "20"]
"""
# The id, width, material, gain, power, heat and status of each row. Trial 2 was lost to damage.
RECOVERED_ROWS = [
    (0, 1.25, 1, 0.1, 1 / 3, 85, "added"),
    (1, 0.9637002094856317, 1, 9, 0.25, 85.5, "ok"),
    (3, 1.2215885250675025, 0, 3, 2, 20, "ok"),
    (4, 0.7472806970324318, 1, nan, nan, nan, "failed"),
    (5, 0.5616694135980044, 1, inf, 1, 2, "failed"),
    (6, 0.8771240089015468, 1, -1, 5, 0, "ok"),
    (7, 1.4382762472075863, 0, 1e300, 4, -40, "ok"),
]


def numbers_in(log):
    """The points and the values by id, read as format 1 is documented."""
    points, values = {}, {}
    with open(log, "rb") as file:
        assert file.read(8) == b"MTSLOG\r\n"
        while head := file.read(10):
            kind, *fields = msgpack.unpackb(file.read(struct.unpack("<2sII", head)[1]))
            if kind in ("ask", "add"):
                points[fields[0]] = doubles(fields[1])
            if kind in ("tell", "add"):
                values[fields[0]] = doubles(fields[-1])
    return points, values


def doubles(packed):
    return [value for (value,) in struct.iter_unpack("<d", packed)]


def assert_mixed_rows(history, released):
    points, values = numbers_in(released)
    assert history.ids[:48].tolist() == list(range(48))
    assert history.status[:48].tolist() == ["added"] + ["ok"] * 45 + ["failed"] * 2
    assert history.reasons[46] == "mesh überlappt"
    assert history.x[:48].tolist() == [points[row] for row in range(48)]
    assert len(values) == 47
    for row, told in values.items():
        assert_array_equal([*history.objectives[row], *history.constraints[row]], told)


def assert_recovered_rows(history):
    for row, (*numbers, status) in enumerate(RECOVERED_ROWS):
        outputs = [*history.objectives[row], *history.constraints[row]]
        assert_array_equal([history.ids[row], *history.x[row], *outputs], numbers)
        assert history.status[row] == status
    assert history.feasible[:7].tolist() == [True, False, True, False, False, True, True]
    assert history.reasons[3] == "Netz überlappt"


@pytest.mark.filterwarnings("ignore::mts_asktell.LogNotice")
@pytest.mark.parametrize(("strategy", "front_size"), [("paper", 9), ("adaptive", 28)])
def test_a_log_opens_whole_and_goes_on(strategy, front_size):
    released = FIXTURES / f"format-1-{strategy}.mtslog"
    log = Path(shutil.copy(released, "."))
    study = read_log(log)
    assert (study.problem, study.seed, study.strategy, study.budget) == (MIXED, 7, strategy, 60)
    assert (study.evaluated, study.failed, len(study.front())) == (47, 2, front_size)
    assert_mixed_rows(study.history(), released)
    assert log.read_bytes() == released.read_bytes()

    with Optimizer(MIXED, budget=50, seed=7, strategy=strategy, log=log) as optimizer:
        trials = optimizer.ask_many(9)
        for trial in trials:
            optimizer.tell(trial, [trial.id, 1], [2, 0.5])
    assert trials[0].x.tolist() == numbers_in(released)[0][48]
    with Optimizer(MIXED, log=log) as resumed:
        history = resumed.history()
    assert (resumed.study_id, resumed.done) == (study.study_id, True)
    assert_mixed_rows(history, released)
    assert history.objectives[48:].tolist() == [[48, 1], [49, 1], [50, 1]]
    assert len({tuple(x) for x in history.x}) == 51


def test_a_recovered_and_restarted_log_opens_whole():
    study = read_log(shutil.copy(FIXTURES / RECOVERED, "."))
    assert (study.budget, study.evaluated, study.failed, len(study.history())) == (10, 6, 2, 7)
    assert_recovered_rows(study.history())
    assert study.front().ids.tolist() == [7, 3, 0]
    (pending,) = study.pending()
    assert (pending.id, pending.params) == (8, {"width": 1.5289623233881027, "material": "brass"})


def test_the_commands_carry_on_with_a_released_log():
    shutil.copy(FIXTURES / RECOVERED, "lab.mtslog")
    Path("lab.toml").write_text("keep_model = true" + RECOVERED_STUDY)
    mts("run lab.toml")
    status = mts_json("status lab.toml --json")
    assert_has(status, study="db52351dec72edb1", evaluated=10, failed=2, done=True, seed=3)
    history = read_log("lab.mtslog").history()
    assert_recovered_rows(history)
    assert history.x[7].tolist() == [1.5289623233881027, 0]
    assert history.objectives[7:].tolist() == [[width, 3] for width in history.x[7:, 0]]
