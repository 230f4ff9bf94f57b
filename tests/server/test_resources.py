"""The ipc path, open files and memory, with servers of this test's own on loopback."""

import contextlib
import re
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import zmq

from benchmarks.floods import FLOODS, peak_growth
from benchmarks.serving import free_address
from mts_asktell.server import service
from mts_asktell.server.resources import MOST_BUFFERED_BYTES
from mts_protocol import Client, WireError
from tests.server.harness import WAIT, InMemory, paper, raw_socket, serving
from tests.waiting import wait_until

IPC = "ipc://study.socket"  # relative, since a socket's path has about 100 bytes at most


@pytest.fixture
def socket_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path("study.socket")


def test_a_second_server_leaves_the_first_its_ipc_path(socket_path):
    first = paper()
    with serving(first, IPC):
        with pytest.raises(WireError, match="already in use"), serving(paper(), IPC):
            pass
        with Client(IPC, patience=WAIT) as client:
            assert client.describe().study == first.study_id


@pytest.mark.parametrize("is_link", [False, True])
def test_a_file_at_the_ipc_path_is_not_touched(socket_path, is_link):
    if is_link:
        socket_path.symlink_to("elsewhere")
    socket_path.write_text("a year's results")
    with pytest.raises(WireError, match="is no socket"), serving(paper(), IPC):
        pass
    assert (socket_path.read_text(), socket_path.is_symlink()) == ("a year's results", is_link)


def test_the_ipc_path_of_a_dead_server_is_taken_over(socket_path):
    with socket.socket(socket.AF_UNIX) as dead:
        dead.bind(str(socket_path))
    with serving(paper(), IPC), Client(IPC, patience=WAIT) as client:
        assert client.status().evaluated == 0


@contextlib.contextmanager
def crowded_server(run, ulimit):
    """A server under a limit of 64 open files, and 80 connections that have each sent a request."""
    address = free_address()
    serve = sys.executable, "-m", "mts_asktell", "serve", "UF1", "--bind", address
    server = run.start("sh", "-c", f'ulimit {ulimit} 64 && exec "$@"', "sh", *serve)
    wait_until(lambda: "Serving" in server.output())
    with zmq.Context() as context, contextlib.ExitStack() as stack:
        peers = [stack.enter_context(context.socket(zmq.DEALER)) for _ in range(80)]
        for peer in peers:
            peer.linger, peer.rcvtimeo = 0, 1000 * WAIT
            peer.connect(address)
            peer.send_json({"op": "ask"})
        yield server, peers


def test_the_soft_limit_on_open_files_is_raised(run):
    with crowded_server(run, "-Sn") as (server, peers):
        assert len({peer.recv_json()["trials"][0]["id"] for peer in peers}) == 80
    assert "open files" not in server.output()


def test_a_hard_limit_that_is_too_low_gets_a_notice(run):
    with crowded_server(run, "-n") as (server, peers):
        wait_until(lambda: "limit of 64 open files" in server.output())
        assert peers[0].recv_json()["trials"]


STUDY = """
budget = 60
stall = 50
[variables]
a = { low = 0, high = 1 }
b = { low = 1, high = 9, type = "int" }
c = { choices = ["steel", "oak"] }
[objectives]
f = "min"
g = "max"
[constraints]
h = "<= 0.8"
"""


@pytest.mark.parametrize("options", [[], ["--noisy"], ["--strategy", "paper"]])
def test_nothing_is_imported_while_connections_may_hold_every_file(run, options):
    address = free_address()
    (run.folder / "study.toml").write_text(STUDY)
    python = sys.executable, "-X", "importtime", "-m", "mts_asktell"
    server = run.start(*python, "serve", "study.toml", "--bind", address, *options)
    wait_until(lambda: "Serving" in server.output())
    with Client(address, patience=WAIT) as client, raw_socket(zmq.DEALER) as peer:
        client.describe()
        for count in range(30):
            (trial,) = client.ask().trials
            a, b = trial.params["a"], trial.params["b"]
            client.heartbeat([trial.id])
            if count % 7 == 3:
                client.fail(trial.id, "diverged")
            else:
                client.tell(trial.id, [a + b, a * b], [a], {"extra": a})
        client.reopen(client.ask().trials[0].id)
        assert client.front(5)
        assert client.status().evaluated == 30
        peer.connect(address)
        for request in b'{"op": "status"}', b'{"op": "tell"}', b"{", b"\xc1":
            peer.send(request)
            assert peer.recv()
    assert re.findall(r"import time.*\| +(\S+)", server.output().partition("Serving")[2]) == []


def test_a_flood_of_asks_makes_only_so_many_trials(monkeypatch):
    monkeypatch.setattr(service, "MOST_PENDING", 15)
    server = InMemory()
    assert [len(server.ask_ids(count=10)) for _ in range(3)] == [10, 5, 0]
    server("fail", id=0)
    assert server.ask_ids(count=10) == [15]


@pytest.mark.skipif(sys.platform != "linux", reason="the limit needs /proc")
@pytest.mark.parametrize("flood", ["endless large frames", "unread replies"])
def test_a_flood_of_a_gibibyte_is_dropped_and_the_study_goes_on(run, flood):
    address = free_address()
    server = run.mts("serve", "UF1", "--strategy", "paper", "--bind", address)
    with Client(address, patience=WAIT) as client:
        (trial,) = client.ask().trials
        growth = peak_growth(server.pid, lambda: FLOODS[flood](address, 2**30))
        assert client.tell(trial.id, [1, 2])
    assert MOST_BUFFERED_BYTES / 2 < growth < 2 * MOST_BUFFERED_BYTES
    assert re.search("connections were dropped.*256 MiB", server.output())


def test_a_message_of_too_many_frames_is_not_read_to_its_end(caplog):
    with serving(paper()) as address, raw_socket(zmq.DEALER) as peer:
        peer.connect(address)
        peer.send_multipart([b""] * 10_002)
        wait_until(lambda: "more than 10,000 frames" in caplog.text)
        with Client(address, patience=WAIT) as client:
            assert client.ask().trials


def test_a_request_that_dies_with_its_server_is_resent_at_once(monkeypatch):
    monkeypatch.setattr("mts_protocol._client._FIRST_TIMEOUT", 10 * WAIT)
    monkeypatch.setattr("mts_protocol._client._LONGEST_TIMEOUT", 10 * WAIT)
    address = free_address()
    with ThreadPoolExecutor() as pool, Client(address, patience=2 * WAIT) as client:
        with raw_socket(zmq.ROUTER) as dying:
            dying.bind(address)
            status = pool.submit(client.status)
            dying.recv_multipart()
        with serving(paper(), address):
            assert status.result(WAIT).evaluated == 0


@pytest.mark.parametrize("back_at", [100, 400, 590])
def test_a_server_that_is_back_before_the_patience_ends_is_found(monkeypatch, back_at):
    """Its machine died in silence, so a request that was sent before `back_at` is lost."""
    now = 0.0

    def exchange(frame, timeout):
        nonlocal now
        if now >= back_at:
            return b'{"ok": true}'
        now += timeout
        return None

    with Client(free_address(), patience=600) as client, monkeypatch.context() as patch:
        patch.setattr(time, "monotonic", lambda: now)
        patch.setattr(client._connection, "exchange", exchange)
        client.heartbeat([0])
    assert now <= back_at + 30
