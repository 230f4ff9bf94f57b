"""When each result came, counted in evaluations."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ..results.display import counted
from ..results.tables import History
from ..search.contract import Array

_CHECKPOINTS = 100
_RECENT_SHARE = 0.2  # the verdict looks at this last part of the evaluations


class Timeline:
    """`times` has an entry for each row of the history. Imported rows cost no evaluation."""

    def __init__(self, history: History, evaluated: int) -> None:
        # An imported failure looks like any other, so the study's own count is the limit.
        self.times: NDArray[np.intp] = np.minimum(np.cumsum(history.status != "added"), evaluated)
        self.end = evaluated
        self.recent = max(1, round(_RECENT_SHARE * evaluated))
        evenly = np.linspace(0, evaluated, _CHECKPOINTS + 1).round().astype(int)
        self.checkpoints = np.union1d(evenly, max(0, evaluated - self.recent))
        self.before_recent = int(np.searchsorted(self.checkpoints, evaluated - self.recent))
        self.rows_by = np.searchsorted(self.times, self.checkpoints, side="right")

    def least_so_far(self, values: Array) -> Array:
        least: Array = np.minimum.accumulate(np.append(np.inf, values))[self.rows_by]
        return least

    def the_last(self) -> str:
        return f"the last {counted(self.recent, 'evaluation')}"
