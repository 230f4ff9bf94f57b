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
from ..results.front import NoisyResults, front_of
from ..results.model.fits import Fits
from ..results.model.surrogate import Model
from ..results.rows import rows_of, usable_ids
from ..results.tables import Front, History


class Study:
    def __init__(self, header: Header, ledger: Ledger, coding: Coding) -> None:
        self._header = header
        self._ledger = ledger
        self._coding = coding
        self._space_size = coding.size
        self._lock = threading.RLock()
        self._noisy_results: NoisyResults | None = None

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
    def noisy(self) -> bool:
        """Whether a point may give another result each time."""
        return self._header.noisy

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
        A noisy study's front is chosen by estimated values, and gives them.
        """
        with self._lock:
            if not self.noisy:
                return front_of(self._ledger, self.strategy, max_size)
            results = self._noisy_results
            if results is None or not results.is_current(self._ledger):
                results = self._noisy_results = NoisyResults(self._ledger)
        # Estimating takes a while, during which other threads may ask and tell.
        return results.front(self.strategy, max_size)

    def history(self) -> History:
        """Every finished trial and added point."""
        with self._lock:
            return History(self._ledger)

    def model(self) -> Model:
        """A model of every output, fitted to the results so far. The search is not affected."""
        with self._lock:
            results = rows_of(self._ledger, usable_ids(self._ledger))
        return Model(Fits(results, self.noisy))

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
