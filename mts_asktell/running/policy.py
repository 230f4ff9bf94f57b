"""How a run treats failures, when it ends, and what it then says."""

from __future__ import annotations

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import TypeAlias

from ..engine.trial import Trial
from ..results.display import counted, duration, printable
from .pool import describe
from .stopping import StopRules, read_seconds

OnResult: TypeAlias = Callable[[Trial, str | None], object]
Remark: TypeAlias = Callable[[str], None]


class SimulatorBroken(RuntimeError):
    """The run has stopped on failures. `error` is the last exception, if there was one."""

    def __init__(self, summary: str, reason: str, error: BaseException | None) -> None:
        super().__init__(f"{summary}, so the run has stopped. The last failure: {reason}")
        self.summary = summary
        self.error = error

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """A study may itself be run in another process, which must be able to report this."""
        return RuntimeError, self.args


class AllTrialsFailed(SimulatorBroken):
    """Nothing has succeeded, and there was no good design to probe."""


class Outage(SimulatorBroken):
    """A design that once succeeded has failed for as long as the run had patience."""


class DoubtfulOutage(Outage):
    """The probed design was imported, or ran before the simulator was edited, so it may be bad."""


def read_patience(patience: object) -> float | None:
    return None if patience is None else read_seconds("patience", patience)


def log_remark(text: str) -> None:
    """Not a warning, which a filter could turn into the end of a long run."""
    logging.getLogger("mts_asktell").warning("%s", printable(text))


@dataclass(frozen=True)
class Policy:
    """The settings of one run. None of them is logged, so the next run may have others.

    Attributes:
        patience, keep_going: As for `OutageWatch`.
        on_result: Called in the loop's thread after each outcome is logged, with the trial and the
            reason for its failure or None. If it returns true no more trials start; the running
            ones are waited for, and reported too.
        explain: Turns an evaluation's exception into the failure's reason.
        remark: Tells the user of an outage, a barred machine or the reason for a stop.
    """

    rules: StopRules = field(default_factory=StopRules)
    patience: float | None = None
    keep_going: bool = False
    on_result: OnResult | None = None
    explain: Callable[[BaseException], str] = describe
    remark: Remark = log_remark

    def announce_outage(self, machine: str | None, reason: str, reopened: int) -> None:
        if machine:
            plan = "It gets no more until it works again"
        elif not self.patience:
            return  # the run stops, and says so itself
        elif math.isinf(self.patience):
            plan = "Waiting until it works again"
        else:
            plan = f"Waiting for up to {duration(self.patience)}"
        self.remark(
            f"{_subject(machine)} fails on a design that once succeeded: {reason}\n"
            f"Reopened {counted(reopened, 'trial')}. {plan}."
        )

    def announce_recovery(self, machine: str | None) -> None:
        if machine or self.patience:
            self.remark(f"{_subject(machine)} works again.")


def _subject(machine: str | None) -> str:
    return f"Worker {machine}" if machine else "The simulator"
