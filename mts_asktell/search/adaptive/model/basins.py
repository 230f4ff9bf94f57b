"""With one objective: where to descend next once the best point has stopped improving.

This is a multistart with clustering, as in MLSL: a start has no better point near it.
"""

from __future__ import annotations

import numpy as np

from ....models.linear_algebra import squared_norms
from .samples import Samples

RADIUS = 0.1
"""Of a basin, as a share of the cube's diagonal."""
PATIENCE, PATIENCE_PER_VARIABLE = 8, 2
"""A basin is spent after so many results in it that brought nothing."""
NOTHING = 1e-9
"""A gain does not count if it is below this share of the way from the first results to the best."""
CATCH_UP = 0.05
"""Nor does it if it is below this share of the basin's lag behind the best."""
MOST_LOOKED_AT = 40


def open_basin(samples: Samples) -> int | None:
    """The row that leads the best basin that is not spent, if there is one."""
    points, dimension = samples.points, samples.space.dimension
    usable = ~samples.failed & (samples.values[1:] <= 0).all(axis=0)
    values = np.where(usable, samples.values[0], np.inf)
    patience = PATIENCE + PATIENCE_PER_VARIABLE * dimension
    best, left = values.min(), values.copy()
    least_gain = NOTHING * (np.median(values[usable][:patience]) - best)
    for _ in range(MOST_LOOKED_AT):
        row = int(left.argmin())
        if left[row] == np.inf:
            break
        inside = np.flatnonzero(squared_norms(points - points[row]) < RADIUS**2 * dimension)
        as_good = values[inside] <= values[row] + max(least_gain, CATCH_UP * (values[row] - best))
        if values[inside].min() == values[row] and len(inside) - as_good.argmax() <= patience:
            return row
        left[inside] = np.inf
    return None
