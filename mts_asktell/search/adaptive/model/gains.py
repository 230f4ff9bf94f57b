"""What a new point would add to a front. Points are columns of scaled objectives."""

from __future__ import annotations

from bisect import bisect_left
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ....models.linear_algebra import SMALLEST
from ...contract import Array
from ..scale import tilted

REFERENCE = 1.15
"""Hypervolume is counted up to here, somewhat past the front's worst values, which are near 1."""
MOST_TILED = 120
"""A larger front is dense enough for a point's own box to stand for its hypervolume improvement."""
TAIL = -30.0
"""Below this, softplus equals the exponential."""
EXTENSION = 0.3
"""A new best in one objective moves the reference: it counts as a slab of this cross-section."""


class Gains:
    """Measures what new points would add to a front. A gain is a length.

    With two or three objectives, it is the side of a cube as large as the hypervolume improvement.
    With one or with many it is the margin, or additive epsilon indicator.
    """

    def __init__(self, front: Array) -> None:
        self.front = front

    def log_expected(self, objectives: Array, blurs: Array) -> Array:
        """The logarithm of the expected gain, for logistic errors of these scales."""
        count, size = self.front.shape
        margins, blur = self.margins(objectives), blurs.mean(axis=0)
        if count not in (2, 3):
            return log_ramp(margins, blur)
        if size <= MOST_TILED:
            volumes = np.log(self._volumes(objectives, blurs) + np.finfo(float).tiny)
        else:
            ahead, sides = margins > 0, margins.copy()
            sides[ahead] = self._own_boxes(objectives[:, ahead]) ** (1 / count)
            volumes = count * log_ramp(sides, blur)
        records = tilted(self.front).min(axis=1, keepdims=True) - tilted(objectives)
        extensions = np.log(EXTENSION) + log_ramp(records, blurs).max(axis=0)
        log_gains: Array = np.maximum(volumes, extensions) / count
        return log_gains

    def certain(self, objectives: Array) -> float:
        """The gain of one column that has no error; 0 if the front dominates it."""
        if self.margins(objectives).item() <= 0:
            return 0.0
        blurs = np.full_like(objectives, SMALLEST)
        return float(np.exp(self.log_expected(objectives, blurs).item()))

    def margins(self, objectives: Array) -> Array:
        """How much each column could worsen in every objective before the front dominates it."""
        lead = self.front[0] - objectives[0, :, None]
        for known, new in zip(self.front[1:], objectives[1:], strict=True):
            np.maximum(lead, known - new[:, None], out=lead)
        least: Array = lead.min(axis=1)
        return least

    def _own_boxes(self, objectives: Array) -> Array:
        """The product of how far each column could worsen in each objective alone."""
        lead = self.front[:, None] - objectives[..., None]
        decides = (lead > 0) & ((lead > 0).sum(axis=0, dtype=np.int8) == 1)
        sides = np.minimum(np.where(decides, lead, np.inf).min(axis=2), REFERENCE - objectives)
        volumes: Array = np.maximum(sides, 0).prod(axis=0)
        return volumes

    def _volumes(self, objectives: Array, blurs: Array) -> Array:
        """The expected hypervolume improvement, box by box, for independent errors."""
        volumes = np.ones(1)
        for (levels, (lower, upper)), new, blur in zip(self._boxes, objectives, blurs, strict=True):
            ahead = (levels[:, None] - new) / blur
            below = np.maximum(ahead, 0) + np.log1p(np.exp(np.maximum(-np.abs(ahead), TAIL)))
            volumes = volumes * (below[upper] - below[lower])
        total: Array = np.maximum(volumes.sum(axis=0), 0) * blurs.prod(axis=0)
        return total

    @cached_property
    def _boxes(self) -> list[tuple[Array, NDArray[np.intp]]]:
        """Boxes that tile what is not dominated: for each objective, levels and each box's two."""
        front = np.minimum(self.front, REFERENCE)
        corners = _strips(front) if len(front) == 2 else _columns(front)
        return [np.unique(sides, return_inverse=True) for sides in corners.swapaxes(0, 1)]


def log_ramp(gain: Array, blur: Array) -> Array:
    """The logarithm of the expected positive part of a gain with a logistic error: softplus."""
    ratio = gain / blur
    softplus = np.logaddexp(0, np.maximum(ratio, TAIL))
    logarithm: Array = np.log(blur * softplus) + np.minimum(ratio - TAIL, 0)
    return logarithm


def _strips(front: Array) -> Array:
    first, second = front[:, np.lexsort(front[::-1])]
    lefts, rights = np.append(-np.inf, first), np.append(first, REFERENCE)
    tops = np.minimum.accumulate(np.append(REFERENCE, second))
    return np.array([[lefts, np.full_like(tops, -np.inf)], [rights, tops]])


def _columns(front: Array) -> Array:
    """Sweep up the third objective. Each point caps the columns that it is the first to cover."""
    lefts, tops, boxes = [-np.inf, REFERENCE], [REFERENCE, -np.inf], []
    points = front[:, np.argsort(front[2], kind="stable")].T.tolist()
    for x, y, z in [*points, [-np.inf, -np.inf, REFERENCE]]:
        start = stop = bisect_left(lefts, x, 1)
        if tops[start - 1] <= y:
            continue
        left, top = x, tops[start - 1]
        while True:
            boxes.append([[left, y, -np.inf], [lefts[stop], top, z]])
            if tops[stop] <= y:
                break
            left, top, stop = lefts[stop], tops[stop], stop + 1
        lefts[start:stop], tops[start:stop] = [x], [y]
    return np.array(boxes).transpose(1, 2, 0)
