"""A trajectory's state, and the paper's Grading."""

from __future__ import annotations

from collections.abc import Generator
from operator import gt, lt
from typing import TypeAlias

import numpy as np

from ..contract import Array, Result, Values
from .archive import ApproximationSet

BONUS1 = 9  # for entering the approximation set
BONUS2 = 2  # for dominating or number-dominating the old point

LocalSearch: TypeAlias = Generator[Array, Result, int]
"""Yields candidates, is sent their results, and returns the grade that it earned."""


def scores(result: Result) -> Values:
    """The objectives, followed by one 0/1 objective for each constraint."""
    if not result.constraints:
        return result.objectives
    return (*result.objectives, *[g > 0 for g in result.constraints])


class Trajectory:
    """The paper's X[k] with its search range, Improve[k] and grade."""

    def __init__(self, point: Array, archive: ApproximationSet, rng: np.random.Generator) -> None:
        self.point = point
        self.scores: Values = ()
        self.search_range = 0.5
        self.improve = True
        self.grade = 0
        self.archive = archive
        self.rng = rng

    def move_to(self, point: Array, result: Result) -> None:
        # The candidate, not the snapped point, so that small steps in an integer can add up.
        self.point = point
        self.scores = scores(result)

    def grading(self, result: Result) -> tuple[int, int, int]:
        """The bonus for a result, and in how many objectives it is better and worse than X[k]."""
        new = scores(result)
        better = sum(map(lt, new, self.scores))
        worse = sum(map(gt, new, self.scores))
        # What is nowhere better than an earlier point cannot enter the set; that saves a look-up.
        bonus = BONUS1 if better and self.archive.add(result) else 0
        if better > worse:
            bonus += BONUS2
        return bonus, better, worse

    def update_search_range(self) -> None:
        """The opening lines of local searches 1 and 2."""
        if not self.improve:
            self.search_range /= 2
            if self.search_range < 1e-8:
                self.search_range = 0.4
        self.improve = False
