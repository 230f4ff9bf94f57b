"""A few coordinates taken from a neighbour, which spreads what one incumbent has found."""

import numpy as np

from ...contract import Search
from ..context import BLOCK, Context


def crossover(context: Context) -> Search:
    aims, rng, dimension = context.aims, context.rng, context.space.dimension
    while True:
        parents = aims.pick(rng, BLOCK)
        shares = 0.5 * (2 / dimension) ** rng.random((BLOCK, 1))  # from one coordinate to half
        taken = rng.random((BLOCK, dimension)) < shares
        taken[np.arange(BLOCK), rng.integers(dimension, size=BLOCK)] = True
        donors = aims.points[aims.neighbours_of(parents, rng)]
        # Not `yield from`, which would send the results to the array.
        for candidate in np.where(taken, donors, aims.points[parents]):  # noqa: UP028
            yield candidate
