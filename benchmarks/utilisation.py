"""How busy 32 workers are on evaluations of 0.1 to 1 s: `python -m benchmarks.utilisation`."""

from __future__ import annotations

import argparse
import random
import tempfile
import time
from multiprocessing.synchronize import Barrier
from pathlib import Path

from benchmarks.serving import run_workers, serving
from mts_evaluators import cec2009
from mts_protocol import Client, Trial, work

SHORTEST, LONGEST = 0.1, 1.0  # seconds


def run_worker(number: int, barrier: Barrier, address: str) -> tuple[float, float, float]:
    """When this worker started, when it learnt of the end, and the seconds it evaluated."""
    problem, rng, busy = cec2009.get("UF1"), random.Random(number), 0.0

    def evaluate(trial: Trial) -> tuple[float, ...]:
        nonlocal busy
        # Only the sleep asked for counts as busy, not a late wake-up.
        duration = rng.uniform(SHORTEST, LONGEST)
        time.sleep(duration)
        busy += duration
        return problem.evaluate(trial.x)[0]

    with Client(address) as client:
        client.describe()
        barrier.wait()
        start = time.time()
        work(client, evaluate)
        return start, time.time(), busy


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, default=32)
    parser.add_argument("--evaluations", type=int, default=3000)
    parser.add_argument("--strategy", default="adaptive")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        log = Path(folder, "run.mtslog")
        with serving(log, options.evaluations, "--strategy", options.strategy) as address:
            results = run_workers(run_worker, options.workers, address)
    starts, ends, busy = zip(*results, strict=True)
    span = max(ends) - min(starts)
    print(
        f"{options.workers} workers, {options.evaluations} evaluations, {options.strategy}: "
        f"busy {sum(busy) / (options.workers * span):.1%} of {span:.1f} s, "
        "from the first ask to the last worker's exit"
    )


if __name__ == "__main__":
    main()
