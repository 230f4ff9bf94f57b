"""A walk along the Pareto set: step in a position coordinate, predict the others, correct them.

This is predictor-corrector continuation without derivatives. It follows curved valleys in which
every variable must move at once, and crosses dominated stretches to the front's other pieces.
"""

import math
from dataclasses import dataclass

import numpy as np

from ....models.polynomials import interpolate
from ...contract import Array, Result, Search
from ..context import Context, Step, clip
from ..descent import Constraints, Judge, sweep

INTO_GAP = 0.7  # the share of walks that set out across a gap between incumbents
SETTLING_SWEEPS = 2  # a start that is off the valley's floor would bend the first predictions
FIRST_CORRECTION, SMALLEST_CORRECTION = 0.003, 1e-4
FIRST_STRIDE, SHORTEST_STRIDE, LONGEST_STRIDE = 0.01, 1e-4, 0.1
# The stride adapts until a correction gains about this much. At three times that the point is
# corrected again, and at six it may have left the valley, so the stride is taken anew.
TOLERANCES = (0.01, 0.1)
CORRECT_AGAIN, REJECT = 3, 6
FILLERS = 10  # interpolated points for each stride: one evaluation each, against 3n for a node
MOST_STRIDES = 100
MOST_IDLE = 8  # strides past the gap that win no aim


@dataclass(frozen=True)
class Route:
    start: Result
    coordinate: int
    direction: float
    gap: float
    """How far to go before expecting any gain."""

    def is_ahead(self, result: Result, position: float) -> bool:
        """Each node must be, for a curve to pass through them all."""
        return (result.point.item(self.coordinate) - position) * self.direction >= 1e-9


def walk(context: Context) -> Search:
    held = context.position_coordinates()
    if not (ordered := [i for i in held if not context.space.unordered[i]]):
        return
    route = _choose_route(context, ordered[context.rng.integers(len(ordered))])
    ignoring = context.rng.random() < 0.5
    judge = Judge(context.aims, Constraints.IGNORED if ignoring else Constraints.FIRST)
    tolerance = context.log_uniform(*TOLERANCES)
    steps = [FIRST_CORRECTION] * context.space.dimension
    current = route.start
    for _ in range(SETTLING_SWEEPS):
        current = yield from sweep(context, current, judge, steps, held)
    stride = yield from _first_stride(context, current, route, tolerance)
    nodes, i, idle = [current.point], route.coordinate, 0
    for _ in range(MOST_STRIDES):
        here = nodes[-1].item(i)
        there = clip(here + route.direction * max(stride, context.finest_steps[i]))
        predicted = yield _on_curve(nodes[-3:], i, np.array([there]))[0]
        if predicted.failed or not route.is_ahead(predicted, here):
            return
        steps = [math.copysign(max(abs(step), SMALLEST_CORRECTION), step) for step in steps]
        current = yield from sweep(context, predicted, judge, steps, held)
        error = abs(judge.level(predicted) - judge.level(current))
        if error > CORRECT_AGAIN * tolerance:
            current = yield from sweep(context, current, judge, steps, held)
        if not route.is_ahead(current, here):  # a rule can move even a held coordinate
            return
        won = current in context.aims.incumbents
        if error < REJECT * tolerance:
            nodes = [*nodes[-3:], current.point]
            won |= yield from _fill(context, nodes, i)
        past_gap = abs(nodes[-1][i] - route.start.point[i]) > route.gap
        idle = 0 if won else idle + past_gap
        stride = min(
            LONGEST_STRIDE, stride * min(max((tolerance / (error + 1e-12)) ** 0.2, 0.5), 2)
        )
        if idle > MOST_IDLE or stride < SHORTEST_STRIDE:
            return


def _choose_route(context: Context, i: int) -> Route:
    aims, rng = context.aims, context.rng
    if rng.random() > INTO_GAP:
        start = context.any_incumbent()
        return Route(start, i, -1.0 if rng.random() < start.point[i] else 1.0, 0.0)
    order = np.argsort(aims.points[:, i], kind="stable")
    gaps = np.diff(aims.points[order, i], prepend=0.0, append=1.0)
    k = rng.choice(len(gaps), p=gaps**2 / (gaps**2).sum())
    upwards = k == len(order) or (k > 0 and rng.random() < 0.5)
    return Route(aims.incumbents[order[k - upwards]], i, 1.0 if upwards else -1.0, gaps[k])


def _first_stride(context: Context, start: Result, route: Route, tolerance: float) -> Step[float]:
    """With no direction to predict from yet, the stride must be short enough to do without."""
    stride, level = FIRST_STRIDE, context.aims.scale.level
    while stride > SHORTEST_STRIDE:
        there = clip(start.point.item(route.coordinate) + route.direction * stride)
        moved = yield from context.probe(start, route.coordinate, there)
        if abs(level(moved.objectives) - level(start.objectives)) < tolerance:
            break
        stride /= 3
    return stride


def _fill(context: Context, nodes: list[Array], i: int) -> Step[bool]:
    """Evaluate points between the last two nodes; True if one of them won an aim."""
    shares = (np.arange(FILLERS) + context.rng.random()) / FILLERS
    won = False
    for candidate in _on_curve(nodes, i, nodes[-2][i] + shares * (nodes[-1][i] - nodes[-2][i])):
        won |= (yield candidate) in context.aims.incumbents
    return won


def _on_curve(nodes: list[Array], i: int, positions: Array) -> Array:
    """The curve through the nodes at these values of coordinate `i`, clipped to the cube."""
    return np.clip(interpolate(nodes, i, positions), 0.0, 1.0)
