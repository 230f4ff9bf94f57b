import os
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor

import pytest

from mts_evaluators.simulator import (
    EvaluationCancelled,
    EvaluationFailed,
    SimulatorError,
    processes,
)
from tests.evaluators.helpers import evaluate, eventually, has_ended, read_pid, reason

MODEL = """
import os, subprocess, sys, time
from collections import namedtuple
import numpy as np

def returning(params):
    print("f = 99")
    return eval(params["a"])

def moody(x):
    if x[0] == 1:
        raise ZeroDivisionError("singular matrix")
    if x[0] == 2:
        print("about to crash")
        os.kill(os.getpid(), 9)
    if x[0] == 3:
        sys.exit("giving up")
    if x[0] == 4:
        subprocess.run(["sh", "-c", "echo $$ > pid; exec sleep 100"])
    return os.getpid()

def scaled(x):
    return x * float(open("factor").read())
"""


@pytest.fixture(autouse=True)
def model(home, monkeypatch):
    monkeypatch.setattr(processes, "_GRACE_SECONDS", 0.2)
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    (home / "model.py").write_text(MODEL)


def test_forms_of_result(build):
    simulator = build(objectives="fg", constraints="c", function="model:returning")
    for good in [
        "(1, 2), (3,)",
        "np.array([1, 2]), np.float32(3)",
        "[1, 2, 3]",
        "dict(c=3, g=2, f=1, mesh=object())",
        "dict(g=2, f=1), dict(c=3)",
        "namedtuple('Result', 'c g f')(3, 2, 1)",
    ]:
        assert simulator.evaluate(1, [0], {"a": good}) == {"f": 1, "g": 2, "c": 3}
    for bad, why in [
        ("None", "returned None"),
        ("1, 2", "expected 2 values"),
        ("(1,), (2, 3)", "expected 2 values"),
        ("dict(f=1, g=2)", "no value for 'c'"),
        ("1, np.nan, 3", "'g' is 'nan'"),
        ("1, 2, True", "'c' is true"),
        ("1, 2j, 3", "'g' is '2j'"),
    ]:
        with pytest.raises(EvaluationFailed, match=why):
            simulator.evaluate(1, [0], {"a": bad})


def test_a_worker_outlives_an_exception_and_is_replaced_after_a_crash(build):
    simulator = build(function="model.py:moody")
    simulator.check()
    first = evaluate(simulator, 0)
    assert first != {"f": os.getpid()}
    message = reason(simulator, 1)
    assert message.startswith("ZeroDivisionError: singular matrix\n")
    assert 'model.py", line' in message
    assert "worker.py" not in message
    assert "giving up" in reason(simulator, 3)
    assert evaluate(simulator, 0) == first

    message = reason(simulator, 2)
    assert "killed by signal 9" in message
    assert "about to crash" in message
    second = evaluate(simulator, 0)["f"]
    assert second != first["f"]
    simulator.close()
    assert has_ended(int(second))


def test_a_timeout_ends_the_function_and_its_children(build, home):
    simulator = build(function="model:moody", timeout=2)
    assert "timed out after 2 s" in reason(simulator, 4)
    eventually(lambda: has_ended(read_pid(home / "pid")))
    assert evaluate(simulator, 0)["f"] > 0


def test_calls_run_side_by_side_until_cancelled(build, home):
    simulator = build(function="model:moody")
    with ThreadPoolExecutor() as pool:
        hanging = pool.submit(evaluate, simulator, 4)
        child = read_pid(home / "pid")
        assert evaluate(simulator, 0)["f"] > 0
        simulator.cancel()
        assert isinstance(hanging.exception(), EvaluationCancelled)
    eventually(lambda: has_ended(child))


@pytest.mark.parametrize(
    ("function", "message"),
    [
        ("model:mody", "did you mean 'moody'"),
        ("model:np", "'np' is not a function"),
        ("absent:f", "No module named 'absent'"),
    ],
)
def test_a_function_that_cannot_be_loaded_fails_the_check(build, function, message):
    with pytest.raises(SimulatorError, match=message):
        build(function=function).check()


def test_a_portable_copy_carries_the_module_and_its_files(build, home, scratch):
    (home / "factor").write_text("2")
    sent = pickle.dumps(build(function="model:scaled", files=["factor"]).portable())
    shutil.rmtree(home)
    simulator = pickle.loads(sent)
    assert evaluate(simulator) == {"f": 3}
    simulator.close()
    del simulator
    assert not list(scratch.iterdir())
