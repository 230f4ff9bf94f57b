"""Total violations that no constraint's unit can sway."""

from __future__ import annotations

import numpy as np

from ...contract import Array


class Violations:
    """Counts each constraint in units of its usual size in these columns of results."""

    def __init__(self, constraints: Array) -> None:
        sizes = np.sort(np.abs(constraints))
        median = sizes[:, sizes.shape[1] // 2]
        usual = np.where(median > 0, median, sizes[:, -1])
        self._usual = np.where(usual > 0, usual, 1)[:, None]
        self.totals = self._total(constraints)

    def share_removed(self, constraints: Array) -> float:
        """How much of the least total a new result's constraints take away; from 0 to 1."""
        least, new = self.totals.min(), self._total(constraints[:, None]).item()
        return float(1 - new / least) if new < least else 0.0

    def _total(self, constraints: Array) -> Array:
        with np.errstate(over="ignore"):
            total: Array = (np.maximum(constraints, 0) / self._usual).sum(axis=0)
        return total
