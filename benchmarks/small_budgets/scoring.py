"""How far a run's hypervolume is from the best known."""

from __future__ import annotations

from collections.abc import Iterable

import moocore
import numpy as np

from benchmarks.small_budgets.reference import reference_job

REFERENCE_POINT = 1.1
"""In each objective, where the reference front spans 0 to 1."""


def hypervolume(objectives: np.ndarray, ideal: np.ndarray, nadir: np.ndarray) -> float:
    scaled = (objectives - ideal) / (nadir - ideal)
    inside = scaled[(scaled < REFERENCE_POINT).all(axis=1)]  # Also drops the rows of NaN.
    return moocore.hypervolume(inside, ref=REFERENCE_POINT) if len(inside) else 0.0


class Scorer:
    """Scores runs on one problem against its reference front united with the runs given."""

    def __init__(self, problem: str, runs: Iterable[np.ndarray]) -> None:
        reference = reference_job(problem).load()
        self._ideal, self._nadir = reference["ideal"], reference["nadir"]
        self._best = self._hypervolume(np.vstack([reference["front"], *runs]))

    def _hypervolume(self, objectives: np.ndarray) -> float:
        return hypervolume(objectives, self._ideal, self._nadir)

    def median_gap(self, runs: Iterable[np.ndarray], budget: int) -> float:
        return 1 - float(np.median([self._hypervolume(run[:budget]) for run in runs])) / self._best
