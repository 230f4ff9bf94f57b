"""The model-guided search first, handing over to the graded portfolio as the run grows."""

from __future__ import annotations

from collections import deque

from ..contract import Result
from ..scheduler import Lane, Setting
from .aims import Aims
from .context import Context
from .model.samples import Samples
from .model.search import model_search
from .model.share import model_share
from .portfolio import Portfolio

KEPT_MODEL_SHARE = 0.8  # with keep_model; the rest keeps the model's errors from going unnoticed
MOST_EARLY_RESULTS = 2000  # held until the aims are set up, which is best done knowing them all


class AdaptiveStrategy:
    patience = 100

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._samples = Samples(setting.space)
        self._model_lanes: deque[Lane] = deque()
        self._model_share = 1.0
        # Its own trials only: however many results are added, the next few trials are precious.
        self._evaluations = 0
        self._early: list[Result] = []
        self._aims: Aims | None = None
        self._portfolio: Portfolio | None = None

    def next_lane(self) -> Lane:
        setting, share = self._setting, self._model_share
        if share < 1 and (not share or setting.rng.random() >= share):
            if self._portfolio is None:
                context = Context(setting.space, setting.rng, self._aims or self._set_up_aims())
                self._portfolio = Portfolio(context, self._evaluations)
            return self._portfolio.next_lane()
        if self._model_lanes:
            return self._model_lanes.popleft()
        return Lane(model_search(self._samples, setting.pending, setting.rng), None)

    def observe(self, result: Result, lane: Lane | None) -> None:
        if result.failed:
            pass
        elif self._aims is None:
            self._early.append(result)
            if len(self._early) == MOST_EARLY_RESULTS:
                self._set_up_aims()
        elif (gain := self._aims.offer(result)) and lane and lane.owner:
            lane.owner.gain += gain
        if self._model_share:
            self._samples.observe(result)
            if lane and self._samples.successes:  # the other searches need a success to start from
                self._evaluations += 1
                least = KEPT_MODEL_SHARE if self._setting.keep_model else 0.0
                self._model_share = max(least, model_share(self._evaluations))

    def resume(self, lane: Lane) -> None:
        (lane.owner.ready if lane.owner else self._model_lanes).append(lane)

    def retire(self, lane: Lane) -> None:
        if lane.owner:
            lane.owner.lanes -= 1

    def _set_up_aims(self) -> Aims:
        self._aims = Aims(self._early, self._setting.rng)
        self._early = []
        return self._aims
