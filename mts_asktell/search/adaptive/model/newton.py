"""Newton steps on the model, which find in many variables what random moves cannot."""

from __future__ import annotations

import numpy as np

from ....models.linear_algebra import SMALLEST, product, squared_norms, transposed
from ...contract import Array, Space
from .moves import log_uniform
from .surrogate import Surrogate

PROJECTIONS = 4
"""Rounds of pulling a step back inside the linearised limits."""
CORRECTIONS = 3
"""Rounds of pulling it back onto a curved equality, which no straight step stays on."""
OPPOSITE = -0.99
"""Two constraints whose gradients have a lower cosine are the sides of one band."""
LEAST_MARGIN, MOST_MARGIN = 0.3, 5.0
"""Steps stop so many standard deviations short of a constraint."""


class NewtonSteps:
    """The model's slopes and curvatures at a point, along the coordinates that have an order."""

    def __init__(self, space: Space, model: Surrogate, start: Array) -> None:
        self._model, self._start, self._objectives = model, start, space.objectives
        self._free = np.flatnonzero(np.logical_not(space.unordered))
        self._low, self._high = -start[self._free], 1 - start[self._free]
        self._values, self._slopes, self._curvatures = model.derivatives(start)
        self._norms = np.sqrt(squared_norms(self._slopes)) + SMALLEST
        self._columns = transposed(self._slopes)

    def steps(self, rng: np.random.Generator, aim: Array | None, lengths: Array) -> Array:
        """Steps down random blends of the objectives, damped to these lengths, kept feasible."""
        count = self._objectives
        blends = rng.exponential(size=(len(lengths), count)) ** 2
        if aim is not None:
            blends[::2] = aim
        blends /= blends.sum(axis=1, keepdims=True)
        downhill = -product(blends, self._slopes[:count])
        downhill *= np.where(downhill > 0, self._high, -self._low) > 0
        damping = np.sqrt(squared_norms(downhill))[:, None] / lengths + SMALLEST
        ease = 1 / (np.abs(product(blends, self._curvatures[:count])) + damping)
        room = np.zeros((len(lengths), len(self._values)))
        # Half the steps may trade one objective for another; the others must worsen none.
        room[::2, :count] = np.inf
        if len(self._values) == count:
            return self._widen(self._project(downhill * ease, ease, room, PROJECTIONS))
        factors = log_uniform(rng, LEAST_MARGIN, MOST_MARGIN, len(lengths))
        return self._widen(self._keep_feasible(downhill * ease, ease, room, factors))

    def _keep_feasible(self, steps: Array, ease: Array, room: Array, factors: Array) -> Array:
        count, widths = self._objectives, self._band_widths()
        margin = np.minimum(self._model.constraint_deviations(self._start) * factors, widths / 2)
        room[:, count:] = -self._values[count:] - margin
        steps = self._project(steps, ease, room, PROJECTIONS)
        room[:, :count] = np.inf
        for _ in range(CORRECTIONS if np.isfinite(widths).any() else 0):
            curved = self._model.constraints(self._start + self._widen(steps))
            room[:, count:] = product(steps, self._columns)[:, count:] - curved - margin
            steps = self._project(steps, ease, room, len(widths))
        return steps

    def _band_widths(self) -> Array:
        """The room between each constraint and one that faces it, as in an equality; or inf."""
        norms = self._norms[self._objectives :]
        normals = self._slopes[self._objectives :] / norms[:, None]
        distances = -self._values[self._objectives :] / norms
        facing = product(normals, transposed(normals)) < OPPOSITE
        across = np.where(facing, distances, np.inf).min(axis=1) + distances
        widths: Array = np.maximum(across, 0) * norms
        return widths

    def _project(self, steps: Array, ease: Array, room: Array, rounds: int) -> Array:
        """Move each step onto the limit that it oversteps most, again and again, in the box."""
        low, high, each = self._low, self._high, np.arange(len(steps))
        steps = np.minimum(np.maximum(steps, low), high)
        for _ in range(rounds):
            excess = np.maximum(product(steps, self._columns) - room, 0)
            worst = (excess / self._norms).argmax(axis=1)
            normals = self._slopes[worst]
            back = normals * ease * np.where(normals > 0, steps > low, steps < high)
            rate = np.einsum("ij,ij->i", back, normals)
            share = excess[each, worst] / np.where(rate > SMALLEST**2, rate, np.inf)
            steps = np.minimum(np.maximum(steps - back * share[:, None], low), high)
        return steps

    def _widen(self, steps: Array) -> Array:
        full = np.zeros((len(steps), len(self._start)))
        full[:, self._free] = steps
        return full
