"""Moving rows onto their limits by Newton's method: each step is the shortest that meets them."""

from __future__ import annotations

import numpy as np

from ...search.contract import Array
from .system import INSIDE, Mask, System

# Newton's method needs about six steps from afar; a row that needs many more is lost.
MOST_STEPS = 15
# An active set that has not settled by now is cycling, and the next step starts afresh.
MOST_PIVOTS = 8
# Keeps dependent limits solvable, and errs by less than the room that is left inside them.
RIDGE = 1e-11
# A band this narrow, in the unit cube, is aimed at in its middle: fractions then sum to 1.
NARROW = 1e-4
# Steps near a curved limit from outside for ever. So from the second on, they aim beyond it by
# this share of their length.
OVERSHOOT = 0.1
# Entries of the Jacobians that are held at a time.
MOST_FLOATS = 2**20


def project(system: System, points: Array, movable: Mask, steps: int = MOST_STEPS) -> Array:
    """Move only the `movable` coordinates. A row that cannot get there ends wherever it got."""
    moved = points.copy()
    rows = max(MOST_FLOATS // max(len(system.low) * len(movable), 1), 1)
    with np.errstate(all="ignore"):
        for start in range(0, len(points), rows):
            _project_in_place(system, moved[start : start + rows], movable, steps)
    return moved


def _project_in_place(system: System, points: Array, movable: Mask, most_steps: int) -> None:
    relaxed = (movable & system.axes.discrete).any()
    clearance = system.clearance if relaxed else INSIDE
    least = system.axes.least
    todo = np.arange(len(points))
    for step in range(most_steps):
        values, jacobians = system.linearise(points[todo])
        jacobians *= movable
        lengths = np.sqrt(np.einsum("nmk,nmk->nm", jacobians, jacobians))
        usable = (lengths > 0) & np.isfinite(lengths + values)
        broken = (usable & ((values < system.low) | (values > system.high))).any(axis=1)
        if not broken.any():
            return
        todo, values, usable = todo[broken], values[broken], usable[broken]
        lengths = np.where(usable, lengths[broken], np.inf)
        lower = np.where(usable, (system.low - values) / lengths + clearance, -np.inf)
        upper = np.where(usable, (system.high - values) / lengths - clearance, np.inf)
        if step:
            room = OVERSHOOT * np.maximum(lower, -upper).max(axis=1, keepdims=True)
            lower, upper = lower + room, upper - room
        narrow, middle = upper - lower < NARROW, (lower + upper) / 2
        lower, upper = np.where(narrow, middle, lower), np.where(narrow, middle, upper)
        here = points[todo]
        box = np.minimum(least - here, 0.0), np.maximum(1 - least - here, 0.0)
        steps = _shortest_steps(jacobians[broken] / lengths[..., None], lower, upper, *box)
        points[todo] = np.clip(here + np.where(np.isfinite(steps), steps, 0.0), 0.0, 1.0)


def _shortest_steps(normals: Array, lower: Array, upper: Array, back: Array, ahead: Array) -> Array:
    """For each row the shortest s with lower <= normals @ s <= upper and back <= s <= ahead.

    This is the primal-dual active-set method, which changes many limits at each pivot.
    """
    steps = np.zeros_like(back)
    todo = np.arange(len(steps))
    sides = 1.0 * (upper < 0) - (lower > 0)
    pinned = np.zeros(steps.shape, dtype=bool)
    for _ in range(MOST_PIVOTS):
        fixed = np.where(pinned, steps[todo], 0.0)
        missing = np.where(sides > 0, upper, lower) - _times(normals, fixed)
        multipliers = _multipliers(normals, sides != 0, ~pinned, missing)
        wished = (multipliers[:, None, :] @ normals)[:, 0]
        steps[todo] = clipped = np.minimum(np.maximum(wished, back), ahead)
        reached = _times(normals, np.where(pinned, fixed, wished))
        passed = 1.0 * (reached > upper + INSIDE / 2) - (reached < lower - INSIDE / 2)
        binding = (multipliers * sides < 0) | (lower == upper)
        next_sides = np.where(sides == 0, passed, sides * binding)
        next_pinned = wished != clipped
        changed = (next_sides != sides).any(axis=1) | (next_pinned != pinned).any(axis=1)
        if not changed.any():
            break
        sides, pinned = next_sides, next_pinned
        if not changed.all():
            todo, sides, pinned, normals, lower, upper, back, ahead = (
                each[changed] for each in (todo, sides, pinned, normals, lower, upper, back, ahead)
            )
    return steps


def _multipliers(normals: Array, active: Mask, free: Mask, missing: Array) -> Array:
    """Solve for the active limits alone, which are few, gathered at the front of each row."""
    count = active.sum(axis=1).max()
    chosen = np.arange(len(active))[:, None], np.argsort(~active, axis=1, kind="stable")[:, :count]
    matrices = normals[chosen] * active[chosen][..., None] * free[:, None, :]
    grams = matrices @ matrices.transpose(0, 2, 1) + RIDGE * np.eye(count)
    multipliers = np.zeros(active.shape)
    targets = np.where(active, missing, 0.0)[chosen]
    multipliers[chosen] = np.linalg.solve(grams, targets[..., None])[..., 0]
    return multipliers


def _times(matrices: Array, vectors: Array) -> Array:
    return (matrices @ vectors[..., None])[..., 0]
