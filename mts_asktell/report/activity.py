"""What a study is doing now. It is read off the ledger, at a cost that results do not add to."""

from __future__ import annotations

from itertools import islice
from statistics import fmean
from typing import NamedTuple

import numpy as np

from ..engine.ledger import Ledger
from ..engine.times import PACE_READINGS, Times
from ..study.view import Study, ledger_of
from .failures import FailureGroup, single_failure, telling_line

_LISTED_TRIALS = 200
_PAUSE = 10  # a silence this many times the longest wait for a result is taken for a pause


class TrialOut(NamedTuple):
    id: int
    seconds: float | None
    """Since it was handed out, if the log tells."""


class Activity:
    def __init__(self, study: Study, now: float) -> None:
        self.failure: FailureGroup | None = None
        self.failure_line = ""
        with ledger_of(study) as ledger:
            times = ledger.times
            self.done, self.evaluated, self.budget = study.done, study.evaluated, study.budget
            self.pending = len(ledger.pending)
            self.out = [
                TrialOut(trial, _since(times.asked_at.get(trial), now))
                for trial in islice(ledger.pending, _LISTED_TRIALS)
            ]
            self.silence = _since(times.last, now)
            self.seconds_left = _seconds_left(ledger, now) if not self.done else None
            if ledger.reasons:
                trial, reason = next(reversed(ledger.reasons.items()))
                self.failure, self.failure_line = (
                    single_failure(trial, reason),
                    telling_line(reason),
                )


def _seconds_left(ledger: Ledger, now: float) -> float | None:
    times, out = ledger.times, len(ledger.pending)
    working, gained = _recent_work(times, ledger.evaluated)
    if ledger.budget is None or times.last is None or not gained:
        return None
    asked = fmean(times.asked_at.values()) if times.asked_at else times.last
    if len(times.pace) < PACE_READINGS:
        # Early on, much of the time went into trials that are still out.
        working = max(working - (times.last - asked), working / (out + 1))
    each = working / gained
    return max(each * (ledger.budget - ledger.evaluated) - min(now - asked, each * out), 0.0)


def _recent_work(times: Times, evaluated: int) -> tuple[float, int]:
    """The seconds that the latest results took, without pauses, and their number."""
    moments = [moment for moment, _ in times.pace]
    # A reading counts the evaluations before it, so what came at its time is in the next.
    counts = [*(count for _, count in times.pace), evaluated]
    spans, gains = np.diff(moments).clip(0), np.diff(counts)[1:].clip(0)
    # A resumed study asks before it tells, so its pause ends without a result.
    is_work = spans <= _PAUSE * spans[gains > 0].max(initial=0.0)
    return float(spans[is_work].sum()), int(gains.sum())


def _since(then: float | None, now: float) -> float | None:
    return None if then is None else max(now - then, 0.0)
