"""`mts run --slurm` on a real Slurm."""

import os
import random
import re
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from functools import partial
from pathlib import Path

import psutil
import pytest

from mts_asktell import load_study, read_log
from mts_asktell.log.replay import verify
from tests.cli.studies import write
from tests.running.slurm_cluster import free_ports, slurm_cluster
from tests.waiting import PATIENCE, wait_until

pytestmark = pytest.mark.xdist_group("slurm")

STUDY = """\
budget = {budget}
seed = 1
strategy = "paper"
[variables]
x = {{ low = 0, high = 1 }}
[objectives]
f = "min"
g = "max"
[simulator]
{simulator}
[slurm]
{slurm}
"""
COMMAND = 'command = ["sh", "sim.sh", "{{x}}"]\n'
# Each run leaves its x in `calls`, and waits while there is a file `gate`.
SCRIPT = """\
x=$1; home='{home}'; trial=$(basename "$PWD" | cut -d- -f3)
echo "$x" >> "$home/calls"
{before}
while [ -e "$home/gate" ]; do sleep 0.1; done
echo "f = $x"; echo "g = $x"
"""
STARTED = []
HURRY = {
    "loop.WAKE_SECONDS": 0.1,
    "slurm.queue.SHORTEST_PAUSE": 0.3,
    "slurm.queue.LONGEST_PAUSE": 0.3,
    "slurm.ending.SECONDS_FOR_ABSENT_FILES": 0.5,
}
HURRIED_MTS = "\n".join(
    [
        "import mts_asktell.running.slurm.pool",
        "from mts_asktell import cli, running",
        *(f"running.{name} = {seconds}" for name, seconds in HURRY.items()),
        "cli.main()",
    ]
)


@pytest.fixture(scope="module")
def cluster():
    with slurm_cluster() as cluster:
        yield cluster


@pytest.fixture(autouse=True)
def slurm(cluster, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("SLURM_CONF", cluster.variables["SLURM_CONF"])
    monkeypatch.setenv("PATH", f"{tmp_path}/bin:{Path(sys.executable).parent}:{os.environ['PATH']}")
    for name, seconds in HURRY.items():
        monkeypatch.setattr(f"mts_asktell.running.{name}", seconds)
    write("calls", "")
    yield
    while STARTED:
        with STARTED.pop() as run:
            run.kill()
    shutil.rmtree("bin", ignore_errors=True)
    cluster.clear()


def study(budget, before="", simulator=COMMAND, slurm=""):
    write("sim.sh", SCRIPT.format(home=Path.cwd(), before=before))
    return write("s.toml", STUDY.format(budget=budget, simulator=simulator, slurm=slurm))


def wrap(program, script):
    """Put a script in front of one of Slurm's programs, which it can call as `real`."""
    Path("bin").mkdir(exist_ok=True)
    Path("bin", program).unlink(missing_ok=True)
    real = f"home='{Path.cwd()}'\nreal() {{ {shutil.which(program)} \"$@\"; }}"
    write(f"bin/{program}", f"#!/bin/bash\n{real}\n{script}\n").chmod(0o755)


def start(workers):
    run = subprocess.Popen(
        [sys.executable, "-c", HURRIED_MTS, "run", "s.toml", "--slurm", f"--workers={workers}"],
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    )
    STARTED.append(run)
    return run


def finish(run, status=0):
    errors = run.communicate(timeout=PATIENCE)[1]
    assert run.returncode == status, errors
    assert "Traceback" not in errors
    return errors


def calls():
    return Path("calls").read_text().split()


def start_and_hold(workers):
    write("gate", "")
    run = start(workers)
    wait_until(lambda: len(calls()) == workers)
    return run


def job_of(cluster, trial):
    return next(job for job, at in cluster.jobs().items() if f"-trial-{trial}-" in at.name)


def failures(budget, log="s.mtslog"):
    """The reasons by trial, of a study that is complete and right."""
    logged = read_log(log)
    assert (logged.evaluated, logged.pending()) == (budget, [])
    assert verify(Path(log)).exact
    history = logged.history()
    ok = history.status == "ok"
    assert history.objectives[ok, 0].tolist() == pytest.approx(history.x[ok, 0].tolist())
    return {trial: why for trial, why in zip(history.ids, history.reasons, strict=True) if why}


@pytest.mark.parametrize(
    "odd", [Path("it's 100%j $(odd) | Stähl"), Path(r"back\slash %j")], ids=str
)
def test_each_trial_is_a_job_with_its_setup_and_steps(mts, odd):
    odd.mkdir()
    write(odd / "input.txt", "{{x}}\n")
    write(odd / "env.sh", "false\nexport SECOND=7\n")
    simulator = """command = [["sh", "-c", "read x; echo f = $x; exit 3"], ["solver", "a 'b' $c"]]
        stdin = "input.txt"
        files = ["env.sh"]
        exit_codes = [0, 3]
    """
    table = f"""options = ["--ntasks=2", "-J", "mine", "--time=5"]
        setup = ["source env.sh", "PATH={Path.cwd()}/modules:$PATH", "cd /"]
    """
    Path("modules").mkdir()
    solver = f"""echo "$SLURM_NTASKS/$SLURM_JOB_NAME/$1" >> {Path.cwd()}/seen; echo g = $SECOND"""
    write("modules/solver", f"#!/bin/sh\n{solver}\n").chmod(0o755)
    path = study(4, simulator=simulator, slurm=table).rename(odd / "s.toml")
    assert "4 of 4, 0 failed" in mts("run", path, "--slurm", "--workers", 3).ok().out
    assert not failures(4, odd / "s.mtslog")
    assert set(read_log(odd / "s.mtslog").history().objectives[:, 1]) == {7}
    assert Path("seen").read_text().splitlines() == ["2/mine/a 'b' $c"] * 4
    assert not (odd / "s.jobs").exists()


def test_failures_keep_their_reasons_and_folders(mts):
    before = """case $trial in
        1) echo "no mesh" >&2; exit 3;;
        2) trap '' TERM; echo $$ > "$home/pid"; sleep 600;;
        3) kill -SEGV $$;;
        4) [ -e "$home/tried" ] || { touch "$home/tried"; exit 1; };;
        5) while sleep 0.2; do echo "f = 0"; done & ;;
    esac"""
    settings = 'timeout = 3\nretries = 1\nworkdir = "work"'
    # The wait in the queue is longer than the timeout.
    path = study(7, before, COMMAND + settings, 'options = ["--begin=now+4"]')
    mts("run", path, "--slurm", "--workers", 7).ok()
    reasons = failures(7)
    assert list(reasons) == [1, 2, 3, 5]
    assert re.match(r"after 2 tries: .*status 3.*no mesh", reasons[1], re.DOTALL)
    assert "timed out after 3 s" in reasons[2]
    assert "signal 11" in reasons[3]
    assert re.search("writing results|timed out", reasons[5])
    kept = {re.search(r"kept in (.*)", reason)[1] for reason in reasons.values()}
    assert set(map(str, Path("work").absolute().iterdir())) == kept
    assert not psutil.pid_exists(int(Path("pid").read_text()))


def test_a_function_runs_in_jobs_too():
    model = "import os\ndef run(x):\n    return x[0], 1 / (int(os.environ['SLURM_JOB_ID']) % 2)\n"
    write("model.py", model)
    load_study(study(2, simulator='function = "model:run"')).run(2, slurm=True)
    (reason,) = failures(2).values()
    assert "ZeroDivisionError" in reason


def test_a_bad_option_or_setup_costs_no_budget(mts):
    refusal = mts("run", study(2, slurm='options = ["--partition=none"]'), "--slurm").refusal
    assert "invalid partition" in refusal
    outcome = mts("run", study(2, slurm='setup = ["no-module load", "true"]'), "--slurm")
    assert outcome.status == 1
    assert re.search(r"setup exited with status 127.*no-module", outcome.err, re.DOTALL)
    assert not calls()
    mts("run", study(2), "--slurm", "--workers", 2).ok()
    assert not failures(2)


def test_a_time_limit_fails_a_trial_and_a_cancel_reopens_it(cluster):
    # This simulator answers SIGTERM with a result that looks good.
    study(5, """trap 'echo "f = -1"; echo "g = 9"; exit 0' TERM""")
    # As if the controller had forgotten two of them, which it does after some minutes.
    wrap("squeue", """real "$@" | grep -Ev '(TIMEOUT|CANCELLED).*-trial-[34]-'; true""")
    run = start_and_hold(5)
    late = {trial: job_of(cluster, trial) for trial in (0, 3)}
    for job in late.values():
        cluster.run("scontrol", "update", f"JobId={job}", "EndTime=now")
    cluster.run("scancel", job_of(cluster, 1), job_of(cluster, 4))
    cluster.run("scontrol", "requeue", job_of(cluster, 2))
    wait_until(lambda: cluster.jobs().keys().isdisjoint(late.values()) and len(calls()) == 8)
    Path("gate").unlink()
    reopened = re.findall(r"Trial (\d) is reopened: Slurm's job \d+ was (\w+)", finish(run))
    assert dict(reopened) == {"1": "cancelled", "2": "requeued", "4": "cancelled"}
    assert {trial: reason.splitlines()[0] for trial, reason in failures(5).items()} == {
        trial: f"Slurm's job {job} hit its time limit" for trial, job in late.items()
    }
    assert not cluster.jobs()


def test_preemption_and_a_lost_node_reopen_their_trials(cluster):
    study(2, slurm='options = ["--no-requeue"]')
    run = start_and_hold(2)
    cluster.run("sbatch", "--partition=urgent", f"--ntasks={cluster.cpus}", "--wrap=true")
    wait_until(lambda: len(calls()) == 4)
    cluster.run("scontrol", "update", "NodeName=node", "State=DOWN", "Reason=test")
    wait_until(lambda: not cluster.jobs("running,completing"))
    cluster.run(
        "scontrol", "update", "NodeName=node", "State=RESUME", check=False
    )  # it may be back
    wait_until(lambda: len(calls()) == 6)
    Path("gate").unlink()
    errors = finish(run)
    assert (errors.count("was preempted"), errors.count("lost its node")) == (2, 2)
    assert not failures(2)


def test_ctrl_c_cancels_the_jobs_and_another_signal_does_not(cluster):
    study(6, slurm='options = ["--ntasks=2"]')
    run = start_and_hold(2)
    run.send_signal(signal.SIGHUP)
    assert f"scancel {' '.join(sorted(cluster.jobs(), key=int))}" in finish(run, 129)
    run = start(6)
    wait_until(lambda: len(cluster.jobs()) == 6 and len(calls()) == cluster.cpus // 2)
    run.send_signal(signal.SIGINT)
    assert "scancel" not in finish(run, 130)
    assert not cluster.jobs("pending,running")
    assert read_log("s.mtslog").evaluated == 0
    Path("gate").unlink()
    finish(start(6))
    assert not failures(6)


@pytest.mark.parametrize("forgotten", [False, True])
def test_jobs_outlive_a_kill_and_are_collected(cluster, mts, forgotten):
    study(4)
    run = start_and_hold(3)
    run.kill()
    finish(run, -signal.SIGKILL)
    Path("gate").unlink()
    wait_until(lambda: not cluster.jobs())
    if forgotten:
        wrap("squeue", 'real "${@/--states=all/--noheader}"')
    assert "Taking over 3 jobs" in mts("run", "s.toml", "--slurm").ok().err
    assert not failures(4)
    assert len(calls()) == 4


@pytest.mark.parametrize(
    "script",
    [
        "kill -9 $PPID; exit 1",
        'real "$@" > /dev/null; kill -9 $PPID',
        'kill -9 $PPID; sleep 2; real "$@" > /dev/null',
    ],
    ids=["before sbatch", "its answer lost", "a slow sbatch outlives the run"],
)
def test_a_kill_around_sbatch_submits_nothing_twice(cluster, mts, script):
    study(2)
    before = cluster.jobs("all")
    wrap(
        "sbatch", f'[ -e "$home/killed" ] && {{ real "$@"; exit; }}\ntouch "$home/killed"\n{script}'
    )
    finish(start(2), -signal.SIGKILL)
    mts("run", "s.toml", "--slurm", "--workers", 2).ok()
    assert not failures(2)
    assert len(calls()) == len(cluster.jobs("all").keys() - before) == 2


def test_a_job_that_is_in_the_queue_twice_runs_once(mts):
    wrap("sbatch", 'real "$@" > /dev/null; real "$@"')
    mts("run", study(2, "sleep 1"), "--slurm", "--workers", 2).ok()
    assert (failures(2), len(calls())) == ({}, 2)


def test_a_trial_whose_jobs_are_always_lost_fails_in_the_end(mts, monkeypatch):
    monkeypatch.setattr("mts_asktell.running.slurm.pool.MOST_LOST_JOBS", 2)
    mts("run", study(1, 'scancel "$SLURM_JOB_ID"; sleep 60'), "--slurm", "--keep-going").ok()
    assert "was cancelled, the last of 2" in failures(1)[0]
    assert len(calls()) == 2


def test_a_kill_just_before_a_result_is_logged_does_not_lose_it(mts):
    study(1)
    dying = "import os, mts_asktell\nmts_asktell.Optimizer.tell = lambda *_: os._exit(9)\n"
    command = [sys.executable, "-c", dying + HURRIED_MTS, "run", "s.toml", "--slurm"]
    assert subprocess.run(command).returncode == 9
    mts("run", "s.toml", "--slurm").ok()
    assert (failures(1), len(calls())) == ({}, 1)


def test_kills_at_random_moments_lose_and_repeat_nothing():
    rng, kills = random.Random(1), 6
    study(budget := 3 * kills, "sleep 0.2")
    wrap("sbatch", 'echo >> "$home/submitted"; real "$@"')
    wrap("squeue", 'touch "$home/awake"; real "$@"')
    for _ in range(kills):
        Path("awake").unlink(missing_ok=True)
        run = start(3)
        wait_until(Path("awake").exists)
        time.sleep(rng.uniform(0, 1))
        run.kill()
        run.communicate()
    finish(start(8))
    assert not failures(budget)
    assert len(set(calls())) == len(calls()) == budget
    assert len(Path("submitted").read_text()) == budget


def test_a_queue_limit_and_a_silent_controller_are_waited_for(cluster, mts):
    # The limits themselves need accounting. The words are those of Slurm's library.
    wrap(
        "sbatch",
        """echo >> "$home/tries"
        case $(wc -l < "$home/tries") in
        2|3) echo "sbatch: error: AssocMaxSubmitJobLimit" >&2; touch "$home/silent"; exit 1;;
        4) real "$@" > /dev/null; echo "Socket timed out on send/recv operation" >&2; exit 1;;
        *) real "$@";;
        esac""",
    )
    wrap("squeue", 'rm "$home/silent" 2> /dev/null && exit 1; real "$@"')
    before = cluster.jobs("all")
    errors = mts("run", study(3), "--slurm", "--workers", 3).ok().err
    assert errors.count("AssocMaxSubmitJobLimit") == 1
    assert "Waiting for Slurm to answer" in errors
    assert not failures(3)
    assert len(cluster.jobs("all").keys() - before) == 3


def test_the_controller_is_asked_once_for_all_jobs_every_few_seconds(mts, monkeypatch):
    monkeypatch.setattr("mts_asktell.running.slurm.queue.SHORTEST_PAUSE", 3.0)
    monkeypatch.setattr("mts_asktell.running.slurm.queue.LONGEST_PAUSE", 30.0)
    # As in a shell with habits, inside a job of its own.
    for name, value in ("SQUEUE_PARTITION", "urgent"), ("SLURM_JOB_ID", "1"), ("SLURM_HINT", "no"):
        monkeypatch.setenv(name, value)
    wrap("squeue", 'echo >> "$home/asked"; real "$@"')
    started = time.monotonic()
    mts("run", study(4, 'sleep 1; [ -z "$SLURM_HINT" ] || exit 1'), "--slurm", "--workers", 4).ok()
    assert not failures(4)
    assert len(Path("asked").read_text()) <= 1 + (time.monotonic() - started) / 3


@pytest.mark.parametrize("name", ["mts-status.txt", "mts-stdout.txt"])
def test_a_file_that_shows_late_is_waited_for(cluster, name):
    study(1)
    run = start_and_hold(1)
    (folder,) = cluster.jobs().values()
    run.send_signal(signal.SIGSTOP)
    Path("gate").unlink()
    wait_until(lambda: not cluster.jobs())
    whole = (folder / name).read_bytes()
    write(folder / name, whole[:-3])  # what is left of the output still reads as numbers
    run.send_signal(signal.SIGCONT)
    time.sleep(1.5)
    assert read_log("s.mtslog").evaluated == 0
    write(folder / name, whole)
    finish(run)
    assert (failures(1), len(calls())) == ({}, 1)


def test_a_run_that_stops_early_withdraws_the_jobs_that_still_wait(cluster, mts, monkeypatch):
    monkeypatch.setattr("mts_asktell.running.slurm.queue.SECONDS_TO_START", 0)
    wrap("sbatch", '[[ $PWD = *-trial-0-* ]] && real "$@" || real --begin=now+3600 "$@"')
    outcome = mts("run", study(9), "--slurm", "--workers", 3, "--stop-when", "f >= 0").ok()
    assert "result 0 meets stop_when" in outcome.err
    assert (len(calls()), len(read_log("s.mtslog").pending()), cluster.jobs()) == (1, 2, {})


def test_a_run_without_the_flag_notices_open_jobs(mts):
    study(1)
    run = start_and_hold(1)
    run.terminate()
    finish(run, 128 + signal.SIGTERM)
    Path("gate").unlink()
    assert "Only --slurm collects them" in mts("run", "s.toml").ok().err


def test_an_outage_is_probed_by_a_job(mts):
    path = study(9, '[ $(wc -l < "$home/calls") -gt 2 -a ! -e "$home/mended" ] && exit 1')
    mts("run", path, "--slurm", "--workers", 2, "--budget", 2).ok()
    assert "once succeeded" in mts("run", path, "--slurm", "--workers", 7).err
    assert read_log("s.mtslog").evaluated == 2
    write("mended", "")
    mts("run", path, "--slurm", "--workers", 7).ok()
    assert not failures(9)


def test_a_broken_node_is_left_out(mts):
    before = (
        'echo $SLURMD_NODENAME >> "$home/nodes"; [ $SLURMD_NODENAME = spare ] && exit 1; sleep 1'
    )
    path = study(36, before, slurm='options = ["--partition=both"]')
    assert "Worker spare fails" in mts("run", path, "--slurm", "--workers", 10).ok().err
    assert not failures(36)
    assert Counter(Path("nodes").read_text().split())["spare"] < 12


@pytest.mark.parametrize("way", ["dask scheduler", "mts serve"])
def test_the_scripts_of_the_manual(cluster, mts, way):
    manual = (Path(__file__).parents[2] / "docs/clusters.md").read_text(encoding="utf-8")
    (script,) = (s for s in re.findall(r"```sh\n(#!.*?)```", manual, re.DOTALL) if way in s)
    smaller = {"=33": "=3", "=32": "=2", "0.0.0.0": "127.0.0.1", "5555": str(*free_ports(1))}
    for old, new in smaller.items():
        script = script.replace(old, new)
    study(6, 'echo "$SLURM_STEP_ID" >> "$home/steps"').rename("study.toml")
    mts("keygen").ok()
    job = cluster.run("sbatch", "--parsable", input=script).strip()
    wait_until(lambda: not cluster.jobs())
    assert job in cluster.jobs("completed"), Path(f"slurm-{job}.out").read_text()
    assert not failures(6, "study.mtslog")
    assert Path("steps").read_text().split() == ["0"] * 6

    def left_behind():
        here = (each for each in psutil.process_iter(["cwd"]) if each.info["cwd"] == os.getcwd())
        return [each for each in here if each.pid != os.getpid()]

    wait_until(lambda: not left_behind())
