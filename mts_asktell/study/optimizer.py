"""The ask/tell interface."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Self

from numpy.typing import ArrayLike

from ..engine.admission import is_news, refuse_unless_same, row_of
from ..engine.engine import Engine
from ..engine.ledger import Ledger
from ..engine.trial import Trial, trial_in
from ..errors import NoTrialAvailable, ProblemError
from ..log import records
from ..log.reader import OnProgress
from ..log.replay import start_engine
from ..log.resume import resume
from ..log.writer import LogWriter
from ..problem.coding import Coding
from ..problem.problem import Problem, definition_of
from ..problem.told import Told, read_told
from ..search.contract import Values
from .options import MOST_TRIALS_PER_ASK, check_options, new_header, whole_number
from .view import Study

_LONGEST_REASON = 10_000  # characters; a reason may quote a simulator's whole output


class Optimizer(Study):
    """Hands out trials and takes their results, in any order and from any thread.

    Args:
        budget: How many trials to evaluate in all, failures included. None is no limit.
        seed: With the order of asks and tells, this fixes every candidate. None draws one.
        strategy: "adaptive", the default, or "paper".
        keep_model: Keep "adaptive"'s surrogate model on for ever, at a few ms a candidate.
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
        log: str | os.PathLike[str] | None = None,
        _on_replay: OnProgress | None = None,
    ) -> None:
        if not isinstance(problem, Problem):
            raise ProblemError(f"problem must be a Problem, not {type(problem).__name__}")
        options = check_options(seed=seed, strategy=strategy, keep_model=keep_model)
        if budget is not None:
            budget = whole_number("budget", budget)
        self._closed = False
        self._log = None if log is None else LogWriter(Path(log))
        try:
            self._open(problem, options, _on_replay)
            if budget is not None and budget != self._ledger.budget:
                if self._log:
                    self._log.append((records.BUDGET, budget))
                self._ledger.budget = budget
        except BaseException:
            if self._log:
                self._log.close()
            raise

    def _open(
        self, problem: Problem, options: dict[str, Any], on_replay: OnProgress | None
    ) -> None:
        # None while a call is changing the state, so that the next one notices an interrupt.
        self._engine: Engine | None
        if replay := self._log and resume(self._log, problem, options, on_replay):
            super().__init__(replay.header, replay.ledger, replay.coding)
            self._engine = replay.engine or self._restart()
        else:
            super().__init__(new_header(problem, **options), Ledger(problem), Coding(problem))
            self._engine = start_engine(self._header, self._ledger, self._coding)
            if self._log:
                self._log.start(self._header.record())
        self._to_offer_again = dict(self._ledger.pending)

    def ask(self) -> Trial:
        """The next trial, also while others are out. Raises NoTrialAvailable if there is none."""
        with self._lock:
            engine, ledger = self._engine or self._mend(), self._ledger
            out = len(ledger.pending) - len(self._to_offer_again)
            if ledger.budget is not None and ledger.evaluated + out >= ledger.budget:
                raise self._no_trial(f"the budget of {ledger.budget} has been handed out")
            if self._to_offer_again:
                return self._offer_again()
            if len(ledger.id_of) >= self._space_size:
                raise self._no_trial(f"all {self._space_size} points of the space are known")
            self._engine = None
            if (proposal := engine.propose()) is None:
                self._engine = engine
                self._space_size = len(ledger.id_of)  # reals with only a few floats in range
                return self.ask()
            x, point = proposal
            trial = len(ledger.points)
            self._to_offer_again[trial] = None  # in case it never reaches the caller
            ledger.ask(point)
            try:
                if self._log:
                    self._log.append_or_keep((records.ASK, trial, point))
            except OSError:
                self._engine = engine
                raise
            self._engine = engine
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

        A value that is NaN, infinite or None makes the trial a failure.
        """
        with self._lock:
            engine = self._engine or self._mend()
            trial = row_of(self._ledger, trial_or_id)
            told = read_told(self._ledger.problem, objectives, constraints)
            if trial not in self._ledger.pending:
                return refuse_unless_same(self._ledger, trial, told)
            self._finish(engine, trial, told)
            return True

    def fail(self, trial_or_id: Trial | int, reason: object = "") -> bool:
        """Say that a trial has no result. False if it had failed already."""
        text = str(reason)[:_LONGEST_REASON].encode(errors="backslashreplace").decode()
        with self._lock:
            engine = self._engine or self._mend()
            trial = row_of(self._ledger, trial_or_id)
            if trial not in self._ledger.pending:
                return refuse_unless_same(self._ledger, trial, None)
            self._begin_change(engine, (records.FAIL, trial, text))
            self._ledger.fail(trial, text)
            self._to_offer_again.pop(trial, None)
            engine.observe_trial(trial, None)
            self._engine = engine
            return True

    def add(
        self, x_or_params: Mapping[str, Any] | ArrayLike, objectives: Told, constraints: Told = ()
    ) -> bool:
        """Give a result from elsewhere, at no cost to the budget. False if it was known.

        At the point of a pending trial, it is that trial's result.
        """
        with self._lock:
            engine = self._engine or self._mend()
            point = definition_of(self.problem).x_of(x_or_params).tobytes()
            told = read_told(self.problem, objectives, constraints)
            if not is_news(self._ledger, point, told):
                return False
            if (known := self._ledger.id_of.get(point)) in self._ledger.pending:
                self._finish(engine, known, told)
                return True
            values = self._ledger.pack(*told)
            self._begin_change(engine, (records.ADD, len(self._ledger.points), point, values))
            engine.observe_added(self._ledger.add(point, values))
            self._engine = engine
            return True

    def sync(self) -> None:
        """Wait until the log is on the disk. Without this call it is there within a second."""
        if self._log:
            self._log.sync()

    def close(self) -> None:
        """Sync the log and release its lock. The front and the history stay readable."""
        with self._lock:
            self._closed, self._engine = True, None
            if self._log:
                self._log.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _finish(self, engine: Engine, trial: int, told: Values) -> None:
        values = self._ledger.pack(*told)
        self._begin_change(engine, (records.TELL, trial, values))
        usable = self._ledger.tell(trial, values, told)
        self._to_offer_again.pop(trial, None)
        engine.observe_trial(trial, told if usable else None)
        self._engine = engine

    def _begin_change(self, engine: Engine, record: tuple[object, ...]) -> None:
        """Log an event before it takes effect, so that a full disk changes nothing."""
        self._engine = None
        try:
            if self._log:
                self._log.append(record)
        except OSError:
            self._engine = engine
            raise

    def _mend(self) -> Engine:
        """Recover from a call that was interrupted half-way, as Ctrl-C in a notebook does."""
        if self._closed:
            raise ValueError("the optimizer is closed; make a new one with the same log to go on")
        engine = None
        if self._log:
            self._log.forget_unfinished()
        if replay := self._log and resume(self._log, self.problem, {}, None):
            self._ledger, engine = replay.ledger, replay.engine
        else:
            self._ledger.mend()
        self._to_offer_again = dict.fromkeys(self._ledger.pending.keys() & self._to_offer_again)
        self._engine = engine or self._restart()
        return self._engine

    def _restart(self) -> Engine:
        if self._log:
            self._log.append((records.RESTART, records.software(self.strategy)))
        return start_engine(self._header, self._ledger, self._coding)

    def _offer_again(self) -> Trial:
        if self._log:
            self._log.flush()
        trial = next(iter(self._to_offer_again))
        del self._to_offer_again[trial]
        return trial_in(self._ledger, trial)

    def _no_trial(self, why: str) -> NoTrialAvailable:
        if self.done:
            return NoTrialAvailable(f"{why}, and the study is done")
        return NoTrialAvailable(f"{why}; tell or fail the {len(self._ledger.pending)} still out")
