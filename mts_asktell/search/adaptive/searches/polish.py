"""Coordinate descent from an incumbent, from a gap between two, or from a kicked one."""

import numpy as np

from ...contract import Search
from ..context import Context
from ..descent import Constraints, Judge, descend

FROM_GAP = FROM_KICK = 0.3
KICKED_COORDINATES = 2
SWEEPS = 4  # short, since a new start elsewhere on the front usually gains more


def polish(context: Context) -> Search:
    aims, rng, dimension = context.aims, context.rng, context.space.dimension
    picked = aims.pick(rng, 1)
    start = aims.incumbents[picked.item()]
    kind = rng.random()
    if kind < FROM_GAP:
        neighbour = aims.points[aims.neighbours_of(picked, rng).item()]
        start = yield np.clip(start.point + rng.random() * (neighbour - start.point), 0.0, 1.0)
    elif kind < FROM_GAP + FROM_KICK:
        kick = rng.standard_normal(dimension) * context.log_uniform(0.01, 0.3)
        kick[rng.random(dimension) > KICKED_COORDINATES / dimension] = 0.0
        start = yield np.clip(start.point + kick, 0.0, 1.0)
    judge = Judge(aims, Constraints.FIRST, picked.item() if rng.random() < 0.5 else None)
    yield from descend(context, start, judge, context.log_uniform(1e-3, 0.1), [], SWEEPS)
