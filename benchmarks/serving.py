"""A real `mts serve` on loopback and worker processes, for the benchmarks of the wire."""

from __future__ import annotations

import contextlib
import multiprocessing
import random
import socket
import subprocess
import sys
from collections.abc import Callable, Iterator
from multiprocessing.process import BaseProcess
from multiprocessing.queues import SimpleQueue
from pathlib import Path

# Below the ports that the system hands out. On one of those, a worker that knocks while the server
# is down can connect to itself and keep the server from coming back.
PORTS = range(20_000, 32_000)

# Workers are forked from a clean process that has done their imports, so they start at once.
processes = multiprocessing.get_context("forkserver")
processes.set_forkserver_preload(["mts_protocol", "mts_evaluators.cec2009"])


def free_address() -> str:
    while True:
        port = random.SystemRandom().choice(PORTS)
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return f"tcp://127.0.0.1:{port}"


def start_server(address: str, log: Path, budget: int, *options: str) -> subprocess.Popen[bytes]:
    """Serve UF1. What the server prints goes beside the log."""
    command = [sys.executable, "-m", "mts_asktell", "serve", "UF1", "--seed", "1"]
    command += ["--budget", str(budget), "--bind", address, "--log", str(log)]
    with open(log.with_suffix(".txt"), "ab") as output:
        return subprocess.Popen([*command, *options], stdout=output, stderr=output)


def start_worker(function: Callable[..., object], *arguments: object) -> BaseProcess:
    worker = processes.Process(target=function, args=arguments, daemon=True)
    worker.start()
    return worker


@contextlib.contextmanager
def serving(log: Path, budget: int, *options: str) -> Iterator[str]:
    address = free_address()
    with start_server(address, log, budget, *options) as server:
        try:
            yield address
        finally:
            server.kill()


def run_workers(function: Callable[..., object], count: int, *arguments: object) -> list[object]:
    """What `function(number, barrier, *arguments)` returns in each of `count` processes."""
    barrier, results = processes.Barrier(count), processes.SimpleQueue()
    workers = [
        start_worker(_report, results, function, number, barrier, *arguments)
        for number in range(count)
    ]
    for worker in workers:
        worker.join()
        if worker.exitcode:
            raise RuntimeError("a worker failed")
    return [results.get() for _ in workers]


def _report(results: SimpleQueue[object], function: Callable[..., object], *rest: object) -> None:
    results.put(function(*rest))
