"""Find the candidate that a neighbourhood's model likes best."""

from __future__ import annotations

import numpy as np

from mts_asktell.search.adaptive.model import moves
from mts_asktell.search.adaptive.model.descent import newton_steps
from mts_asktell.search.adaptive.model.frontier import Frontier
from mts_asktell.search.adaptive.model.linear import squared_norms
from mts_asktell.search.adaptive.model.samples import Samples
from mts_asktell.search.adaptive.model.surrogate import SMALLEST, Surrogate
from mts_asktell.search.contract import Array

SCATTER = 16
"""Random moves of each kind in the first round."""
NEWTON, POLISH = 24, 6
"""Newton steps, and random moves of each kind, in each later round."""
ROUNDS = 2
SHORTEST_REACH, LONGEST_REACH = 0.3, 2.0
"""How far from its parent a candidate may lie, in radii of the neighbourhood."""
OPTIMISM = 1.0
"""Objectives are hoped to be up to this many standard deviations below their prediction."""


def guided_move(
    samples: Samples, frontier: Frontier, parent: Array, pending: Array, rng: np.random.Generator
) -> Array:
    space = samples.space
    model = Surrogate(samples, frontier, parent, pending, OPTIMISM * rng.random() ** 2)
    reach = model.radius * moves.log_uniform(rng, SHORTEST_REACH, LONGEST_REACH, 1).item()
    near = samples.points[model.rows]
    on_front = np.zeros(len(samples.points), dtype=bool)
    on_front[frontier.rows] = True
    mates = near[on_front[model.rows] | (np.arange(len(near)) < 4)]
    best, best_merit = parent, -np.inf
    for polishing in range(ROUNDS + 1):
        if polishing:
            steps = moves.scatter(rng, best, near, mates, reach, POLISH)
            steps *= moves.log_uniform(rng, 0.1, 1, len(steps))
            if len(samples.encoding.ordered):
                steps = np.vstack([steps, newton_steps(space, rng, model, best, reach, NEWTON)])
        else:
            steps = moves.scatter(rng, best, near, mates, reach, SCATTER)
        steps += best - parent
        steps *= np.minimum(1, reach / (np.sqrt(squared_norms(steps)) + SMALLEST))[:, None]
        steps -= best - parent
        if len(space.discrete):
            steps = np.vstack([steps, moves.redraw_choices(space, rng, best, SCATTER)])
        points = moves.land(space, rng, best, steps)
        merits = model.merit(points)
        for index in np.argsort(-merits, kind="stable"):
            if merits[index] <= best_merit:
                break
            if not (near == points[index]).all(axis=1).any():
                best, best_merit = points[index], merits[index]
                break
    return best.copy()
