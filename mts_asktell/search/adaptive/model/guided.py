"""Maximise the acquisition function on the models of a point's surroundings."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....models.linear_algebra import nearest, squared_norms
from ...contract import Array
from . import moves
from .acquisition import Acquisition
from .frontier import Frontier
from .sqp import Descents
from .state import ModelState
from .surrogate import Forecast, Surrogate

SCATTER, LEAPS = 48, 48
"""In the first round: the random moves of each kind, and a wide model's leaps."""
DESCENTS, ITERATIONS = 8, 3
"""In the second round, from the best of the first."""
POLISH, POLISHED = 24, 4
"""In the third round: the random moves of each kind, and the best points that they start from."""
SHORTEST_REACH, LONGEST_REACH = 0.2, 4.0
"""How far from its start a move may lead, in the model's radii; drawn anew for each fit."""
SHORTEST_DESCENT = 0.05
LOCAL_OPTIMISM, WIDE_OPTIMISM = 1.0, 2.5
"""The lower confidence bound lies up to this many standard deviations below the prediction."""
FEWEST_MATES = 4
"""So many of the nearest results serve as mates even if they are not on the front."""
MOST_PENDING = 32
"""The nearest trials out that a candidate keeps away from."""
TRUSTED = 2.0
"""A trial out counts only within this many radii, where the model knows something of it."""
WORTH_KEEPING = 0.3
"""A further candidate from one fit needs this share of the first one's acquisition value."""


class Plan(NamedTuple):
    parent: Array
    wide: bool = False
    aim: Array | None = None
    """Weights of the objectives; without them, any gain to the front counts."""


class Guide:
    """One fit of the models, and three rounds of moves tried on them."""

    def __init__(
        self, state: ModelState, frontier: Frontier, plan: Plan, rng: np.random.Generator
    ) -> None:
        samples = state.samples
        self._space, self._plan, self._rng = samples.space, plan, rng
        self._model = model = Surrogate(state, frontier, plan.parent, plan.wide)
        self._acquisition = Acquisition(frontier.front, plan.aim)
        self._reach = model.radius * moves.log_uniform(rng, SHORTEST_REACH, LONGEST_REACH, 1).item()
        draw = rng.random()
        self._optimism = WIDE_OPTIMISM * draw if plan.wide else LOCAL_OPTIMISM * draw**2
        self._near = samples.points[model.rows]
        self._known = {point.tobytes() for point in self._near}
        is_start = np.zeros(len(samples.points), dtype=bool)
        is_start[frontier.rows] = plan.aim is None
        is_start[model.rows[0]] = True
        self._starts = self._near[is_start[model.rows]]
        is_start[frontier.rows] = is_start[model.rows[:FEWEST_MATES]] = True
        self._mates = self._near[is_start[model.rows]]
        self._points = np.empty((0, self._space.dimension))
        self._forecasts: list[Forecast] = []
        self._scores = np.empty(0)

    def avoid(self, pending: Array) -> None:
        inputs = self._model.inputs(pending)
        distances = squared_norms(inputs)
        near = nearest(np.where(distances < TRUSTED**2, distances, np.inf), MOST_PENDING)
        if len(near):
            self._acquisition.claim(inputs[near], self._model.forecast(pending[near], 0))

    def candidates(self, most: int) -> list[Array]:
        """The best new point, then others that are still worth having beside it."""
        self._try(self._scatter())
        if not all(self._space.unordered):
            self._try(self._descend())
        self._try(self._polish())
        return self._choose(most)

    def _try(self, points: Array) -> None:
        points = self._space.settle(points)
        self._forecasts.append(self._model.forecast(points, self._optimism))
        scores = self._acquisition(self._model.inputs(points), self._forecasts[-1])
        self._points = np.vstack([self._points, points])
        self._scores = np.append(self._scores, scores + self._barred(points))

    def _barred(self, points: Array) -> Array:
        return np.array([-np.inf if point.tobytes() in self._known else 0.0 for point in points])

    def _best(self, count: int) -> Array:
        return self._points[np.argsort(-self._scores, kind="stable")[:count]]

    def _scatter(self) -> Array:
        rng = self._rng
        points = moves.scatter(
            self._space, rng, self._starts, self._near, self._mates, self._reach, SCATTER
        )
        if self._plan.wide:
            return np.vstack([points, moves.leaps(rng, self._starts, LEAPS)])
        return points

    def _descend(self) -> Array:
        starts = self._best(DESCENTS)
        if len(self._starts) == 1:
            starts[1::2] = self._starts
        lengths = self._reach * moves.log_uniform(self._rng, SHORTEST_DESCENT, 1, len(starts))
        descents = Descents(self._space, self._model, starts, lengths, self._plan.aim, self._rng)
        return descents.points(ITERATIONS)

    def _polish(self) -> Array:
        starts = self._best(POLISHED)
        mates = np.vstack([starts, self._mates])
        return moves.scatter(
            self._space, self._rng, starts, self._near, mates, self._reach, POLISH, shrink=0.03
        )

    def _choose(self, most: int) -> list[Array]:
        points, scores = self._points, self._scores
        forecast = Forecast(*map(np.hstack, zip(*self._forecasts, strict=True)))
        inputs, barred = self._model.inputs(points), np.where(scores > -np.inf, 0, -np.inf)
        if self._acquisition.drop_spent_aim(scores):
            scores = self._acquisition(inputs, forecast) + barred
        least = scores.max() + np.log(WORTH_KEEPING)
        chosen: list[Array] = []
        while scores[best := scores.argmax()] >= least:
            chosen.append(points[best].copy())
            if len(chosen) == most:
                break
            self._acquisition.claim(
                inputs[[best]], Forecast(*(part[..., [best]] for part in forecast))
            )
            scores = self._acquisition(inputs, forecast) + barred
        return chosen
