"""Bringing rows inside the rules, by the cheapest means that works for each."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ...search.contract import Array
from .projection import project
from .system import Mask, System

# Rounding leaves a point a few levels from the rules; one that is further off is lost.
MOST_LEVEL_MOVES = 12
# Other values that are tried at each move, where no slope leads from one to the next.
MOST_ALTERNATIVES = 16
# What a broken limit costs besides its excess, so that a tie under `<` is worth mending.
BROKEN = 1e-3
# The shares of the way from an allowed point at which a lost row tries again.
RETREATS = (0.5, 0.1)
# Points tried along that way at last, which find the boundary to a part in this many.
LINE_POINTS = 32
# Newton steps that suffice for most rows near the rules; before rounding, precision is wasted.
BRIEF_STEPS, BRIEF_RELAXED_STEPS = 4, 1
# Coordinates of trial points that are held at a time.
MOST_FLOATS = 2**20


def repair(system: System, points: Array) -> tuple[Array, Mask]:
    """The rows, snapped and moved, and which of them are now allowed."""
    points = system.axes.snap(points).copy()
    allowed = system.allowed(points)
    for stage in _stages(system):
        if not len(lost := np.flatnonzero(~allowed)):
            break
        points[lost] = stage(points[lost])
        allowed[lost] = system.allowed(points[lost])
    return points, allowed


def repair_briefly(system: System, points: Array) -> tuple[Array, Mask]:
    """As `repair`, for rows that break a rule, but giving up on those that need much work."""
    axes = system.axes
    if (axes.discrete & axes.ordered).any():
        points = axes.snap(project(system, points, axes.ordered, BRIEF_RELAXED_STEPS))
    if not axes.discrete.all():
        points = project(system, points, ~axes.discrete, BRIEF_STEPS)
    return points, system.allowed(points)


def retreat(system: System, points: Array, anchors: Array) -> Array:
    """Allowed points for rows that `repair` lost, each on the way to the nearest of `anchors`."""
    origins = nearest(system, points, anchors)
    ways = (points - origins) * system.axes.ordered
    settled, lost = origins.copy(), np.arange(len(points))
    for share in RETREATS:
        found, allowed = repair(system, origins[lost] + share * ways[lost])
        settled[lost[allowed]] = found[allowed]
        if not len(lost := lost[~allowed]):
            return settled
    for row in lost:
        line = system.axes.snap(origins[row] + np.linspace(0, 1, LINE_POINTS)[:, None] * ways[row])
        if len(inside := np.flatnonzero(system.allowed(line))):
            settled[row] = line[inside[-1]]
    return settled


def nearest(system: System, points: Array, anchors: Array) -> Array:
    """For each row the nearest anchor. Any two values of an unordered choice are equally far."""
    ordered = system.axes.ordered
    line = anchors[:, ordered]
    lengths = np.einsum("nk,nk->n", line, line)
    found = np.empty_like(points)
    for part in _parts(len(points), len(anchors)):
        distances = lengths - 2 * points[part, ordered] @ line.T
        for i in np.flatnonzero(~ordered):
            distances += points[part, i, None] != anchors[:, i]
        found[part] = anchors[distances.argmin(axis=1)]
    return found


def _stages(system: System) -> Iterator[Callable[[Array], Array]]:
    """Relax and round; then mend the rounding with the reals, the levels and the reals again."""
    axes = system.axes
    reals = [partial(project, system, movable=~axes.discrete)] if not axes.discrete.all() else []
    if (axes.discrete & axes.ordered).any():
        yield lambda points: axes.snap(project(system, points, axes.ordered))
    yield from reals
    if axes.discrete.any():
        yield partial(_descend_levels, system)
        yield from reals


def _descend_levels(system: System, points: Array) -> Array:
    """Change one discrete variable at a time, always the one that mends most."""
    axes, points = system.axes, points.copy()
    moves = _level_moves(system)
    for part in _parts(len(points), moves.size):
        todo = np.arange(len(points))[part]
        for _ in range(MOST_LEVEL_MOVES):
            levels = axes.levels(points[todo])[:, None] + moves
            levels = np.where(axes.ordered, np.clip(levels, 0, axes.sizes - 1), levels % axes.sizes)
            origins = np.repeat(points[todo], len(moves), axis=0)
            tried = axes.place(levels.reshape(origins.shape), origins)
            excess = system.excess(tried)
            costs = (np.log1p(np.minimum(excess, 1e300)) + BROKEN * (excess > 0)).sum(axis=1)
            best = costs.reshape(len(todo), -1).argmin(axis=1)
            rows = best + len(moves) * np.arange(len(todo))
            points[todo] = tried[rows]
            if not len(todo := todo[(best > 0) & (costs[rows] > 0)]):
                break
    return points


def _level_moves(system: System) -> Array:
    """Rows to add to the levels. The first stays put."""
    axes = system.axes
    changes = [(0, 0)]
    for i in np.flatnonzero(axes.discrete).tolist():
        others = range(1, min(int(axes.sizes[i]), MOST_ALTERNATIVES + 1))
        if not axes.ordered[i]:
            changes += [(i, by) for by in others]
        else:
            reach = others if system.has_flat_limits else [1]
            changes += [(i, sign * by) for by in reach for sign in (-1, 1)]
    moves = np.zeros((len(changes), axes.dimension))
    coordinates, amounts = np.array(changes).T
    moves[np.arange(len(changes)), coordinates] = amounts
    return moves


def _parts(count: int, floats_per_row: int) -> Iterator[slice]:
    rows = max(MOST_FLOATS // floats_per_row, 1)
    return (slice(start, start + rows) for start in range(0, count, rows))
