"""Maximise the acquisition function on the models of a point's surroundings."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ....models.linear_algebra import SMALLEST, nearest, squared_norms
from ...contract import Array
from . import moves
from .acquisition import Acquisition
from .frontier import Frontier
from .newton import NewtonSteps
from .state import ModelState
from .surrogate import Forecast, Surrogate

SCATTER, LEAPS = 16, 48
"""In the first round: the random moves of each kind, and a wide model's leaps."""
POLISH, NEWTON = 6, 24
"""In the second round, from the best of the first: random moves of each kind, Newton steps."""
SHORTEST_REACH, LONGEST_REACH = 0.2, 4.0
"""How far from its parent a candidate may lie, in the model's radii; drawn anew for each fit."""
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
    """One fit of the models, and two rounds of moves tried on them."""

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
        is_mate = np.zeros(len(samples.points), dtype=bool)
        is_mate[frontier.rows] = is_mate[model.rows[:FEWEST_MATES]] = True
        self._mates = self._near[is_mate[model.rows]]

    def avoid(self, pending: Array) -> None:
        inputs = self._model.inputs(pending)
        distances = squared_norms(inputs)
        inputs = inputs[nearest(np.where(distances < TRUSTED**2, distances, np.inf), MOST_PENDING)]
        if len(inputs):
            self._acquisition.claim(inputs, self._model.forecast(inputs, 0))

    def candidates(self, most: int) -> list[Array]:
        """The best new point, then others that are still worth having beside it."""
        points = self._first_round()
        inputs = self._model.inputs(points)
        forecast = self._model.forecast(inputs, self._optimism)
        best = self._best_new(points, self._acquisition(inputs, forecast))
        more = self._second_round(points[best])
        more_forecast = self._model.forecast(self._model.inputs(more), self._optimism)
        forecast = Forecast(*map(np.hstack, zip(forecast, more_forecast, strict=True)))
        return self._choose(np.vstack([points, more]), forecast, most)

    def _first_round(self) -> Array:
        parent = self._plan.parent
        steps = moves.scatter(self._rng, parent, self._near, self._mates, self._reach, SCATTER)
        steps = self._within_reach(steps)
        if self._plan.wide:
            steps = np.vstack([steps, moves.leaps(self._rng, parent, LEAPS)])
        return moves.land(self._space, self._rng, parent, steps)

    def _second_round(self, start: Array) -> Array:
        rng = self._rng
        steps = moves.scatter(rng, start, self._near, self._mates, self._reach, POLISH)
        steps *= moves.log_uniform(rng, 0.1, 1, len(steps))
        steps = self._within_reach(steps)
        if not all(self._space.unordered):
            lengths = self._reach * moves.log_uniform(rng, 0.02, 1, NEWTON)
            newton = NewtonSteps(self._space, self._model, start).steps(
                rng, self._plan.aim, lengths
            )
            steps = np.vstack([steps, newton])
        return moves.land(self._space, rng, start, steps)

    def _within_reach(self, steps: Array) -> Array:
        lengths = np.sqrt(squared_norms(steps))[:, None]
        shortened: Array = steps * np.minimum(1, self._reach / (lengths + SMALLEST))
        return shortened

    def _best_new(self, points: Array, scores: Array) -> int:
        order = np.argsort(-scores, kind="stable")
        new = (index for index in order if not (self._near == points[index]).all(axis=1).any())
        return int(next(new, order[0]))

    def _choose(self, points: Array, forecast: Forecast, most: int) -> list[Array]:
        inputs = self._model.inputs(points)
        self._acquisition.drop_spent_aim(inputs, forecast)
        chosen: list[Array] = []
        least = -np.inf
        while True:
            scores = self._acquisition(inputs, forecast)
            best = self._best_new(points, scores)
            if scores[best] < least:
                return chosen
            chosen.append(points[best].copy())
            if len(chosen) == most:
                return chosen
            least = max(least, scores[best] + np.log(WORTH_KEEPING))
            self._acquisition.claim(
                inputs[[best]], Forecast(*(part[..., [best]] for part in forecast))
            )
