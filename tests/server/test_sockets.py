"""The server's loop, the client and the worker loop, over real loopback sockets."""

import json
import logging
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
import zmq

from benchmarks.serving import free_address
from mts_protocol import (
    BrokenEvaluatorError,
    Client,
    RefusedError,
    ServerUnreachableError,
    WireError,
    _client,
    work,
)
from tests.server.harness import (
    WAIT,
    InMemory,
    box,
    pack,
    paper,
    raw_socket,
    serving,
    unpack,
)
from tests.waiting import wait_until

STATUS = pack({"op": "status"})


def work_at(address, evaluate, patience=WAIT, **options):
    with Client(address, patience=patience) as client:
        return work(client, evaluate, **options)


@pytest.mark.parametrize("envelope", [[], [b""], [b"proxy", b"\0\0\0\7", b""]])
def test_a_dealers_whole_envelope_is_echoed(envelope):
    with serving(paper()) as address, raw_socket(zmq.DEALER) as socket:
        socket.connect(address)
        socket.send_multipart([*envelope, STATUS])
        *echoed, reply = socket.recv_multipart()
    assert (echoed, unpack(reply)["ok"]) == (envelope, True)


def test_a_correlating_req_socket_is_answered():
    with serving(paper()) as address, raw_socket(req_correlate=1, req_relaxed=1) as socket:
        socket.connect(address)
        socket.send_json({"op": "describe"})
        socket.send_json({"op": "status"})
        assert socket.recv_json()["pending"] == 0


def test_pipelined_requests_are_all_answered_in_order():
    with serving(paper()) as address, raw_socket(zmq.DEALER) as socket:
        socket.connect(address)
        for _ in range(500):
            socket.send(pack({"op": "ask"}))
        assert [unpack(socket.recv())["trials"][0]["id"] for _ in range(500)] == list(range(500))


@pytest.mark.parametrize(
    ("frames", "code"),
    [
        ([bytes(4 * 2**20 + 1)], "too_large"),
        ([bytes(8 * 2**20)], "too_large"),
        ([b""] * 5000 + [STATUS], "bad_request"),
        ([bytes(2**20), STATUS], "bad_request"),
    ],
    ids=["past 4 MiB", "8 MiB", "many frames", "a large envelope"],
)
def test_an_outsize_message_gets_a_small_error(frames, code):
    with serving(paper()) as address, raw_socket(zmq.DEALER) as socket:
        socket.connect(address)
        socket.send_multipart(frames)
        reply = socket.recv_multipart()
        assert unpack(reply[-1])["error"] == code
        assert len(reply) + sum(map(len, reply)) < 300
        socket.send(STATUS)
        assert unpack(socket.recv())["ok"]


def test_a_frame_past_8_mib_gets_a_disconnect_and_the_server_goes_on():
    with serving(paper()) as address, raw_socket(zmq.DEALER) as socket:
        with socket.get_monitor_socket(zmq.EVENT_DISCONNECTED) as disconnects:
            socket.connect(address)
            socket.send(bytes(8 * 2**20 + 1))
            assert disconnects.poll(1000 * WAIT)
            socket.disable_monitor()
        with Client(address) as client:
            assert client.status().evaluated == 0


def test_a_client_that_loses_every_first_reply_counts_nothing_twice(monkeypatch):
    monkeypatch.setattr(_client, "_FIRST_TIMEOUT", 0.1)
    server, seen, address = InMemory(budget=3), set(), free_address()
    with raw_socket(zmq.ROUTER) as router, ThreadPoolExecutor() as pool:
        router.bind(address)
        finished = pool.submit(work_at, address, lambda trial: trial.x)
        while not finished.done():
            if router.poll(50):
                *envelope, request = router.recv_multipart()
                replies = server.frames(request)
                if request in seen:
                    router.send_multipart(envelope + replies)
                seen.add(request)
    assert (finished.result(), server.optimizer.evaluated, server.optimizer.failed) == (3, 3, 0)


def test_the_client_takes_numpy_values_and_reports_refusals():
    with serving(paper(box(constraints=1))) as address, Client(address) as client:
        assert [trial.id for trial in client.ask(4).trials] == [0, 1, 2, 3]
        assert client.tell(np.int64(0), np.float32([1, 2]), np.longdouble(-1))
        assert not client.tell(0, {"f1": np.int8(1), "f2": 2, "g1": -1})
        assert client.tell(1, [-(2**70), 3], [0])
        client.fail(2, "\udcff" + "." * 5 * 2**20)
        with pytest.raises(RefusedError, match="True is not a number") as refusal:
            client.tell(3, [np.True_, 1], [0])
        assert refusal.value.code == "bad_request"
        with pytest.raises(RefusedError, match="4 MiB"):
            client.tell(3, [0.0] * 2**20)
        assert sorted(client.front().objectives) == [[-(2.0**70), 3], [1, 2]]
        assert len(client.front(max_size=1).ids) == 1
        assert (client.status().evaluated, client.status().failed) == (3, 1)


@pytest.mark.parametrize("reply", [b"hello", pack({"ok": True})])
def test_another_service_on_the_port_is_named_as_such(reply):
    address = free_address()
    with raw_socket(zmq.REP) as other, ThreadPoolExecutor() as pool, Client(address) as client:
        other.bind(address)
        pool.submit(lambda: other.recv() and other.send(reply))
        with pytest.raises(WireError, match="does not answer like"):
            client.describe()


def test_one_straggler_among_eight_leaves_the_other_seven_busy():
    optimizer = paper(budget=200)

    def evaluate(trial):
        if trial.id == 0:
            wait_until(lambda: optimizer.evaluated == 199)
        return trial.x

    with serving(optimizer) as address, ThreadPoolExecutor(8) as pool:
        finished = [pool.submit(work_at, address, evaluate) for _ in range(8)]
        assert sum(each.result() for each in finished) == 200
    assert optimizer.failed == 0


def test_heartbeats_carry_an_evaluation_past_its_lease():
    optimizer = paper(budget=1)

    def evaluate(trial):
        time.sleep(3)
        with Client(address) as other:
            assert [each.lost_leases for each in other.status().trials] == [0]
        return trial.x

    with serving(optimizer, lease=2) as address:
        work_at(address, evaluate)
    assert optimizer.history().reasons == [""]


@pytest.mark.parametrize(
    ("constraints", "result"),
    [(0, (1, 2)), (0, ([1, 2], ())), (1, ([1, 2], 0)), (1, {"f1": 1, "f2": 2, "g1": 0})],
)
def test_evaluate_may_return_each_documented_form(constraints, result):
    optimizer = paper(box(constraints=constraints), budget=1)
    with serving(optimizer) as address:
        assert work_at(address, lambda _: result) == 1
    assert optimizer.front().objectives.tolist() == [[1, 2]]


def test_a_result_waits_for_the_restarted_server(tmp_path):
    log, started, server_gone = tmp_path / "run.mtslog", threading.Event(), threading.Event()
    evaluated = []

    def evaluate(trial):
        started.set()
        server_gone.wait(WAIT)
        evaluated.append(trial.id)
        return trial.x

    with ThreadPoolExecutor() as pool:
        with paper(budget=3, log=log) as optimizer, serving(optimizer) as address:
            finished = pool.submit(work_at, address, evaluate)
            started.wait(WAIT)
        server_gone.set()
        with paper(log=log) as optimizer, serving(optimizer, address):
            assert finished.result() == 3
    assert evaluated == [0, 1, 2]


def test_a_worker_that_gives_up_leaves_its_result_for_the_next(tmp_path):
    optimizer = paper(budget=1)
    server = serving(optimizer)

    def outlive_the_server(_):
        server.__exit__(None, None, None)
        return [0.1, 0.2]

    with pytest.raises(ServerUnreachableError, match=r"Gave up after 1\.5 s"):
        work_at(server.__enter__(), outlive_the_server, patience=1.5, outbox=tmp_path)
    (unsent,) = tmp_path.iterdir()
    assert json.loads(unsent.read_text())["objectives"] == [0.1, 0.2]

    another_study = paper(budget=1)
    with serving(another_study) as address:
        work_at(address, lambda _: [5, 5], outbox=tmp_path)
    assert another_study.front().objectives.tolist() == [[5, 5]]

    with serving(optimizer) as address:
        assert work_at(address, pytest.fail, outbox=tmp_path) == 0
    assert optimizer.front().objectives.tolist() == [[0.1, 0.2]]
    assert not unsent.exists()


@pytest.mark.parametrize("text", ['{"op": "tell", "id"', '{"op": "fail", "id": 99}'])
def test_a_bad_file_in_the_outbox_is_named_and_stops_nobody(tmp_path, caplog, text):
    optimizer = paper(budget=1)
    unsent = tmp_path / f"unsent-{optimizer.study_id}-0.json"
    unsent.write_text(text)
    with serving(optimizer) as address:
        assert work_at(address, lambda trial: trial.x, outbox=tmp_path) == 1
    assert unsent.name in caplog.text
    assert unsent.read_text() == text


def test_a_result_is_never_given_to_another_study_on_the_same_port():
    with Client(address := free_address()) as client:
        with serving(paper(), address):
            client.describe()
            client.ask()
        other = paper()
        other.ask()
        with serving(other, address), pytest.raises(RefusedError, match="now runs study"):
            client.tell(0, [1, 2])
    assert other.evaluated == 0


def crash(trial):
    raise RuntimeError("no licence")


@pytest.mark.parametrize(
    ("evaluate", "shown"), [(crash, "no licence"), (lambda _: [1, np.nan], "not finite")]
)
def test_a_worker_stops_when_its_first_trials_all_fail(evaluate, shown):
    optimizer = paper(budget=100)
    with serving(optimizer) as address, pytest.raises(BrokenEvaluatorError, match=shown):
        work_at(address, evaluate)
    assert (optimizer.evaluated, len(optimizer.pending())) == (0, 8)


def test_a_worker_that_keeps_going_lets_its_first_failures_stand():
    optimizer = paper(budget=12)
    with serving(optimizer) as address, Client(address) as client:
        assert work(client, crash, keep_going=True) == 12
    assert optimizer.failed == 12


def test_an_extra_that_is_nan_or_a_flag_fails_nothing():
    optimizer = paper(budget=12)
    with serving(optimizer) as address:
        work_at(address, lambda trial: {"f1": 1, "f2": trial.x[0], "t": np.nan, "met": True})
    assert (optimizer.failed, optimizer.history().outputs["met"].tolist()) == (0, [1] * 12)


def test_after_one_success_failures_do_not_stop_a_worker():
    optimizer = paper(budget=30)
    with serving(optimizer) as address:
        work_at(address, lambda trial: trial.x if trial.id == 7 else crash(trial))
    assert (optimizer.evaluated, optimizer.failed) == (30, 29)


def test_a_worker_that_comes_second_goes_on(caplog):
    optimizer = paper(budget=2)

    def evaluate(trial):
        with Client(address) as quicker:
            quicker.tell(trial.id, [0, 0])
        return [1, 1]

    with serving(optimizer) as address, caplog.at_level(logging.WARNING):
        work_at(address, evaluate)
    assert optimizer.history().objectives.tolist() == [[0, 0], [0, 0]]
    assert "finished by another worker" in caplog.text
