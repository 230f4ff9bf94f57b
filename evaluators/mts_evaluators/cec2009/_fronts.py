"""Reference fronts, computed from the formulas and spaced like the organisers' own.

IGD is a mean over the reference points, so their spacing matters as much as their shape.
"""

from collections.abc import Callable
from math import pi, sqrt

import numpy as np

from ._five_objectives import sphere, wfg1_shape
from ._terms import Array

_CURVE_POINTS = 1000
_GRID_SIDE = 100
_ARC_POINTS = 2000
_BAND_GRID = (112, 28)  # heights and shares in a band of CF9; the product is a third of its front
_SAMPLES = 5000


def _curve(f2_of: Callable[[Array], Array], points: int = _CURVE_POINTS) -> Array:
    f1 = np.linspace(0.0, 1.0, points)
    return np.column_stack([f1, f2_of(f1)])


def _point_and_pieces(f2_of: Callable[[Array], Array], *pieces: tuple[float, float]) -> Array:
    """Two pieces of a curve and the isolated point (0, 1), which is repeated to weigh a third."""
    f1 = np.concatenate([np.linspace(*ends, _CURVE_POINTS // 3) for ends in [(0.0, 0.0), *pieces]])
    return np.column_stack([f1, f2_of(f1)])


def _three_parts(f1: Array, left: Array, middle: Array, right: Array) -> Array:
    return np.select([f1 <= 0.5, f1 <= 0.75], [left, middle], right)


def convex() -> Array:
    return _curve(lambda f1: 1 - np.sqrt(f1))


def concave() -> Array:
    return _curve(lambda f1: 1 - f1 * f1)


def line() -> Array:
    return _curve(lambda f1: 1 - f1)


def dotted_line() -> Array:
    return _curve(lambda f1: 1 - f1, points=21)


def broken_line() -> Array:
    return _point_and_pieces(lambda f1: 1 - f1, (1 / 4, 1 / 2), (3 / 4, 1))


def broken_convex() -> Array:
    return _point_and_pieces(lambda f1: 1 - np.sqrt(f1), (1 / 16, 1 / 4), (9 / 16, 1))


def broken_concave() -> Array:
    return _point_and_pieces(lambda f1: 1 - f1 * f1, (1 / 2, sqrt(1 / 2)), (sqrt(3 / 4), 1))


def bent_line() -> Array:
    return _curve(lambda f1: _three_parts(f1, 1 - f1, 0.75 - f1 / 2, 1.125 - f1))


def bent_parabola() -> Array:
    return _curve(lambda f1: _three_parts(f1, (1 - f1) ** 2, (1 - f1) / 2, np.sqrt(1 - f1) / 4))


def _grid(first: Array, second: Array) -> tuple[Array, Array]:
    return np.repeat(first, len(second)), np.tile(second, len(first))


def octant() -> Array:
    angles = np.linspace(0.0, pi / 2, _GRID_SIDE)
    latitude, longitude = _grid(angles, angles)
    ring = np.cos(latitude)
    return np.column_stack([ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)])


def split_plane() -> Array:
    quarter = np.linspace(0.0, 0.25, _GRID_SIDE // 2)
    x1, x2 = _grid(np.concatenate([quarter, quarter + 0.75]), np.linspace(0.0, 1.0, _GRID_SIDE))
    return np.column_stack([x1 * x2, (1 - x1) * x2, 1 - x2])


def _meridians(shares: Array, heights: Array) -> Array:
    """Points of the unit sphere at the given f3, where f1² is a given share of f1² + f2²."""
    share, f3 = _grid(shares, heights)
    ring = 1 - f3 * f3
    return np.column_stack([np.sqrt(share * ring), np.sqrt((1 - share) * ring), f3])


def five_arcs() -> Array:
    return _meridians(np.linspace(0.0, 1.0, 5), np.linspace(0.0, 1.0, _ARC_POINTS))


def arc_and_bands() -> Array:
    heights, shares = _BAND_GRID
    f2 = np.linspace(0.0, 1.0, heights * shares)
    arc = _meridians(np.zeros(1), np.sqrt(1 - f2 * f2))
    bands = np.concatenate([np.linspace(0.25, 0.5, shares), np.linspace(0.75, 1.0, shares)])
    return np.vstack([arc, _meridians(bands, np.linspace(0.0, 1.0, heights))])


def _positions(primes: tuple[int, ...] = (2, 3, 5, 7)) -> list[list[float]]:
    """Evenly spread points of the unit 4-cube: the multiples of four irrational steps, mod 1.

    Unlike a random generator's stream, these stay the same in every numpy release.
    """
    return [[k * sqrt(prime) % 1 for prime in primes] for k in range(1, _SAMPLES + 1)]


def shifted_sphere() -> Array:
    return np.array([[f + 1 for f in sphere(position, 1.0)] for position in _positions()])


def wfg1() -> Array:
    """Each position is the mean of a pair of variables, so the samples crowd towards the middle."""
    pairs = np.array([_positions(), _positions((11, 13, 17, 19))])
    return np.array([wfg1_shape(position, 0.0) for position in pairs.mean(axis=0).tolist()])
