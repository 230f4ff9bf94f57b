"""Running many generators at once, and routing each result to those that asked for it."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from .contract import Array, Result, Search, Space


@dataclass(slots=True, eq=False)
class Lane:
    """A running generator, which has at most one candidate out."""

    search: Search
    owner: Any
    """What the strategy files it under."""
    answer: Result | None = None
    """What it is sent when it next runs."""


@dataclass(frozen=True)
class Setting:
    """All that a strategy is given."""

    space: Space
    rng: np.random.Generator
    pending: Callable[[], list[Array]]
    """The points that are being evaluated."""
    keep_model: bool
    noisy: bool = False
    """Whether a point's results differ from one evaluation to the next."""
    trials: int = 0
    """How many the study handed out before this search began. It sees them first, with no lane."""


class Strategy(Protocol):
    """Decides which generator runs next."""

    patience: int
    """How many known points in a row it may propose before a new one is picked for it."""

    def __init__(self, setting: Setting) -> None: ...

    def next_lane(self) -> Lane:
        """A resumed lane or a new one. There is always one, so that no worker starves."""

    def observe(self, result: Result, lane: Lane | None) -> None:
        """Learn of a new result: that of a lane's candidate, or one from elsewhere."""

    def resume(self, lane: Lane) -> None:
        """The lane has its answer and can run again."""

    def retire(self, lane: Lane) -> None:
        """The lane's generator has returned."""


class Scheduler:
    def __init__(
        self,
        strategy: type[Strategy],
        space: Space,
        rng: np.random.Generator,
        keep_model: bool,
        noisy: bool = False,
        trials: int = 0,
    ) -> None:
        self._out: dict[int, tuple[Array, list[Lane]]] = {}
        setting = Setting(space, rng, self._pending_points, keep_model, noisy, trials)
        self.strategy = strategy(setting)

    def next_candidate(self) -> tuple[Array, Lane]:
        # Generators run only now, not when their result arrives, so they see all that is known.
        strategy = self.strategy
        while True:
            lane = strategy.next_lane()
            try:
                return lane.search.send(lane.answer), lane  # type: ignore[arg-type]
            except StopIteration:
                strategy.retire(lane)

    def answer(self, lane: Lane, result: Result) -> None:
        lane.answer = result
        self.strategy.resume(lane)

    def send_out(self, trial: int, point: Array, lanes: list[Lane]) -> None:
        self._out[trial] = point, lanes

    def is_out(self, trial: int) -> bool:
        return trial in self._out

    def wait_for(self, trial: int, lane: Lane) -> None:
        """Park a lane whose candidate is out already."""
        self._out[trial][1].append(lane)

    def take_back(self, trial: int) -> tuple[Array, list[Lane]]:
        return self._out.pop(trial)

    def deliver(self, result: Result, lanes: Iterable[Lane]) -> None:
        self.strategy.observe(result, next(iter(lanes), None))
        for lane in lanes:
            lane.answer = result
            self.strategy.resume(lane)

    def _pending_points(self) -> list[Array]:
        return [point for point, _ in self._out.values()]
