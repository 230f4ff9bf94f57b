"""The search tied to a ledger. Live calls and replay both go through it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..problem.coding import Coding
from ..search.contract import Array, Repeat, Values
from ..search.scheduler import Lane, Scheduler
from ..search.strategies import STRATEGIES
from .ledger import PENDING, Ledger

# A strategy that has just run out of patience is likely to again; this keeps asks cheap.
SHORT_PATIENCE = 10
# Random tries at an unknown point before a finite space is counted through in order.
RANDOM_TRIES = 200
# Tries at each number of redrawn coordinates, so that the new point is a near one if possible.
TRIES_PER_DISTANCE = 8


class Options(NamedTuple):
    """With the order of events, these fix every candidate."""

    seed: int
    strategy: str
    keep_model: bool
    noisy: bool


class Engine:
    """Proposes points that the ledger does not hold, starting from all that it does hold.

    Args:
        takes_over: The ledger's trials count as the search's own, so it does not begin again with
            an initial design. False only to replay a restart in a log of format 1.
    """

    def __init__(
        self, ledger: Ledger, coding: Coding, options: Options, takes_over: bool = True
    ) -> None:
        self._ledger = ledger
        self._coding = coding
        self._options = options
        self._settle = coding.settle
        self._scheduler: Scheduler | None
        self._start(takes_over)

    def propose(self) -> tuple[Array, bytes] | None:
        """The next trial's `x` and its bytes, for the caller to enter in the ledger at once."""
        ledger = self._ledger
        if ledger.queue:
            return self._propose_start()
        scheduler = self._scheduler or self._start(takes_over=True)
        if not self._coding.space.dimension:
            return self._propose_any(scheduler, np.empty(0))
        repeats = 0
        while True:
            candidate, lane = scheduler.next_candidate()
            if may_repeat := type(candidate) is Repeat:
                candidate = np.asarray(candidate)
            if (point := self._settle(candidate)) is None:
                point = self._coding.space.snap(candidate)
                scheduler.answer(lane, self._coding.result(point, None))
            else:
                x = self._coding.decode(point)
                key = x.tobytes()
                known = ledger.id_of.get(key)
                if known is None or (may_repeat and ledger.noisy):
                    self._patience = self._full_patience
                    scheduler.send_out(len(ledger.points), point, [lane])
                    return x, key
                self._answer_known(scheduler, known, point, lane)
            repeats += 1
            if repeats >= self._patience:
                self._patience = SHORT_PATIENCE
                return self._propose_any(scheduler, point)

    def observe_trial(self, trial: int, told: Values | None, moved: bool = False) -> None:
        """Pass on a trial's finite values, or its failure (None)."""
        if scheduler := self._scheduler:
            point, lanes = scheduler.take_back(trial)
            if moved:
                point = self._unit_point(trial)
            scheduler.deliver(self._coding.result(point, told), lanes)

    def observe_added(self, row: int) -> None:
        if self._scheduler:
            result = self._coding.result(self._unit_point(row), self._ledger.usable_values(row))
            self._scheduler.deliver(result, ())

    def observe_reopened(self, row: int) -> None:
        """A search that has seen an outcome is built anew, but only when a candidate is wanted."""
        if self._scheduler and not self._scheduler.is_out(row):
            self._scheduler = None

    def _start(self, takes_over: bool) -> Scheduler:
        ledger, space = self._ledger, self._coding.space
        seed, strategy, keep_model, noisy = self._options
        # A search that starts again later must not walk the first one's path a second time.
        rng, self._rng = np.random.default_rng([seed, len(ledger.points)]).spawn(2)
        trials = ledger.evaluated + len(ledger.pending) if takes_over else 0
        scheduler = Scheduler(STRATEGIES[strategy].start, space, rng, keep_model, noisy, trials)
        self._scheduler = scheduler
        # Moving a candidate inside the rules costs as much as a hundred that need no moving.
        is_dear = space.known is not None and space.known.restricts
        self._full_patience = SHORT_PATIENCE if is_dear else scheduler.strategy.patience
        self._patience = self._full_patience
        self._uncounted = self._coding.every_point()
        for row, status in enumerate(ledger.status):
            if status == PENDING:
                scheduler.send_out(row, self._unit_point(row), [])
            elif ledger.has_row(row):
                self.observe_added(row)
        return scheduler

    def _propose_start(self) -> tuple[Array, bytes]:
        key = next(iter(self._ledger.queue))
        x = np.frombuffer(key).copy()
        if self._scheduler:
            self._scheduler.send_out(len(self._ledger.points), self._coding.encode(x), [])
        return x, key

    def _answer_known(self, scheduler: Scheduler, row: int, point: Array, lane: Lane) -> None:
        if row in self._ledger.pending:
            scheduler.wait_for(row, lane)
        else:
            scheduler.answer(lane, self._coding.result(point, self._ledger.usable_values(row)))

    def _propose_any(self, scheduler: Scheduler, near: Array) -> tuple[Array, bytes] | None:
        """An unknown point. With noise, a known one will do where there is no other."""
        ledger, found = self._ledger, None
        for candidate in self._other_points(near):
            if (point := self._settle(candidate)) is None:
                continue
            x = self._coding.decode(point)
            if x.tobytes() not in ledger.id_of:
                found = point, x
                break
            if ledger.noisy:
                found = found or (point, x)
                if ledger.allowed_points() >= self._coding.size:
                    break
        if found is None:
            return None
        point, x = found
        scheduler.send_out(len(ledger.points), point, [])
        return x, x.tobytes()

    def _other_points(self, near: Array) -> Iterator[Array]:
        known = self._coding.space.known
        tries = self._near_points(near)
        if known is not None and known.restricts:
            # Rules are evaluated far more cheaply for all the tries at once.
            points = np.vstack([list(tries), known.sample(self._rng, TRIES_PER_DISTANCE)])
            points = known.settle(points[known.allowed(points)])
            tries = (point for point in points if self._ledger.noisy or self._is_new(point))
        yield from tries
        while (point := next(self._uncounted, None)) is not None:
            yield point

    def _near_points(self, near: Array) -> Iterator[Array]:
        for attempt in range(RANDOM_TRIES):
            point = near.copy()
            redrawn = self._rng.permutation(len(near))[: 1 + attempt // TRIES_PER_DISTANCE]
            point[redrawn] = self._rng.random(len(redrawn))
            yield point

    def _is_new(self, point: Array) -> bool:
        return self._coding.decode(point).tobytes() not in self._ledger.id_of

    def _unit_point(self, row: int) -> Array:
        return self._coding.encode(np.frombuffer(self._ledger.points[row]))
