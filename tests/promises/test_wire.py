import json
import socket
import time
from pathlib import Path

import msgpack
import pytest
import zmq

import mts_protocol
from mts_asktell import Problem, read_log
from mts_protocol import (
    BrokenEvaluatorError,
    Client,
    RefusedError,
    ServerUnreachableError,
    Trial,
    WireError,
    work,
)
from tests.promises.programs import (
    COIL,
    PATIENCE,
    assert_echoed,
    assert_has,
    mts,
    mts_json,
    serving,
    write_coil,
)

CODECS = {
    "json": (zmq.REQ, lambda request: json.dumps(request).encode(), json.loads),
    "msgpack": (zmq.DEALER, msgpack.packb, msgpack.unpackb),
}


@pytest.mark.parametrize("encoding", CODECS)
def test_every_request_on_a_bare_socket(encoding):
    kind, encode, decode = CODECS[encoding]
    envelope = [b"17", b""] if kind == zmq.DEALER else []
    write_coil(None)
    with (
        serving("coil.toml --lease 500 --budget 5 --no-keep-model") as (server, address),
        zmq.Context() as context,
        context.socket(kind) as line,
    ):
        line.linger, line.rcvtimeo = 0, PATIENCE * 1000
        line.connect(address)

        def send(op, error=None, **fields):
            line.send_multipart([*envelope, encode({"op": op, **fields})])
            *echoed, frame = line.recv_multipart()
            reply = decode(frame)
            assert (echoed, reply["ok"], reply.get("error")) == (envelope, error is None, error)
            assert error is None or reply["message"]
            return reply

        trials = lease_every_trial(send)
        finish_every_trial(send)
        check_refusals(send)
        check_front(send, trials)
        assert_has(send("ask", worker="a"), trials=[], done=True)
        assert server.wait(PATIENCE) == 0
    history = read_log("coil.mtslog").history()
    assert history.status.tolist() == ["ok"] * 3 + ["failed"] * 2
    assert history.reasons[4] == "no mesh"


def lease_every_trial(send):
    described = send("describe", a_field_of_the_future=1)
    assert_has(described, protocol=1, study=read_log("coil.mtslog").study_id)
    tables = [described["problem"][name] for name in ("variables", "objectives", "constraints")]
    assert Problem(*tables) == COIL

    request = {"count": 4, "request": "a-1", "worker": "a", "study": described["study"]}
    asked = send("ask", **request)
    assert_has(asked, lease=500, done=False)
    assert send("ask", **request)["trials"] == asked["trials"]
    trials = asked["trials"] + send("ask", worker="a")["trials"]
    assert [trial["id"] for trial in trials] == list(range(5))
    for trial, logged in zip(trials, read_log("coil.mtslog").pending(), strict=True):
        assert_has(trial, x=logged.x.tolist(), params=logged.params)
        assert (type(trial["x"][1]), type(trial["params"]["turns"])) == (float, int)
    waiting = send("ask")
    assert_has(waiting, trials=[], done=False)
    assert waiting["retry_after"] > 0
    return trials


def finish_every_trial(send):
    send("heartbeat", ids=[0, 1, 99], worker="a")
    send("heartbeat", ids=2, worker="a")
    assert (
        send("tell", id=0, objectives=[0.1, 1], constraints=[85], worker="a")["duplicate"] is False
    )
    assert send("tell", id=0.0, objectives=[0.1, 1.0], constraints=85)["duplicate"] is True
    send("tell", id=1, objectives={"heat": 20, "power": 2, "gain": 3}, constraints=None)
    send("tell", id=2, objectives={"power": 5, "gain": 4}, constraints={"heat": 30})
    send("tell", id=3, objectives=[None, 1], constraints=[1])
    send("tell", "bad_result", id=4, objectives=[1], constraints=[1])

    status = send("status")
    assert_has(status, evaluated=4, failed=1, pending=1, budget=5, done=False)
    (worker,) = [worker for worker in status["workers"] if worker["name"] == "a"]
    (trial,) = status["trials"]
    assert_has(trial, id=4, worker="a", lost_leases=0)
    assert worker["finished"] >= 1
    assert min(worker["silent"], trial["seconds"]) >= 0
    send("fail", id=4, reason="no mesh")


def check_refusals(send):
    send("tell", "conflict", id=0, objectives=[9, 9], constraints=[9])
    send("tell", "bad_request", objectives=[1, 2])
    send("fail", "unknown_trial", id=99)
    send("no_such_op", "unknown_op")
    send("status", "wrong_study", study="another")
    send("fail", "too_large", id=4, reason="x" * 5 * 2**20)


def check_front(send, trials):
    best_first = trials[2::-1]
    assert_has(
        send("front"),
        ids=[2, 1, 0],
        x=[trial["x"] for trial in best_first],
        params=[trial["params"] for trial in best_first],
        objectives=[[4, 5], [3, 2], [0.1, 1]],
        constraints=[[30], [20], [85]],
        feasible=[True] * 3,
    )
    assert send("front", max_size=2)["ids"] == [2, 0]


def test_the_client_and_its_worker_loop():
    write_coil(None)
    with (
        serving("coil.toml --insecure") as (_, address),
        Client(address=address, name="a", patience=PATIENCE, key=None, server_key=None) as client,
    ):
        described = client.describe()
        assert (described.protocol, Problem(**described.problem)) == (1, COIL)
        asked = client.ask(count=2)
        assert (asked.lease, asked.done, asked.retry_after) == (60, False, None)
        first, second = asked.trials
        assert isinstance(first, Trial)
        client.heartbeat(trial_ids=[first.id, second.id])
        assert client.tell(trial_id=first.id, objectives=[9, 1], constraints=[3]) is True
        assert client.tell(first.id, {"gain": 9, "power": 1, "heat": 3}) is False
        with pytest.raises(RefusedError) as refused:
            client.tell(99, [1, 2], [3])
        assert refused.value.code == "unknown_trial"
        assert refused.value.message
        status = client.status()
        assert (status.evaluated, status.failed, status.pending, status.budget) == (1, 0, 1, 4)
        assert [(each.name, each.finished) for each in status.workers] == [("a", 1)]
        assert [(each.id, each.worker, each.lost_leases) for each in status.trials] == [(1, "a", 0)]
        client.fail(trial_id=second.id, reason="no mesh")
        front = client.front(max_size=5)
        assert (front.ids, front.x, front.params) == ([0], [first.x], [first.params])
        assert (front.objectives, front.constraints, front.feasible) == ([[9, 1]], [[3]], [True])
        assert work(client=client, evaluate=lambda trial: (trial.x[:2], [20]), outbox=".") == 2
    history = read_log("coil.mtslog").history()
    assert history.status.tolist() == ["ok", "failed", "ok", "ok"]
    assert history.objectives[2:].tolist() == history.x[2:, :2].tolist()


def test_a_lost_lease_an_unsent_result_and_a_broken_worker():
    write_coil(None)
    with serving("coil.toml --lease 0.5 --budget 50") as (server, address):
        client = Client(address)
        (trial,) = client.ask().trials
        time.sleep(0.6)
        assert client.ask().trials == [trial]
        # As a worker of release 0.1 leaves it.
        unsent = Path(f"unsent-{client.describe().study}-0-0a1b2c3d.json")
        unsent.write_text('{"op": "tell", "id": 0, "objectives": [1.5, 2], "constraints": [3]}')
        with pytest.raises(BrokenEvaluatorError):
            work(client, lambda trial: 1 / 0, outbox=".")
        assert (client.front().objectives, unsent.exists()) == ([[1.5, 2]], False)
        client.close()
        server.terminate()
        assert server.wait(PATIENCE) == 143


def test_the_clients_errors():
    errors = BrokenEvaluatorError, RefusedError, ServerUnreachableError, WireError
    assert all(issubclass(error, WireError) for error in errors)
    assert {each.__name__ for each in (*errors, Client, Trial, work)} <= set(mts_protocol.__all__)
    with socket.create_server(("127.0.0.1", 0)) as silent:
        client = Client(f"tcp://127.0.0.1:{silent.getsockname()[1]}", patience=0.1)
        with client, pytest.raises(ServerUnreachableError):
            client.status()


def test_serve_work_and_status_with_keys():
    write_coil(settings='budget = 50\nseed = 1\nstrategy = "adaptive"')
    mts("keygen")
    mts("keygen laptop spare --folder more")
    server_flags = "--key keys/server.key_secret --allow keys/worker.key --allow more"
    settings = "--budget 3 --seed 9 --strategy paper --keep-model --log other.mtslog"
    keys = {"key": "more/spare.key_secret", "server_key": Path("keys/server.key")}
    with serving(f"coil.toml {server_flags} {settings}") as (_, address):
        with Client(address, patience=0.3) as stranger, pytest.raises(ServerUnreachableError):
            stranger.status()
        with Client(address, name="spare", **keys) as client:
            (trial,) = client.ask().trials
            as_laptop = "--key more/laptop.key_secret --server-key keys/server.key"
            status = mts_json(f"status {address} --json {as_laptop}")
            client.tell(trial.id, trial.x[:2], 20)
        assert_has(status, evaluated=0, failed=0, pending=1, budget=3, done=False)
        assert_has(status["trials"][0], id=0, worker="spare", lost_leases=0)
        as_worker = "--key keys/worker.key_secret --server-key keys/server.key"
        mts(f"work coil.toml --connect {address} --name bench --patience inf {as_worker}")
    study = read_log("other.mtslog")
    assert (study.study_id, study.seed, study.strategy) == (status["study"], 9, "paper")
    assert_echoed(study.history(), 3)
