"""Cheap random moves from a point, in blocks for the model to choose from."""

from __future__ import annotations

import numpy as np

from ....models.linear_algebra import SMALLEST, squared_distances, squared_norms
from ...contract import Array, Space


def log_uniform(rng: np.random.Generator, low: float, high: float, rows: int) -> Array:
    """A column of factors."""
    factors: Array = low * (high / low) ** rng.random((rows, 1))
    return factors


def _pick(rng: np.random.Generator, points: Array, count: int) -> Array:
    return points[(len(points) * rng.random(count)).astype(np.intp)]


def _some_coordinates(rng: np.random.Generator, count: int, dimension: int) -> Array:
    """Rows of 0 and 1, with anything from a single 1 to all."""
    draws = rng.random((count, dimension))
    share = log_uniform(rng, 0.5 / dimension, 2, count)
    masks: Array = (draws <= np.maximum(share, draws.min(axis=1, keepdims=True))).astype(float)
    return masks


def _neighbours(rng: np.random.Generator, starts: Array, mates: Array) -> Array:
    """A mate for each start, of log-uniform rank: mostly near, sometimes anywhere."""
    order = np.argsort(squared_distances(starts - mates[0], mates - mates[0]), kind="stable")
    ranks = ((len(mates) - 0.5) ** rng.random(len(starts))).astype(np.intp)
    chosen: Array = mates[order[np.arange(len(starts)), ranks]]
    return chosen


def scatter(
    space: Space,
    rng: np.random.Generator,
    starts: Array,
    near: Array,
    mates: Array,
    reach: float,
    count: int,
    shrink: float = 1.0,
) -> Array:
    """`count` moves of each kind: towards a mate, a mate's coordinates, differential, Gaussian.

    None is longer than `reach`, and each is scaled down by a random factor of at least `shrink`.
    """
    starts = _pick(rng, starts, 4 * count)
    masks = _some_coordinates(rng, 2 * count, space.dimension)
    along, borrowed = np.split(
        _neighbours(rng, starts[: 2 * count], mates) - starts[: 2 * count], 2
    )
    along *= rng.uniform(-0.5, 1, (count, 1))
    borrowed *= masks[:count]
    differential = _pick(rng, near, count) - _pick(rng, near, count)
    differential *= log_uniform(rng, 0.1, 1, count)
    gaussian = rng.standard_normal((count, space.dimension)) * masks[count:]
    gaussian *= reach * log_uniform(rng, 0.03, 1, count)
    gaussian /= np.sqrt(masks[count:].sum(axis=1, keepdims=True))
    steps = np.vstack([along, borrowed, differential, gaussian])
    steps *= log_uniform(rng, shrink, 1, len(steps))
    steps *= np.minimum(1, reach / (np.sqrt(squared_norms(steps))[:, None] + SMALLEST))
    if not len(space.discrete):
        points: Array = np.clip(starts + steps, 0, 1)
        return points
    # A step shorter than a level is taken now and then.
    moved = steps[:, space.discrete] != 0
    levels = np.array(space.levels, dtype=float)[space.discrete]
    steps[:, space.discrete] += moved * (rng.random(moved.shape) - 0.5) * 0.99 / levels
    return np.clip(np.vstack([starts + steps, _switches(space, rng, starts[:count])]), 0, 1)


def _switches(space: Space, rng: np.random.Generator, starts: Array) -> Array:
    """Set one discrete coordinate of each: a choice to any option, a count to the next."""
    points, each = starts.copy(), np.arange(len(starts))
    coordinates = rng.choice(space.discrete, len(starts))
    levels = np.array(space.levels, dtype=float)[coordinates]
    beside = starts[each, coordinates] + rng.choice([-1, 1], len(starts)) / levels
    unordered = np.array(space.unordered)[coordinates]
    points[each, coordinates] = np.where(unordered, rng.random(len(starts)), beside)
    return points


def leaps(rng: np.random.Generator, starts: Array, count: int) -> Array:
    """Moves that set one coordinate to any value or a bound, and as many that set several."""
    points = _pick(rng, starts, 2 * count)
    masks = _some_coordinates(rng, *points.shape) > 0
    masks[:count] = np.arange(points.shape[1]) == rng.integers(points.shape[1], size=(count, 1))
    return np.where(masks, rng.uniform(-0.125, 1.125, points.shape).clip(0, 1), points)


def jump(space: Space, rng: np.random.Generator, start: Array) -> Array:
    """Change one coordinate: to anywhere, or by a step of any size."""
    point = start.copy()
    index = rng.integers(len(start))
    if space.unordered[index] or rng.random() < 0.5:
        point[index] = rng.random()
    else:
        shortest = 1 / space.levels[index] if space.levels[index] else 0
        step = max(shortest, log_uniform(rng, 0.01, 0.3, 1).item())
        step *= rng.choice([-1, 1])
        point[index] += step if 0 <= point[index] + step <= 1 else -step
    settled: Array = space.settle(np.clip(point, 0, 1)[None])[0]
    return settled
