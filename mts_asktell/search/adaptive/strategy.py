"""The model-guided search and the portfolio compete, until the portfolio is left alone."""

from __future__ import annotations

from collections import deque

import numpy as np

from ..contract import Result
from ..scheduler import Lane, Setting
from .aims import Aims
from .context import Context
from .credit import Credit
from .model.search import model_search
from .model.share import model_share
from .model.state import ModelState
from .portfolio import Portfolio

MODEL, PORTFOLIO = range(2)
ALONE_UNTIL = 150  # so few evaluations are too dear for the portfolio's blind moves
FLOORS = np.array([0.3, 0.06])  # the portfolio's keeps a model's errors from going unnoticed
MEMORY = 0.99  # what is left of a gain after one more result
MOST_EARLY_RESULTS = 2000  # held until the aims are set up, which is best done knowing them all


class AdaptiveStrategy:
    patience = 100

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._model_state = ModelState(setting.space, setting.noisy, setting.trials)
        self._model_lanes: deque[Lane] = deque()
        self._model_share = 1.0
        self._credit = Credit(FLOORS)
        # Its own trials only: however many results are added, the next few trials are precious.
        self._evaluations = setting.trials
        self._early: list[Result] = []
        self._aims: Aims | None = None
        self._portfolio: Portfolio | None = None

    def next_lane(self) -> Lane:
        setting = self._setting
        if not (self._model_share and self._is_models_turn()):
            if self._portfolio is None:
                context = Context(setting.space, setting.rng, self._aims or self._set_up_aims())
                self._portfolio = Portfolio(context, self._evaluations)
            return self._portfolio.next_lane(alone=not self._model_share)
        if self._model_lanes:
            return self._model_lanes.popleft()
        return Lane(model_search(self._model_state, setting.pending, setting.rng), None)

    def observe(self, result: Result, lane: Lane | None) -> None:
        if result.failed:
            pass
        elif self._aims is None:
            self._early.append(result)
            if len(self._early) == MOST_EARLY_RESULTS:
                self._set_up_aims()
        elif (gain := self._aims.offer(result)) and lane and lane.owner:
            lane.owner.earn(gain)
        if self._model_share:
            self._observe_for_model(result, lane)

    def resume(self, lane: Lane) -> None:
        (lane.owner.ready if lane.owner else self._model_lanes).append(lane)

    def retire(self, lane: Lane) -> None:
        if lane.owner:
            lane.owner.lanes -= 1

    def _is_models_turn(self) -> bool:
        rng = self._setting.rng
        if rng.random() >= self._model_share:
            return False
        # The portfolio needs a success to start from, and takes every value at face value.
        is_alone = self._setting.noisy or not self._model_state.samples.successes
        return is_alone or self._evaluations < ALONE_UNTIL or self._credit.draw(rng, 1) == [MODEL]

    def _observe_for_model(self, result: Result, lane: Lane | None) -> None:
        if lane and self._evaluations >= ALONE_UNTIL:
            progress = self._model_state.frontier().progress(result)
            self._credit.record(PORTFOLIO if lane.owner else MODEL, progress, MEMORY)
        self._model_state.samples.observe(result)
        if self._model_state.samples.successes:
            self._evaluations += lane is not None
            if not self._setting.keep_model:
                self._model_share = model_share(self._evaluations)

    def _set_up_aims(self) -> Aims:
        self._aims = Aims(self._early, self._setting.rng)
        self._early = []
        return self._aims
