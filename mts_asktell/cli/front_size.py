"""The size of a running study's front, at a bounded share of the run's time."""

import math
import time

import moocore
import numpy as np

from .._ledger import ADDED, OK
from .._results import excess, gather
from .._study import Study
from ..search.contract import Array

# A front of five objectives can hold 100,000 points. Its count then lags, and the run does not.
_REST_PER_SECOND_COUNTED = 50


class FrontSize:
    """Merges the results that are new into the front that it kept from the last count."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._counted = np.zeros(0, dtype=bool)
        self._front = np.empty((0, len(study.problem.objective_names)))
        self._violation = math.inf
        self._next_count = -math.inf

    def __len__(self) -> int:
        return len(self._front)

    @property
    def feasible(self) -> bool:
        return self._violation == 0

    def update_if_rested(self) -> None:
        if time.monotonic() >= self._next_count:
            started = time.thread_time()
            self.update()
            cost = time.thread_time() - started
            self._next_count = time.monotonic() + _REST_PER_SECOND_COUNTED * cost

    def update(self) -> None:
        problem, values = self._study.problem, self._new_values()
        if not len(values):
            return
        count = len(problem.objective_names)
        violation = excess(problem, values[:, count:]).sum(axis=1)
        if violation.min() < self._violation:
            self._violation, self._front = violation.min(), self._front[:0]
        rivals = values[violation == self._violation, :count] * problem._signs
        if len(rivals):
            merged = np.vstack([self._front, rivals])
            self._front = merged[moocore.is_nondominated(merged)]

    def _new_values(self) -> Array:
        ledger = self._study._ledger
        with self._study._lock:
            status = np.frombuffer(bytes(ledger.status), dtype=np.uint8)
        usable = (status == OK) | (status == ADDED)
        new = usable.copy()
        new[: len(self._counted)] &= ~self._counted
        self._counted = usable
        width = len(ledger.problem.objective_names) + len(ledger.problem.constraint_names)
        return gather(ledger.values, np.flatnonzero(new), width)
