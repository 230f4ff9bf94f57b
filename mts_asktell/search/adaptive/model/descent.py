"""Newton steps on the model, which find in many variables what random moves cannot."""

from __future__ import annotations

import numpy as np

from mts_asktell.search.adaptive.model.linear import product, squared_norms, transposed
from mts_asktell.search.adaptive.model.moves import log_uniform
from mts_asktell.search.adaptive.model.surrogate import SMALLEST, Surrogate
from mts_asktell.search.contract import Array, Space

MOST_COORDINATES = 32
"""With more variables, each step moves a random subset."""
PROBE = 0.02
"""The finite difference, as a share of the neighbourhood's radius."""
PROJECTIONS = 4
"""Rounds of pulling a step back inside the linearised limits."""


def newton_steps(
    space: Space,
    rng: np.random.Generator,
    model: Surrogate,
    start: Array,
    reach: float,
    count: int,
) -> Array:
    """Steps down random blends of the objectives, damped to various lengths, kept feasible."""
    free = np.flatnonzero(np.logical_not(space.unordered))
    if len(free) > MOST_COORDINATES:
        free = rng.choice(free, MOST_COORDINATES, replace=False)
    values, slopes, curvatures = _derivatives(model, start, free)
    objectives = space.objectives
    blends = rng.exponential(size=(count, objectives)) ** 2
    blends /= blends.sum(axis=1, keepdims=True)
    downhill = -product(blends, slopes[:objectives])
    low, high = -start[free], 1 - start[free]
    downhill *= np.where(downhill > 0, high, -low) > 0
    lengths = reach * log_uniform(rng, 0.03, 3, count)
    damping = np.sqrt(squared_norms(downhill))[:, None] / lengths + SMALLEST
    ease = 1 / (np.abs(product(blends, curvatures[:objectives])) + damping)
    room = np.zeros((count, len(values)))
    # Half the steps may trade one objective for another; the others must worsen none.
    room[::2, :objectives] = np.inf
    if len(values) > objectives:
        caution = model.caution(start) * log_uniform(rng, 0.3, 5, count)
        room[:, objectives:] = -values[objectives:] - caution
    steps = np.zeros((count, len(start)))
    steps[:, free] = _project(downhill * ease, ease, slopes, room, low, high)
    return steps


def _derivatives(
    model: Surrogate, start: Array, free: np.typing.NDArray[np.intp]
) -> tuple[Array, Array, Array]:
    size = PROBE * model.radius
    offsets = np.zeros((len(free), len(start)))
    offsets[np.arange(len(free)), free] = size
    values = model.values(np.vstack([start, start + offsets, start - offsets]))
    here, above, below = values[:, :1], values[:, 1 : len(free) + 1], values[:, len(free) + 1 :]
    return here[:, 0], (above - below) / (2 * size), (above + below - 2 * here) / size**2


def _project(
    steps: Array, ease: Array, slopes: Array, room: Array, low: Array, high: Array
) -> Array:
    """Move each step onto the limit that it oversteps most, again and again, within the box."""
    columns = transposed(slopes)
    norms = np.sqrt(squared_norms(slopes)) + SMALLEST
    each = np.arange(len(steps))
    steps = np.minimum(np.maximum(steps, low), high)
    for _ in range(PROJECTIONS):
        excess = np.maximum(product(steps, columns) - room, 0)
        worst = (excess / norms).argmax(axis=1)
        normals = slopes[worst]
        back = normals * ease * np.where(normals > 0, steps > low, steps < high)
        rate = np.einsum("ij,ij->i", back, normals)
        steps = steps - back * (excess[each, worst] / np.where(rate > 0, rate, np.inf))[:, None]
        steps = np.minimum(np.maximum(steps, low), high)
    return steps
