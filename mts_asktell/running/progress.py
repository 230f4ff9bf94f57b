"""The progress bars, which appear on standard error when that is a terminal."""

from __future__ import annotations

import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from ..log.reader import OnProgress
from ..results.display import duration, printable
from ..study.view import Study, ledger_of
from .front_size import FrontSize

if TYPE_CHECKING:
    from rich.console import RenderableType

_REFRESHES_PER_SECOND = 4
_BAR_WIDTH = 20  # leaves room for the figures on an 80-column terminal
_REPLAY_QUIET_SECONDS = 0.5  # a bar for a shorter wait is only a flicker
# The pace is taken over this many changes of the count, not over a span of time, so that it
# serves evaluations of a microsecond and of a day alike.
_PACE_SAMPLES = 100


@contextmanager
def progress_bar(study: Study, *, lasting: bool = False) -> Iterator[None]:
    """Show how a study advances. A thread draws the bar, so the caller has nothing to update.

    A `lasting` bar stays when the run ends, and is also written to a file or a notebook.
    """
    if not (lasting or sys.stderr.isatty()):
        yield
        return
    with _live(_StudyBar(study).draw, lasting):
        yield


@contextmanager
def replay_bar(log: Path) -> Iterator[OnProgress | None]:
    """Yields the callback for a replay of `log`."""
    if not sys.stderr.isatty():
        yield None
        return
    started, share = time.monotonic(), 0.0

    def on_progress(done: int, total: int) -> None:
        nonlocal share
        share = done / max(total, 1)

    def draw() -> RenderableType:
        if time.monotonic() - started < _REPLAY_QUIET_SECONDS:
            return ""
        return _bar(share, f"{share:.0%} of {log.name} replayed")

    with _live(draw):
        yield on_progress


class Pace:
    """Estimates the time left from how fast a count has lately risen."""

    def __init__(self, count: int, now: float) -> None:
        self._samples = deque([(count, now)], maxlen=_PACE_SAMPLES)

    def seconds_left(self, count: int, goal: int, now: float) -> float | None:
        if count != self._samples[-1][0]:
            self._samples.append((count, now))
        (first, since), (_, until) = self._samples[0], self._samples[-1]
        if count == first:
            return None
        return max(0.0, (goal - count) * (until - since) / (count - first) - (now - until))


class _StudyBar:
    def __init__(self, study: Study) -> None:
        self._study = study
        self._front = FrontSize(study)
        self._pace = Pace(study.evaluated, time.monotonic())
        self._failed_before = study.failed

    def draw(self) -> RenderableType:
        from rich.console import Group

        count, budget = self._study.evaluated, self._study.budget
        self._front.update_if_rested()
        figures = [
            f"{count:,}/{budget:,}" if budget else f"{count:,} evaluated",
            f"{self._study.failed:,} failed",
            f"front {len(self._front):,}",
        ]
        if len(self._front) and not self._front.feasible:
            figures[-1] = "none feasible"
        if budget and (left := self._pace.seconds_left(count, budget, time.monotonic())):
            figures.append(f"{duration(left)} left")
        bar = _bar(count / budget if budget else None, "  ".join(figures))
        with ledger_of(self._study) as ledger:  # or the failure might be reopened meanwhile
            if ledger.failed <= self._failed_before:
                return bar
            trial, reason = next(reversed(ledger.reasons.items()))
        return Group(bar, _line(f"trial {trial} failed: " + reason.partition("\n")[0]))


def _bar(share: float | None, caption: str) -> RenderableType:
    from rich.progress_bar import ProgressBar
    from rich.table import Table

    row = Table.grid(padding=(0, 2))
    bar = ProgressBar(None if share is None else 1.0, share or 0.0, width=_BAR_WIDTH)
    row.add_row(bar, _line(caption))
    return row


def _line(text: str) -> RenderableType:
    from rich.text import Text

    return Text(printable(text), no_wrap=True, overflow="ellipsis")


@contextmanager
def _live(draw: Callable[[], RenderableType], lasting: bool = False) -> Iterator[None]:
    from rich.console import Console
    from rich.live import Live

    with Live(
        get_renderable=draw,
        console=Console(stderr=True, soft_wrap=False),
        refresh_per_second=_REFRESHES_PER_SECOND,
        transient=not lasting,
        redirect_stdout=False,  # or a function's prints would move to standard error
    ):
        yield
