"""The size of a running study's front, at a bounded share of the run's time."""

import math
import time

import numpy as np

from ..results.dominance import excess, front_rows
from ..results.rows import usable_ids, values_of
from ..study.view import Study, ledger_of

# A front of five objectives can hold 100,000 points. Its count then lags, and the run does not.
_REST_PER_SECOND_COUNTED = 50


class FrontSize:
    """Merges the results that are new into the front that it kept from the last count."""

    def __init__(self, study: Study) -> None:
        self._study = study
        self._counted = np.empty(0, dtype=np.intp)
        outputs = study.problem.objective_names + study.problem.constraint_names
        self._front = np.empty((0, len(outputs)))
        self._next_count = -math.inf

    def __len__(self) -> int:
        return len(self._front)

    @property
    def feasible(self) -> bool:
        problem = self._study.problem
        constraints = self._front[:1, len(problem.objective_names) :]
        return len(self) > 0 and not excess(problem, constraints).any()

    def update_if_rested(self) -> None:
        if time.monotonic() >= self._next_count:
            started = time.thread_time()
            self.update()
            cost = time.thread_time() - started
            self._next_count = time.monotonic() + _REST_PER_SECOND_COUNTED * cost

    def update(self) -> None:
        with ledger_of(self._study) as ledger:
            usable = usable_ids(ledger)
            new = values_of(ledger, usable[~np.isin(usable, self._counted, kind="table")])
        self._counted = usable
        if len(new):
            merged = np.vstack([self._front, new])
            self._front = merged[front_rows(self._study.problem, merged)]
