"""Maximise the acquisition function on the models of a point's surroundings."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ....models.linear_algebra import SMALLEST, nearest, squared_norms
from ...contract import Array
from ..scale import TRADE_OFF
from . import moves
from .acquisition import Acquisition
from .gains import Gains
from .share import effort, fills_gaps
from .sqp import Descents
from .state import ModelState, Scope
from .surrogate import Forecast, Surrogate

WIDE_REACH = 0.2, 4.0
"""How far from its start a move may lead, in the model's radii; drawn anew for each fit."""
LOCAL_REACH = 0.2, 2.0
"""The same, in distances to the (n + 1)th neighbour: a trust region that vain trials shrink."""
FILLING_REACH = 0.3, 8.0
"""In its place while gaps are filled, when good results crowd the parent as much as vain ones."""
LOCAL_OPTIMISM, WIDE_OPTIMISM = (0.1, 0.5), (0.2, 1.0)
"""Drawn anew for each fit. At 0.55 the acquisition takes the model's errors as it states them."""
NOISY_OPTIMISM = 20.0
"""A factor for one noisy objective, whose results teach nothing of its slope if they huddle."""
SHORTEST_MOVE = 0.04
"""The share of the reach down to which descents and polishing moves are shortened at random."""
POLISHED = 4
"""The best points that the last round starts from."""
FEWEST_MATES = 4
"""So many of the nearest results serve as mates even if they are not on the front."""
MOST_PENDING = 32
"""The nearest trials out that a candidate keeps away from."""
TRUSTED = 2.0
"""A trial out counts only within this many radii, where the model knows something of it."""
WORTH_KEEPING = 0.3
"""A further candidate from one fit needs this share of the first one's acquisition value."""


class Guide:
    """One fit of the models, and three rounds of moves tried on them.

    Args:
        rivals: The rows to improve on, if they are not the front.
    """

    def __init__(
        self,
        state: ModelState,
        scope: Scope,
        parent: Array,
        rng: np.random.Generator,
        rivals: NDArray[np.intp] | None = None,
    ) -> None:
        samples, frontier = state.samples, state.frontier()
        self._space, self._wide, self._rng = samples.space, scope.wide, rng
        self._effort = effort(state.proposed, samples.space.dimension)
        self._model = model = Surrogate(state, scope, parent, self._effort.lessons)
        if state.noisy:
            samples.revise(model.rows, model.estimates())
        objectives = samples.values[: self._space.objectives]
        rivals = samples.front if rivals is None else rivals
        gains = frontier.gains
        if rivals is not frontier.rows:
            gains = Gains(frontier.scale(objectives[:, rivals]))
        optimism = moves.log_uniform(rng, *(WIDE_OPTIMISM if scope.wide else LOCAL_OPTIMISM), 1)
        if state.noisy and self._space.objectives == 1:
            optimism *= NOISY_OPTIMISM
        self._acquisition = Acquisition(gains, optimism.item())
        self._near = samples.points[model.rows]
        # With noise, a vain trial is no sign that the step was too long.
        if scope.wide or state.noisy:
            self._reach = model.radius * moves.log_uniform(rng, *WIDE_REACH, 1).item()
        else:
            neighbour = self._near[: self._space.dimension + 2][-1]
            crowding = float(np.sqrt(squared_norms(neighbour - parent))) + SMALLEST
            fills = fills_gaps(state.proposed, self._space.objectives)
            reach = FILLING_REACH if fills else LOCAL_REACH
            self._reach = crowding * moves.log_uniform(rng, *reach, 1).item()
        self._known = set() if state.noisy else {point.tobytes() for point in self._near}
        is_start = np.isin(model.rows, rivals)
        is_start[0] = True
        self._starts = self._near[is_start]
        self._objectives = frontier.scale(objectives[:, model.rows[is_start]])
        self._mates = self._near[is_start | (np.arange(len(is_start)) < FEWEST_MATES)]
        self._points = np.empty((0, self._space.dimension))
        self._forecasts: list[Forecast] = []
        self._scores = np.empty(0)

    def avoid(self, pending: Array) -> None:
        inputs = self._model.inputs(pending)
        distances = squared_norms(inputs)
        near = nearest(np.where(distances < TRUSTED**2, distances, np.inf), MOST_PENDING)
        if len(near):
            self._acquisition.claim(inputs[near], self._model.forecast(pending[near]))

    def candidates(self, most: int) -> list[Array]:
        """The best new point, then others that are still worth having beside it."""
        self._try(self._scatter())
        if not all(self._space.unordered):
            self._try(self._descend())
        if self._effort.polishes:
            self._try(self._polish())
        return self._choose(most)

    def _try(self, points: Array) -> None:
        known = self._space.known
        points = known.settle_some(points) if known else self._space.snap(points)
        self._forecasts.append(self._model.forecast(points))
        scores = self._acquisition(self._model.inputs(points), self._forecasts[-1])
        scores[np.isnan(scores)] = -np.inf
        scores[[point.tobytes() in self._known for point in points]] = -np.inf
        self._points = np.vstack([self._points, points])
        self._scores = np.append(self._scores, scores)

    def _best(self, count: int) -> Array:
        return self._points[np.argsort(-self._scores, kind="stable")[:count]]

    def _scatter(self) -> Array:
        rng, count = self._rng, self._effort.moves
        points = moves.scatter(
            self._space, rng, self._starts, self._near, self._mates, self._reach, count
        )
        if not self._wide:
            return points
        return np.vstack([points, moves.leaps(rng, self._starts, count)])

    def _descend(self) -> Array:
        """From the best points so far, and from the ends of the front or from its only point."""
        rng, count, objectives = self._rng, self._effort.descents, self._space.objectives
        starts = np.resize(self._best(count), (count, self._space.dimension))
        lengths = self._reach * moves.log_uniform(rng, SHORTEST_MOVE, 1, count)
        blends = rng.exponential(size=(count, objectives)) ** 2
        may_trade = (np.arange(count) % 3 == 2) | (objectives == 1)
        if len(self._starts) == 1:
            starts[1::2] = self._starts
        for place, end in zip(range(1, count, 4), rng.permutation(objectives), strict=False):
            blends[place], may_trade[place] = TRADE_OFF + (np.arange(objectives) == end), True
            starts[place] = self._starts[(blends[place] * self._objectives.T).sum(axis=1).argmin()]
            lengths[place] = self._reach
        descents = Descents(self._space, self._model, starts, lengths, blends, may_trade, rng)
        return descents.points(self._effort.iterations)

    def _polish(self) -> Array:
        starts, count = self._best(POLISHED), self._effort.polishes
        mates = np.vstack([starts, self._mates])
        return moves.scatter(
            self._space, self._rng, starts, self._near, mates, self._reach, count, SHORTEST_MOVE
        )

    def _choose(self, most: int) -> list[Array]:
        least = self._scores.max() + np.log(WORTH_KEEPING)
        # A claim only lowers the scores, so the points that fall short now need no second look.
        worthy = self._scores >= least
        points, scores = self._points[worthy], self._scores[worthy]
        forecast = Forecast(*map(np.hstack, zip(*self._forecasts, strict=True))).take(worthy)
        inputs = self._model.inputs(points)
        chosen: list[Array] = []
        while scores[best := scores.argmax()] >= least:
            chosen.append(points[best].copy())
            if len(chosen) == most:
                break
            self._acquisition.claim(inputs[[best]], forecast.take(np.array([best])))
            scores = self._acquisition(inputs, forecast)
        return chosen
