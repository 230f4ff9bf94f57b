"""The search tied to a ledger. Live calls and replay both go through it."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ..problem.coding import Coding
from ..search.contract import Array, Values
from ..search.scheduler import Lane, Scheduler
from ..search.strategies import STRATEGIES
from .ledger import LOST, PENDING, Ledger

# A strategy that has just run out of patience is likely to again; this keeps asks cheap.
SHORT_PATIENCE = 10
# Random tries at an unknown point before a finite space is counted through in order.
RANDOM_TRIES = 200
# Tries at each number of redrawn coordinates, so that the new point is a near one if possible.
TRIES_PER_DISTANCE = 8


class Engine:
    """Proposes points that the ledger does not hold, starting from all that it does hold."""

    def __init__(
        self, ledger: Ledger, coding: Coding, strategy: str, seed: int, keep_model: bool
    ) -> None:
        self._ledger = ledger
        self._coding = coding
        self._snap = coding.space.snap
        # A search that starts again later must not walk the first one's path a second time.
        rng, self._rng = np.random.default_rng([seed, len(ledger.points)]).spawn(2)
        self._scheduler = Scheduler(STRATEGIES[strategy].start, coding.space, rng, keep_model)
        self._patience = self._scheduler.strategy.patience
        self._counted = 0
        for row, status in enumerate(ledger.status):
            if status == PENDING:
                self._scheduler.send_out(row, self._unit_point(row), [])
            elif status != LOST:
                self.observe_added(row)

    def propose(self) -> tuple[Array, bytes] | None:
        """The next trial's `x` and its bytes, for the caller to enter in the ledger at once."""
        ledger, scheduler = self._ledger, self._scheduler
        if not self._coding.space.dimension:
            return self._propose_any(np.empty(0))
        repeats = 0
        while True:
            candidate, lane = scheduler.next_candidate()
            point = self._snap(candidate)
            x = self._coding.decode(point)
            key = x.tobytes()
            known = ledger.id_of.get(key)
            if known is None:
                self._patience = scheduler.strategy.patience
                scheduler.send_out(len(ledger.points), point, [lane])
                return x, key
            self._answer_known(known, point, lane)
            repeats += 1
            if repeats >= self._patience:
                self._patience = SHORT_PATIENCE
                return self._propose_any(point)

    def observe_trial(self, trial: int, told: Values | None) -> None:
        """Pass on a trial's finite values, or its failure (None)."""
        point, lanes = self._scheduler.take_back(trial)
        self._scheduler.deliver(self._coding.result(point, told), lanes)

    def observe_added(self, row: int) -> None:
        result = self._coding.result(self._unit_point(row), self._ledger.usable_values(row))
        self._scheduler.deliver(result, ())

    def _answer_known(self, row: int, point: Array, lane: Lane) -> None:
        if row in self._ledger.pending:
            self._scheduler.wait_for(row, lane)
        else:
            self._scheduler.answer(
                lane, self._coding.result(point, self._ledger.usable_values(row))
            )

    def _propose_any(self, near: Array) -> tuple[Array, bytes] | None:
        for point in self._other_points(near):
            x = self._coding.decode(point)
            if (key := x.tobytes()) not in self._ledger.id_of:
                self._scheduler.send_out(len(self._ledger.points), point, [])
                return x, key
        return None

    def _other_points(self, near: Array) -> Iterator[Array]:
        for attempt in range(RANDOM_TRIES):
            point = near.copy()
            redrawn = self._rng.permutation(len(near))[: 1 + attempt // TRIES_PER_DISTANCE]
            point[redrawn] = self._rng.random(len(redrawn))
            yield self._snap(point)
        while self._counted < self._coding.size < math.inf:
            self._counted += 1
            yield self._coding.nth_point(self._counted - 1)

    def _unit_point(self, row: int) -> Array:
        return self._coding.encode(np.frombuffer(self._ledger.points[row]))
