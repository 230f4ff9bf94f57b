"""Keys, the allow-list and the choice of address. Nothing here leaves loopback."""

import os

import pytest
import zmq
import zmq.auth

from mts_asktell.server.security import check_access
from mts_protocol import Client, WireError, _client
from mts_protocol._keys import read_key_pair, read_public_key
from tests.server.harness import WAIT, pack, paper, raw_socket, serving

FAILED_HANDSHAKE = zmq.EVENT_HANDSHAKE_FAILED_AUTH | zmq.EVENT_DISCONNECTED


def locked(keys):
    return {"key": keys / "server.key_secret", "allow": [keys / "worker.key"]}


def client_of(address, keys, name):
    return Client(address, key=keys / f"{name}.key_secret", server_key=keys / "server.key")


def curve_options(keys, name, server="server"):
    pair = read_key_pair(keys / f"{name}.key_secret")
    return {
        "curve_publickey": pair.public,
        "curve_secretkey": pair.secret,
        "curve_serverkey": read_public_key(keys / f"{server}.key"),
    }


@pytest.mark.parametrize("intruder", ["plain", "unlisted key", "wrong server key"])
def test_only_a_listed_key_is_served(keys, intruder):
    options = {
        "plain": {},
        "unlisted key": curve_options(keys, "stranger"),
        "wrong server key": curve_options(keys, "worker", server="stranger"),
    }[intruder]
    with serving(paper(), **locked(keys)) as address, raw_socket(zmq.DEALER, **options) as socket:
        with socket.get_monitor_socket(FAILED_HANDSHAKE) as refusals:
            socket.connect(address)
            socket.send(pack({"op": "ask"}))
            assert refusals.poll(1000 * WAIT)
            socket.disable_monitor()
        with client_of(address, keys, "worker") as client:
            assert [trial.id for trial in client.ask().trials] == [0]
        assert not socket.poll(100)


def test_an_unlisted_client_learns_why_and_so_does_the_server(keys, monkeypatch, caplog):
    monkeypatch.setattr(_client, "_FIRST_TIMEOUT", 0.3)
    with (
        serving(paper(), **locked(keys)) as address,
        client_of(address, keys, "stranger") as client,
        pytest.raises(WireError, match="does not admit this key"),
    ):
        client.describe()
    assert caplog.text.count(read_public_key(keys / "stranger.key").decode()) == 1


# check_access opens no socket: these addresses are only read.
@pytest.mark.parametrize(
    "host", ["*", "0.0.0.0", "[::]", "192.0.2.1", "eth0", "127.0.0.1.example.org", "0", "127.1"]
)
def test_an_address_beyond_loopback_needs_keys_or_insecure(keys, host):
    address = f"tcp://{host}:5555"
    with pytest.raises(WireError, match="--insecure"):
        check_access(address)
    assert check_access(address, insecure=True).allow_list is None
    assert check_access(address, insecure=True, **locked(keys)).allow_list is not None


@pytest.mark.parametrize(
    ("address", "endpoint"),
    [
        ("tcp://127.0.0.2:1", "tcp://127.0.0.2:1"),
        ("TCP://LocalHost:*", "tcp://127.0.0.1:*"),
        ("localhost:5555", "tcp://127.0.0.1:5555"),
        ("tcp://[::1]:5555", "tcp://[::1]:5555"),
        ("ipc://study.socket", "ipc://study.socket"),
    ],
)
def test_loopback_needs_no_keys(address, endpoint):
    assert check_access(address).endpoint == endpoint


@pytest.mark.parametrize(
    "address",
    ["", "5555", "tcp://127.0.0.1", "tcp://127.0.0.1:65536", "udp://127.0.0.1:1", "lo;127.0.0.1:1"],
)
def test_a_malformed_address_is_refused_with_an_example(address):
    with pytest.raises(WireError, match="tcp://HOST:PORT"):
        check_access(address, insecure=True)


def test_half_a_set_of_keys_is_refused(keys):
    secret, address = keys / "server.key_secret", "localhost:5555"
    (empty := keys / "empty").mkdir()
    for options, complaint in [
        ({"key": secret}, "--allow"),
        ({"allow": [keys]}, "--key"),
        ({"key": secret, "allow": [empty]}, "no .key file"),
        ({"key": keys / "server.key", "allow": [keys]}, "no secret key"),
        ({"key": secret, "allow": [keys / "absent.key"]}, "absent.key"),
    ]:
        with pytest.raises(WireError, match=complaint):
            check_access(address, insecure=True, **options)
    with pytest.raises(WireError, match="--server-key"):
        Client(address, key=secret)


def test_a_folder_admits_each_of_its_public_keys(keys):
    allowed = check_access("localhost:1", keys / "server.key_secret", [keys]).allow_list.clients
    assert allowed == set(zmq.auth.load_certificates(keys))
    assert len(allowed) == 3


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16", "utf-16-be"])
def test_pyzmqs_certificates_are_read_however_they_were_saved(tmp_path, encoding):
    path = tmp_path / "theirs.key_secret"
    zmq.auth.create_certificates(tmp_path, "theirs")
    expected = zmq.auth.load_certificate(path)
    path.write_text(path.read_text(), encoding=encoding, newline="\r\n")
    assert read_key_pair(path) == expected


def test_a_secret_key_that_others_can_read_gets_a_warning(keys, caplog):
    read_key_pair(keys / "worker.key_secret")
    assert not caplog.text
    os.chmod(keys / "worker.key_secret", 0o644)
    read_key_pair(keys / "worker.key_secret")
    assert "chmod 600" in caplog.text
