"""Recognising a built-in problem, so that its true front can be drawn."""

from __future__ import annotations

import numpy as np

from mts_evaluators import cec2009

from ..problem.problem import Problem
from ..results.rows import take
from ..results.tables import History

_CHECKED_ROWS = 8
_TOLERANCE = 1e-9  # a worker in another language rounds differently


def find_builtin(history: History) -> cec2009.Benchmark | None:
    """The benchmark whose formula gives the logged results.

    A log does not name its problem, its file can be renamed, and several problems share a box.
    """
    usable = np.flatnonzero(history.status != "failed")
    if not len(usable):
        return None
    sample = take(history, usable[np.linspace(0, len(usable) - 1, _CHECKED_ROWS).astype(int)])
    logged = np.hstack([sample.objectives, sample.constraints])
    for each in map(cec2009.get, cec2009.NAMES):
        if len(each.lower) != sample.x.shape[1]:
            continue
        if history.problem != Problem.box(
            each.lower, each.upper, each.objectives, each.constraints
        ):
            continue
        computed = [np.concatenate(each.evaluate(x)) for x in sample.x]
        if np.allclose(computed, logged, rtol=_TOLERANCE, atol=_TOLERANCE):
            return each
    return None
