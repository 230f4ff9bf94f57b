"""MTSGenerator under the real Xopt and Optimas, each in a process of its own."""

import json
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

from mts_asktell import read_log
from tests.tools import require


def run(framework, folder, *arguments):
    require(find_spec(framework), f"the Python package {framework}")
    script = Path(__file__).with_name(f"under_{framework}.py")
    command = [sys.executable, script, *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=300)


def check(study):
    """The simulations fail beyond x = 0.7, and the constraint is met beyond y = 0.2."""
    status, x = study["status"], study["x"]
    assert [each == "failed" for each in status] == [point[0] > 0.7 for point in x]
    assert 0 < status.count("failed") < len(status)
    assert study["feasible"] == [point[0] <= 0.7 and point[1] > 0.2 for point in x]
    assert "heat" in study["outputs"]


def test_xopt(tmp_path):
    done = run("xopt", tmp_path)
    assert done.returncode == 0, done.stderr
    plain, logged, continued = json.loads(done.stdout)
    for study in (plain, logged, continued):
        check(study)
    assert [len(each["x"]) for each in (plain, logged, continued)] == [20, 21, 23]
    assert "ValueError: no mesh" in read_log(tmp_path / "xopt.mtslog").history().reasons


def test_optimas(tmp_path):
    done = run("optimas", tmp_path, "heat", "clearance")
    assert done.returncode == 0, done.stderr
    check(study := json.loads(done.stdout.splitlines()[-1]))
    assert len(study["x"]) == read_log(tmp_path / "optimas.mtslog").evaluated == 16


def test_optimas_is_told_what_to_declare(tmp_path):
    done = run("optimas", tmp_path, "heat")
    assert "no value for 'clearance'; Optimas passes on only" in done.stderr
