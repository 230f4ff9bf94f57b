"""A fresh MTS trajectory: grid scans along every coordinate, then coordinate descent.

It accepts by dominance and owes nothing to the aims, so it finds basins that they have missed.
"""

import numpy as np

from ....models.polynomials import parabola_minimum
from ...contract import Result, Search
from ..context import Context, Step, clip
from ..descent import Constraints, Judge, descend, line_search

FEWEST_GRID_POINTS, MOST_GRID_POINTS = 12, 40  # varied, so that no ripple hides between them all
BY_TREND = 0.7
OVERHANG = 0.15  # a start's position is drawn this far past the bounds, where a front often ends
FROM_INCUMBENT = 0.3  # of the others; this frees an incumbent's coordinates from the wrong basin
REFINED_DIPS = 5  # a narrow basin can be the deepest though its grid point is not the lowest
REFINEMENTS = 2
FIRST_STEP = 0.01
MOST_SWEEPS = 20


def trajectory(context: Context) -> Search:
    rng = context.rng
    judge = Judge(context.aims, Constraints(rng.integers(len(Constraints))))
    size = int(context.log_uniform(FEWEST_GRID_POINTS, MOST_GRID_POINTS))
    held = context.position_coordinates()
    if rng.random() < BY_TREND:
        current = yield from _follow_trends(context, size, held)
    else:
        if rng.random() < FROM_INCUMBENT:
            current = context.any_incumbent()
        else:
            current = yield rng.random(context.space.dimension)
            held = held if rng.random() < 0.5 else []
        for i in context.shuffled_coordinates(held):
            current = yield from _deepest_dip(context, current, judge, i, size)
    yield from descend(context, current, judge, FIRST_STEP, held, MOST_SWEEPS)


def _scan(context: Context, base: Result, i: int, size: int) -> Step[list[Result]]:
    """An even grid along one coordinate, at a random offset."""
    size = min(size, context.space.levels[i] or size)
    offset = context.rng.random()
    results = []
    for k in range(size):
        results.append((yield from context.probe(base, i, (k + offset) / size)))
    return results


def _follow_trends(context: Context, size: int, held: list[int]) -> Step[Result]:
    """Scan every coordinate from one random point, then move them all to their trends' minima."""
    target = context.rng.random(context.space.dimension)
    target[held] = np.clip(target[held] * (1 + 2 * OVERHANG) - OVERHANG, 0.0, 1.0)
    base = yield target.copy()
    for i in context.shuffled_coordinates(held):
        scanned = yield from _scan(context, base, i, size)
        if successes := [result for result in scanned if not result.failed]:
            target[i] = _trend_minimum(context, successes, i)
    return (yield target)


def _trend_minimum(context: Context, scanned: list[Result], i: int) -> float:
    """The vertex of a parabola fitted to a whole scan, which sees through ripples."""
    values = np.array([result.point[i] for result in scanned])
    levels = np.array([context.aims.scale.level(result.objectives) for result in scanned])
    if len(scanned) > 3 and not context.space.unordered[i]:
        vertex = parabola_minimum(values, levels)
        if vertex is not None:
            return clip(vertex)
    return float(values[levels.argmin()])


def _deepest_dip(context: Context, best: Result, judge: Judge, i: int, size: int) -> Step[Result]:
    """Scan one coordinate, and look for the bottom of each of its lowest dips."""
    scanned = yield from _scan(context, best, i, size)
    feasibility_first = judge.constraints is Constraints.FIRST
    ranks = [(each.violation if feasibility_first else 0.0, judge.level(each)) for each in scanned]
    dips = [k for k, rank in enumerate(ranks) if rank == min(ranks[max(k - 1, 0) : k + 2])]
    # Of a flat stretch, only the first point is a dip.
    dips = [k for k in dips if not scanned[k].failed and (k == 0 or ranks[k] < ranks[k - 1])]
    for k in sorted(dips, key=ranks.__getitem__)[:REFINED_DIPS]:
        dip, step = scanned[k], 0.35 / size
        for _ in range(REFINEMENTS):
            dip, step = yield from line_search(context, dip, judge, i, step)
        scanned.append(dip)
    for result in scanned:
        if judge.prefers(result, best):
            best = result
    return best
