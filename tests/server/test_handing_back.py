"""`reopen` on the wire, a server's reasons to stop, and `mts work` in an outage."""

import threading
from concurrent.futures import ThreadPoolExecutor

import pytest

from mts_asktell.log.replay import verify
from mts_asktell.running.policy import AllTrialsFailed, Outage, Policy
from mts_asktell.server.batches import Batcher
from mts_asktell.server.service import Service
from mts_asktell.server.worker import Worker
from mts_protocol import Client
from mts_protocol.serving import Shift
from tests.server.harness import LEASE, InMemory, box, paper, serving


def test_a_trial_that_is_handed_back_goes_out_first_and_loses_no_lease(tmp_path):
    server = InMemory(budget=3, log=tmp_path / "run.mtslog")
    assert server.ask_ids(count=2, worker="a") == [0, 1]
    for _ in range(5):
        assert server("reopen", id=1, worker="a") == {"ok": True}
        assert server.ask_ids(worker="a") == [1]
    assert server.ask_ids(count=5) == [2]
    assert {trial["lost_leases"] for trial in server("status")["trials"]} == {0}
    assert verify(tmp_path / "run.mtslog").exact


def test_only_a_pending_trial_can_be_handed_back():
    server = InMemory()
    server("ask")
    server("tell", id=0, objectives=[1, 2])
    assert [server("reopen", id=n)["error"] for n in (0, 1)] == ["conflict", "unknown_trial"]
    assert server.optimizer.evaluated == 1


def test_late_requests_of_the_last_holder_take_the_trial_from_nobody():
    server = InMemory(budget=1)
    server("ask", worker="a")
    server("reopen", id=0, worker="a")
    server("heartbeat", ids=[0], worker="a")
    assert server.ask_ids(worker="b") == [0]
    server("reopen", id=0, worker="a")
    assert server.ask_ids(worker="c") == []


def test_with_a_reason_to_stop_running_trials_finish_and_no_other_starts():
    server, reasons = InMemory(), [None]
    server.batcher = Batcher(Service(server.optimizer, LEASE, 0, lambda: reasons[-1]))
    server("ask")
    reasons.append("time is up")
    assert [server("ask")[key] for key in ("trials", "done")] == [[], False]
    server("tell", id=0, objectives=[1, 2])
    assert (server("ask")["done"], server.optimizer.evaluated) == (True, 1)


class Licence:
    """A simulator that refuses the runs whose numbers are in `down`, and the designs of `bad`."""

    def __init__(self, down=(), bad=lambda x: False):
        self.runs = 0
        self._down, self._bad, self._lock = down, bad, threading.Lock()

    def __call__(self, trial):
        with self._lock:
            self.runs += 1
            is_down = self.runs in self._down
        if is_down or self._bad(trial.x):
            raise RuntimeError("no licence" if is_down else "no mesh")
        return trial.x


def work_on(optimizer, simulators, patience=0):
    """How each worker ended."""

    def work(simulator):
        with Client(address) as client, Shift(client, None) as shift:
            Worker(shift, box(), simulator, Policy(patience=patience)).work()

    with serving(optimizer) as address, ThreadPoolExecutor(len(simulators)) as pool:
        return [type(each.exception()) for each in [pool.submit(work, s) for s in simulators]]


@pytest.mark.parametrize("workers", [1, 16])
@pytest.mark.parametrize("from_run", [31, 97])
def test_an_outage_costs_no_budget(workers, from_run):
    optimizer = paper(budget=100)
    endings = work_on(optimizer, [Licence(range(from_run, 10**6))] * workers)
    assert Outage in endings
    assert (optimizer.evaluated, optimizer.failed) == (from_run - 1, 0)


def test_a_patient_worker_goes_on_after_an_outage():
    optimizer = paper(budget=40)
    assert work_on(optimizer, [Licence(range(15, 24))], patience=600) == [type(None)]
    assert (optimizer.evaluated, optimizer.failed) == (40, 0)


@pytest.mark.parametrize("budget", [10, 60])
def test_a_broken_worker_among_good_ones_costs_no_budget(budget):
    optimizer, broken, has_failed = paper(budget=budget), Licence(range(10**6)), threading.Event()

    def fail(trial):
        has_failed.set()
        return broken(trial)

    def succeed(trial):
        has_failed.wait()
        return trial.x

    endings = work_on(optimizer, [fail, *[succeed] * 8])
    assert endings[0] in (Outage, AllTrialsFailed) or not broken.runs
    assert (optimizer.evaluated, optimizer.failed) == (budget, 0)


@pytest.mark.parametrize("workers", [1, 4])
def test_designs_that_really_fail_stand(workers):
    optimizer, simulator = paper(budget=60), Licence(bad=lambda x: x[0] > 0.6)
    assert set(work_on(optimizer, [simulator] * workers)) == {type(None)}
    history = optimizer.history()
    assert (history.status == "failed").tolist() == (history.x[:, 0] > 0.6).tolist()
    assert len(history) == 60 <= simulator.runs <= 60 + 2 * workers


def test_workers_that_all_fail_in_a_short_study_do_not_wait_for_each_other():
    optimizer = paper(budget=5)
    assert set(work_on(optimizer, [Licence(range(10**6))] * 3)) == {type(None)}
    assert optimizer.failed == 5
