"""Polynomials in one variable: a least-squares parabola, and Lagrange interpolation."""

from __future__ import annotations

import numpy as np

from .arrays import Array


def parabola_minimum(positions: Array, values: Array) -> float | None:
    """Where the least-squares parabola is lowest, or None if it does not open upwards."""
    curvature, slope, _ = np.linalg.lstsq(np.vander(positions, 3), values - values.min())[0]
    return -float(slope) / (2 * float(curvature)) if curvature > 0 else None


def interpolate(nodes: list[Array], coordinate: int, positions: Array) -> Array:
    """Points of the polynomial curve through the nodes, where `coordinate` takes these values.

    The nodes must all differ in that coordinate.
    """
    points = np.tile(nodes[-1], (len(positions), 1))
    for node in nodes[:-1]:
        weight = np.ones(len(positions))
        for other in nodes:
            if other is not node:
                weight *= (positions - other[coordinate]) / (node[coordinate] - other[coordinate])
        points += weight[:, None] * (node - nodes[-1])
    points[:, coordinate] = positions
    return points
