"""The ask/tell interface."""

from __future__ import annotations

import os
import weakref
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike

from ..engine.admission import design_of, is_news, pending_at, refuse_unless_same, row_of
from ..engine.trial import Trial, trial_in
from ..errors import NoTrialAvailable, ProblemError
from ..log import records
from ..log.memory import MemoryLog
from ..log.reader import OnProgress
from ..log.records import OUTPUTS, with_details
from ..log.writer import LogWriter
from ..problem.problem import Problem, definition_of
from ..problem.told import Told, read_result
from .journal import Journal
from .options import MOST_TRIALS_PER_ASK, check_options, reason_text, whole_number
from .view import Study


class Optimizer(Study):
    """Hands out trials and takes their results, in any order and from any thread.

    One without a log can be pickled and deep-copied; the copy comes back by replay.

    Args:
        budget: How many trials to evaluate in all, failures included. None is no limit.
        seed: With the order of asks and tells, this fixes every candidate. None draws one.
        strategy: "adaptive", the default, or "paper".
        keep_model: Keep "adaptive"'s surrogate model on for ever, at a few ms a candidate.
        noisy: The same point gives different results each time, so it may be evaluated again,
            and the front is chosen by estimated values.
        log: A file that records every event. An existing one is resumed, and then supplies
            each of the options above that is None.
    """

    def __init__(
        self,
        problem: Problem,
        *,
        budget: int | None = None,
        seed: int | None = None,
        strategy: str | None = None,
        keep_model: bool | None = None,
        noisy: bool | None = None,
        log: str | os.PathLike[str] | None = None,
        _on_replay: OnProgress | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise ProblemError(f"problem must be a Problem, not {type(problem).__name__}")
        options = check_options(seed, strategy, keep_model, noisy)
        if budget is not None:
            budget = whole_number("budget", budget)
        writer = MemoryLog() if log is None else LogWriter(Path(log))
        try:
            self._open(Journal(writer, problem, options, _on_replay))
            if budget is not None and budget != self._ledger.budget:
                self._journal.commit((records.BUDGET, budget))
        except BaseException:
            writer.close()
            raise
        # A dropped optimizer frees its log. At exit, a later handler may still want to tell.
        weakref.finalize(self, writer.close).atexit = False

    def _open(self, journal: Journal) -> None:
        super().__init__(journal.books.header, journal.books.ledger, journal.coding)
        self._journal = journal
        self._closed = False
        self._to_offer_again = dict(self._ledger.pending)

    def ask(self) -> Trial:
        """The next trial, also while others are out. Raises NoTrialAvailable if there is none."""
        with self._lock:
            journal = self._journal if self._journal.engine else self._mend()
            engine, ledger = journal.engine, self._ledger
            assert engine
            out = len(ledger.pending)
            if self._to_offer_again:
                out -= self._count_waiting()
            if ledger.budget is not None and ledger.evaluated + out >= ledger.budget:
                raise self._no_trial(f"the budget of {ledger.budget} has been handed out")
            if self._to_offer_again:
                return self._offer_again()
            if len(ledger.id_of) >= self._space_size and ledger.covers(self._space_size):
                raise self._no_trial(f"all {self._space_size} points of the space are known")
            journal.engine = None
            if (proposal := engine.propose()) is None:
                journal.engine = engine
                self._space_size = ledger.allowed_points()  # reals with only a few floats in range
                raise self._no_trial(f"all {self._space_size} points of the space are known")
            x, point = proposal
            trial = len(ledger.points)
            self._to_offer_again[trial] = None  # in case it never reaches the caller
            ledger.ask(point)
            try:
                journal.log.append_or_keep((records.ASK, trial, point))
            except OSError:
                journal.engine = engine
                raise
            journal.engine = engine
            del self._to_offer_again[trial]
            return Trial(trial, x, point, ledger.problem)

    def ask_many(self, n: int) -> list[Trial]:
        """Up to `n` trials: fewer, or none, where `ask` would raise NoTrialAvailable."""
        count = whole_number("n", n, most=MOST_TRIALS_PER_ASK)
        trials: list[Trial] = []
        with self._lock:
            try:
                while len(trials) < count:
                    trials.append(self.ask())
            except NoTrialAvailable:
                pass
            except BaseException:
                unseen = dict.fromkeys(trial.id for trial in trials)
                self._to_offer_again = unseen | self._to_offer_again
                raise
        return trials

    def tell(self, trial_or_id: Trial | int, objectives: Told, constraints: Told = ()) -> bool:
        """Give a trial's result. False if it had been told already, with the same values.

        A value that is NaN, infinite or None makes the trial a failure. A dict by name may hold
        extra outputs, which are recorded and fail nothing.
        """
        with self._lock:
            journal = self._journal if self._journal.engine else self._mend()
            ledger = self._ledger
            trial = row_of(ledger, trial_or_id)
            point = ledger.points[trial]
            told, extras = read_result(ledger.problem, point, objectives, constraints)
            if trial not in ledger.pending:
                return refuse_unless_same(ledger, trial, told)
            values = ledger.pack(*told)
            if extras:
                journal.commit((records.TELL, trial, values, {OUTPUTS: extras}))
            else:  # as `commit`, without reading the record back
                engine = journal.write((records.TELL, trial, values))
                engine.observe_trial(trial, told if ledger.tell(trial, values, told) else None)
                journal.engine = engine
            return True

    def fail(self, trial_or_id: Trial | int, reason: object = "") -> bool:
        """Say that a trial has no result. False if it had failed already."""
        text = reason_text(reason)
        with journal_of(self) as journal:
            trial = row_of(self._ledger, trial_or_id)
            if trial not in self._ledger.pending:
                return refuse_unless_same(self._ledger, trial, None)
            journal.commit((records.FAIL, trial, text))
            return True

    def add(
        self, x_or_params: Mapping[str, Any] | ArrayLike, objectives: Told, constraints: Told = ()
    ) -> bool:
        """Give a result from elsewhere, at no cost to the budget. False if it was known.

        At the point of a pending trial, it is that trial's result.
        """
        with journal_of(self) as journal:
            ledger = self._ledger
            point = definition_of(self.problem).x_of(x_or_params).tobytes()
            if (trial := pending_at(ledger, point)) is not None:
                return self.tell(trial, objectives, constraints)
            told, extras = read_result(self.problem, point, objectives, constraints)
            if not is_news(ledger, point, told):
                return False
            record = records.ADD, len(ledger.points), point, ledger.pack(*told)
            journal.commit(with_details(record, {OUTPUTS: extras}))
            return True

    def enqueue(self, params: Mapping[str, Any] | ArrayLike) -> bool:
        """Have a design evaluated before any new candidate. False if it is known or queued.

        The study's first such design is its baseline.
        """
        point = design_of(self.problem, params)
        with journal_of(self) as journal:
            ledger = self._ledger
            is_new = point not in ledger.id_of and point not in ledger.queue
            if is_new or point not in ledger.starts:
                journal.commit((records.ENQUEUE, point))
            return is_new

    def reopen(self, trial_or_id: Trial | int) -> None:
        """Take back a trial's outcome, if it has one, and offer the trial again before any other.

        The search forgets that outcome, the log keeps it, and the budget is charged only once.
        An added point is dropped.
        """
        with journal_of(self) as journal:
            row = row_of(self._ledger, trial_or_id)
            was_offered = row in self._to_offer_again
            self._to_offer_again[row] = None  # first, so that no interrupt can strand it
            try:
                journal.commit((records.REOPEN, row))
            except OSError:
                if not was_offered:
                    del self._to_offer_again[row]
                raise

    def sync(self) -> None:
        """Wait until the log is on the disk. Without this call it is there within a second."""
        self._journal.log.sync()

    def close(self) -> None:
        """Sync the log and release its lock. The front and the history stay readable."""
        with self._lock:
            self._closed, self._journal.engine = True, None
            self._journal.log.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __getstate__(self) -> dict[str, Any]:
        with self._lock:
            log = self._journal.log
            if isinstance(log, LogWriter):
                raise TypeError(
                    f"an optimizer with a log cannot be pickled or copied, since {log.path} has "
                    "only one writer. The log is its checkpoint: close it, and open it again"
                )
            return {"records": [*log], "unsent": [*self._to_offer_again], "closed": self._closed}

    def __setstate__(self, state: dict[str, Any]) -> None:
        problem = Problem(**state["records"][0][1]["problem"])
        self._open(Journal(MemoryLog(state["records"]), problem, {}))
        self._to_offer_again = dict.fromkeys(state["unsent"])
        if state["closed"]:
            self.close()

    def _mend(self) -> Journal:
        """Recover from a call that was interrupted half-way, as Ctrl-C in a notebook does."""
        if self._closed:
            raise ValueError("the optimizer is closed; make a new one with the same log to go on")
        self._journal.log.forget_unfinished()
        journal = Journal(self._journal.log, self.problem, {})
        self._ledger = journal.books.ledger
        self._journal = journal
        return journal

    def _count_waiting(self) -> int:
        """Some may have been told meanwhile. The count is exact only where the budget needs it."""
        ledger, waiting = self._ledger, self._to_offer_again
        is_over = (
            ledger.budget is not None and ledger.evaluated + len(ledger.pending) > ledger.budget
        )
        if is_over:
            waiting = self._to_offer_again = {row: None for row in waiting if row in ledger.pending}
        while waiting and (first := next(iter(waiting))) not in ledger.pending:
            del waiting[first]
        return len(waiting)

    def _offer_again(self) -> Trial:
        self._journal.log.flush()
        waiting = self._to_offer_again
        trial = next((row for row in self._ledger.reopened if row in waiting), next(iter(waiting)))
        if trial in self._ledger.reopened:
            self._journal.commit((records.OFFER, trial))
        del waiting[trial]
        return trial_in(self._ledger, trial)

    def _no_trial(self, why: str) -> NoTrialAvailable:
        if self.done:
            return NoTrialAvailable(f"{why}, and the study is done")
        return NoTrialAvailable(f"{why}; tell or fail the {len(self._ledger.pending)} still out")


@contextmanager
def journal_of(optimizer: Optimizer) -> Iterator[Journal]:
    """For making a change. No other thread makes one meanwhile."""
    with optimizer._lock:  # noqa: SLF001
        journal = optimizer._journal  # noqa: SLF001
        yield journal if journal.engine else optimizer._mend()  # noqa: SLF001
