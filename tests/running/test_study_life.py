"""Outages and first failures, as `optimize` and `mts run` meet them."""

import math
import re
import signal
import subprocess
import sys
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count
from pathlib import Path

import numpy as np
import psutil
import pytest

import mts_asktell
from mts_asktell import Optimizer, Problem, ProblemError, ResultError, load_study, read_log
from mts_asktell.log.replay import verify
from tests.cli.studies import write
from tests.evaluators.helpers import eventually

BOX = Problem.box([0, 0], [1, 1])
STUDY = """\
budget = 40
seed = 1
strategy = "paper"
[variables]
x = {{ low = 0, high = 1 }}
[objectives]
f = "min"
g = "max"
[simulator]
command = ["sh", "sim.sh", "{{{{x}}}}", "{folder}"]
keep = "none"
{more}
"""
SCRIPT = """\
x=$1; cd "$2"; echo "$x" >> calls; call=$(wc -l < calls)
if {fails}; then echo "no licence" >&2; exit 3; fi
echo "f = $x"; echo "g = $x"
"""


@pytest.fixture
def optimize(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("mts_asktell.running.outage.LONGEST_PAUSE", 0.001)
    return partial(mts_asktell.optimize, problem=BOX, seed=1, strategy="paper", log="run.mtslog")


def line(x):
    return x[0], 1 - x[0] + x[1]


def study(fails="false", more=""):
    write("sim.sh", SCRIPT.format(fails=fails))
    return write("run.toml", STUDY.format(folder=Path.cwd(), more=more))


def calls():
    return Path("calls").read_text().split()


def counts():
    assert verify(Path("run.mtslog")).exact
    logged = read_log("run.mtslog")
    return logged.evaluated, logged.failed, len(logged.pending())


@pytest.mark.parametrize("workers", [1, 4, 16])
def test_an_outage_leaves_no_trace(optimize, workers):
    numbers = count()

    def licensed(x):
        if 15 <= next(numbers) < 35:
            raise OSError("no licence")
        time.sleep(0.02 * (workers > 1))
        return line(x)

    with ThreadPoolExecutor(workers) as threads:
        optimize(licensed, budget=60, executor=threads, workers=workers, patience="1min")
    assert counts() == (60, 0, 0)


def test_optimize_probes_only_when_given_patience(optimize):
    numbers = count()
    optimize(lambda x: line(x) if next(numbers) < 3 else None, budget=30)
    assert (next(numbers), counts()) == (30, (30, 27, 0))


def test_optimize_raises_when_its_patience_ends(optimize):
    results = iter([(1, 2), (2, 1)])
    with pytest.raises(RuntimeError, match="once succeeded now fails too") as raised:
        optimize(lambda x: next(results), budget=30, patience=0.01)
    assert isinstance(raised.value.__cause__, StopIteration)
    assert counts() == (2, 0, 5)


def test_real_failures_stand_and_each_probe_takes_twice_the_streak(optimize):
    asked = []

    def only_the_first_works(x):
        asked.append(tuple(x))
        return line(x) if asked[-1] == asked[0] else (math.nan, 1)

    optimize(only_the_first_works, budget=37, patience=0)
    assert [at for at, x in enumerate(asked) if x == asked[0]] == [0, 6, 17, 38]
    assert counts() == (37, 36, 0)


@pytest.mark.parametrize("nothing", [math.nan, np.float32("nan"), [math.nan], np.array(math.inf)])
@pytest.mark.parametrize("constraints", [0, 1])
def test_one_nan_for_two_objectives_fails_that_trial(optimize, nothing, constraints):
    good = {"f1": 1, "f2": 2} | {"g1": 0} if constraints else (1, 2)
    results = iter([nothing, good, nothing])
    optimize(lambda x: next(results), problem=Problem.box([0], [1], 2, constraints), budget=3)
    assert read_log("run.mtslog").history().status.tolist() == ["failed", "ok", "failed"]


def test_one_nan_for_two_constraints_fails_that_trial(optimize):
    results = iter([((1, 2), math.nan), ((1, 2), (0, 0))])
    optimize(lambda x: next(results), problem=Problem.box([0], [1], 2, 2), budget=2)
    assert counts() == (2, 1, 0)


def test_optimize_can_keep_going(optimize):
    assert not len(optimize(lambda x: None, budget=12, keep_going=True))
    assert counts() == (12, 12, 0)


def test_starts_come_first_and_never_twice(optimize):
    asked, starts = [], [{"x1": 0.25, "x2": 0.5}, [0.75, 0], np.array([0.25, 0.5])]
    for budget in 3, 6:
        optimize(lambda x: asked.append(x.tolist()) or line(x), budget=budget, start=starts)
    assert asked[:2] == [[0.25, 0.5], [0.75, 0]]
    assert len(asked) == len(set(map(tuple, asked))) == 6


@pytest.mark.parametrize("start", [{"x1": 0.25, "x2": 0.5}, (0.25, 0.5), np.array([[0.25, 0.5]])])
def test_one_start_needs_no_list(optimize, start):
    assert optimize(line, budget=1, start=start).x.tolist() == [[0.25, 0.5]]


def test_a_bad_start_is_named_before_a_log_is_begun(optimize):
    with pytest.raises(ResultError, match=r"start 2: .*outside its bounds"):
        optimize(line, budget=5, start=[[0, 0], [2, 0]])
    with pytest.raises(ProblemError, match="list of designs"):
        optimize(line, budget=5, start="x1=0")
    assert not Path("run.mtslog").exists()


def test_noisy_reaches_the_log(optimize, mts):
    optimize(line, budget=2, noisy=True, log="optimize.mtslog")
    mts("run", study(), "--budget", 2, "--noisy").ok()
    for problem, log in (BOX, "optimize.mtslog"), (load_study("run.toml").problem, "run.mtslog"):
        with pytest.raises(mts_asktell.LogError, match="noisy"):
            Optimizer(problem, log=log, noisy=False)


@pytest.mark.parametrize("workers", [1, 16])
def test_a_licence_server_that_goes_down_costs_no_budget(mts, workers):
    down = study('[ "$call" -gt 15 ] && [ ! -e mended ]')
    outcome = mts("run", down, "--workers", workers)
    assert re.search(r"once succeeded now fails.*no licence.*patience", outcome.refusal, re.DOTALL)
    evaluated, failed, _ = counts()
    assert (evaluated <= 15, failed) == (True, 0)
    write("mended", "")
    assert "40 of 40, 0 failed" in mts("run", down, "--workers", workers).ok().out


def test_patience_waits_for_the_end_of_an_outage(mts):
    outcome = mts("run", study('[ "$call" -gt 5 -a "$call" -le 13 ]', 'patience = "2min"')).ok()
    assert re.search(r"no licence\nReopened 5 trials. Waiting .*\n.*works again", outcome.err)
    assert counts() == (40, 0, 0)
    assert len(calls()) == 40 + 8 + 1


def test_an_outage_in_the_last_trials_is_found_too(mts):
    assert "once succeeded" in mts("run", study('[ "$call" -gt 7 ]'), "--budget", 10).refusal
    assert counts() == (7, 0, 3)


def test_a_run_that_was_killed_in_a_streak_is_probed_when_it_resumes(mts):
    mts("run", study(), "--budget", 3).ok()
    with Optimizer(load_study("run.toml").problem, budget=12, log="run.mtslog") as optimizer:
        for trial in optimizer.ask_many(6):
            optimizer.fail(trial, "no licence")
    assert "12 of 12, 0 failed" in mts("run", "run.toml", "--budget", 12).ok().out


def test_an_imported_design_is_probed_and_the_run_goes_on(mts):
    hard = study('[ "$x" != 0.125 -a "$call" -le 9 ]')
    mts("import", hard, write("known.csv", "x,f,g\n0.125,0.125,0.125\n")).ok()
    mts("run", hard).ok()
    assert counts() == (40, 8, 0)
    assert calls()[5] == "0.125"
    assert len(calls()) == 41


def test_an_imported_design_that_fails_here_is_doubted(mts):
    hard = study('[ "$x" = 0.125 -o "$call" -le 14 ]')
    mts("import", hard, write("known.csv", "x,f,g\n0.125,0.125,0.125\n")).ok()
    assert re.search(r"was imported.*\n.*--keep-going", mts("run", hard).refusal)
    mts("run", hard, "--keep-going").ok()
    assert counts() == (40, 8, 0)


@pytest.mark.parametrize("workers", [1, 16])
def test_first_failures_are_reopened_unless_they_are_to_stand(mts, workers):
    for _ in range(2):
        assert "--keep-going" in mts("run", study("true"), "--workers", workers).refusal
        assert counts()[:2] == (0, 0)
    assert max(Counter(calls()).values()) == 2
    mts("run", "run.toml", "--keep-going", "--workers", workers).ok()
    assert counts() == (40, 40, 0)


@pytest.mark.parametrize(("trap", "workers"), [("", 1), ("", 2), ("trap 'exit 1' TERM", 1)])
def test_a_batch_system_that_signals_the_simulator_first_fails_no_trial(mts, trap, workers):
    study(f"{trap}\necho $$ >> pids; for i in $(seq 1200); do sleep 0.1; done")
    pids = write("pids", "")
    command = [sys.executable, "-m", "mts_asktell", "run", "run.toml", "--workers", str(workers)]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as run:
        try:
            eventually(lambda: len(pids.read_text().split()) == workers)
            simulators = [psutil.Process(int(pid)) for pid in pids.read_text().split()]
            for simulator in simulators:
                simulator.terminate()
            psutil.wait_procs(simulators, timeout=60)
            time.sleep(0.3)
        finally:
            run.terminate()
    assert run.returncode == 128 + signal.SIGTERM
    assert counts()[:2] == (0, 0)
