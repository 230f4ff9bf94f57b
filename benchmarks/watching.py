"""How soon `mts watch` shows a new result in Chromium: `python -m benchmarks.watching`."""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
from playwright.sync_api import Page, sync_playwright

from benchmarks.runner import print_table
from mts_asktell import Optimizer, Problem
from mts_evaluators import cec2009

CASES = ("CF1", 200, False), ("CF1", 100, True), ("UF8", 1_000, False), ("UF1", 300_000, False)
RESULTS, PAUSE = 8, 3.0
# Without a graphics card, as in a remote desktop.
FLAGS = ["--enable-unsafe-swiftshader", "--use-angle=swiftshader", "--disable-gpu-compositing"]
COUNTED = "count => document.querySelector('#counts dd').textContent.replaceAll(',', '') == count"
DRAWN = "trial => document.getElementById('front').data?.some(t => t.customdata?.includes(trial))"


def delays(page: Page, log: Path, name: str, size: int, noisy: bool) -> list[tuple[float, float]]:
    """From each `tell` until the result is counted, and until the first figure has its point."""
    inner, rng = cec2009.get(name), np.random.default_rng(0)
    problem = Problem.box(inner.lower, inner.upper, inner.objectives, inner.constraints)
    with Optimizer(problem, strategy="paper", seed=1, noisy=noisy, log=log) as study:
        for _ in range(size):
            trial = study.ask()
            objectives, constraints = inner.evaluate(trial.x)
            study.tell(
                trial, objectives + noisy * rng.normal(0, 0.05, len(objectives)), constraints
            )
        command = [sys.executable, "-m", "mts_asktell", "watch", str(log), "--port", "0"]
        with subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
        ) as server:
            try:
                page.goto(server.stdout.readline())
                page.wait_for_selector("body[data-drawn]")
                return [_delay(page, study, inner) for _ in range(RESULTS)]
            finally:
                server.terminate()


def _delay(page: Page, study: Optimizer, inner: cec2009.Benchmark) -> tuple[float, float]:
    trial = study.ask()
    page.wait_for_timeout(1000 * (PAUSE + np.random.default_rng(trial.id).random()))
    start = time.perf_counter()
    study.tell(trial, *inner.evaluate(trial.x))
    page.wait_for_function(COUNTED, arg=study.evaluated, polling=20)
    counted = time.perf_counter() - start
    page.wait_for_function(DRAWN, arg=trial.id, polling=20)
    return counted, time.perf_counter() - start


def main() -> None:
    rows = []
    with sync_playwright() as playwright, tempfile.TemporaryDirectory() as folder:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"), args=FLAGS)
        for name, size, noisy in CASES:
            with browser.new_page() as page:
                page.set_default_timeout(120_000)
                times = delays(page, Path(folder, f"{name}-{size}.mtslog"), name, size, noisy)
            cells = (f"{median(each):.1f} s ({max(each):.1f})" for each in zip(*times, strict=True))
            rows.append([name + ", noisy" * noisy, f"{size:,}", *cells])
    print_table(["Study", "Results", "Counted, median (longest)", "Drawn"], rows)


if __name__ == "__main__":
    main()
