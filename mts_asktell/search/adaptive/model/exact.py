"""Derivatives of a problem's formulas, by finite differences."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from ....models.gaussian_process import Expansion
from ...contract import Array, Space

STEP = 1e-5
"""Near the cube root of the rounding error, which suits central differences."""


def differentiate(
    function: Callable[[Array], Array], space: Space, points: Array, coordinates: NDArray[np.intp]
) -> Expansion:
    """By these coordinates, each alone. Where a formula has no value, it counts as flat and 0."""
    levels = np.array(space.levels)[coordinates]
    steps = np.zeros((len(coordinates), space.dimension))
    steps[np.arange(len(coordinates)), coordinates] = 1 / np.where(levels, levels, 1 / STEP)
    centres = space.snap(points)[:, None]
    stencil = space.snap(
        np.clip(centres + np.vstack([np.zeros(space.dimension), steps, -steps]), 0, 1)
    )
    values = function(stencil.reshape(-1, space.dimension)).T
    values = values.reshape(len(values), *stencil.shape[:2])
    ahead, behind = np.split(np.abs(stencil - centres).sum(axis=2)[:, 1:], 2, axis=1)
    slopes = np.zeros((len(values), *points.shape))
    with np.errstate(all="ignore"):
        rise, fall = np.split(values[..., 1:] - values[..., :1], 2, axis=2)
        slopes[..., coordinates] = _finite((rise - fall) / (ahead + behind))
        bends = _finite(2 * (rise / ahead + fall / behind) / (ahead + behind))
    at_points = _finite(values[..., 0]) + (slopes * (points - centres[:, 0])).sum(axis=2)
    return Expansion(at_points, slopes, bends[..., None] * np.eye(len(coordinates)))


def _finite(values: Array) -> Array:
    return np.where(np.isfinite(values), values, 0.0)
