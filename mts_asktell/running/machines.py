"""Keeping trials away from one broken machine among good ones."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Collection, Sequence

from .outage import FAILURES_BEFORE_PROBE, OutageWatch, Step, Verdict
from .pool import ExecutorLost

# The study goes on meanwhile, and a broken installation is seldom mended within a minute.
SHORTEST_PAUSE = 60.0
# Several workers often share the node that has broken.
MACHINES_TO_PROBE = 5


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
        self._proven: dict[str, None] = {}  # in the order of their latest outcomes
        self._failed_probes: Counter[str] = Counter()
        self._suspects: set[str] = set()
        self._unfit: set[str] = set()

    def barred(self, now: float) -> set[str]:
        paused = (name for name, watch in self._watches.items() if watch.step(now) != Step.TRIAL)
        return self._unfit.union(paused)

    def for_probe(self, now: float) -> str | None:
        """Where to probe the study as a whole.

        First on the proven machine that finished last, which is idle. The soundest may be busy for
        hours, and is worth the wait only once a probe has failed.
        """
        usable = self._open(now)
        idle = (name for name in reversed(self._proven) if name in usable)
        if not self._failed_probes and (name := next(idle, None)):
            return name

        def doubt(name: str) -> tuple[int, int, bool]:
            watch = self._watches.get(name)
            return (
                self._failed_probes[name],
                len(watch.streak if watch else ()),
                name not in self._proven,
            )

        return min(sorted(usable), key=doubt, default=None)

    def probe_failed(self, name: str, now: float) -> bool:
        """Note such a probe. Whether another machine should try before the study is given up."""
        self._failed_probes[name] += 1
        untried = self._open(now) - self._failed_probes.keys()
        return bool(untried) and self._failed_probes.total() < MACHINES_TO_PROBE

    def found_good(self) -> None:
        if not self._has_good:
            self._has_good = True
            for watch in self._watches.values():
                watch.found_good()

    def succeeded(self, name: str, trial: int) -> None:
        self._proven.pop(name, None)
        self._proven[name] = None
        self._suspects.discard(name)
        if watch := self._watches.get(name):
            watch.started(trial)
            watch.succeeded(trial)

    def failed(self, name: str, trial: int, now: float) -> Verdict:
        if name in self._proven:
            self._proven[name] = self._proven.pop(name)
        if not (self._probing and self._open(now) - {name}):
            return Verdict()
        if name not in self._watches:
            self._watches[name] = OutageWatch(
                math.inf,
                keep_going=self._keep_going,
                has_good=self._has_good,
                shortest_pause=SHORTEST_PAUSE,
                first_streak=1 if name in self._suspects else FAILURES_BEFORE_PROBE,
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
        doubtful = (self._watches.keys() - self._proven.keys()).intersection(self._present())
        return any(self._watches[name].wrap_up() for name in sorted(doubtful))

    def forget(self, trials: Sequence[int]) -> None:
        for watch in self._watches.values():
            watch.forget(trials)

    def start_afresh(self) -> None:
        """After an outage of the whole study. A machine that failed a probe may be broken still."""
        self._suspects.update(self._failed_probes)
        self._suspects.update(name for name, watch in self._watches.items() if watch.is_down)
        self._failed_probes.clear()
        self._watches.clear()

    def _open(self, now: float) -> set[str]:
        return set(self._present()) - self.barred(now)
