"""A step in one coordinate of an incumbent, of any size from tiny to half the range."""

import math

from ...contract import Search
from ..context import BLOCK, Context, clip

LONGEST_STEP = 0.5
DECADES = 4


def one_coordinate(context: Context) -> Search:
    aims, rng, space = context.aims, context.rng, context.space
    while True:
        coordinates = rng.integers(space.dimension, size=BLOCK).tolist()
        steps = rng.standard_normal(BLOCK) * LONGEST_STEP * 0.1 ** (DECADES * rng.random(BLOCK))
        candidates = aims.points[aims.pick(rng, BLOCK)]
        for candidate, i, step in zip(candidates, coordinates, steps.tolist(), strict=True):
            if space.unordered[i]:
                candidate[i] = (
                    candidate[i] + rng.integers(1, space.levels[i]) / space.levels[i]
                ) % 1
            else:
                candidate[i] = clip(
                    candidate.item(i) + step + math.copysign(context.finest_steps[i], step)
                )
            yield candidate
