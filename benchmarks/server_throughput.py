"""Ask and tell through the server, against a bare echo: `python -m benchmarks.server_throughput`.

The echo makes the same two round trips for each evaluation, appends each result to a file, and
syncs once for each batch that holds a result. It decodes nothing and searches nothing.
"""

from __future__ import annotations

import argparse
import os
import statistics
import tempfile
import time
from multiprocessing.synchronize import Barrier
from pathlib import Path
from typing import Any

import msgpack
import zmq

from benchmarks.serving import free_address, run_workers, serving, start_worker
from mts_protocol import Client

ASK = msgpack.packb({"op": "ask", "count": 1, "worker": "a", "request": "a-17"})
TELL = msgpack.packb({"op": "tell", "id": 3, "objectives": [0.5, 0.5], "constraints": []})


def echo_server(address: str, path: Path) -> None:
    router = zmq.Context().socket(zmq.ROUTER)
    router.bind(address)
    with open(path, "ab", buffering=0) as file:
        while True:
            batch = [router.recv_multipart()]
            try:
                while True:
                    batch.append(router.recv_multipart(zmq.NOBLOCK))
            except zmq.Again:
                pass
            if results := [message[-1] for message in batch if message[-1] == TELL]:
                file.write(b"".join(results))
                os.fsync(file.fileno())
            for message in batch:
                router.send_multipart(message)


def echo_worker(_: int, barrier: Barrier, address: str, evaluations: int) -> tuple[float, float]:
    with zmq.Context() as context, context.socket(zmq.REQ) as socket:
        socket.connect(address)
        socket.send(ASK)
        socket.recv()
        barrier.wait()
        start = time.time()
        for request in (ASK, TELL) * evaluations:
            socket.send(request)
            socket.recv()
        return start, time.time()


def real_worker(_: int, barrier: Barrier, address: str, evaluations: int) -> tuple[float, float]:
    with Client(address) as client:
        client.describe()
        barrier.wait()
        start = time.time()
        for _ in range(evaluations):
            (trial,) = client.ask().trials
            first, *rest = trial.x
            # A trade-off as cheap as can be, so that the wire is what is timed.
            client.tell(trial.id, (first, 1 - first + sum(map(abs, rest))))
        return start, time.time()


def rate(worker: Any, address: str, workers: int, each: int) -> float:
    starts, ends = zip(*run_workers(worker, workers, address, each), strict=True)
    return workers * each / (max(ends) - min(starts))


def measure(workers: int, each: int) -> tuple[float, float]:
    """Evaluations a second through the echo, and through `mts serve UF1 --strategy paper`."""
    with tempfile.TemporaryDirectory() as folder:
        address = free_address()
        echo = start_worker(echo_server, address, Path(folder, "echo"))
        try:
            bare = rate(echo_worker, address, workers, each)
        finally:
            echo.kill()
        with serving(Path(folder, "run.mtslog"), workers * each, "--strategy", "paper") as address:
            return bare, rate(real_worker, address, workers, each)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=8)
    parser.add_argument("--evaluations", type=int, default=8000)
    parser.add_argument("--rounds", type=int, default=5)
    options = parser.parse_args()
    rounds = []
    for _ in range(options.rounds):
        bare, real = measure(options.workers, options.evaluations // options.workers)
        print(f"echo {bare:,.0f}/s, server {real:,.0f}/s: {real / bare:.2f}")
        rounds.append((bare, real, real / bare))
    bare, real, ratio = map(statistics.median, zip(*rounds, strict=True))
    print(f"medians: echo {bare:,.0f}/s, server {real:,.0f}/s, ratio {ratio:.2f} (target 0.33)")


if __name__ == "__main__":
    main()
