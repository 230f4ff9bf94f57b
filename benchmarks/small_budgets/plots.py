"""Convergence plots: the median gap over the evaluations."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from benchmarks.runner import geometric_mean
from benchmarks.small_budgets.comparison import Comparison
from benchmarks.small_budgets.solvers import SOLVERS

BUDGETS = np.geomspace(30, 3000, 17).round().astype(int)
LINES = {
    "adaptive": ("adaptive", "#0b4f9e", "-"),
    "paper": ("paper", "#6fa8dc", "-"),
    "nsga2-20": ("NSGA-II, 20", "#d95f02", "--"),
    "nsga2-100": ("NSGA-II, 100", "#e6ab02", "--"),
    "sms-emoa-20": ("SMS-EMOA, 20", "#1b9e77", "-."),
    "tpe": ("TPE", "#a6368f", ":"),
}


def save_plots(comparison: Comparison, halves: dict[str, list[str]], folder: Path) -> None:
    def mean_gap(problems: list[str], solver: str, budget: int) -> float:
        return geometric_mean(comparison.gap(solver, problem, budget) for problem in problems)

    means = {f"{half} half": partial(mean_gap, names) for half, names in halves.items()}
    if len(means) > 1:
        _save(means, columns=2, inches=4.5, path=folder / "small-budgets.png")
    if each := {problem: partial(mean_gap, [problem]) for problem in halves.get("held-out", [])}:
        _save(each, columns=4, inches=2.6, path=folder / "small-budgets-held-out.png")


def _save(
    panels: dict[str, Callable[[str, int], float]], columns: int, inches: float, path: Path
) -> None:
    rows = len(panels) // columns
    figure = Figure(figsize=(inches * columns, 0.8 * inches * rows + 0.6), layout="constrained")
    for axes, (title, gap) in zip(figure.subplots(rows, columns).flat, panels.items(), strict=True):
        _draw(axes, title, gap)
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=len(LINES))
    figure.supxlabel("evaluations", size="medium")
    figure.supylabel("hypervolume gap", size="medium")
    figure.savefig(path, dpi=96)


def _draw(axes: Axes, title: str, gap: Callable[[str, int], float]) -> None:
    for solver, (label, colour, style) in LINES.items():
        budgets = BUDGETS[: BUDGETS.searchsorted(SOLVERS[solver][1], side="right")]
        gaps = [gap(solver, budget) for budget in budgets]
        axes.loglog(budgets, gaps, label=label, color=colour, linestyle=style)
    axes.set_title(title, size="medium")
    axes.grid(color="#e4e8ee")
