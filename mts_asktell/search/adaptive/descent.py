"""Coordinate descent, which several searches use to settle a point."""

from __future__ import annotations

import math
from dataclasses import dataclass
from enum import Enum
from operator import le

from ..contract import Result
from .aims import Aims
from .context import Context, Step, clip

EXPANSION = 2.5  # after a step that succeeds, the next probe goes this many steps out
LONGEST_JUMP = 8.0  # in steps; three close points say little about what lies farther
LONGEST_STEP, SHORTEST_STEP = 0.3, 1e-12
STEP_AFTER_MOVE = 0.7  # the next step, as a share of the move just made,
STEEPEST_SHRINK = 0.25  # but no less than this share of the last step
BOUNDARY_MARGIN = 0.01  # a jump to a constraint's boundary errs this much on the feasible side
# A sweep has stalled if it gains less than this, or less than this share of its lag.
SMALLEST_GAIN, CATCH_UP = 1e-5, 0.05
MOST_STALLS = 2


class Constraints(Enum):
    """Varying this lets some descents cross infeasible ground."""

    IGNORED = 0
    AS_OBJECTIVE = 1
    FIRST = 2


@dataclass(frozen=True, slots=True)
class Judge:
    """Accepts by dominance, or by the value for one aim."""

    aims: Aims
    constraints: Constraints
    aim: int | None = None

    def prefers(self, new: Result, old: Result) -> bool:
        if new.violation != old.violation:
            if new.failed or old.failed or self.constraints is Constraints.FIRST:
                return new.violation <= old.violation and not new.failed
            if self.constraints is Constraints.AS_OBJECTIVE:
                return new.violation < old.violation and all(
                    map(le, new.objectives, old.objectives)
                )
        if self.aim is not None:
            return self.level(new) < self.level(old)
        return new.objectives != old.objectives and all(map(le, new.objectives, old.objectives))

    def level(self, result: Result) -> float:
        if self.aim is None:
            return self.aims.scale.level(result.objectives)
        return self.aims.value(result, self.aim)


def descend(
    context: Context, start: Result, judge: Judge, step: float, held: list[int], sweeps: int
) -> Step[None]:
    """Sweep until that stalls, or is too slow ever to catch up with the front."""
    steps = [step] * context.space.dimension
    current, stalls = start, 0
    for _ in range(sweeps):
        before, current = current, (yield from sweep(context, current, judge, steps, held))
        heeds_constraints = judge.constraints is not Constraints.IGNORED
        if heeds_constraints and current.violation < 0.9 * before.violation:
            continue
        gain = judge.level(before) - judge.level(current)
        stalled = gain <= max(SMALLEST_GAIN, CATCH_UP * context.aims.lag(current))
        stalls = stalls + 1 if stalled else 0
        if stalls == MOST_STALLS:
            return


def sweep(
    context: Context, current: Result, judge: Judge, steps: list[float], held: list[int]
) -> Step[Result]:
    """Search along each coordinate that is not held, adapting its entry in `steps`."""
    for i in context.shuffled_coordinates(held):
        current, steps[i] = yield from line_search(context, current, judge, i, steps[i])
    return current


def line_search(
    context: Context, base: Result, judge: Judge, i: int, step: float
) -> Step[tuple[Result, float]]:
    """Two probes and a parabola's vertex. Returns the best point, and the step to try next."""
    origin = base.point.item(i)
    if context.space.unordered[i]:  # choices have no slope, so any other is as good a try
        levels = context.space.levels[i]
        other = yield from context.probe(
            base, i, (origin + context.rng.integers(1, levels) / levels) % 1
        )
        return (other if judge.prefers(other, base) else base), step
    step = math.copysign(max(abs(step), context.finest_steps[i], SHORTEST_STEP), step)
    if not 0.0 <= origin + step <= 1.0 and abs(origin - 0.5) + context.finest_steps[i] >= 0.5:
        step = -step
    first = yield from context.probe(base, i, near := clip(origin + step))
    best = first if judge.prefers(first, base) else base
    far = clip(origin + EXPANSION * step if best is first else origin - step)
    second = yield from context.probe(
        base, i, (origin + near) / 2 if far in (origin, near) else far
    )
    if judge.prefers(second, best):
        best = second
    if jump := _jump(judge, i, (base, first, second), LONGEST_JUMP * abs(step), best is not base):
        third = yield from context.probe(base, i, clip(origin + jump))
        if judge.prefers(third, best):
            best = third
    moved = best.point.item(i) - origin
    length = min(LONGEST_STEP, max(STEP_AFTER_MOVE * abs(moved), STEEPEST_SHRINK * abs(step)))
    return best, math.copysign(length, moved or -step)


def _jump(
    judge: Judge, i: int, probes: tuple[Result, Result, Result], longest: float, improved: bool
) -> float:
    """The offset that three points on a line suggest, within the constraints; 0 for none."""
    base, first, second = probes
    origin = base.point.item(i)
    near, far = first.point.item(i) - origin, second.point.item(i) - origin
    if min(abs(near), abs(far), abs(far - near)) < SHORTEST_STEP / 4:
        return 0.0
    if base.failed or first.failed or second.failed:
        return 0.0
    level = judge.level(base)
    near_slope, far_slope = (judge.level(first) - level) / near, (judge.level(second) - level) / far
    curvature = (far_slope - near_slope) / (far - near)
    if curvature > 0:
        jump = min(max((near - near_slope / curvature) / 2, -longest), longest)
    elif improved or base.violation or first.violation or second.violation:
        jump = -math.copysign(longest, near_slope + far_slope) if near_slope + far_slope else 0.0
    else:
        return 0.0
    if judge.constraints is not Constraints.IGNORED:
        for here, there in zip(base.constraints, first.constraints, strict=True):
            slope = (there - here) / near
            if slope and here + slope * jump > 0 and abs(boundary := -here / slope) < 4 * longest:
                jump = boundary - math.copysign(BOUNDARY_MARGIN * boundary, slope)
    return jump
