"""Steps between neighbouring incumbents, which follow the shape of the Pareto set."""

import numpy as np

from ...contract import Search
from ..context import BLOCK, Context

ALONG_LINE = 0.4  # the share of steps towards a neighbour, or a little away from it
WHOLE_DIFFERENCE = 0.2  # between two local optima, the whole difference often leads to a third
SMALLEST_FACTOR = 0.2


def differential(context: Context) -> Search:
    aims, rng = context.aims, context.rng
    while True:
        parents = aims.pick(rng, BLOCK)
        heads, tails = aims.neighbours_of(parents, rng), aims.neighbours_of(parents, rng)
        kind, whole, size = rng.random((3, BLOCK))
        along_line = kind < ALONG_LINE
        factors = np.where(whole < WHOLE_DIFFERENCE, 1.0, SMALLEST_FACTOR**size)
        factors = np.where(along_line, 1.5 * size - 0.5, factors)
        differences = aims.points[heads] - aims.points[np.where(along_line, parents, tails)]
        candidates = np.clip(aims.points[parents] + factors[:, None] * differences, 0.0, 1.0)
        # Not `yield from`, which would send the results to the array.
        for candidate in candidates:  # noqa: UP028
            yield candidate
