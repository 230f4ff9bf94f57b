"""`mts serve`, `work`, `status` and `keygen` as real processes."""

import json
import os
import re
import signal
import stat

import pytest
import zmq
from typer.testing import CliRunner

from benchmarks.serving import free_address
from benchmarks.soak import Soak
from mts_asktell import read_log
from mts_asktell.cli import wire_options
from mts_asktell.cli.app import app
from mts_asktell.cli.live_status import show_live_status
from mts_asktell.cli.mistakes import explain
from mts_asktell.files.study import load_study
from mts_evaluators import cec2009
from mts_protocol import Client, _address, _client
from tests.server.harness import WAIT, ends, paper, serving
from tests.waiting import wait_until

STUDY = """
[variables]
a = {{ low = 0, high = 1 }}

[objectives]
cost = "min"

[simulator]
command = {command}
"""


def write_study(folder, script):
    path = folder / "study.toml"
    path.write_text(STUDY.format(command=json.dumps(["sh", "-c", script])))
    return path


@pytest.fixture
def complaint(tmp_path, monkeypatch):
    """Runs a command in this process, and gives the message of the mistake that it ends with."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("logging.Logger.addHandler", lambda *_: None)

    def run(*arguments):
        message = explain(CliRunner().invoke(app, list(map(str, arguments))).exception)
        assert message
        return message

    return run


def test_a_study_survives_the_sigkill_of_a_worker_and_of_the_server(run):
    address, log, uf1 = free_address(), run.folder / "UF1.mtslog", cec2009.get("UF1")
    serve = "serve", "UF1", "--strategy", "paper", "--bind", address, "--lease", 3
    # The first server has the full budget of 300,000, so that both kills land in mid-study.
    server = run.mts(*serve)
    victim, survivor = (run.mts("work", "UF1", "--connect", address) for _ in range(2))
    with Client(address, patience=WAIT) as client:
        wait_until(lambda: sum(each.finished > 0 for each in client.status().workers) == 2)
        victim.kill()
        at_the_first_kill = client.status().evaluated
        wait_until(lambda: client.status().evaluated > at_the_first_kill + 50)
        acknowledged, evaluated = client.front(), client.status().evaluated
    server.kill()
    server.wait()
    assert read_log(log).evaluated >= evaluated
    budget = read_log(log).evaluated + 200
    server = run.mts(*serve, "--budget", budget)
    assert "The study is done" in ends(survivor)
    assert re.search(f"Resuming.*Serving UF1.*{budget:,} of {budget:,}.*IGD", ends(server), re.S)
    history = read_log(log).history()
    assert history.status.tolist() == ["ok"] * budget
    assert history.objectives[acknowledged.ids].tolist() == acknowledged.objectives
    assert history.objectives.tolist() == [list(uf1.evaluate(x)[0]) for x in history.x]
    ends(run.mts("replay", "UF1.mtslog"))


def test_a_short_soak(tmp_path):
    soak = Soak(tmp_path, workers=4, evaluations=50, seed=1, strategy="paper")
    soak.run()
    assert soak.events["kills of server"] + soak.events["kills of mts run"] > 0
    assert [claim for claim, holds in soak.checks().items() if not holds] == []
    with open(tmp_path / "acknowledged", "a") as notes:
        notes.write('{"near": 0.123, "b": 0.5, "run": 7, "is_new": true}\n')
    assert not all(soak.checks().values())


def test_a_simulator_is_served_with_fresh_keys(run):
    write_study(run.folder, "echo cost = {{a}}")
    assert "--allow keys/worker.key" in ends(run.mts("keygen"))
    lock = "--key", "keys/server.key_secret", "--allow", "keys/worker.key"
    server = run.mts("serve", "study.toml", "--budget", 3, "--bind", "localhost:*", *lock)
    address = wait_until(lambda: re.search(r"tcp://\S+", server.output()))[0]
    unlock = "--key", "keys/worker.key_secret", "--server-key", "keys/server.key"
    assert "0 of 3" in ends(run.mts("status", address, *unlock))
    assert "3 trials" in ends(run.mts("work", "study.toml", "--connect", address, *unlock))
    assert "3 of 3, 0 failed" in ends(server)
    history = read_log(run.folder / "study.mtslog").history()
    assert history.objectives.tolist() == history.x.tolist()


def test_keygen_keeps_secrets_private_and_overwrites_nothing(tmp_path, complaint):
    folder = tmp_path / "keys"
    previous = os.umask(0)
    try:
        assert CliRunner().invoke(app, ["keygen", "a"]).exit_code == 0
    finally:
        os.umask(previous)
    assert stat.S_IMODE((folder / "a.key_secret").stat().st_mode) == 0o600
    assert "secret" not in (folder / "a.key").read_text()
    before = {path: path.read_text() for path in folder.iterdir()}
    assert "exists" in complaint("keygen", "b", "a")
    assert "no name for a key" in complaint("keygen", "../b")
    assert {path: path.read_text() for path in folder.iterdir()} == before


def test_a_bind_beyond_loopback_is_refused_before_any_socket_exists(
    complaint, tmp_path, monkeypatch
):
    monkeypatch.delattr(zmq, "Context")
    assert "--insecure" in complaint("serve", "UF1", "--bind", "tcp://0.0.0.0:5555")
    assert not list(tmp_path.iterdir())


def test_a_port_in_use_or_a_bad_lease_leaves_no_log(complaint, tmp_path):
    with serving(paper()) as address:
        assert "already in use" in complaint("serve", "UF1", "--bind", address)
        for lease in ("0", "nan", "inf"):
            assert "--lease" in complaint("serve", "UF1", "--bind", address, "--lease", lease)
    assert not list(tmp_path.iterdir())


def test_a_worker_for_another_problem_takes_no_trial(complaint):
    optimizer = paper(load_study("UF4").problem)
    with serving(optimizer) as address:
        assert "variable 'x2'" in complaint("work", "UF1", "--connect", address)
    assert not optimizer.pending()


def test_a_worker_without_a_server_gives_up_in_the_stated_time(complaint):
    message = complaint("work", "UF1", "--connect", free_address(), "--patience", 0.2)
    assert "Gave up after 0.2 s" in message


def test_a_broken_simulator_stops_its_worker_with_its_own_words(complaint, tmp_path):
    study = write_study(tmp_path, "echo licence' 'expired >&2; exit 3")
    optimizer = paper(load_study(study).problem, budget=100)
    with serving(optimizer) as address:
        assert "licence expired" in complaint("work", study, "--connect", address)
    assert (optimizer.evaluated, len(optimizer.pending())) == (0, 8)


def test_a_signal_ends_a_workers_simulator_and_fails_no_trial(run):
    pid_file = run.folder / "pid"
    study = write_study(run.folder, f"echo $$ > {pid_file}; exec sleep 600")
    optimizer = paper(load_study(study).problem)
    with serving(optimizer) as address:
        worker = run.mts("work", study, "--connect", address)
        simulator = int(wait_until(lambda: pid_file.exists() and pid_file.read_text()))
        worker.send_signal(signal.SIGTERM)
        assert "Stopped" in ends(worker, 128 + signal.SIGTERM)
    with pytest.raises(ProcessLookupError):
        os.kill(simulator, 0)
    assert (optimizer.failed, len(optimizer.pending())) == (0, 1)


def test_live_status_lists_workers_and_trials_as_plain_text(capsys):
    with serving(paper(budget=9)) as address, Client(address, name="rack\x1b[2J") as client:
        client.ask(2)
        client.tell(0, [1, 2])
        show_live_status(address)
        text = capsys.readouterr().out
        show_live_status(address, as_json=True)
    assert "1 of 9, 0 failed" in text
    assert re.search(r"^rack\\x1b\[2J +1 ", text, re.MULTILINE)
    assert re.search(r"^1 +rack", text, re.MULTILINE)
    assert json.loads(capsys.readouterr().out)["trials"][0]["id"] == 1


def test_the_commands_defaults_are_the_clients():
    assert wire_options.DEFAULT_ADDRESS == _address.DEFAULT_ADDRESS
    assert wire_options.DEFAULT_PATIENCE == _client.DEFAULT_PATIENCE
