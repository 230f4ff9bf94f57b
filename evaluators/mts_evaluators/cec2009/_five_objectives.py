"""UF11 and UF12 (DTLZ2 and DTLZ3 behind a rotation) and UF13 (WFG1)."""

import json
from collections.abc import Sequence
from importlib.resources import files
from math import cos, exp, pi, sin, sqrt

import numpy as np

from ._terms import Array, Values

_VARIABLES = 30
_PUBLISHED = json.loads(files(__package__).joinpath("rotations.json").read_bytes())


def _padded(values: list[float], rest: float) -> Array:
    return np.array(values + [rest] * (_VARIABLES - len(values)))


def _rotation(name: str) -> Array:
    """The first 15 variables are rotated, and the others pass unchanged."""
    matrix = np.eye(_VARIABLES)
    block = _PUBLISHED[name]
    matrix[: len(block), : len(block)] = block
    return matrix


ROTATED_LOWER = _padded(_PUBLISHED["lower"], 0.0)
ROTATED_UPPER = _padded(_PUBLISHED["upper"], 1.0)
WFG_UPPER = np.linspace(2.0, 2.0 * _VARIABLES, _VARIABLES)

_UF11_ROTATION = _rotation("UF11")
_UF12_ROTATION = _rotation("UF12")
_LAMBDA = _padded(_PUBLISHED["lambda"], 1.0)
_ZEROS, _ONES = np.zeros(_VARIABLES), np.ones(_VARIABLES)
# Row k marks the variables that objective k reads: its angles, and every distance variable.
_READS = np.array([[i < 5 - k or i >= 4 for i in range(_VARIABLES)] for k in range(5)], dtype=float)


def uf11(x: Array) -> Values:
    z, overshoot = _reflect(_UF11_ROTATION.dot(x))
    offset = z[4:] - 0.5
    return _stretched_sphere(z, 1 + float(offset.dot(offset)), overshoot), ()


def uf12(x: Array) -> Values:
    z, overshoot = _reflect(_UF12_ROTATION.dot(x))
    offset = z[4:] - 0.5
    ripple = sum(np.cos(20 * pi * offset).tolist())
    g = 100 * (len(offset) + float(offset.dot(offset)) - ripple)
    return _stretched_sphere(z, 1 + g, overshoot), ()


def _reflect(z: Array) -> tuple[Array, Array]:
    """Fold z back into the unit cube; also say how far outside it each entry was."""
    nearest = np.minimum(np.maximum(z, _ZEROS), _ONES)
    overshoot = z - nearest
    return nearest - _LAMBDA * overshoot, overshoot


def _stretched_sphere(z: Array, radius: float, overshoot: Array) -> tuple[float, ...]:
    squares = _READS.dot(overshoot * overshoot).tolist()
    point = sphere(z[:4].tolist(), radius)
    return tuple([2 * (f + 1) / (1 + exp(-sqrt(p))) for f, p in zip(point, squares, strict=True)])


def sphere(position: Sequence[float], radius: float) -> list[float]:
    """The DTLZ point at a position in the unit cube."""
    point = []
    for share in position:
        point.append(radius * sin(0.5 * pi * share))
        radius *= cos(0.5 * pi * share)
    point.append(radius)
    return point[::-1]


# WFG1 sends each variable through a piecewise linear map. Its 22 distance variables are best at
# 0.35, and flat at 0.8 wherever their distance from there, scaled to [0, 1], is 0.75 to 0.85.
_POSITIONS = 8
_BEST = 0.35
_DISTANCE_KNOTS = np.array([0.0, 0.75, 0.85, 1.0])
_DISTANCE_LEVELS = np.array([0.0, 0.8, 0.8, 1.0])
_BIAS = 0.02


def _wfg_weights() -> Array:
    """Weighted means of the four pairs of position variables and of the distance variables."""
    group = np.minimum(np.arange(_VARIABLES) // 2, 4)
    weights: Array = (group == np.arange(5)[:, None]) * WFG_UPPER
    weights /= weights.sum(axis=1, keepdims=True)
    return weights


_WFG_WEIGHTS = _wfg_weights()


def uf13(x: Array) -> Values:
    y = x / WFG_UPPER
    offset = y[_POSITIONS:] - _BEST
    scaled = np.maximum(offset / (1 - _BEST), offset / -_BEST)
    y[_POSITIONS:] = np.interp(scaled, _DISTANCE_KNOTS, _DISTANCE_LEVELS)
    *position, distance = _WFG_WEIGHTS.dot(np.power(y, _BIAS)).tolist()
    return wfg1_shape(position, distance), ()


def wfg1_shape(position: Sequence[float], distance: float) -> tuple[float, ...]:
    """Four convex objectives and a wavy fifth, at a position in the unit cube."""
    t1, t2, t3, t4 = position
    first = 1 - cos(0.5 * pi * t1)
    second = first * (1 - cos(0.5 * pi * t2))
    third = second * (1 - cos(0.5 * pi * t3))
    return (
        distance + 2 * third * (1 - cos(0.5 * pi * t4)),
        distance + 4 * third * (1 - sin(0.5 * pi * t4)),
        distance + 6 * second * (1 - sin(0.5 * pi * t3)),
        distance + 8 * first * (1 - sin(0.5 * pi * t2)),
        distance + 10 * (1 - t1 + sin(10 * pi * t1) / (10 * pi)),
    )
