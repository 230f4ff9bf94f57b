"""Time and size of `mts report` for 300,000 evaluations: `python -m benchmarks.report_size`."""

from __future__ import annotations

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

PROBLEMS = "UF1", "UF12"  # 2 and 5 objectives
EVALUATIONS = 300_000
MOST_SECONDS, MOST_MEGABYTES = 10, 10


def mts(*arguments: object) -> None:
    command = [sys.executable, "-m", "mts_asktell", *map(str, arguments)]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)


def cpu_seconds() -> float:
    times = os.times()
    return times.children_user + times.children_system


def measure(name: str, folder: Path) -> bool:
    log = folder / f"{name}.mtslog"
    if not log.exists():
        mts("run", name, "--strategy", "paper", "--seed", 1, "--budget", EVALUATIONS, "--log", log)
    started, cpu_before = time.perf_counter(), cpu_seconds()
    mts("report", log)
    elapsed, cpu = time.perf_counter() - started, cpu_seconds() - cpu_before
    megabytes = log.with_suffix(".html").stat().st_size / 1e6
    print(f"{name}: {cpu:.1f} s of CPU ({elapsed:.1f} s elapsed), {megabytes:.1f} MB")
    return cpu < MOST_SECONDS and megabytes < MOST_MEGABYTES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--logs", type=Path, help="a folder that keeps the logs for the next time")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        folder = options.logs or Path(scratch)
        folder.mkdir(exist_ok=True)
        within_limits = [measure(name, folder) for name in PROBLEMS]
    if not all(within_limits):
        sys.exit(f"over the limit of {MOST_SECONDS} s of CPU or {MOST_MEGABYTES} MB")


if __name__ == "__main__":
    main()
