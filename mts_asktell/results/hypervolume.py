"""Hypervolume: exact where that is quick, and estimated where it could take hours.

All of it works on gains: by how much each objective beats the reference, so more is better
and the reference is the origin.
"""

from __future__ import annotations

import warnings
from collections.abc import Sequence

import numpy as np

from ..search.contract import Array
from .dominance import non_dominated

# By number of objectives, the largest front that is measured exactly: alone, in a few seconds,
# and as one of a curve's hundred, in about 10 ms. Time grows exponentially with the objectives.
_EXACT_ALONE = {4: 50_000, 5: 10_000, 6: 1_000, 7: 300, 8: 120, 9: 60, 10: 40}
_EXACT_IN_CURVE = {2: 20_000, 3: 10_000, 4: 2_000, 5: 700, 6: 100, 7: 50, 8: 30}
_ALWAYS_EXACT = 12  # up to here, moocore uses inclusion and exclusion

# An estimate costs rays * points * objectives; these allow a few seconds, and half a second.
_WORK_ALONE, _WORK_IN_CURVE = 8e9, 1e9
_LEAST_RAYS, _MOST_RAYS = 1 << 9, 1 << 18
_BLOCK = 1 << 16  # rays * points at a time, to stay within the processor's cache


def hypervolume(gains: Array) -> float:
    gains = gains[(gains > 0).all(axis=1)]
    if not len(gains):
        return 0.0
    count = gains.shape[1]
    if count == 1:
        return float(gains.max())
    gains = _non_dominated(gains)
    if count <= 3 or len(gains) <= _EXACT_ALONE.get(count, _ALWAYS_EXACT):
        return _exact(gains)
    warnings.warn(
        f"this hypervolume is an estimate: the exact one of {len(gains):,} points "
        f"in {count} objectives would take too long",
        RuntimeWarning,
        stacklevel=3,
    )
    return _estimate(gains)


def growth(batches: Sequence[Array]) -> tuple[list[float], bool]:
    """The hypervolume of the first batch, of the first two, and so on; and if these are exact."""
    batches = [_non_dominated(batch[(batch > 0).all(axis=1)]) for batch in batches]
    front, volumes = batches[0][:0], []
    for batch in batches:
        front = _non_dominated(np.vstack([front, batch]))
        if len(front) > _EXACT_IN_CURVE.get(front.shape[1], _ALWAYS_EXACT):
            return _running_estimates(batches), False
        volumes.append(_exact(front))
    return volumes, True


def _non_dominated(gains: Array) -> Array:
    return gains[non_dominated(-gains)]


def _exact(gains: Array) -> float:
    import moocore  # slow to import

    return float(moocore.hypervolume(-gains, ref=np.zeros(gains.shape[1]))) if len(gains) else 0.0


def _rays(work: float, values: int) -> int:
    return int(np.clip(work / values, _LEAST_RAYS, _MOST_RAYS))


def _estimate(gains: Array) -> float:
    import moocore

    # Its rays are spread evenly, which suits only objectives of like scale.
    sides = gains.max(axis=0)
    rays = _rays(_WORK_ALONE, gains.size)
    share = moocore.hv_approx(-gains / sides, ref=np.zeros(len(sides)), nsamples=rays)
    return float(share * sides.prod())


def _running_estimates(batches: Sequence[Array]) -> list[float]:
    """The running hypervolume, from how far the points reach along random rays.

    A ray runs from the origin through a random point of the bounding box to the box's far side.
    If the points cover the first r of it, they cover r**objectives of the thin cone around it.
    All batches meet the same rays, so the estimates never fall. moocore's have no running form.
    """
    sides = np.max([batch.max(axis=0, initial=0) for batch in batches], axis=0)
    count = _rays(_WORK_IN_CURVE, sum(batch.size for batch in batches))
    through = 1 - np.random.default_rng(0).random((len(sides), count), dtype=np.float32)
    slowness = through.max(axis=0) / through
    reach = np.zeros(count, dtype=np.float32)
    rows = max(1, _BLOCK // count)
    volumes = []
    for batch in batches:
        scaled = (batch / sides).astype(np.float32)
        for start in range(0, len(scaled), rows):
            np.maximum(reach, _reach(scaled[start : start + rows], slowness), out=reach)
        volumes.append(float(np.mean(reach.astype(float) ** len(sides)) * sides.prod()))
    return volumes


def _reach(points: Array, slowness: Array) -> Array:
    """How far along each ray the points' boxes extend; the first side that it meets ends a box."""
    exits = points[:, :1] * slowness[0]
    for axis in range(1, len(slowness)):
        np.minimum(exits, points[:, axis, None] * slowness[axis], out=exits)
    farthest: Array = exits.max(axis=0)
    return farthest
