"""Local search 2: steps along about a quarter of the coordinates at once."""

from collections.abc import Iterator

import numpy as np

from ..contract import Array
from .trajectory import LocalSearch, Trajectory

# Drawing in blocks is quicker than step by step, and smaller than all N by N at once.
STEPS_PER_DRAW = 32
# One draw stands for the paper's r and D: one in four is chosen, in either direction.
_DIRECTIONS = np.array([-1.0, 1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0])


def local_search_2(k: Trajectory) -> LocalSearch:
    k.update_search_range()
    grade = 0
    for steps in _steps_and_opposites(k):
        for step in steps:
            candidate = np.minimum(np.maximum(k.point + step, 0.0), 1.0)
            if candidate.tobytes() == k.point.tobytes():
                continue
            result = yield candidate
            bonus, better, worse = k.grading(result)
            grade += bonus
            if better > worse:
                k.move_to(candidate, result)
                k.improve = True
                break
    return grade


def _steps_and_opposites(k: Trajectory) -> Iterator[tuple[Array, Array]]:
    dimension = len(k.point)
    for done in range(0, dimension, STEPS_PER_DRAW):
        shape = min(STEPS_PER_DRAW, dimension - done), dimension
        steps = k.search_range * _DIRECTIONS[k.rng.integers(len(_DIRECTIONS), size=shape)]
        yield from zip(steps, -0.5 * steps, strict=True)
