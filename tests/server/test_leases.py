"""Leases, request keys, restarts and the end of a study, on a clock that the test sets."""

import errno
import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, invariant, precondition, rule

from mts_asktell import read_log
from mts_asktell.log.replay import verify
from mts_asktell.server import roster
from mts_asktell.server.service import FAREWELL, LINGER, ROLL_CALL
from tests.server.harness import LEASE, InMemory, box, pack, unpack


@pytest.fixture
def log(tmp_path):
    return tmp_path / "run.mtslog"


def lose_three_leases(server):
    for _ in range(3):
        assert server.ask_ids() == [0]
        server.wait(LEASE)


def test_a_trial_is_offered_again_when_its_lease_runs_out_and_not_before():
    server = InMemory()
    assert server.ask_ids() == [0]
    server.wait(LEASE - 0.1)
    assert server.ask_ids() == [1]
    server.wait(0.1)
    assert server.ask_ids(count=2) == [0, 2]


def test_heartbeats_keep_a_lease_for_ever():
    server = InMemory(budget=1)
    server("ask")
    for _ in range(10):
        server.wait(LEASE - 1)
        assert server("heartbeat", ids=0) == {"ok": True}
    reply = server("ask")
    assert (reply["trials"], reply["done"]) == ([], False)
    assert reply["retry_after"] > 0


def test_a_late_heartbeat_reclaims_a_trial_that_nobody_has_taken():
    server = InMemory()
    server("ask")
    server.wait(LEASE)
    server("heartbeat", ids=[0, 99])
    assert server.ask_ids() == [1]


def test_a_result_after_its_lease_ran_out_is_counted_once():
    server = InMemory()
    server("ask", worker="slow")
    server.wait(LEASE)
    assert server.ask_ids(worker="quick") == [0]
    told = [server("tell", id=0, objectives=[1, 2], worker=name) for name in ("slow", "quick")]
    assert [reply["duplicate"] for reply in told] == [False, True]
    server.wait(LEASE)
    assert (server("status")["evaluated"], server.ask_ids()) == (1, [1])


@pytest.mark.parametrize("restart", [False, True])
def test_three_lost_leases_fail_a_trial_but_its_late_result_is_kept(log, restart):
    server = InMemory(log=log)
    lose_three_leases(server)
    assert (server.optimizer.failed, server.ask_ids()) == (1, [1])
    if restart:
        server.restart()
    for duplicate in (False, True):
        assert server("tell", id=0, objectives=[1, 2])["duplicate"] is duplicate
    assert server("tell", id=0, objectives=[1, 3])["error"] == "conflict"
    history = read_log(log).history()
    assert history.status.tolist() == ["failed", "added"]
    assert history.x[0].tolist() == history.x[1].tolist()
    assert (server("front")["objectives"], server("status")["evaluated"]) == ([[1, 2]], 1)
    assert verify(log).exact


def test_a_failure_that_a_worker_reported_stands():
    server = InMemory()
    server("ask")
    server("fail", id=0, reason="diverged")
    assert server("tell", id=0, objectives=[1, 2])["error"] == "conflict"


def test_a_repeated_request_key_gets_the_same_trials_and_renews_them():
    server = InMemory()
    first = server("ask", count=2, worker="a", request="1")
    server.wait(LEASE)
    assert server("ask", count=2, worker="a", request="1") == first
    assert server.ask_ids(worker="b", request="1") == [2]
    assert server.ask_ids(worker="a", request="2") == [3]


def test_a_key_that_got_no_trial_can_get_one_later():
    server = InMemory(budget=1)
    server("ask")
    assert server.ask_ids(request="k") == []
    server.wait(LEASE)
    assert server.ask_ids(request="k") == [0]


def test_old_request_keys_and_worker_names_are_forgotten(monkeypatch):
    monkeypatch.setattr(roster, "MOST_WORKERS", 2)
    monkeypatch.setattr("mts_asktell.server.service.MOST_VALUES_PER_ASK", 2)
    server = InMemory()
    assert [server.ask_ids(worker=name, request=1) for name in "abcca"] == [[0], [1], [2], [2], [3]]
    assert [worker["name"] for worker in server("status")["workers"]] == ["c", "a"]


def test_after_a_restart_running_trials_stay_with_their_workers(log):
    server = InMemory(log=log)
    server("ask", worker="alive")
    server("ask", worker="dead")
    server("ask", worker="unanswered", request="k")
    server.restart()
    assert server.frames({"op": "ask", "count": 3, "worker": "unanswered", "request": "k"}) == []
    server("heartbeat", ids=[0], worker="alive")
    (reply,) = server.wait(ROLL_CALL)
    assert [trial["id"] for trial in reply["trials"]] == [1, 2, 3]
    assert server("tell", id=0, objectives=[1, 2])["duplicate"] is False


def test_the_roll_call_ends_once_every_trial_is_accounted_for(log):
    server = InMemory(log=log)
    server("ask", count=2)
    server.restart()
    server("heartbeat", ids=[0])
    server("tell", id=1, objectives=[1, 2])
    assert server.ask_ids() == [2]


def test_status_shows_who_has_what():
    server = InMemory(budget=9)
    server("ask", worker="a", count=2)
    server.wait(3)
    server("fail", id=0)
    server.wait(1)
    assert server("status") == {
        "ok": True,
        "evaluated": 1,
        "failed": 1,
        "pending": 1,
        "budget": 9,
        "done": False,
        "workers": [{"name": "a", "finished": 1, "silent": 1}],
        "trials": [{"id": 1, "worker": "a", "seconds": 4, "lost_leases": 0}],
    }


@pytest.mark.parametrize("told", [True, False])
def test_the_server_ends_when_its_workers_have_been_told_or_are_gone(told):
    server = InMemory(budget=1)
    server("ask", worker="a")
    server("ask", worker="b")
    server("tell", id=0, objectives=[1, 2])
    assert server("ask", worker="a")["done"]
    server.wait(LINGER)
    assert not server.service.is_over(server.now)
    if told:
        assert server("ask", worker="b")["done"]
    server.wait(LINGER if told else FAREWELL - LINGER)
    assert server.service.is_over(server.now)


def test_a_batch_is_synced_once_before_any_reply(log, monkeypatch):
    monkeypatch.setattr("mts_asktell.log.writer.SYNC_INTERVAL", 1e6)
    server = InMemory(log=log)
    server("ask", count=8)
    synced_results = []
    monkeypatch.setattr(os, "fsync", lambda _: synced_results.append(read_log(log).evaluated))
    for trial in range(8):
        server.batcher.receive([b"p"], pack({"op": "tell", "id": trial, "objectives": [1, 2]}), 0)
    assert len(server.wait(0)) == 8
    assert synced_results == [8]


def test_nothing_is_acknowledged_while_the_disk_fails(log, monkeypatch):
    def fail(_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    server = InMemory(log=log)
    server("ask")
    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fail)
        for _ in range(2):
            reply = server("tell", id=0, objectives=[1, 2])
            assert (reply["error"], "No space" in reply["message"]) == ("unavailable", True)
    assert server("tell", id=0, objectives=[1, 2])["ok"]
    assert read_log(log).evaluated == 1


class Workers(RuleBasedStateMachine):
    """Asks, results, heartbeats, silence and restarts in any order."""

    BUDGET = 6

    def __init__(self):
        super().__init__()
        self.folder = Path(tempfile.mkdtemp())
        self.log = self.folder / "run.mtslog"
        self.server = InMemory(box(), budget=self.BUDGET, log=self.log)
        self.points, self.acknowledged, self.leased_until = {}, set(), {}

    def take(self, replies):
        for trial in (trial for reply in replies for trial in reply.get("trials", [])):
            assert self.points.setdefault(trial["id"], trial["x"]) == trial["x"]
            assert trial["id"] not in self.acknowledged
            assert self.leased_until.get(trial["id"], 0) <= self.server.now
            self.leased_until[trial["id"]] = self.server.now + LEASE

    def send(self, **request):
        replies = [unpack(frame) for frame in self.server.frames(request)]
        assert all(reply["ok"] for reply in replies), replies
        return replies

    @rule(count=st.integers(1, 3))
    def ask(self, count):
        self.take(self.send(op="ask", count=count))

    @precondition(lambda self: self.points)
    @rule(data=st.data())
    def tell(self, data):
        trial = data.draw(st.sampled_from(sorted(self.points)))
        reply, *released = self.send(op="tell", id=trial, objectives=self.points[trial])
        assert reply["duplicate"] == (trial in self.acknowledged)
        self.acknowledged.add(trial)
        self.take(released)

    @precondition(lambda self: self.points)
    @rule(data=st.data())
    def heartbeat(self, data):
        trial = data.draw(st.sampled_from(sorted(self.points)))
        self.leased_until[trial] = self.server.now + LEASE
        self.take(self.send(op="heartbeat", ids=[trial]))

    @rule(seconds=st.sampled_from([1, LEASE]))
    def wait(self, seconds):
        self.take(self.server.wait(seconds))

    @rule()
    def restart(self):
        self.server.restart()
        self.leased_until.clear()

    @invariant()
    def each_acknowledged_result_is_logged_once(self):
        history = read_log(self.log).history()
        logged = history.objectives[history.status != "failed"].tolist()
        assert sorted(logged) == sorted(self.points[trial] for trial in self.acknowledged)

    def teardown(self):
        self.take(self.server.wait(LEASE))
        self.server.wait(LEASE)
        for trial in self.server("ask", count=self.BUDGET + 1)["trials"]:
            self.send(op="tell", id=trial["id"], objectives=trial["x"])
        assert self.server("ask")["done"]
        self.server.optimizer.close()
        assert read_log(self.log).evaluated == self.BUDGET
        assert verify(self.log).exact
        shutil.rmtree(self.folder)


TestWorkers = Workers.TestCase
TestWorkers.settings = settings(
    derandomize=True, deadline=None, max_examples=30, stateful_step_count=25
)
