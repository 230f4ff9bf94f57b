"""Points of the whole space that the rules allow, and the Sobol indices over them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from ...models.sampling import halton
from ...models.sobol import total_indices
from ...search.contract import Array, Space

OVERSAMPLING = 8
"""Where rules leave less than one part in this many, sampling is left to them."""
SHRINKS = 20
"""Of the interval from which a variable is drawn again; enough for a thousandth of its range."""
LEAST_FREEDOM = 0.005
"""A variable that can span less than this share of its variance alone takes others along."""


class Sample:
    def __init__(self, space: Space, size: int) -> None:
        self._space = space
        rows = halton(size, space.dimension + 1)
        if space.known is not None and not space.known.allowed(rows[:, 1:]).all():
            more = halton(OVERSAMPLING * size, space.dimension + 1)
            more = more[space.known.allowed(more[:, 1:])][:size]
            if len(more) == size:
                rows = more
            else:
                rows[:, 1:] = space.known.sample(np.random.default_rng(0), size)
        # One more coordinate of the same sequence, so that points and new draws are even together.
        self._draws = rows[:, 0]
        # Kept before they are settled, since a new draw may wake an idle variable.
        self._unsettled = rows[:, 1:]
        self.points = space.settle(self._unsettled)

    def indices(self, function: Callable[[Array], Array]) -> Array:
        """Each variable's total index.

        Rules may let a variable move only a little while the others stand, however much it
        matters. Its index is then scaled up from that little to all its variance.
        """
        indices = total_indices(function, self.points, self._redrawn())
        freedoms = [freedom for _, freedom in self._moves]
        return np.minimum(indices / freedoms, 1.0)

    def _redrawn(self) -> Iterator[Array]:
        for coordinate, (draws, _) in enumerate(self._moves):
            yield self._space.settle(self._with(coordinate, draws))

    @cached_property
    def _moves(self) -> list[tuple[Array, float]]:
        """For each variable: its new values, and the share of its variance that they span."""
        moves = []
        for coordinate, values in enumerate(self._unsettled.T):
            if (draws := self._draws_within_rules(coordinate)) is self._draws:
                moves.append((draws, 1.0))
                continue
            unhindered = np.random.default_rng(0).permutation(values)
            whole = self._mean_square_move(coordinate, unhindered)
            freedom = self._mean_square_move(coordinate, draws) / whole if whole else 1.0
            # As under an equality. Settling then moves the others.
            is_stuck = freedom < LEAST_FREEDOM
            moves.append((unhindered, 1.0) if is_stuck else (draws, min(freedom, 1.0)))
        return moves

    def _draws_within_rules(self, coordinate: int) -> Array:
        """A draw that breaks a rule ends the interval for the next, as in slice sampling."""
        known = self._space.known
        if known is None or (allowed := known.allowed(self._with(coordinate, self._draws))).all():
            return self._draws
        rng, own = np.random.default_rng(0), self._unsettled[:, coordinate]
        draws, low, high = self._draws.copy(), np.zeros(len(own)), np.ones(len(own))
        broken = np.flatnonzero(~allowed)
        for _ in range(SHRINKS):
            if not self._space.unordered[coordinate]:
                is_below = draws[broken] < own[broken]
                low[broken] = np.where(is_below, draws[broken], low[broken])
                high[broken] = np.where(is_below, high[broken], draws[broken])
            draws[broken] = rng.uniform(low[broken], high[broken])
            if not len(broken := broken[~known.allowed(self._with(coordinate, draws)[broken])]):
                break
        draws[broken] = own[broken]
        return draws

    def _mean_square_move(self, coordinate: int, draws: Array) -> float:
        steps = self._space.snap(self._with(coordinate, draws)) - self._space.snap(self._unsettled)
        step = steps[:, coordinate]
        return float(np.mean(step != 0 if self._space.unordered[coordinate] else step**2))

    def _with(self, coordinate: int, values: Array) -> Array:
        points = self._unsettled.copy()
        points[:, coordinate] = values
        return points
