"""What can be asked of a study, whether it is running or was read from a log."""

from __future__ import annotations

import threading

import numpy as np

from ._coding import Coding
from ._ledger import Ledger
from ._pareto import front_of
from ._results import Front, History
from ._trial import Trial
from .log.records import Header
from .problem import Problem


class Study:
    def __init__(self, header: Header, ledger: Ledger, coding: Coding) -> None:
        self._header = header
        self._ledger = ledger
        self._coding = coding
        self._space_size = coding.size
        self._lock = threading.RLock()

    @property
    def problem(self) -> Problem:
        return self._header.problem

    @property
    def study_id(self) -> str:
        """Tells this study from others of the same problem; it lasts as long as the log."""
        return self._header.study_id

    @property
    def seed(self) -> int:
        return self._header.seed

    @property
    def strategy(self) -> str:
        return self._header.strategy

    @property
    def budget(self) -> int | None:
        return self._ledger.budget

    @property
    def evaluated(self) -> int:
        """Finished trials, failures included. Added points do not count."""
        return self._ledger.evaluated

    @property
    def failed(self) -> int:
        return self._ledger.failed

    @property
    def done(self) -> bool:
        """The budget is spent, or a finite space is exhausted."""
        with self._lock:
            return self._ledger.is_done(self._space_size)

    def pending(self) -> list[Trial]:
        """The trials that have been asked for and have no outcome yet."""
        with self._lock:
            return [self._trial(trial) for trial in self._ledger.pending]

    def front(self, max_size: int | None = None) -> Front:
        """The feasible non-dominated results; with none feasible, the least violating ones.

        A larger front is thinned to `max_size` well-spread points, each objective's best included.
        """
        with self._lock:
            return front_of(self._ledger, self.strategy, max_size)

    def history(self) -> History:
        """Every finished trial and added point."""
        with self._lock:
            return History(self._ledger)

    def __repr__(self) -> str:
        of_budget = "" if self.budget is None else f" of {self.budget}"
        return (
            f"<{type(self).__name__}: {self.evaluated}{of_budget} evaluated, {self.failed} failed, "
            f"{len(self._ledger.pending)} pending; {self.strategy}, seed {self.seed}>"
        )

    def _trial(self, trial: int) -> Trial:
        point = self._ledger.points[trial]
        return Trial(trial, np.frombuffer(point).copy(), point, self.problem)
