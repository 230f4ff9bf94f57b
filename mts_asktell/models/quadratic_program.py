"""Many small convex quadratic programs at once, by a primal-dual interior-point method."""

from __future__ import annotations

import numpy as np

from .arrays import Array
from .linear_algebra import product, transposed

ITERATIONS = 11
CENTRING = 0.05
"""Each iteration aims at this share of the last one's duality gap."""
TO_BOUNDARY = 0.995
"""How much of the way to zero a slack or multiplier may go in one iteration."""
SOFTNESS = 1e-9
"""A limit gives way by this much for each unit of its multiplier, so that limits may conflict."""
RIDGE = 1e-14
"""A pull towards the last iterate, as a share of the trace, that outweighs the rounding error."""


def solve(hessians: Array, slopes: Array, normals: Array, limits: Array) -> tuple[Array, Array]:
    """Minimise `slopes @ x + x @ hessians @ x / 2` where `normals @ x <= limits`.

    Each argument has a first axis over the programs, and all should be scaled to about 1.
    Returns x and the multipliers. Where the limits conflict, x is a compromise.
    """
    slopes, limits, columns = slopes[..., None], limits[..., None], transposed(normals)
    x, slack = np.zeros_like(slopes), np.maximum(limits, 0.3)
    multipliers = 0.1 / slack
    for _ in range(ITERATIONS):
        gap = CENTRING * (slack * multipliers).mean(axis=1, keepdims=True)
        stiffness = multipliers / (slack + SOFTNESS * multipliers)
        push = stiffness * (gap / multipliers + slack - limits)
        system = hessians + product(columns, stiffness * normals)
        diagonal = np.einsum("pii->pi", system)
        ridge = RIDGE * diagonal.sum(axis=1, keepdims=True)
        diagonal += ridge
        target = np.linalg.solve(system, ridge[..., None] * x - slopes - product(columns, push))
        by_multipliers = push + stiffness * product(normals, target) - multipliers
        by_slack = (gap - slack * by_multipliers) / multipliers - slack
        fall = -np.minimum(by_slack / slack, by_multipliers / multipliers).min(1, keepdims=True)
        share = TO_BOUNDARY / np.maximum(fall, TO_BOUNDARY)
        x += share * (target - x)
        slack += share * by_slack
        multipliers += share * by_multipliers
    return x[..., 0], multipliers[..., 0]
