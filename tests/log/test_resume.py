import os
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

from mts_asktell import LogError, LogNotice, Optimizer, Problem, read_log
from mts_asktell.log.replay import verify
from tests.studies import BOX, MIXED, STRATEGIES, box_values, mixed_values, run

ROOT = Path(__file__).parents[2]
pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.mtslog"


def python(code, *arguments, stdin=None, **environment):
    preamble = "import sys; from mts_asktell import *; from tests.studies import *\n"
    command = [sys.executable, "-c", preamble + code, *map(str, arguments)]
    return subprocess.run(
        command, cwd=ROOT, stdin=stdin, env=os.environ | environment, timeout=120
    ).returncode


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_resuming_in_new_processes_gives_the_uninterrupted_run(strategy, log):
    code = """
optimizer = Optimizer(MIXED, seed=5, strategy=sys.argv[2], log=sys.argv[1])
run(optimizer, mixed_values, 23)
optimizer.ask()
"""
    for hash_seed in "12":
        assert (
            python(
                code, log, strategy, PYTHONHASHSEED=hash_seed, PYTHONWARNINGS="error::UserWarning"
            )
            == 0
        )
    expected = run(Optimizer(MIXED, seed=5, strategy=strategy), mixed_values, 46)
    assert read_log(log).history().x.tolist() == expected


def test_every_graded_search_replays_with_trials_out(log, short_model_phase):
    with Optimizer(BOX, budget=3000, seed=1, log=log) as optimizer:
        run(optimizer, box_values, out=7)
    assert verify(log).exact


def test_the_log_supplies_the_options_that_are_left_out(log):
    with Optimizer(BOX, budget=3, strategy="paper", log=log) as first:
        run(first, box_values)
    with Optimizer(BOX, log=log) as second:
        assert (second.seed, second.study_id) == (first.seed, first.study_id)
        assert (second.strategy, second.budget, second.done) == ("paper", 3, True)
    with Optimizer(BOX, budget=5, log=log) as extended:
        assert len(run(extended, box_values)) == 2
    assert read_log(log).budget == 5


def test_trials_that_were_out_come_first_and_may_be_told_late(log):
    with Optimizer(BOX, budget=4, seed=1, log=log) as optimizer:
        first, second, third = optimizer.ask_many(3)
    with Optimizer(BOX, log=log) as optimizer:
        optimizer.tell(second.id, [1, 2], [0])
        *again, new = optimizer.ask_many(9)
    assert (again, new.id) == ([first, third], 3)
    assert verify(log).exact


def test_a_lowered_budget_holds_back_trials_that_were_out(log):
    with Optimizer(BOX, seed=1, log=log) as optimizer:
        optimizer.ask_many(5)
    with Optimizer(BOX, budget=2, log=log) as optimizer:
        assert len(run(optimizer, box_values, out=5)) == 2


@pytest.mark.parametrize(
    ("problem", "options", "difference"),
    [
        (BOX, {"seed": 2}, "seed is 1 there and 2 here"),
        (BOX, {"strategy": "paper"}, "strategy is 'adaptive' there"),
        (Problem.box([0, -1, -1], [1, 2, 1], 2, 1), {}, "variable 'x2'.*1.0.* there.*2.0.* here"),
        (Problem.box([0, -1, -1], [1, 1, 1], 2, 0), {}, "constraint 'g1'.* absent here"),
        (Problem(**BOX.to_dict() | {"objectives": {"f2": "min", "f1": "min"}}), {}, "order"),
    ],
)
def test_another_studys_log_is_refused_untouched(problem, options, difference, log):
    Optimizer(BOX, seed=1, log=log).close()
    before = log.read_bytes()
    with pytest.raises(LogError, match=difference):
        Optimizer(problem, budget=9, log=log, **options)
    assert log.read_bytes() == before
    Optimizer(BOX, log=log).close()


def test_a_second_writer_is_refused_while_a_reader_is_welcome(log):
    with Optimizer(BOX, log=log) as optimizer:
        run(optimizer, box_values, 3)
        with pytest.raises(LogError, match="another optimizer"):
            Optimizer(BOX, log=log)
        assert read_log(log).evaluated == 3


def test_the_lock_dies_with_the_writer_though_its_forked_child_lives(log):
    read_end, write_end = os.pipe()
    code = """
import os
optimizer = Optimizer(BOX, log=sys.argv[1])
run(optimizer, box_values, 3)
wait, go = os.pipe()
if not os.fork():
    os.write(go, b"x")
    sys.stdin.read()
    os._exit(0)
os.read(wait, 1)
os.kill(os.getpid(), 9)
"""
    assert python(code, log, stdin=read_end) == -signal.SIGKILL
    with Optimizer(BOX, log=log) as optimizer:
        assert optimizer.evaluated == 3
    os.close(read_end)
    os.close(write_end)


def test_a_full_disk_is_an_error_and_the_same_calls_work_later(log):
    code = """
import os, resource, pytest
optimizer = Optimizer(BOX, budget=60, seed=1, strategy="paper", log=sys.argv[1])
run(optimizer, box_values, 45)
trial = optimizer.ask()
unlimited = resource.getrlimit(resource.RLIMIT_FSIZE)
resource.setrlimit(resource.RLIMIT_FSIZE, (os.path.getsize(sys.argv[1]) + 7, unlimited[1]))
for call in (lambda: optimizer.tell(trial, [1, 2], [0]), optimizer.ask, optimizer.ask):
    with pytest.raises(OSError, match="run.mtslog"):
        call()
assert optimizer.evaluated == 45
resource.setrlimit(resource.RLIMIT_FSIZE, unlimited)
assert optimizer.tell(trial, [1, 2], [0])
run(optimizer, box_values)
"""
    assert python(code, log) == 0
    assert read_log(log).evaluated == 60
    assert verify(log).exact


def test_results_are_synced_without_a_call(log, monkeypatch):
    synced, fsync = threading.Event(), os.fsync
    with Optimizer(BOX, log=log) as optimizer:
        monkeypatch.setattr(os, "fsync", lambda descriptor: (fsync(descriptor), synced.set()))
        run(optimizer, box_values, 1)
        assert synced.wait(60)


@pytest.mark.parametrize("strategy", STRATEGIES)
def test_a_search_that_has_changed_carries_on_from_all_results(strategy, log, monkeypatch):
    with monkeypatch.context() as patch:
        generator = np.random.default_rng
        patch.setattr(np.random, "default_rng", lambda seed: generator(99))
        with Optimizer(BOX, budget=70, seed=1, strategy=strategy, log=log) as optimizer:
            before = run(optimizer, box_values, 50)
            late = optimizer.ask()
    with pytest.warns(LogNotice, match="trial 0 differs.*all 50 logged results"):
        optimizer = Optimizer(BOX, log=log)
    with optimizer:
        optimizer.tell(late, *box_values(late.x))
        run(optimizer, box_values, 10)
    with Optimizer(BOX, log=log) as optimizer:  # no second notice: what followed replays
        run(optimizer, box_values)
    points = read_log(log).history().x.tolist()
    assert points[:50] == before
    assert len(set(map(tuple, points))) == 70
    assert not verify(log).exact
