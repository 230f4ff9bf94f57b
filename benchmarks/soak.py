"""Kill workers and the server at random, then check the log: `python -m benchmarks.soak`."""

from __future__ import annotations

import argparse
import json
import logging
import random
import sys
import tempfile
import time
from collections import Counter
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from benchmarks.serving import free_address, start_server, start_worker
from mts_evaluators import cec2009
from mts_protocol import Client, Trial, work

UF1 = cec2009.get("UF1")
LEASE = 3  # seconds; short, so that a killed worker's trial soon comes back
LONGEST_EVALUATION = 0.1  # seconds; long enough that most kills land in an evaluation
SERVER_SHARE = 1 / 3  # of the kills
LAST_KILL = 0.9  # of the budget; later, a new worker might find the study over
STALL = 120  # seconds without a result, after which the soak has failed


class RecordingClient(Client):
    """Notes each result that the server acknowledges, in a file that survives SIGKILL."""

    def __init__(self, address: str, folder: Path) -> None:
        super().__init__(address, patience=STALL)
        self._notes = open(folder / "acknowledged", "ab", buffering=0)  # noqa: SIM115
        self._x: list[float] = []

    def evaluate(self, trial: Trial) -> tuple[float, ...]:
        self._x = trial.x
        time.sleep(random.Random(trial.id).uniform(0, LONGEST_EVALUATION))
        return UF1.evaluate(trial.x)[0]

    def _call(self, request: dict[str, Any], reply_type: Any) -> Any:
        reply = super()._call(request, reply_type)
        if request["op"] == "tell":
            self._notes.write(json.dumps([self._x, request["objectives"]]).encode() + b"\n")
        return reply


def run_worker(address: str, folder: Path) -> None:
    logging.disable()
    with RecordingClient(address, folder) as client:
        work(client, client.evaluate)


@dataclass
class Soak:
    folder: Path
    workers: int
    evaluations: int
    kills: int
    seed: int
    strategy: str

    def run(self) -> Counter[str]:
        """Finish the study under fire, and return the kills by victim."""
        rng = random.Random(self.seed)
        moments = sorted(rng.sample(range(1, int(LAST_KILL * self.evaluations)), self.kills))
        server_moments = rng.sample(moments, round(SERVER_SHARE * self.kills))
        address, log = free_address(), self.folder / "soak.mtslog"
        (self.folder / "acknowledged").touch()
        serve = address, log, self.evaluations, "--lease", str(LEASE), "--strategy", self.strategy
        server = start_server(*serve)
        workers = [start_worker(run_worker, address, self.folder) for _ in range(self.workers)]
        killed: Counter[str] = Counter()
        try:
            for moment in moments:
                self._wait_for(moment)
                if moment in server_moments:
                    server.kill()
                    server.wait()
                    server = start_server(*serve)
                    killed["server"] += 1
                else:
                    victim = rng.randrange(self.workers)
                    workers[victim].kill()
                    workers[victim] = start_worker(run_worker, address, self.folder)
                    killed["worker"] += 1
            server.wait(STALL + LONGEST_EVALUATION * self.evaluations / self.workers)
            for worker in workers:
                worker.join(STALL)
            statuses = [server.returncode, *(worker.exitcode for worker in workers)]
            if set(statuses) != {0}:
                raise RuntimeError(f"the server and the workers ended with {statuses}")
        finally:
            for process in (server, *workers):
                process.kill()
        return killed

    def checks(self) -> dict[str, bool]:
        """What must hold afterwards."""
        from mts_asktell import read_log  # not at the top, which every worker runs
        from mts_asktell.log.replay import verify

        log = self.folder / "soak.mtslog"
        study = read_log(log)
        history = study.history()
        real = history.status != "failed"
        logged = Counter(
            json.dumps(row)
            for row in zip(history.x[real].tolist(), history.objectives[real].tolist(), strict=True)
        )
        acknowledged = (self.folder / "acknowledged").read_text().splitlines()
        # Each kill can swallow one worker's note of an acknowledgement.
        enough_noted = len(set(acknowledged)) >= len(logged) - self.kills
        return {
            "every acknowledged result is in the log exactly once": enough_noted
            and all(logged[line] == 1 for line in acknowledged),
            "every result belongs to its point": all(
                list(UF1.evaluate(x)[0]) == objectives for x, objectives in map(json.loads, logged)
            ),
            "the budget is exact": study.evaluated == self.evaluations and not study.pending(),
            "the replay is bit-exact": verify(log).exact,
        }

    def acknowledged(self) -> int:
        return (self.folder / "acknowledged").read_bytes().count(b"\n")

    def _wait_for(self, results: int) -> None:
        deadline = time.monotonic() + STALL
        while self.acknowledged() < results:
            if time.monotonic() > deadline:
                raise RuntimeError(f"stalled: {(self.folder / 'soak.txt').read_text()}")
            time.sleep(0.05)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"workers": 16, "evaluations": 5000, "kills": 30, "seed": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--strategy", default="adaptive")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        soak = Soak(Path(folder), **vars(options))
        killed = soak.run()
        print(f"{killed['worker']} kills of a worker and {killed['server']} of the server")
        print(f"{soak.acknowledged()} acknowledgements for {soak.evaluations} evaluations")
        checks = soak.checks()
    for claim, holds in checks.items():
        print("ok    " if holds else "FAILED", claim)
    sys.exit(not all(checks.values()))


if __name__ == "__main__":
    main()
