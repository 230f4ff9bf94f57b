import os
import signal
import socket
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from functools import partial
from itertools import count
from types import SimpleNamespace

import dask
import psutil
import pytest
from distributed import Client, LocalCluster, cfexecutor, get_worker

from mts_asktell import Problem, load_study, optimize, read_log
from mts_asktell.log.replay import verify
from mts_asktell.running import dask as dask_integration
from mts_asktell.running.dask import dask_cluster
from mts_asktell.running.pool import ClusterError
from mts_evaluators.simulator import Simulator
from tests.waiting import PATIENCE, wait_until

STUDY = """
budget = 12
seed = 1
strategy = "paper"
[variables]
a = { low = 0, high = 1 }
[objectives]
f = "min"
g = "max"
[simulator]
command = ["sh", "model.sh"]
templates = ["model.sh"]
files = ["offset.txt"]
"""
# While the file `gate` exists, each evaluation leaves its process id in `waiting` and waits.
MODEL = """
while [ -e "{folder}/gate" ]; do echo $PPID > "{folder}/waiting/$$"; sleep 0.1; done
echo "f = {{{{a}}}}"
echo "g = $(cat offset.txt)"
"""


def local_cluster(workers, scheduler_file=None, **options):
    # With dashboard_address=None the scheduler would still serve its metrics, on port 8787.
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False, "scheduler_file": scheduler_file},
        **options,
    )


@pytest.fixture(scope="module")
def client():
    with local_cluster(2) as cluster, Client(cluster, set_as_default=False) as client:
        yield client


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    (tmp_path / "model.sh").write_text(MODEL.format(folder=tmp_path))
    (tmp_path / "offset.txt").write_text("42")
    (tmp_path / "waiting").mkdir()
    yield tmp_path
    (tmp_path / "gate").unlink(missing_ok=True)


def mts_run(folder, address, study="study.toml", *options):
    return subprocess.Popen(
        [sys.executable, "-m", "mts_asktell", "run", study, "--dask", address, *options],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=partial(signal.signal, signal.SIGINT, signal.SIG_DFL),
    )


def finish(run, status=0):
    errors = run.communicate(timeout=PATIENCE)[1]
    assert run.returncode == status, errors
    return errors


def start_and_hold(folder, address, evaluations):
    """A run, and the process ids of its simulators, once that many wait at the gate."""
    (folder / "gate").touch()
    run = mts_run(folder, address)
    wait_until(lambda: len(os.listdir(folder / "waiting")) >= evaluations)
    return run, [int(name) for name in os.listdir(folder / "waiting")]


def assert_complete(log, budget):
    study = read_log(log)
    assert (study.evaluated, study.failed, study.pending()) == (budget, 0, [])
    assert verify(log).exact
    return study.history()


def test_a_function_survives_a_killed_worker(client, tmp_path):
    marker = str(tmp_path / "killed")

    def line(x):
        if x[0] > 0.5 and not os.path.exists(marker):
            open(marker, "w").close()
            os.kill(os.getpid(), signal.SIGKILL)
        return x[0], 1 - x[0]

    problem, log = Problem.box([0], [1]), tmp_path / "log"
    client.wait_for_workers(2, PATIENCE)
    optimize(
        line,
        problem,
        budget=45,
        executor=client.get_executor(),
        workers=2,
        strategy="paper",
        log=log,
    )
    history = assert_complete(log, 45)
    assert os.path.exists(marker)
    assert (history.objectives[:, 0] == history.x[:, 0]).all()


def test_a_client_is_not_an_executor(client):
    with pytest.raises(TypeError, match=r"client.get_executor\(\)"):
        optimize(sum, Problem.box([0], [1]), budget=1, executor=client)


def test_the_command_ships_its_files_and_survives_a_killed_worker(client, folder):
    run, simulators = start_and_hold(folder, client.scheduler.address, 2)
    for name in "model.sh", "offset.txt":
        (folder / name).unlink()
    worker = psutil.Process(simulators[0]).ppid()
    assert worker in client.run(os.getpid).values()
    os.kill(worker, signal.SIGKILL)
    (folder / "gate").unlink()
    finish(run)
    history = assert_complete(folder / "study.mtslog", 12)
    assert history.objectives.tolist() == [[a, 42] for (a,) in history.x.tolist()]


def test_ctrl_c_ends_the_remote_simulators_and_the_study_resumes(client, folder):
    run, simulators = start_and_hold(folder, client.scheduler.address, 2)
    run.send_signal(signal.SIGINT)
    assert "Traceback" not in finish(run, 130)
    wait_until(lambda: not any(map(psutil.pid_exists, simulators)))
    stopped = read_log(folder / "study.mtslog")
    assert (stopped.evaluated, len(stopped.pending())) == (0, 2)
    (folder / "gate").unlink()
    finish(mts_run(folder, client.scheduler.address))
    assert_complete(folder / "study.mtslog", 12)


def test_workers_may_join_late_and_leave_in_mid_trial(folder):
    scheduler_file = folder / "scheduler.json"
    with local_cluster(0, str(scheduler_file), processes=False, protocol="tcp") as cluster:
        (folder / "gate").touch()
        run = mts_run(folder, str(scheduler_file))
        assert "no workers yet" in run.stderr.readline()
        cluster.scale(2)
        wait_until(lambda: len(os.listdir(folder / "waiting")) == 2)
        simulators = [int(name) for name in os.listdir(folder / "waiting")]
        cluster.scale(1)
        wait_until(lambda: not all(map(psutil.pid_exists, simulators)))
        (folder / "gate").unlink()
        finish(run)
    assert_complete(folder / "study.mtslog", 12)


def test_a_lost_scheduler_costs_no_budget(folder):
    with local_cluster(1, processes=False, protocol="tcp") as cluster:
        run, _ = start_and_hold(folder, cluster.scheduler_address, 1)
    assert "Traceback" not in finish(run, 1)
    assert read_log(folder / "study.mtslog").evaluated == 0


def test_a_worker_without_the_program_costs_no_budget(client, folder):
    (folder / "study.toml").write_text(STUDY.replace('"sh"', '"no-such-simulator"'))
    errors = finish(mts_run(folder, client.scheduler.address), 1)
    assert "cannot run the study" in errors
    assert "no-such-simulator" in errors
    assert "Traceback" not in errors
    assert read_log(folder / "study.mtslog").evaluated == 0


def test_a_function_study_and_a_built_in_problem(client, folder):
    (folder / "model.py").write_text("def run(x):\n    return x[0], 7\n")
    (folder / "study.toml").write_text(STUDY.partition("command")[0] + 'function = "model:run"')
    finish(mts_run(folder, client.scheduler.address))
    assert set(assert_complete(folder / "study.mtslog", 12).objectives[:, 1]) == {7}
    finish(mts_run(folder, client.scheduler.address, "CF1", "--budget", "9", "--workers", "3"))
    assert_complete(folder / "CF1.mtslog", 9)


def test_an_address_without_a_scheduler_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(dask_integration, "CONNECT_SECONDS", 0.2)
    with socket.socket() as not_listening:
        not_listening.bind(("127.0.0.1", 0))
        port = not_listening.getsockname()[1]
        for address in f"tcp://127.0.0.1:{port}", str(tmp_path / "missing.json"), "":
            with (
                pytest.raises(ClusterError, match="scheduler") as raised,
                dask_cluster(address, None),
            ):
                pass
            assert address in str(raised.value)


@pytest.fixture(scope="module")
def eight():
    with (
        local_cluster(8, processes=False, protocol="tcp") as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        client.wait_for_workers(8, PATIENCE)
        yield client


def optimize_on(client, function, log, budget=60, **options):
    executor, problem = client.get_executor(), Problem.box([0], [1])
    options = {"workers": 8, "strategy": "paper", "seed": 1} | options
    return optimize(function, problem, budget=budget, executor=executor, log=log, **options)


def test_one_broken_worker_among_eight_eats_no_budget(eight, tmp_path, caplog):
    broken = min(eight.nthreads())

    def line(x):
        if get_worker().address == broken:
            raise ImportError("libsolver.so")
        time.sleep(0.1)
        return x[0], 1 - x[0]

    optimize_on(eight, line, tmp_path / "log", patience=0)
    assert_complete(tmp_path / "log", 60)
    assert f"Worker {broken} fails" in caplog.text


@pytest.mark.parametrize("fault", ["check", "evaluate"])
def test_a_study_goes_on_without_its_one_broken_worker(eight, folder, monkeypatch, fault):
    broken, sound = min(eight.nthreads()), getattr(Simulator, fault)

    def unless_broken(*arguments):
        if get_worker().address == broken:
            raise OSError("a library is missing")
        return sound(*arguments)

    monkeypatch.setattr(Simulator, fault, unless_broken)
    load_study(folder / "study.toml").run(dask=eight.scheduler.address, budget=60)
    assert_complete(folder / "study.mtslog", 60)


def test_an_outage_of_the_whole_cluster_costs_no_budget(eight, folder):
    outage = f"echo >> {folder}/calls; n=$(wc -l < {folder}/calls)\n"
    outage += f"[ $n -gt 15 -a ! -e {folder}/mended ] && exit 1\n"
    (folder / "model.sh").write_text(outage + MODEL.format(folder=folder))
    run = partial(load_study(folder / "study.toml").run, dask=eight.scheduler.address, budget=60)
    with pytest.raises(RuntimeError, match="once succeeded now fails"):
        run()
    assert read_log(folder / "study.mtslog").failed == 0
    run(patience=PATIENCE, _remark=lambda text: (folder / "mended").touch())
    assert_complete(folder / "study.mtslog", 60)


@contextmanager
def worker_process(cluster, *options):
    command = [sys.executable, "-m", "dask", "worker", cluster.scheduler_address, *options]
    command += ["--nthreads", "1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with subprocess.Popen(command, stderr=subprocess.DEVNULL) as worker:
        try:
            yield
        finally:
            worker.terminate()


def test_a_trial_outlasts_four_workers_whose_batch_jobs_end(folder):
    with local_cluster(0, processes=False, protocol="tcp") as cluster:
        (folder / "gate").touch()
        run = mts_run(folder, cluster.scheduler_address, "study.toml", "--budget", "1")
        for started in range(1, 5):
            with worker_process(cluster, "--no-nanny"):
                wait_until(lambda n=started: len(os.listdir(folder / "waiting")) == n)
        (folder / "gate").unlink()
        cluster.scale(1)
        assert "Trial 0 is reopened" in finish(run)
    assert_complete(folder / "study.mtslog", 1)


def test_a_simulator_does_not_inherit_the_nannys_single_thread(folder, monkeypatch):
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    monkeypatch.setenv("MKL_NUM_THREADS", "6")
    (folder / "model.sh").write_text("echo f = ${OMP_NUM_THREADS:-0}; echo g = $MKL_NUM_THREADS")
    with local_cluster(0, processes=False, protocol="tcp") as cluster, worker_process(cluster):
        front = load_study(folder / "study.toml").run(dask=cluster.scheduler_address, budget=1)
        with Client(cluster, set_as_default=False) as client:
            assert set(client.run(os.getenv, "OMP_NUM_THREADS").values()) == {"1"}
    assert front.objectives.tolist() == [[0, 6]]


def test_a_function_that_crashes_fails_without_emptying_the_cluster(tmp_path):
    def crash(x):
        if x[0] == 0.5:
            with open(tmp_path / "crashes", "a") as crashes:
                crashes.write("x")
            os._exit(1)
        return x[0], 1 - x[0]

    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        local_cluster(1) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        optimize_on(client, crash, tmp_path / "log", budget=2, workers=1, start=[[0.5]])
    reasons = read_log(tmp_path / "log").history().reasons
    assert ("the worker process died" in reasons[0], reasons[1]) == (True, "")
    assert (tmp_path / "crashes").read_text() == "xx"


def test_a_result_that_cannot_be_pickled_is_an_error(client, tmp_path):
    with pytest.raises(TypeError, match="result cannot be pickled"):
        optimize_on(client, lambda x: (x[0], threading.Lock()), tmp_path / "log")
    assert read_log(tmp_path / "log").evaluated == 0


def test_a_result_that_dask_drops_as_it_arrives_is_no_failure(client, tmp_path, monkeypatch):
    cascade, calls = cfexecutor._cascade_future, count()

    def losing_the_third(future, outer):
        lost = SimpleNamespace(_result=future._result, status="lost")
        return cascade(lost if next(calls) == 2 else future, outer)

    monkeypatch.setattr(cfexecutor, "_cascade_future", losing_the_third)
    optimize_on(client, lambda x: (1, 2), tmp_path / "log")
    study = read_log(tmp_path / "log")
    assert (study.failed, next(calls)) == (0, study.evaluated + 1)


def test_a_scheduler_that_is_lost_under_optimize_is_an_error(tmp_path):
    with (
        local_cluster(1, processes=False, protocol="tcp") as cluster,
        Client(cluster.scheduler_address, set_as_default=False, timeout=2) as client,
        pytest.raises(RuntimeError, match=r"Dask|cluster"),
    ):
        optimize_on(client, lambda x: (1, 2), tmp_path / "log", callback=lambda *_: cluster.close())
    assert read_log(tmp_path / "log").failed == 0
