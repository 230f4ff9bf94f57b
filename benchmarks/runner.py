"""Run a benchmark's jobs in worker processes, and keep each result so that a rerun resumes."""

from __future__ import annotations

import argparse
import multiprocessing
import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

RUNS = Path(__file__).parent / "runs"
THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS")


@dataclass(frozen=True)
class Job:
    """One call of a module-level function that returns named numbers or arrays."""

    name: str
    """The path of the saved result under `benchmarks/runs`, such as `competition/UF1-7`."""
    function: Callable[..., Mapping[str, ArrayLike]]
    arguments: tuple[Any, ...] = ()

    @property
    def path(self) -> Path:
        return RUNS / f"{self.name}.npz"

    def load(self) -> dict[str, NDArray[Any]]:
        """What the function returned, and the `cpu_seconds` that it took."""
        with np.load(self.path) as saved:
            return dict(saved)


def add_jobs_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--jobs", type=int, default=1, help="processes to run at once")


def run_jobs(jobs: Sequence[Job], processes: int = 1) -> None:
    """Run, in order, the jobs that have no saved result. Read results with `Job.load`."""
    missing = [job for job in jobs if not job.path.exists()]
    if not missing:
        return
    # BLAS reads these on import, so the workers are spawned rather than forked.
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))
    with multiprocessing.get_context("spawn").Pool(processes) as pool:
        for count, (name, seconds) in enumerate(pool.imap_unordered(_run, missing), start=1):
            print(f"[{count}/{len(missing)}] {name}: {seconds:.1f} s", file=sys.stderr, flush=True)


def geometric_mean(values: Iterable[float]) -> float:
    return float(np.exp(np.mean(np.log(list(values)))))


def print_table(headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """As Markdown, to paste into the docs."""
    lines = ["| " + " | ".join(map(str, cells)) + " |" for cells in (headings, *rows)]
    print(lines[0], "|---" * len(headings) + "|", *lines[1:], "", sep="\n")


def _run(job: Job) -> tuple[str, float]:
    start = time.process_time()
    result: dict[str, Any] = dict(job.function(*job.arguments))
    seconds = time.process_time() - start
    job.path.parent.mkdir(parents=True, exist_ok=True)
    # An interrupted write must not pass for a finished run.
    partial = job.path.with_suffix(f".{os.getpid()}.partial")
    with partial.open("wb") as file:
        np.savez_compressed(file, cpu_seconds=seconds, **result)
    partial.replace(job.path)
    return job.name, seconds
