"""L-BFGS, for a smooth function whose gradient is known."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable

import numpy as np

from .arrays import Array

MEMORY = 20
"""Past steps that shape the next; each costs little beside a call of the function."""
LONGEST_STEP = 2.0
"""In any coordinate. The coordinates are logarithms, where more is a leap in the dark."""
SUFFICIENT_DECREASE = 1e-4
"""The usual constant of Armijo's rule."""
BACKTRACKS, BACKTRACK = 5, 0.25
"""A direction that does not pay at a thousandth of its length is rounding error."""
STALLED_STEPS = 3
"""One short step may be a bend in a valley; this many are its end."""


def minimise(
    function: Callable[[Array], tuple[float, Array]], start: Array, steps: int, tolerance: float
) -> Array:
    """Descend until a few steps together gain less than `tolerance`."""
    point, (value, gradient) = start, function(start)
    pairs: deque[tuple[Array, Array]] = deque(maxlen=MEMORY)
    values = [value]
    for _ in range(steps):
        step = _direction(gradient, pairs)
        step /= max(1.0, np.abs(step).max() / LONGEST_STEP)
        for _ in range(BACKTRACKS):
            new_value, new_gradient = function(point + step)
            if new_value < value + SUFFICIENT_DECREASE * (gradient @ step):
                break
            step *= BACKTRACK
        else:
            break
        if (new_gradient - gradient) @ step > 0:
            pairs.append((step, new_gradient - gradient))
        point, value, gradient = point + step, new_value, new_gradient
        values.append(value)
        if len(values) > STALLED_STEPS and values[-1 - STALLED_STEPS] - value < tolerance:
            break
    return point


def _direction(gradient: Array, pairs: deque[tuple[Array, Array]]) -> Array:
    """The two-loop recursion."""
    if not pairs:
        return -gradient / max(1.0, float(np.linalg.norm(gradient)))
    direction, weights = -gradient, []
    for step, change in reversed(pairs):
        weights.append(step @ direction / (step @ change))
        direction = direction - weights[-1] * change
    step, change = pairs[-1]
    direction = direction * (step @ change / (change @ change))
    for (step, change), weight in zip(pairs, reversed(weights), strict=True):
        direction = direction + (weight - change @ direction / (step @ change)) * step
    return direction
