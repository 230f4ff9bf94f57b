"""MTS's grading: evaluations go to the local searches that have lately earned them."""

from __future__ import annotations

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..contract import Array, Search
from ..scheduler import Lane
from .context import Context
from .credit import Credit
from .searches.crossover import crossover
from .searches.differential import differential
from .searches.evolution import evolution
from .searches.polish import polish
from .searches.trajectory import trajectory
from .searches.walk import walk


@dataclass(frozen=True)
class LocalSearch:
    generator: Callable[[Context], Search]
    """Called again whenever its last generator has returned."""
    floor: float
    """Its least share of the evaluations. Searches that pay late need a high one."""
    blind: bool = False
    """It never returns and ignores what it is sent, so one generator serves many trials at once."""
    slow: bool = False
    """It spends hundreds of evaluations before its first gain."""

    @property
    def name(self) -> str:
        return self.generator.__name__


SEARCHES = [
    LocalSearch(differential, floor=0.05, blind=True),
    LocalSearch(crossover, floor=0.02, blind=True),
    LocalSearch(polish, floor=0.02),
    LocalSearch(trajectory, floor=0.15, slow=True),
    LocalSearch(evolution, floor=0.10, slow=True),
    LocalSearch(walk, floor=0.15, slow=True),
]

BESIDE_MODEL = 0.1  # of a slow search's floor, while the model leaves it too few turns to finish
ROUND = 64  # candidates that are shared out at a time
MEMORY, SHORTEST_MEMORY = 0.05, 100  # grades fade over this share of the run
# Each search is credited with this much improvement per aim over the run, times its floor. Once
# real gains are smaller, the shares follow the floors, and the effort turns to exploring.
BASE_GRADE = 0.04
MOST_LANES = 8  # more runs of one search at once would each advance too slowly to pay


class Account:
    """A search's running generators, and its place among the rivals for credit."""

    def __init__(self, search: LocalSearch, context: Context, credit: Credit, rival: int) -> None:
        self.search, self._credit, self._rival = search, credit, rival
        self.shared = search.generator(context) if search.blind else None
        self.ready: deque[Lane] = deque()
        self.lanes = 0

    def earn(self, gain: float) -> None:
        self._credit.gains[self._rival] += gain


class Portfolio:
    def __init__(self, context: Context, evaluations: int) -> None:
        self._context = context
        self._evaluations = max(evaluations, ROUND)
        self._credit = Credit(_floors(alone=False))
        self._accounts = [
            Account(search, context, self._credit, rival) for rival, search in enumerate(SEARCHES)
        ]
        self._turns: list[int] = []

    def next_lane(self, alone: bool) -> Lane:
        """`alone` says that the model has stopped."""
        while True:
            if not self._turns:
                self._share_out(alone)
            account = self._accounts[rival := self._turns.pop()]
            if account.ready:
                lane = account.ready.popleft()
            elif account.shared:
                lane = Lane(account.shared, account)
            elif account.lanes < MOST_LANES:
                account.lanes += 1
                lane = Lane(account.search.generator(self._context), account)
            else:
                continue
            self._credit.tries[rival] += 1
            return lane

    def _share_out(self, alone: bool) -> None:
        self._credit.floors = _floors(alone)
        base = BASE_GRADE * len(self._context.aims) / self._evaluations
        self._turns = self._credit.draw(self._context.rng, ROUND, base)
        self._credit.fade(math.exp(-ROUND / max(SHORTEST_MEMORY, MEMORY * self._evaluations)))
        self._evaluations += ROUND


def _floors(alone: bool) -> Array:
    slowed = 1 if alone else BESIDE_MODEL
    return np.array([search.floor * (slowed if search.slow else 1) for search in SEARCHES])
