"""What a problem's formulas say about a point before it is evaluated."""

from __future__ import annotations

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from ..models.arrays import Array


class Known(Protocol):
    """Rules, conditional variables and exact objectives, in the search's units.

    `points` are rows of the unit cube, and are left unchanged. Discrete coordinates count as their
    level. A call costs about as much for a thousand rows as for one, so ask in batches.
    """

    @property
    def restricts(self) -> bool:
        """Whether there are rules or conditional variables. If not, `settle` only snaps."""

    @property
    def objective_columns(self) -> tuple[int, ...]:
        """The objectives that are formulas of variables alone."""

    def objectives(self, points: Array) -> Array:
        """Those objectives, a column each, to be minimised. Infinite where one has no value."""

    def rules(self, points: Array) -> Array:
        """A column for each limit, met at or below zero and infinite where it has no value.

        Each is scaled to vary by about 1 over the cube. An equality has two columns.
        """

    def allowed(self, points: Array) -> NDArray[np.bool_]:
        """Which rows break no rule."""

    def settle(self, points: Array) -> Array:
        """For each row a near allowed point: snapped, with idle variables at rest.

        A row that breaks a rule lands on the boundary, so steps slide along the rules. The result
        depends on the row alone, and a settled row stays where it is.
        """

    def settle_some(self, points: Array) -> Array:
        """As `settle` at a bounded cost: some rows that break a rule are dropped, but never all."""

    def sample(self, rng: np.random.Generator, count: int) -> Array:
        """Settled points, spread over all that is allowed. A small finite space gives repeats."""
