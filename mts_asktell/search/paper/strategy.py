"""The paper's main loop: the simulated orthogonal array, the test phase and the foreground."""

from __future__ import annotations

from collections import deque
from operator import attrgetter

import numpy as np

from ..contract import Array, Result, Search
from ..scheduler import Lane, Setting
from ..thinning import spread_sample
from .archive import ApproximationSet
from .local_search_1 import local_search_1
from .local_search_2 import local_search_2
from .local_search_3 import local_search_3
from .trajectory import Trajectory

M = 40
FOREGROUND = 5
LOCAL_SEARCH_TESTS = 5
LOCAL_SEARCH_RUNS = 45

# Each search, with how often it runs in the test phase and how often when it wins. One call of
# search 3 costs as much as 40 of the others, and repeating it leaves most trajectories unvisited.
LOCAL_SEARCHES = (
    (local_search_1, LOCAL_SEARCH_TESTS, LOCAL_SEARCH_RUNS),
    (local_search_2, LOCAL_SEARCH_TESTS, LOCAL_SEARCH_RUNS),
    (local_search_3, 1, 1),
)


def simulated_orthogonal_array(rows: int, columns: int, rng: np.random.Generator) -> Array:
    """Each column is a permutation of evenly spaced levels, both bounds included."""
    return rng.permuted(np.tile(np.linspace(0.0, 1.0, rows)[:, None], columns), axis=0)


def evaluate_start(k: Trajectory) -> Search:
    result = yield k.point
    k.archive.add(result)
    k.move_to(k.point, result)


def advance(k: Trajectory) -> Search:
    """One enabled trajectory's turn: test the local searches, then apply the best."""
    test_grades = [0] * len(LOCAL_SEARCHES)
    for test in range(LOCAL_SEARCH_TESTS):
        for index, (local_search, tests, _) in enumerate(LOCAL_SEARCHES):
            if test < tests:
                test_grades[index] += yield from local_search(k)
    local_search, _, runs = LOCAL_SEARCHES[test_grades.index(max(test_grades))]
    k.grade = 0
    for _ in range(runs):
        k.grade += yield from local_search(k)


class PaperStrategy:
    """With one trial out only the foreground runs, best grade first. More trials enable more."""

    # Search 3, run again where it has converged, retraces about this many known points.
    patience = 2000

    def __init__(self, setting: Setting) -> None:
        self._rng = setting.rng
        self._dimension = setting.space.dimension
        self._known = setting.space.known
        self._archive = ApproximationSet(setting.space.objectives)
        self._ready: deque[Lane] = deque()
        self._unevaluated: deque[Array] = deque()
        self._enabled: deque[Trajectory] = deque()
        self._background: list[Trajectory] = []
        self._added: deque[Result] = deque(maxlen=FOREGROUND)
        # A search that takes over a study makes its trajectories of the results so far.
        self._inherited: deque[Result] = deque(maxlen=min(M, setting.trials))
        self._takes_over = setting.trials > 0
        self._generate_starts(max(0, M - setting.trials))

    def next_lane(self) -> Lane:
        if self._ready:
            return self._ready.popleft()
        if self._takes_over:
            self._takes_over = False
            self._background += map(self._trajectory_from, reversed(self._inherited))
        if self._unevaluated:
            k = Trajectory(self._unevaluated.popleft(), self._archive, self._rng)
            return Lane(evaluate_start(k), (k, self._enabled))
        while self._added:
            self._enabled.appendleft(self._trajectory_from(self._added.popleft()))
        if not self._enabled:
            self._choose_foreground()
        if not self._enabled:
            self._generate_starts(M)
            return self.next_lane()
        k = self._enabled.popleft()
        return Lane(advance(k), (k, self._background))

    def observe(self, result: Result, lane: Lane | None) -> None:
        if lane is not None:
            return
        entered = self._archive.add(result)
        if not self._takes_over:
            if entered:
                self._added.append(result)
        elif entered:
            self._inherited.append(result)
        elif len(self._inherited) != self._inherited.maxlen:
            self._inherited.appendleft(result)

    def resume(self, lane: Lane) -> None:
        self._ready.append(lane)

    def retire(self, lane: Lane) -> None:
        k, destination = lane.owner
        destination.append(k)

    def _generate_starts(self, count: int) -> None:
        if self._known is not None and self._known.restricts:
            # The array's rows, moved inside the rules, would pile up on their boundary.
            starts = spread_sample(self._known, self._rng, M)
        else:
            starts = simulated_orthogonal_array(M, self._dimension, self._rng)
        self._unevaluated.extend(starts[:count])

    def _trajectory_from(self, result: Result) -> Trajectory:
        k = Trajectory(result.point, self._archive, self._rng)
        k.move_to(result.point, result)
        return k

    def _choose_foreground(self) -> None:
        self._background.sort(key=attrgetter("grade"), reverse=True)
        self._enabled.extend(self._background[:FOREGROUND])
        del self._background[:FOREGROUND]
