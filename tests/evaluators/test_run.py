"""The adapter under the real command line."""

import os
import signal
import subprocess
import sys

from mts_asktell import read_log
from tests.evaluators.helpers import eventually, has_ended, read_pid

STUDY = """
budget = 6
seed = 1
strategy = "paper"
variables.a = { low = 0, high = 1 }
objectives.f = "min"
simulator = { command = ["sh", "model.sh"], templates = ["model.sh"] }
"""


def test_ctrl_c_ends_the_group_and_the_study_resumes_without_a_failure(home, scratch):
    (home / "study.toml").write_text(STUDY)
    (home / "model.sh").write_text(f'sleep 100 & echo $! >> "{home}/pid"; echo f = 9; wait')
    command = [sys.executable, "-m", "mts_asktell", "run", "study.toml", "--workers", "2"]
    options = {"cwd": home, "env": os.environ | {"TMPDIR": str(scratch)}}
    with subprocess.Popen(command, **options) as run:
        try:
            child = read_pid(home / "pid")
        finally:
            run.send_signal(signal.SIGINT)
    assert run.returncode == 130
    eventually(lambda: has_ended(child))
    assert not list(scratch.iterdir())
    assert read_log(home / "study.mtslog").evaluated == 0

    (home / "model.sh").write_text("echo f = {{a}}")
    subprocess.run(command, check=True, **options)
    history = read_log(home / "study.mtslog").history()
    assert list(history.status) == ["ok"] * 6
    assert (history.objectives == history.x).all()


def test_the_simulator_ends_when_mts_is_killed(home, scratch):
    """Also a solver that ignores SIGTERM, in a process group that `timeout` has made for it."""
    (home / "study.toml").write_text(STUDY)
    solver = f'trap "" TERM; echo $$ > "{home}/pid"; exec sleep 100'
    (home / "model.sh").write_text(f"timeout 100 sh -c '{solver}'; echo f = {{{{a}}}}")
    command = [sys.executable, "-m", "mts_asktell", "run", "study.toml"]
    options = {"cwd": home, "env": os.environ | {"TMPDIR": str(scratch)}}
    with subprocess.Popen(command, start_new_session=True, **options) as run:
        try:
            child = read_pid(home / "pid")
        finally:
            os.killpg(run.pid, signal.SIGKILL)
    eventually(lambda: has_ended(child))
