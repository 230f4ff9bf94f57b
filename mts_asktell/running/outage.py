"""Telling an outage of the simulator from designs that really fail.

After a streak of failures, a design that once succeeded is run again as a *probe*. If it succeeds,
the failures stand. If not, they say nothing about their designs, and are to be reopened.

This is the policy alone: it runs nothing, and is told the time.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from enum import Enum, auto
from itertools import groupby
from typing import NamedTuple

# Where half of the designs fail, one run in 32 starts such a streak.
FAILURES_BEFORE_PROBE = 5
# With no good design to probe. Where half of the designs fail, one study in 256 starts so.
FAILURES_BEFORE_STOP = 8
# At the end of a run. A probe costs one evaluation, so it must be able to save more than one.
FAILURES_BEFORE_LAST_PROBE = 2
# Pauses grow with the outage, so that a short one ends soon and a long one takes few probes.
PAUSE_PER_SECOND_DOWN = 0.2
SHORTEST_PAUSE, LONGEST_PAUSE = 0.1, 300.0


class Step(Enum):
    TRIAL = auto()
    PROBE = auto()
    """Run a design that once succeeded."""
    RECHECK = auto()
    """Run the design of `suspect` again, since an outage may have ended before the probe."""
    WAIT = auto()
    GIVE_UP = auto()
    """Wait for what is running, and then stop, unless the step has changed meanwhile."""


class Verdict(NamedTuple):
    """Failed trials whose case is now settled."""

    stand: tuple[int, ...] = ()
    reopen: tuple[int, ...] = ()


_NO_NEWS = Verdict()


class _Span(NamedTuple):
    """When a trial ran, as the number of trials that had started before."""

    start: int
    end: int


class OutageWatch:
    """Is told of each start and outcome, and says what may start next.

    "In a row" goes by the order of starting, and a success vouches only for the failures that
    ended before it started. So a streak means the same with any number of workers, although
    trials that took their licence before an outage go on succeeding during it.

    Args:
        patience: Seconds to go on probing in an outage. With None nothing is ever probed.
        keep_going: Let failures stand while there is no design to probe.
        has_good: A design that can be probed is known already.
        streak: The failures with which an earlier run ended.
        shortest_pause: Seconds between the first probes of an outage.
        first_streak: The failures in a row that make the first probe due.
    """

    def __init__(
        self,
        patience: float | None = 0.0,
        *,
        keep_going: bool = False,
        has_good: bool = False,
        streak: Sequence[int] = (),
        shortest_pause: float = SHORTEST_PAUSE,
        first_streak: int = FAILURES_BEFORE_PROBE,
    ) -> None:
        self._patience = patience
        self._keep_going = keep_going
        self._has_good = has_good and patience is not None
        self._shortest_pause = shortest_pause
        if not self._has_good and len(streak) >= FAILURES_BEFORE_STOP:
            streak = ()  # a run that kept going has let them stand
        self._starts = len(streak)
        self._streak = {trial: _Span(place, place + 1) for place, trial in enumerate(streak)}
        self._running: dict[int, int] = {}
        self._ran_in_outage: set[int] = set()
        self._threshold = first_streak
        self._inherited = len(streak) >= FAILURES_BEFORE_PROBE
        self._due: Step | None = None
        self._out: Step | None = None
        self._down_since: float | None = None
        self._next_probe = 0.0
        self._review()

    @property
    def streak(self) -> list[int]:
        """The failures whose case is open."""
        return list(self._streak)

    @property
    def suspect(self) -> int:
        """The failure most likely to be an outage's: the middle of the longest row."""
        row = self._longest_row()
        return row[len(row) // 2]

    @property
    def is_down(self) -> bool:
        """The last probe failed."""
        return self._down_since is not None

    def step(self, now: float) -> Step:
        if self._out:
            return Step.WAIT
        if self._down_since is not None:
            if math.isinf(self._next_probe):
                return Step.GIVE_UP
            return Step.PROBE if now >= self._next_probe else Step.WAIT
        return self._due or Step.TRIAL

    def seconds_to_probe(self, now: float) -> float:
        """How long a WAIT lasts unless an outcome ends it."""
        return max(0.0, self._next_probe - now) if self.is_down and not self._out else math.inf

    def started(self, trial: int) -> None:
        self._running[trial] = self._starts
        self._starts += 1

    def succeeded(self, trial: int) -> Verdict:
        place = self._running.pop(trial)
        self._ran_in_outage.discard(trial)
        self._has_good = True
        # Once a probe is called for it decides: this trial may have run just after an outage.
        if not self._streak or self._out or self._due in (Step.PROBE, Step.RECHECK):
            return _NO_NEWS
        stand = tuple(failure for failure, span in self._streak.items() if span.end <= place)
        self.forget(stand)
        return Verdict(stand=stand)

    def failed(self, trial: int) -> Verdict:
        place = self._running.pop(trial)
        if self.is_down or trial in self._ran_in_outage:
            self._ran_in_outage.discard(trial)
            return Verdict(reopen=(trial,))
        self._streak[trial] = _Span(place, self._starts)
        self._review()
        return _NO_NEWS

    def forget(self, trials: Sequence[int]) -> None:
        """Leave out trials, running or failed, that were settled in some other way."""
        for trial in trials:
            self._streak.pop(trial, None)
            self._running.pop(trial, None)
            self._ran_in_outage.discard(trial)
        self._review()

    def found_good(self) -> None:
        """A design has succeeded elsewhere, and can be probed here."""
        self._has_good = True
        self._review()

    def wrap_up(self, least: int = FAILURES_BEFORE_LAST_PROBE) -> bool:
        """No trial is left to start. Whether a last, short streak now makes a probe due."""
        if self._can_probe and len(self._streak) >= least:
            self._due = self._due or Step.PROBE
            return True
        return False

    def probe_started(self) -> None:
        """The PROBE or RECHECK that `step` asked for is under way."""
        self._out, self._due = self._due or Step.PROBE, None

    def probe_dropped(self) -> None:
        """It ended with no answer, as when its machine was lost, and is due again."""
        self._due, self._out = None if self.is_down else self._out, None

    def probe_again(self, now: float) -> None:
        """In an outage, make another probe due at once, whatever patience is left."""
        self._next_probe = now

    def probe_finished(self, succeeded: bool, now: float) -> Verdict:
        kind, self._out = self._out, None
        if kind is Step.RECHECK:
            return Verdict(reopen=self._end_streak()) if succeeded else self._let_stand()
        if not succeeded:
            return self._go_down(now)
        if self.is_down:
            self._down_since = None
            self._ran_in_outage.update(self._running)
            return _NO_NEWS
        # The probe came late if an earlier run left the streak, or many workers failed at once.
        if self._streak and (self._inherited or len(self._longest_row()) >= 2 * self._threshold):
            self._due = Step.RECHECK
            return _NO_NEWS
        return self._let_stand()

    @property
    def _can_probe(self) -> bool:
        return self._has_good and self._patience is not None

    def _review(self) -> None:
        if not self._streak:
            self._due, self._inherited = None, False
        elif self._out or self._due is Step.RECHECK:
            return
        elif self._can_probe:
            self._due = Step.PROBE if len(self._longest_row()) >= self._threshold else None
        else:
            is_long = len(self._streak) >= FAILURES_BEFORE_STOP
            is_hopeless = is_long and not (self._has_good or self._keep_going)
            self._due = Step.GIVE_UP if is_hopeless else None

    def _longest_row(self) -> list[int]:
        """The most failures that started one directly after another."""
        in_order = enumerate(sorted((span.start, trial) for trial, span in self._streak.items()))
        rows = groupby(in_order, key=lambda each: each[1][0] - each[0])
        return max(([trial for _, (_, trial) in row] for _, row in rows), key=len, default=[])

    def _let_stand(self) -> Verdict:
        self._threshold = 2 * max(self._threshold, len(self._longest_row()))
        return Verdict(stand=self._end_streak())

    def _go_down(self, now: float) -> Verdict:
        if self._down_since is None:
            self._down_since = now
        deadline = self._down_since + (self._patience or 0.0)
        pause = max(PAUSE_PER_SECOND_DOWN * (now - self._down_since), self._shortest_pause)
        next_probe = min(now + min(pause, LONGEST_PAUSE), deadline)
        self._next_probe = next_probe if now < deadline else math.inf
        return Verdict(reopen=self._end_streak())

    def _end_streak(self) -> tuple[int, ...]:
        streak = tuple(self._streak)
        self.forget(streak)
        return streak
