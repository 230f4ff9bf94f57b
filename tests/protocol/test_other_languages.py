"""The workers in C and JavaScript, built and run as their users would."""

import contextlib
import shutil
import socket
import subprocess

import numpy as np
import pytest

from benchmarks.serving import free_address
from mts_asktell import Problem
from mts_evaluators import cec2009
from mts_protocol import Client
from tests.server.harness import REPOSITORY, ends, paper, serving
from tests.tools import require
from tests.waiting import wait_until

CF1 = cec2009.get("CF1")
PROBLEM = Problem.box(CF1.lower, CF1.upper, CF1.objectives, CF1.constraints)

# An edit of `evaluate`: while the file `hold` exists it waits, and then fails if `crash` does.
C_EDIT = (
    "    double sum[2]",
    'while (!access("hold", F_OK)) usleep(20000);\n'
    'if (!access("crash", F_OK)) return "no licence";\n',
)
NODE_EDIT = (
    "  const squares",
    'const { existsSync } = await import("node:fs");\n'
    'while (existsSync("hold")) await sleep(20);\n'
    'if (existsSync("crash")) throw "no licence";\n',
)


def copy_with_edit(source, folder, edit):
    before, addition = edit
    assert source.read_text().count(before) == 1
    (folder / source.name).write_text(source.read_text().replace(before, addition + before))


def build_c(folder):
    tools = all(map(shutil.which, ["cc", "make", "pkg-config"]))
    libraries = tools and any(
        subprocess.call(["pkg-config", "--exists", "libzmq", name]) == 0
        for name in ("msgpack", "msgpack-c")
    )
    require(libraries, "a C compiler, make, pkg-config, libzmq3-dev and libmsgpack-dev")
    source = REPOSITORY / "evaluators/c"
    copy_with_edit(source / "worker.c", folder, C_EDIT)
    flags = "CFLAGS=-Wall -Wextra -Werror"
    subprocess.run(["make", "-f", source / "Makefile", flags], cwd=folder, check=True)
    return [folder / "worker"]


def build_node(folder):
    source = REPOSITORY / "evaluators/node"
    packages = source / "node_modules"
    require(shutil.which("node") and packages.is_dir(), "node, and npm install in evaluators/node")
    copy_with_edit(source / "worker.mjs", folder, NODE_EDIT)
    (folder / "node_modules").symlink_to(packages)
    return ["node", folder / "worker.mjs"]


@pytest.fixture(scope="module", params=[build_c, build_node], ids=["c", "node"])
def worker(request, tmp_path_factory):
    return request.param(tmp_path_factory.mktemp("worker"))


def test_two_workers_finish_a_study_with_the_right_values(worker, run):
    optimizer = paper(PROBLEM, budget=100)
    with serving(optimizer) as address:
        (run.folder / "hold").touch()
        workers = [run.start(*worker, address) for _ in range(2)]
        wait_until(lambda: len(optimizer.pending()) == 2)
        (run.folder / "hold").unlink()
        assert [ends(each) for each in workers] == ["", ""]
    history = optimizer.history()
    assert history.status.tolist() == ["ok"] * 100
    expected = [np.concatenate(CF1.evaluate(x)) for x in history.x]
    told = np.hstack([history.objectives, history.constraints])
    np.testing.assert_allclose(told, expected, rtol=1e-9, atol=1e-12)


def test_an_encrypted_worker_keeps_its_trial_across_a_restart(worker, run, keys):
    lock = {"key": keys / "server.key_secret", "allow": [keys / "worker.key"]}
    own, servers = keys / "worker.key_secret", keys / "server.key"
    log = run.folder / "run.mtslog"
    (run.folder / "hold").touch()
    with paper(PROBLEM, budget=2, log=log) as optimizer, serving(optimizer, **lock) as address:
        process = run.start(*worker, address, own, servers)
        wait_until(optimizer.pending)
    with contextlib.ExitStack() as stack:
        optimizer = stack.enter_context(paper(PROBLEM, log=log))
        stack.enter_context(serving(optimizer, address, **lock))
        client = stack.enter_context(Client(address, key=own, server_key=servers))
        holder = wait_until(lambda: client.status().trials[0].worker)
        assert holder.endswith(f"-{process.pid}")
        (run.folder / "crash").touch()
        (run.folder / "hold").unlink()
        ends(process)
    assert optimizer.history().reasons == ["no licence"] * 2


def test_another_problem_is_refused(worker, run):
    optimizer = paper()
    with serving(optimizer) as address:
        assert "server's problem must have" in ends(run.start(*worker, address), 1)
    assert not optimizer.pending()


def test_a_worker_reaches_a_server_on_ipv6(worker, run):
    with socket.socket(socket.AF_INET6) as probe:
        try:
            probe.bind(("::1", 0))
        except OSError:
            pytest.skip("this machine has no IPv6 loopback")
    optimizer, address = paper(PROBLEM, budget=3), free_address().replace("127.0.0.1", "[::1]")
    with serving(optimizer, address):
        ends(run.start(*worker, address))
    assert optimizer.done


def test_a_worker_that_never_succeeds_hands_its_trials_back(worker, run):
    optimizer = paper(PROBLEM, budget=100)
    (run.folder / "crash").touch()
    with serving(optimizer) as address, Client(address) as client:
        assert "no licence" in ends(run.start(*worker, address), 1)
        assert [trial.worker for trial in client.status().trials] == [None] * 8
    assert optimizer.evaluated == 0


def test_a_key_that_was_never_admitted_is_an_error(worker, run, keys):
    lock = {"key": keys / "server.key_secret", "allow": [keys / "server.key"]}
    with serving(paper(PROBLEM), **lock) as address:
        process = run.start(*worker, address, keys / "worker.key_secret", keys / "server.key")
        assert "does not admit this key" in ends(process, 1)


@pytest.mark.parametrize("is_brief", [True, False])
def test_a_result_outlasts_the_refusal_of_its_workers_key(worker, run, keys, caplog, is_brief):
    optimizer, address = paper(PROBLEM, budget=1), free_address()
    command = *worker, address, keys / "worker.key_secret", keys / "server.key"

    def admitting(name):
        return serving(optimizer, address, key=keys / "server.key_secret", allow=[keys / name])

    (run.folder / "hold").touch()
    with admitting("worker.key"):
        process = run.start(*command)
        wait_until(optimizer.pending)
    with admitting("server.key"):
        (run.folder / "hold").unlink()
        wait_until(lambda: caplog.text and "No answer" in process.output())
        if not is_brief:
            assert "An undelivered result is in" in ends(process, 1)
    (run.folder / "crash").touch()  # so that a second evaluation would show
    with admitting("worker.key"):
        ends(process if is_brief else run.start(*command))
    assert optimizer.history().status.tolist() == ["ok"]
    assert not list(run.folder.glob("unsent-*"))
