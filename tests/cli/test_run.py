import json
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from mts_asktell import Optimizer, read_log
from mts_asktell.files.study import load_study
from mts_evaluators import cec2009
from tests.cli.studies import logged, write
from tests.waiting import wait_until

MTS = [sys.executable, "-m", "mts_asktell"]
QUICK = ["--seed", "1", "--strategy", "paper"]


def shell_study(script, budget=12):
    write("sim.sh", script)
    return write(
        "sim.toml",
        f'budget = {budget}\nseed = 1\nstrategy = "paper"\n'
        '[variables]\nx = { low = 0, high = 1 }\n[objectives]\nf = "min"\ng = "max"\n'
        f'[simulator]\ncommand = ["sh", "sim.sh", "{{{{x}}}}", "{Path.cwd()}"]\nworkdir = "work"\n',
    )


def test_a_builtin_run_ends_with_a_summary_and_is_otherwise_quiet(mts):
    outcome = mts("run", "uf1", "--budget", 400, *QUICK).ok()
    front = read_log("UF1.mtslog").front()
    reference = cec2009.get("UF1").reference_front()
    igd = np.linalg.norm(reference[:, None] - front.objectives, axis=2).min(axis=1).mean()
    assert outcome.err == ""
    assert "400 of 400, 0 failed; done" in outcome.out
    assert f"Front      {len(front)} point" in outcome.out
    assert float(re.search(r"IGD +(\S+)", outcome.out)[1]) == pytest.approx(igd, rel=1e-4)
    assert re.search(rf"f1 \(min\) +{front.objectives[:, 0].min():.6g} ", outcome.out)
    assert "UF1.mtslog" in outcome.out


def test_a_run_in_two_parts_is_the_run_in_one(mts):
    mts("run", "CF1", "--budget", 90, *QUICK, "--log", "whole.mtslog").ok()
    mts("run", "CF1", "--budget", 40, *QUICK).ok()
    assert "done already" in mts("run", "CF1").ok().err
    assert "Resuming after 40 of 90" in mts("run", "CF1", "--budget", 90).ok().err
    assert logged("CF1.mtslog") == logged("whole.mtslog")


def test_a_builtin_has_the_competitions_budget(mts):
    mts("ask", "UF1", *QUICK).ok()
    assert read_log("UF1.mtslog").budget == 300_000


def test_a_log_that_cannot_be_resumed_is_refused_unchanged(mts):
    mts("run", "UF1", "--budget", 5, *QUICK).ok()
    before = Path("UF1.mtslog").read_bytes()
    assert "seed is 1 there and 2 here" in mts("run", "UF1", "--seed", 2).refusal
    assert "another study" in mts("run", "CF1", "--log", "UF1.mtslog").refusal
    with Optimizer(load_study("UF1").problem, log="UF1.mtslog"):
        assert "being written" in mts("run", "UF1").refusal
        assert "5 of 5" in mts("status", "UF1.mtslog").ok().out
    assert Path("UF1.mtslog").read_bytes() == before
    assert "No such file" in mts("run", "UF1", "--log", "nowhere/a.mtslog").refusal


def test_a_torn_tail_is_a_plain_notice(mts):
    mts("run", "UF1", "--budget", 5, *QUICK).ok()
    write("UF1.mtslog", Path("UF1.mtslog").read_bytes()[:-3])
    outcome = mts("run", "UF1").ok()
    assert outcome.err.startswith("Notice: UF1.mtslog ended in")
    assert "5 of 5" in outcome.out


def test_workers_evaluate_side_by_side(mts):
    # Each evaluation waits until three have started, which one worker alone would never see.
    script = """touch "$2/started-$1"
        until [ "$(ls "$2" | grep -c started-)" -ge 3 ]; do sleep 0.05; done
        echo "f = $1"; echo "g = $1"
    """
    mts("run", shell_study(script), "--workers", 3).ok()
    rows = logged("sim.mtslog")
    assert len(rows) == 12
    assert all(x == f == g for x, f, g in rows)
    mts("replay", "sim.toml").ok()


def test_a_broken_simulator_stops_the_run_with_its_own_words(mts):
    study = shell_study(r"printf 'no licence \033[2J' >&2; exit 3", budget=100)
    message = mts("run", study).refusal
    assert r"no licence" in message
    assert "\033" not in message
    assert Path(re.search(r"kept in (.*)", message)[1]).is_dir()
    assert read_log("sim.mtslog").evaluated == 0
    shell_study('echo "f = $1"; echo "g = 1"')
    assert "12 of 12, 0 failed" in mts("run", study).ok().out


def test_a_missing_program_costs_no_trial(mts):
    study = shell_study("")
    write(study, study.read_text().replace('"sh"', '"no-such-solver"'))
    assert "no-such-solver" in mts("run", study).refusal
    assert not Path("sim.mtslog").exists()


@pytest.mark.parametrize(("number", "workers"), [("SIGINT", 1), ("SIGTERM", 2), ("SIGHUP", 2)])
def test_a_signal_ends_the_simulators_and_the_run_resumes(mts, number, workers):
    script = """if [ -e "$2/hang" ]; then echo $$ >> "$2/pids"; exec sleep 600; fi
        echo "f = $1"; echo "g = $1"
    """
    mts("run", shell_study(script), "--budget", 4).ok()
    hang, pids = write("hang", ""), write("pids", "")
    arguments = ["run", "sim.toml", "--workers", str(workers)]
    number = getattr(signal, number)
    with subprocess.Popen(
        MTS + arguments,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as run:
        try:
            wait_until(lambda: len(pids.read_text().split()) == workers)
        finally:
            run.send_signal(number)
        message = run.communicate(timeout=120)[1]
    assert run.returncode == 128 + number
    assert message.endswith(f"To resume: mts {' '.join(arguments)}\n")
    assert "Traceback" not in message
    for pid in pids.read_text().split():
        with pytest.raises(ProcessLookupError):
            os.kill(int(pid), 0)
    stopped = json.loads(mts("status", "sim.toml", "--json").ok().out)
    assert (stopped["evaluated"], stopped["failed"], stopped["pending"]) == (4, 0, workers)
    hang.unlink()
    assert "12 of 12, 0 failed" in mts(*arguments).ok().out
    mts("replay", "sim.mtslog").ok()


def test_help_imports_nothing_slow():
    command = [sys.executable, "-X", "importtime", *MTS[1:], "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = set(re.findall(r"\| +(\w+)$", result.stderr, re.MULTILINE))
    assert "typer" in imported
    assert not imported & {"moocore", "openpyxl", "plotly", "pydantic", "rich", "zmq"}
