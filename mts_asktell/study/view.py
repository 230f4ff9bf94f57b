"""What can be asked of a study, whether it is running or was read from a log."""

from __future__ import annotations

import threading
from collections.abc import Iterator
from contextlib import contextmanager

from ..engine.ledger import Ledger
from ..engine.trial import Trial, trial_in
from ..log.records import Header
from ..problem.coding import Coding
from ..problem.problem import Problem
from ..results.front import front_of
from ..results.tables import Front, History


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
            return [trial_in(self._ledger, trial) for trial in self._ledger.pending]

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


@contextmanager
def ledger_of(study: Study) -> Iterator[Ledger]:
    """The study's ledger, to read and not to change. No other thread changes it meanwhile."""
    with study._lock:  # noqa: SLF001
        yield study._ledger  # noqa: SLF001


def failure_of(study: Study, trial_id: int) -> str | None:
    """The reason, if the trial has failed. Cheap enough to call after every result."""
    return study._ledger.reasons.get(trial_id)  # noqa: SLF001
