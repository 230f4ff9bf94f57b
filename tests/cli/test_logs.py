"""The commands that read a log: status, replay and recover."""

import json
import re
from pathlib import Path

import pytest

from mts_asktell import Optimizer, Problem, read_log
from tests.cli.studies import write


@pytest.fixture
def log(mts):
    problem = Problem({"x": {"low": 0, "high": 1}}, {"gain": "max", "cost": "min"}, {"t": "<= 0"})
    with Optimizer(problem, budget=50, seed=4, strategy="paper", log="a.mtslog") as optimizer:
        trials = optimizer.ask_many(5)
        optimizer.tell(trials[0], [9, 5], [0])
        optimizer.tell(trials[1], [2, 1], [0])
        optimizer.tell(trials[2], [99, 0], [1])
        optimizer.fail(trials[3], "mesh [bold]too coarse")
        optimizer.add([0.123], [3, 3], [-1])
    return Path("a.mtslog")


def test_status_shows_counts_and_extremes_in_the_users_signs(mts, log):
    text = mts("status", log).ok().out
    assert re.search(r"gain \(max\) +9 +2\ncost \(min\) +5 +1\n", text)
    assert "4 of 50, 1 failed, plus 1 imported" in text
    assert "trial 3: mesh [bold]too coarse" in text
    assert json.loads(mts("status", "a", "--json").ok().out) == {
        "study": read_log(log).study_id,
        "evaluated": 4,
        "failed": 1,
        "pending": 1,
        "budget": 50,
        "done": False,
        "added": 1,
        "front_size": 3,
        "feasible": True,
        "strategy": "paper",
        "seed": 4,
    }


def test_a_front_that_is_empty_or_infeasible_says_so(mts):
    with Optimizer(Problem.box([0], [1], 1, 1), strategy="paper", log="a.mtslog") as optimizer:
        assert "no results yet" in mts("status", "a.mtslog").ok().out
        optimizer.tell(optimizer.ask(), [1], [2])
    assert "no feasible point" in mts("status", "a.mtslog").ok().out
    assert "No point is feasible" in mts("export", "a.mtslog", "--front").ok().err


@pytest.mark.parametrize("command", ["status", "replay", "recover", "export"])
def test_what_is_no_log_is_refused(mts, log, command):
    assert "did you mean a.mtslog?" in mts(command, "aa.mtslog").refusal
    assert "not a file" in mts(command, ".").refusal
    assert "notes.txt" in mts(command, write("notes.txt", "some words of mine")).refusal
    assert "empty.mtslog" in mts(command, write("empty.mtslog", "")).refusal


def test_a_damaged_log_is_recovered_and_goes_on(mts):
    mts("run", "UF1", "--budget", 60, "--seed", 1, "--strategy", "paper").ok()
    assert "60 trials replay bit for bit" in mts("replay", "UF1.mtslog").ok().out
    damaged = bytearray(Path("UF1.mtslog").read_bytes())
    damaged[len(damaged) // 2] ^= 0xFF
    write("UF1.mtslog", bytes(damaged))
    assert "mts recover UF1.mtslog" in mts("run", "UF1").refusal

    assert "with 59 evaluations" in mts("recover", "UF1.mtslog").ok().out
    assert Path("UF1.mtslog").read_bytes() == damaged
    assert "exists already" in mts("recover", "UF1.mtslog").refusal
    verdict = mts("replay", "UF1.recovered.mtslog")
    assert verdict.status == 1
    assert "diverges" in verdict.out
    assert "60 of 60" in mts("run", "UF1", "--log", "UF1.recovered.mtslog").ok().out
