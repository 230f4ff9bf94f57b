import math
import os
import signal
import subprocess
import sys
import threading
import time
import traceback
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from multiprocessing import get_context
from multiprocessing.shared_memory import SharedMemory

import numpy as np
import pytest

import mts_asktell
from mts_asktell import Optimizer, Problem, ProblemError, ResultError, read_log
from mts_asktell.log.replay import verify
from tests.evaluators.helpers import eventually, has_ended, read_pid

optimize = partial(mts_asktell.optimize, seed=1, strategy="paper")
BOX = Problem.box([0, 0], [1, 1])
CONSTRAINED = Problem.box([0, 0], [1, 1], constraints=1)


def line(x):
    return x[0], 1 - x[0] + x[1]


def nth_point(n):
    """One of the first points, which come before any result can steer the search."""
    return Optimizer(BOX, seed=1, strategy="paper").ask_many(n + 1)[n].x.tolist()


def test_it_is_the_ask_tell_loop():
    optimizer = Optimizer(BOX, budget=50, seed=1, strategy="paper")
    while not optimizer.done:
        trial = optimizer.ask()
        optimizer.tell(trial, line(trial.x))
    assert np.array_equal(optimize(line, BOX, budget=50).x, optimizer.front().x)


@pytest.mark.parametrize(
    ("problem", "returned"),
    [
        (BOX, (1, 2)),
        (BOX, np.array([1.0, 2.0])),
        (BOX, ((1, 2), ())),
        (BOX, (np.array([1, 2]), np.empty(0))),
        (BOX, {"f2": 2, "f1": 1}),
        (CONSTRAINED, ([1, 2], [-3])),
        (CONSTRAINED, [[1, 2], -3]),
        (CONSTRAINED, {"g1": -3, "f1": 1, "f2": 2}),
        (CONSTRAINED, ({"f1": 1, "f2": 2}, {"g1": -3})),
        (Problem.box([0], [1], objectives=1), 1),
        (Problem.box([0], [1], objectives=1, constraints=1), (1, -3)),
    ],
)
def test_forms_of_result(problem, returned):
    front = optimize(lambda x: returned, problem, budget=1)
    assert front.objectives.tolist() == [[1, 2][: len(problem.objective_names)]]
    assert front.constraints.tolist() == [[-3][: len(problem.constraint_names)]]


def test_a_result_of_the_wrong_form_is_raised_at_once_and_costs_nothing(tmp_path):
    with pytest.raises(ResultError, match=r"must return \(objectives, constraints\)"):
        optimize(lambda x: (1, 2, 3), CONSTRAINED, budget=50, log=tmp_path / "log")
    assert read_log(tmp_path / "log").evaluated == 0


def test_named_passes_parameters_in_their_own_types():
    problem = Problem(
        {"n": {"low": 1, "high": 2, "type": "int"}, "m": {"choices": ["a", "bb"]}}, {"f": "max"}
    )
    front = optimize(lambda params: len(params["m"] * params["n"]), problem, budget=50, named=True)
    assert front.params == [{"n": 2, "m": "bb"}]


def test_each_kind_of_failure_keeps_its_reason(tmp_path):
    results = iter([(1, 2), None, (math.nan, 1), (1, 2, 3)])
    optimize(lambda x: next(results), BOX, budget=5, log=tmp_path / "log")
    assert read_log(tmp_path / "log").history().reasons == [
        "",
        "ResultError: the function returned None",
        "f1 is nan",
        "ResultError: expected 2 objective values (f1, f2), but got 3",
        "StopIteration",
    ]


@pytest.mark.parametrize(("workers", "budget"), [(1, 100), (1, 3), (2, 100)])
def test_a_function_that_always_raises_stops_with_its_traceback(workers, budget, tmp_path):
    def misspelt(x):
        return {}["gian"]

    with pytest.raises(KeyError, match="gian") as raised:
        optimize(misspelt, BOX, budget=budget, workers=workers, log=tmp_path / "log")
    assert "in misspelt" in "".join(traceback.format_exception(raised.value))
    stopped = read_log(tmp_path / "log")
    assert stopped.evaluated == 0
    assert min(budget, 8) <= len(stopped.pending()) < 8 + workers


def test_a_function_that_always_gives_nan_stops_too():
    with pytest.raises(RuntimeError, match=r"first 8 trials all failed.*f2 is nan"):
        optimize(lambda x: (1, math.nan), BOX, budget=100)


def test_a_callback_stops_the_run_and_the_log_resumes_it(tmp_path, capsys):
    calls, log = [], tmp_path / "log"

    def counted(x):
        calls.append(tuple(x))
        return line(x)

    optimize(counted, BOX, budget=30, log=log, callback=lambda optimizer, trial: trial.id == 9)
    assert len(calls) == 10
    optimize(counted, BOX, budget=None, log=log, progress=True)
    assert len(calls) == len(set(calls)) == 30
    printed = capsys.readouterr()
    assert "30/30  0 failed" in printed.err
    assert not printed.out


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"workers": 0}, ProblemError, "workers must be"),
        ({"workers": -1}, ProblemError, "1 or more"),
        ({"timeout": 0}, ProblemError, "seconds above 0"),
        ({"timeout": math.nan}, ProblemError, "seconds above 0"),
        ({"timeout": "5"}, ProblemError, "seconds above 0"),
        ({"timeout": 5, "executor": ThreadPoolExecutor(1)}, ProblemError, "with executor"),
        ({"executor": 4}, TypeError, "concurrent.futures.Executor"),
        ({"callback": "stop"}, TypeError, "callback must be"),
        ({"worker": 2}, TypeError, "worker"),
    ],
)
def test_bad_options_are_named(options, error, message):
    with pytest.raises(error, match=message):
        optimize(line, BOX, budget=5, **options)


def test_a_function_that_cannot_be_pickled_needs_threads():
    lock = threading.Lock()

    def locked(x):
        with lock:
            return line(x)

    with pytest.raises(TypeError, match="ThreadPoolExecutor"):
        optimize(locked, BOX, budget=5, workers=2)
    with ThreadPoolExecutor(2) as threads:
        assert len(optimize(locked, BOX, budget=5, workers=2, executor=threads))
        assert threads.submit(int, "7").result() == 7


@pytest.mark.parametrize("own_pool", [False, True])
def test_a_dead_worker_fails_only_its_own_trial(own_pool, tmp_path):
    fatal, awkward, log = nth_point(1), nth_point(3), tmp_path / "log"

    class Awkward(Exception):
        def __init__(self, mesh, cell):
            super().__init__(f"{mesh} folds at {cell}")

    def crash(x):
        if x.tolist() == fatal:
            os.kill(os.getpid(), signal.SIGKILL)
        if x.tolist() == awkward:
            raise Awkward("wing", 7)
        time.sleep(0.02)
        return x[0], 1 - x[0] + x[1]

    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        optimize(crash, BOX, budget=12, workers=2, executor=pool if own_pool else None, log=log)
    history = read_log(log).history()
    assert history.ids[history.status == "failed"].tolist() == [1, 3]
    assert "the worker process died" in history.reasons[1]
    assert "Awkward: wing folds at 7" in history.reasons[3]
    assert len(history) == 12
    assert verify(log).exact


@pytest.mark.parametrize("workers", [1, 2])
def test_a_timeout_fails_its_trial_and_ends_its_processes(workers, tmp_path):
    slow, log = nth_point(1), tmp_path / "log"

    def hang_once(x):
        if x.tolist() == slow:
            (tmp_path / "worker").write_text(f"{os.getpid()}\n")
            for name, detached in [("child", False), ("detached", True)]:
                child = subprocess.Popen(["sleep", "200"], start_new_session=detached)
                (tmp_path / name).write_text(f"{child.pid}\n")
            child.wait()
        return x[0], 1 - x[0]

    optimize(hang_once, BOX, budget=4, workers=workers, timeout=2, log=log)
    reasons = read_log(log).history().reasons
    assert reasons == ["", "TimeoutError: the function timed out after 2 s", "", ""]
    pids = [read_pid(tmp_path / name) for name in ("worker", "child", "detached")]
    eventually(lambda: all(map(has_ended, pids)))


def test_a_worker_shares_the_output_arguments_and_memory_of_its_parent(capfd):
    memory = SharedMemory(create=True, size=1)

    def talk(x):
        memory.buf[0] = 7
        print(sys.argv, os.getcwd())
        return x[0], 1 - x[0]

    optimize(talk, BOX, budget=1, workers=2)
    assert capfd.readouterr() == (f"{sys.argv} {os.getcwd()}\n", "")
    assert memory.buf[0] == 7
    memory.close()
    memory.unlink()  # raises if the worker's exit has deleted it


HANGING_RUN = """
import os, subprocess
from mts_asktell import Problem, optimize

def hang_later(x):
    if os.path.exists("hang"):
        os.write(1, b"hanging\\n")
        for attempt in range(3):
            subprocess.run(["sleep", "200"])
    return x[0], -x[0]

def callback(optimizer, trial):
    open("hang", "w").close()

optimize(hang_later, Problem.box([0], [1]), budget=20, workers=2, log="log", callback=callback)
"""


@pytest.mark.parametrize("ctrl_c", [True, False], ids=["Ctrl-C", "parent killed"])
def test_no_process_outlives_the_run_and_its_trials_stay_pending(ctrl_c, tmp_path):
    with subprocess.Popen(
        [sys.executable, "-c", HANGING_RUN],
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    ) as run:
        assert [run.stdout.readline() for _ in range(2)] == [b"hanging\n"] * 2
        os.killpg(run.pid, signal.SIGINT) if ctrl_c else run.kill()
        run.communicate(timeout=120)  # the pipe ends when the last process that holds it has
    stopped = read_log(tmp_path / "log")
    assert (stopped.failed, len(stopped.pending())) == (0, 2)
    mts_asktell.optimize(lambda x: (x[0], -x[0]), stopped.problem, budget=20, log=tmp_path / "log")
    assert read_log(tmp_path / "log").evaluated == 20
