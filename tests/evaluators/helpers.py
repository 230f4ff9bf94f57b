import subprocess
import time

import pytest

from mts_evaluators.simulator import EvaluationFailed


def sh(script, *arguments):
    return ["sh", "-c", script, "sh", *map(str, arguments)]


def evaluate(simulator, a=1.5):
    return simulator.evaluate(7, [a], {"a": a})


def reason(simulator, a=1.5):
    with pytest.raises(EvaluationFailed) as failure:
        evaluate(simulator, a)
    return str(failure.value)


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def read_pid(path):
    eventually(lambda: path.exists() and "\n" in path.read_text())
    return int(path.read_text().split()[0])


def has_ended(pid):
    state = subprocess.run(["ps", "-o", "stat=", "-p", str(pid)], capture_output=True, text=True)
    return state.stdout.strip()[:1] in ("", "Z")
