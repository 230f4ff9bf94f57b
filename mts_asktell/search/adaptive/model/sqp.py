"""Sequential quadratic programming on the models, which finds what random moves cannot."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from ....models import quadratic_program
from ....models.linear_algebra import SMALLEST, product, squared_norms, transposed
from ...contract import Array, Space
from .moves import log_uniform
from .surrogate import Surrogate

MOST_COORDINATES = 32
"""Only the steepest are moved, since the cost grows with the cube of their number."""
OPPOSITE = -0.99
"""Two constraints whose gradients have a lower cosine are the sides of one band."""
LEAST_MARGIN, MOST_MARGIN = 0.3, 5.0
"""Steps stop so many standard deviations short of a constraint."""
ON_BOUND = 1e-3
"""An interior-point method stops short of a bound. Within this share of a step, it meant it."""
FAR = 1e2
"""A limit that is this many steps away is as good as none."""
HUGE = 1e100
"""A curvature beyond this comes of a pole or an overflow, and is ignored."""


class Descents:
    """Several at once, each down its own blend of the objectives and within a box of its own."""

    def __init__(
        self,
        space: Space,
        model: Surrogate,
        starts: Array,
        lengths: Array,
        blends: Array,
        may_trade: NDArray[np.bool_],
        rng: np.random.Generator,
    ) -> None:
        self._space, self._model, self._starts = space, model, starts
        self._free = free = _steepest_coordinates(space, model, starts[:1], rng)
        self._sides = lengths / np.sqrt(len(free))
        self._low = np.maximum(starts[:, free] - self._sides, 0)
        self._high = np.minimum(starts[:, free] + self._sides, 1)
        self._may_trade = may_trade
        self._blends = blends / blends.sum(axis=1, keepdims=True)
        self._rounding = rng.uniform(-0.5, 0.5, (len(starts), len(space.discrete)))
        self._caution = log_uniform(rng, LEAST_MARGIN, MOST_MARGIN, len(starts))

    def points(self, iterations: int) -> Array:
        """Every iterate of every descent."""
        count, points, found = self._space.objectives, self._starts, []
        ceilings = multipliers = np.empty(0)
        for iteration in range(iterations):
            if iteration and iteration == iterations - 1:
                points = self._hold_discrete(points)
            expansion = self._model.expand(points, self._free)
            room = -expansion.values.T
            if not iteration:
                ceilings = np.where(self._may_trade[:, None], np.inf, -room[:, :count])
                multipliers = np.zeros_like(room)
            room[:, :count] += ceilings
            slopes = expansion.slopes[..., self._free].swapaxes(0, 1)
            if self._model.constraints:
                learned = slice(count, count + self._model.constraints)
                margins = self._model.constraint_deviations(points) * self._caution
                widths = _band_widths(room[:, learned], slopes[:, learned])
                room[:, learned] -= np.minimum(margins, widths / 2)
            weights = multipliers.copy()
            weights[:, :count] += self._blends
            hessians = np.einsum("pk,kpij->pij", weights, expansion.curvatures)
            points, multipliers = self._step(points, _convex(hessians), slopes, room)
            found.append(points)
        return np.vstack(found)

    def _hold_discrete(self, points: Array) -> Array:
        """Round the integers up or down at random, for the last step to suit the reals to."""
        points, discrete = points.copy(), self._space.discrete
        points[:, discrete] += self._rounding / np.array(self._space.levels)[discrete]
        points = self._space.snap(np.clip(points, 0, 1))
        held = np.isin(self._free, self._space.discrete)
        self._low[:, held] = self._high[:, held] = points[:, self._free[held]]
        return points

    def _step(
        self, points: Array, hessians: Array, slopes: Array, room: Array
    ) -> tuple[Array, Array]:
        """Solve the quadratic programs, in units of the boxes. Returns points and multipliers."""
        here = points[:, self._free]
        units = self._sides * (self._high > self._low)
        slopes = slopes * units[:, None]
        downhill = np.einsum("pk,pki->pi", self._blends, slopes[:, : self._space.objectives])
        steepness = np.sqrt(squared_norms(downhill))[:, None] + SMALLEST**2
        norms = np.sqrt(squared_norms(slopes)) + SMALLEST**2
        normals = slopes / norms[..., None]
        below = np.where(units > 0, (here - self._low) / self._sides, 1)
        above = np.where(units > 0, (self._high - here) / self._sides, 1)
        # A limit that the box cannot meet is moved to where it can, so that the step nears it.
        nearest = np.minimum(-normals * below[:, None], normals * above[:, None]).sum(axis=2)
        limits = np.clip(room / norms, 0.8 * nearest, FAR)
        axes = np.tile(np.eye(len(self._free)), (len(points), 1, 1))
        steps, multipliers = quadratic_program.solve(
            hessians * units[:, None] * (units / steepness)[..., None],
            downhill / steepness,
            np.hstack([normals, axes, -axes]),
            np.hstack([limits, above, below]),
        )
        steps = np.where(np.isfinite(steps), steps, 0)
        there = np.clip(here + steps * units, self._low, self._high)
        slack = ON_BOUND * np.abs(steps * units).max(axis=1, keepdims=True)
        moved = points.copy()
        moved[:, self._free] = np.where(there < slack, 0, np.where(there > 1 - slack, 1, there))
        binding = np.minimum(multipliers[:, : room.shape[1]], FAR) * (limits < FAR)
        return moved, binding * steepness / norms


def _steepest_coordinates(
    space: Space, model: Surrogate, start: Array, rng: np.random.Generator
) -> NDArray[np.intp]:
    ordered = np.flatnonzero(np.logical_not(space.unordered))
    if len(ordered) <= MOST_COORDINATES:
        return ordered
    slopes = model.expand(start, ordered[:0]).slopes[:, 0, ordered]
    slopes /= np.sqrt(squared_norms(slopes))[:, None] + SMALLEST
    room = np.where(slopes > 0, start[:, ordered], 1 - start[:, ordered])
    promise = (np.abs(slopes) * room).sum(axis=0) * rng.uniform(0.5, 1, len(ordered))
    return ordered[np.argsort(-promise, kind="stable")[:MOST_COORDINATES]]


def _convex(hessians: Array) -> Array:
    """With negative curvature flattened, a step runs on to the side of its box."""
    curvatures, axes = np.linalg.eigh(np.where(np.abs(hessians) < HUGE, hessians, 0))
    return product(axes * np.maximum(curvatures, 0)[:, None], transposed(axes))


def _band_widths(room: Array, slopes: Array) -> Array:
    """The room between each constraint and one that faces it, as in an equality; or inf."""
    norms = np.sqrt(squared_norms(slopes)) + SMALLEST
    normals, distances = slopes / norms[..., None], room / norms
    facing = product(normals, transposed(normals)) < OPPOSITE
    across = np.where(facing, distances[:, None], np.inf).min(axis=2) + distances
    widths: Array = np.maximum(across, 0) * norms
    return widths
