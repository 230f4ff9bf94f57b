"""Cheap random moves from a point, in blocks for the model to choose from."""

from __future__ import annotations

import numpy as np

from ...contract import Array, Space

SWITCHES = 16
"""Steps of a whole level added to each block, which short random steps would seldom make."""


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


def scatter(
    rng: np.random.Generator, start: Array, near: Array, mates: Array, reach: float, count: int
) -> Array:
    """`count` steps of each kind: towards a mate, a mate's coordinates, differential, Gaussian."""
    dimension = len(start)
    along = (_pick(rng, mates, count) - start) * rng.uniform(-0.5, 1, (count, 1))
    masks = _some_coordinates(rng, 2 * count, dimension)
    borrowed = (_pick(rng, mates, count) - start) * masks[:count]
    differential = _pick(rng, near, count) - _pick(rng, near, count)
    differential *= log_uniform(rng, 0.1, 1, count)
    gaussian = rng.standard_normal((count, dimension)) * masks[count:]
    gaussian *= reach * log_uniform(rng, 0.03, 1, count)
    gaussian /= np.sqrt(masks[count:].sum(axis=1, keepdims=True))
    return np.vstack([along, borrowed, differential, gaussian])


def land(space: Space, rng: np.random.Generator, start: Array, steps: Array) -> Array:
    """The points that the steps lead to. A step shorter than a level is taken now and then."""
    if len(space.discrete):
        steps = np.vstack([steps, _switches(space, rng, start)])
        moved = steps[:, space.discrete] != 0
        levels = np.array(space.levels, dtype=float)[space.discrete]
        steps[:, space.discrete] += moved * (rng.random(moved.shape) - 0.5) * 0.99 / levels
    return space.snap(np.clip(start + steps, 0, 1))


def _switches(space: Space, rng: np.random.Generator, start: Array) -> Array:
    """Steps that set one discrete coordinate each: a choice to any option, a count to the next."""
    count = SWITCHES
    coordinates = rng.choice(space.discrete, count)
    levels = np.array(space.levels, dtype=float)[coordinates]
    anywhere = (np.floor(levels * rng.random(count)) + 0.5) / levels - start[coordinates]
    beside = rng.choice([-1, 1], count) / levels
    steps = np.zeros((count, len(start)))
    unordered = np.array(space.unordered)[coordinates]
    steps[np.arange(count), coordinates] = np.where(unordered, anywhere, beside)
    return steps


def leaps(rng: np.random.Generator, start: Array, count: int) -> Array:
    """Steps that set one coordinate each to any value, a bound one time in five."""
    coordinates = rng.integers(len(start), size=count)
    steps = np.zeros((count, len(start)))
    steps[np.arange(count), coordinates] = rng.uniform(-0.125, 1.125, count) - start[coordinates]
    return steps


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
    return space.snap(np.clip(point, 0, 1))


def cross(rng: np.random.Generator, start: Array, mate: Array) -> Array:
    """Take some coordinates from the mate."""
    return np.where(_some_coordinates(rng, 1, len(start))[0] > 0, mate, start)
