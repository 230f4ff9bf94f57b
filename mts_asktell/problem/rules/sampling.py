"""Finding allowed points, and spreading them evenly over what is allowed."""

from __future__ import annotations

import numpy as np

from ...search.contract import Array
from .repair import repair
from .system import System

# Enough walkers for their differences to show the region's shape in some dozens of dimensions.
WALKERS = 256
# Drawing at random is exact, and cheaper than walking while one draw in this many is allowed.
DRAWS_PER_POINT = 16
# With this many points found by chance, those that repair would put on the boundary add nothing.
ENOUGH_BY_CHANCE = 32
# Rounds of repair from fresh points before a search for allowed ones gives up.
ROUNDS = 6
# Steps for the walkers to forget that they started on the boundary.
MIXING_STEPS = 240
# A curved equality needs a repair after a step, which costs as much as many plain steps.
STEPS_PER_REPAIR = 16
# Pulls towards other walkers, which lift them off the corners in which no step is allowed.
PULLS = 4
# Step lengths are spread over this many powers of ten, since the right one is not known.
DECADES = 1.5
# The share of steps that swap two coordinates, where some are discrete.
SWAPS = 0.25


def by_chance(system: System, rng: np.random.Generator, draws: int) -> Array:
    points = system.axes.snap(rng.random((draws, system.axes.dimension)))
    return points[system.allowed(points)]


def by_repair(system: System, rng: np.random.Generator, rounds: int, rows: int) -> Array:
    """Allowed points, if any can be found. Later rounds start nearer to the cube's faces."""
    found = np.empty((0, system.axes.dimension))
    for attempt in range(rounds):
        shape = 0.5**attempt
        points, allowed = repair(system, rng.beta(shape, shape, (rows, system.axes.dimension)))
        found = np.concatenate([found, points[allowed]])
        if len(found) >= rows // 4:
            break
    return found


def spread(system: System, seeds: Array, rng: np.random.Generator) -> Array:
    """WALKERS points that are close to uniform in the region, from a few that lie in it."""
    walkers = seeds[np.arange(WALKERS) % len(seeds)]
    for _ in range(PULLS):
        pull = rng.random((WALKERS, 1)) / 2 * (rng.permutation(walkers) - walkers)
        walkers = _accept(system, walkers, walkers + pull * system.axes.ordered, mend=True)
    for step in range(MIXING_STEPS):
        walkers = walk(system, walkers, walkers, rng, mend=step % STEPS_PER_REPAIR == 0)
    return walkers


def walk(
    system: System, points: Array, others: Array, rng: np.random.Generator, mend: bool
) -> Array:
    """One step of differential-evolution Monte Carlo (ter Braak, 2006), or along one axis.

    The difference of two allowed points keeps to every linear equality, and fits the region's
    shape. Steps along an axis reach what the differences do not span.
    """
    count, dimension = points.shape
    first, second = others[rng.integers(len(others), size=(2, count))]
    lengths = 10 ** (-DECADES * rng.random((count, 1)))
    steps = (first - second) * lengths
    rows = np.flatnonzero(rng.random(count) < 0.5)
    axis = rng.integers(dimension, size=len(rows))
    steps[rows] = 0.0
    reach = np.maximum(lengths[rows, 0], 2 / system.axes.sizes[axis])
    steps[rows, axis] = reach * rng.uniform(-1, 1, len(rows))
    # Rounded steps would leave an equality between levels, but an exchange of levels does not.
    if system.thin.any() and system.axes.discrete.any():
        rows = rows[::2]
        steps[rows, rng.integers(dimension, size=len(rows))] -= steps[rows].sum(axis=1)
    proposals = points + steps
    # Swapping two values is the one move that keeps them all different, or so many of them on.
    if system.axes.discrete.any():
        rows = np.flatnonzero(rng.random(count) < SWAPS)
        here, there = rng.integers(dimension, size=(2, len(rows)))
        proposals[rows] = points[rows]
        proposals[rows, here], proposals[rows, there] = points[rows, there], points[rows, here]
    return _accept(system, points, proposals, mend)


def _accept(system: System, points: Array, proposals: Array, mend: bool) -> Array:
    """The proposals that are allowed, and otherwise the points. Only equalities are mended."""
    rows = np.flatnonzero(((proposals >= 0) & (proposals <= 1)).all(axis=1))
    proposals = system.axes.snap(proposals[rows])
    allowed = system.allowed(proposals)
    if mend and system.thin.any():
        near = ~allowed & ~system.excess(proposals)[:, ~system.thin].any(axis=1)
        proposals[near], allowed[near] = repair(system, proposals[near])
    moved = points.copy()
    moved[rows[allowed]] = proposals[allowed]
    return moved
