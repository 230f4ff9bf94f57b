"""Kill workers, the server and `mts run` at random, then check: `python -m benchmarks.soak`.

Each study passes back and forth between `mts serve` and `mts run` until it is done. Needs Linux.
"""

from __future__ import annotations

import argparse
import contextlib
import itertools
import json
import logging
import os
import random
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.serving import free_address, start_worker
from mts_protocol import Client, Trial, work
from mts_protocol._replies import TellReply

LEASE = 2  # seconds; short, so that a killed worker's trial soon comes back
LONGEST_EVALUATION = 0.6  # seconds; long enough that most kills land in an evaluation
MEAN_CALM = 0.15  # seconds between mishaps
EARLY_KILLS = 0.15  # of the lives of `mts`, so that kills also land in starting and replaying
STALL = 300  # seconds without progress, after which the soak has failed
STUDY = """
budget = {budget}
seed = {seed}
strategy = "{strategy}"

[variables]
a = {{ low = 0, high = 1 }}
b = {{ low = 0, high = 1 }}

[objectives]
near = "min"
far = "min"

[simulator]
command = ["sh", "model.sh", "{{{{a}}}}", "{{{{b}}}}"]
"""
MODEL = r"""
sleep 0.$(($$ % 6))
awk "BEGIN { printf \"near = %.17g\nfar = %.17g\n\", $1, (1 - $1) * (1 + $2) }"
"""


def objectives(a: float, b: float) -> list[float]:
    return [a, (1 - a) * (1 + b)]


class HandBack(BaseException):
    """Ends a worker's loop as Ctrl-C does."""


class RecordingClient(Client):
    """Notes each result that the server acknowledges, in a file that survives SIGKILL."""

    def __init__(self, address: str, folder: Path) -> None:
        super().__init__(address, patience=STALL)
        self._notes = open(folder / "acknowledged", "ab", buffering=0)  # noqa: SIM115

    def evaluate(self, trial: Trial) -> dict[str, float]:
        luck = random.SystemRandom()
        time.sleep(luck.uniform(0, LONGEST_EVALUATION))
        if luck.random() < 0.05:
            raise HandBack
        near, far = objectives(*trial.x)
        return {"near": near, "far": far, "b": trial.x[1], "run": luck.getrandbits(50)}

    def _call(self, request: dict[str, Any], reply_type: Any) -> Any:
        if request["op"] != "tell":
            return super()._call(request, reply_type)
        reply = super()._call(request, TellReply)
        note = request["objectives"] | {"is_new": not reply.duplicate}
        self._notes.write(json.dumps(note).encode() + b"\n")
        return reply


def run_worker(address: str, folder: Path) -> None:
    logging.disable()
    with RecordingClient(address, folder) as client:
        while True:
            with contextlib.suppress(HandBack):
                work(client, client.evaluate)
                return


@dataclass
class Soak:
    """One study under fire."""

    folder: Path
    workers: int
    evaluations: int
    seed: int
    strategy: str
    events: Counter[str] = field(default_factory=Counter)
    logs_only_grew: bool = True

    def run(self) -> None:
        from mts_asktell.study.snapshot import LogFollower  # every worker imports this module

        study = STUDY.format(budget=self.evaluations, seed=self.seed, strategy=self.strategy)
        (self.folder / "soak.toml").write_text(study)
        (self.folder / "model.sh").write_text(MODEL)
        (self.folder / "acknowledged").touch()
        self._log, self._address = self.folder / "soak.mtslog", free_address()
        self._rng, self._follower = random.Random(self.seed), LogFollower(self._log)
        self._workers = [self._new_worker() for _ in range(self.workers)]
        records: list[Any] = []
        try:
            while not ((study := self._follower.refresh()) and study.done):
                self._live_and_die(self._rng.choice(["server", "mts run"]))
                earlier, records = records, self.records()
                self.logs_only_grew &= records[: len(earlier)] == earlier
                self._perhaps_reopen()
        finally:
            for worker in self._workers:
                worker.kill()

    def records(self) -> list[Any]:
        from mts_asktell.log.frames import FrameReader, Unreadable

        with contextlib.suppress(FileNotFoundError), open(self._log, "rb") as file:
            return [each for each in FrameReader(file) if not isinstance(each, Unreadable)]
        return []

    def checks(self) -> dict[str, bool]:
        """What must hold afterwards."""
        from mts_asktell import read_log
        from mts_asktell.log.replay import verify

        study = read_log(self._log)
        history = study.history()
        real = history.status != "failed"
        standing = Counter(map(tuple, history.x[real].tolist()))
        details = (record[-1] for record in self.records() if isinstance(record[-1], dict))
        runs = Counter(each.get("outputs", {}).get("run") for each in details)
        notes = [*map(json.loads, (self.folder / "acknowledged").read_text().splitlines())]
        self.events["acknowledgements"] = len(notes)
        self.events["reopened trials"] = sum(record[0] == "reopen" for record in self.records())
        truth = np.transpose(objectives(*history.x[real].T))
        return {
            "every acknowledged result is in the log exactly once": all(
                standing[note["near"], note["b"]] == 1 and note["is_new"] <= runs[note["run"]] <= 1
                for note in notes
            ),
            "no kill took a whole record from the log": self.logs_only_grew,
            # A placeholder may lose the last digits of a small number.
            "every result belongs to its point": np.allclose(
                history.objectives[real], truth, 1e-12
            ),
            "the budget is exact": study.evaluated == self.evaluations and not study.pending(),
            "the replay is bit-exact": verify(self._log).exact,
        }

    def _live_and_die(self, victim: str) -> None:
        serve = "serve", "--bind", self._address, "--lease", LEASE
        with self._mts(*(serve if victim == "server" else ("run", "--workers", 4))) as process:
            try:
                was_full = self._harass(process, victim)
                status = process.poll()
            finally:
                process.kill()
        if status is None:
            self.events[f"kills of {victim}"] += 1
        elif status and not was_full:
            raise RuntimeError(f"{victim} ended with {status}: {self._output()}")

    def _harass(self, process: subprocess.Popen[bytes], victim: str) -> bool:
        """Until the moment of the process's death. Returns whether its disk was ever full."""
        rng, was_full = self._rng, False
        if rng.random() < EARLY_KILLS:
            time.sleep(rng.uniform(0, 2))
            return False
        self._wait_for_progress(process)
        while True:
            time.sleep(rng.expovariate(1 / MEAN_CALM))
            if (luck := rng.random()) < 0.15 or process.poll() is not None:
                return was_full
            if luck < 0.2:
                was_full = True
                self._fill_disk(process, lasts=rng.random() < 0.5)
            elif victim == "server":
                self._kill_a_worker()

    def _wait_for_progress(self, process: subprocess.Popen[bytes]) -> None:
        deadline, seen = time.monotonic() + STALL, self._evaluated()
        while self._evaluated() == seen and process.poll() is None:
            if time.monotonic() > deadline:
                raise RuntimeError(f"stalled: {self._output()}")
            time.sleep(0.05)

    def _fill_disk(self, process: subprocess.Popen[bytes], lasts: bool) -> None:
        """A limit on the size of files cuts a write short and then refuses, like a full disk."""
        unlimited = resource.RLIM_INFINITY
        size = self._log.stat().st_size + self._rng.randrange(40)
        with contextlib.suppress(ProcessLookupError):
            resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (size, unlimited))
            self.events["full disks"] += 1
            time.sleep(LONGEST_EVALUATION)
            if not lasts:
                resource.prlimit(process.pid, resource.RLIMIT_FSIZE, (unlimited, unlimited))

    def _kill_a_worker(self) -> None:
        place = self._rng.randrange(self.workers)
        if (worker := self._workers[place]).exitcode:
            raise RuntimeError(f"a worker ended with {worker.exitcode}")
        self.events["kills of a worker"] += worker.exitcode is None
        worker.kill()
        self._workers[place] = self._new_worker()

    def _perhaps_reopen(self) -> None:
        study = self._follower.refresh()
        if study and study.evaluated and not study.done and self._rng.random() < 0.15:
            history = study.history()
            ids = self._rng.choices(history.ids[history.status != "added"].tolist(), k=3)
            if self._mts("reopen", *ids).wait():
                raise RuntimeError(f"mts reopen failed: {self._output()}")

    def _evaluated(self) -> int:
        return study.evaluated if (study := self._follower.refresh()) else 0

    def _new_worker(self) -> Any:
        return start_worker(run_worker, self._address, self.folder)

    def _mts(self, command: object, *arguments: object) -> subprocess.Popen[bytes]:
        line = [sys.executable, "-m", "mts_asktell", *map(str, (command, "soak.toml", *arguments))]
        environment = os.environ | {"TMPDIR": str(self.folder)}  # killed trials leave folders
        with open(self.folder / "output.txt", "wb") as output:
            return subprocess.Popen(
                line, cwd=self.folder, env=environment, stdout=output, stderr=output
            )

    def _output(self) -> str:
        return (self.folder / "output.txt").read_text()


def soak_study(seed: int, workers: int, evaluations: int) -> Counter[str]:
    folder = tempfile.mkdtemp()
    soak = Soak(Path(folder), workers, evaluations, seed, ("paper", "adaptive")[seed % 2])
    soak.run()
    if broken := [claim for claim, holds in soak.checks().items() if not holds]:
        raise RuntimeError(f"in {folder} it does not hold that {'; or that '.join(broken)}")
    shutil.rmtree(folder)
    return soak.events + Counter(studies=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in {"workers": 8, "evaluations": 150, "kills": 1000, "seed": 1}.items():
        parser.add_argument(f"--{name}", type=int, default=default)
    parser.add_argument("--jobs", type=int, default=3, help="studies to run at once")
    options = parser.parse_args()
    events: Counter[str] = Counter()
    seeds, running = itertools.count(options.seed), set()

    def needs_more() -> bool:
        return sum(n for name, n in events.items() if name.startswith("kills")) < options.kills

    with ThreadPoolExecutor(options.jobs) as pool:
        while needs_more() or running:
            while needs_more() and len(running) < options.jobs:
                running.add(
                    pool.submit(soak_study, next(seeds), options.workers, options.evaluations)
                )
            finished, running = wait(running, return_when=FIRST_COMPLETED)
            events = sum((study.result() for study in finished), events)
            print(", ".join(f"{n:,} {name}" for name, n in sorted(events.items())), flush=True)
    print("Every check holds.")


if __name__ == "__main__":
    main()
