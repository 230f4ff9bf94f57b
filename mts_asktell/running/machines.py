"""Keeping trials away from one broken machine among good ones."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Sequence

from .outage import OutageWatch, Step, Verdict
from .pool import ExecutorLost

# The study goes on meanwhile, and a broken installation is seldom mended within a minute.
SHORTEST_PAUSE = 60.0


class Machines:
    """Watches each machine for an outage of its own.

    A machine that fails quickly takes most of the trials, and a probe on any other would let all
    those failures stand. The last machine that takes trials is left to the study's own watch.
    """

    def __init__(
        self, present: Callable[[], Collection[str]], *, probing: bool, keep_going: bool
    ) -> None:
        self._present = present
        self._probing = probing
        self._keep_going = keep_going
        self._has_good = False
        self._watches: dict[str, OutageWatch] = {}
        self._proven: set[str] = set()
        self._unfit: set[str] = set()

    def barred(self, now: float) -> set[str]:
        paused = (name for name, watch in self._watches.items() if watch.step(now) != Step.TRIAL)
        return self._unfit.union(paused)

    def soundest(self, now: float) -> str | None:
        """The machine on which a probe says most about the study as a whole."""

        def doubt(name: str) -> tuple[int, bool]:
            watch = self._watches.get(name)
            return len(watch.streak) if watch else 0, name not in self._proven

        return min(sorted(self._open(now)), key=doubt, default=None)

    def found_good(self) -> None:
        if not self._has_good:
            self._has_good = True
            for watch in self._watches.values():
                watch.found_good()

    def succeeded(self, name: str, trial: int) -> None:
        self._proven.add(name)
        if watch := self._watches.get(name):
            watch.started(trial)
            watch.succeeded(trial)

    def failed(self, name: str, trial: int, now: float) -> Verdict:
        if not (self._probing and self._open(now) - {name}):
            return Verdict()
        if name not in self._watches:
            self._watches[name] = OutageWatch(
                math.inf,
                keep_going=self._keep_going,
                has_good=self._has_good,
                shortest_pause=SHORTEST_PAUSE,
            )
        self._watches[name].started(trial)
        return self._watches[name].failed(trial)

    def rule_out(self, name: str, why: str) -> bool:
        """Bar a machine that cannot start the simulator. False if it was barred already."""
        is_news = name not in self._unfit
        self._unfit.add(name)
        if self._unfit.issuperset(self._present()):
            raise ExecutorLost(why)
        return is_news

    def due_probe(self, now: float) -> tuple[str, OutageWatch] | None:
        for name, watch in self._watches.items():
            if watch.step(now) in (Step.PROBE, Step.RECHECK) and name in self._present():
                return name, watch
        return None

    def wrap_up(self) -> bool:
        """As a watch's, for the machines on which nothing has succeeded."""
        doubtful = (self._watches.keys() - self._proven).intersection(self._present())
        return any(self._watches[name].wrap_up() for name in sorted(doubtful))

    def forget(self, trials: Sequence[int]) -> None:
        for watch in self._watches.values():
            watch.forget(trials)

    def start_afresh(self) -> None:
        """After an outage of the whole study, which was none of any one machine."""
        self._watches.clear()

    def _open(self, now: float) -> set[str]:
        return set(self._present()) - self.barred(now)
