"""Choosing a few points to stand for a large front. Each objective's best point is kept."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .contract import Array

TRADE_OFF = 0.02  # a point that gains less than this for each unit it loses is no good stand-in
MOST_CANDIDATES = 20_000  # bounds the cost on a huge front
SAMPLES_PER_CLUSTER = 6
CLUSTER_ROUNDS = 8


def scaled_to_unit(objectives: Array) -> Array:
    """Each objective from 0 at its best to 1 at its worst, so that units do not matter."""
    halves = objectives / 2  # the difference of two finite numbers may overflow
    span = np.ptp(halves, axis=0)
    scaled: Array = (halves - halves.min(axis=0)) / np.where(span > 0, span, 1.0)
    return scaled


def best_of_each(objectives: Array) -> list[int]:
    return list(dict.fromkeys(objectives.argmin(axis=0).tolist()))


def farthest_first(objectives: Array, size: int) -> NDArray[np.intp]:
    """Each objective's best, then again and again the point farthest from those chosen."""
    return spread(scaled_to_unit(objectives), best_of_each(objectives)[:size], size)


def spread(points: Array, chosen: list[int], size: int) -> NDArray[np.intp]:
    """Extend `chosen` to `size` rows, farthest first, in O(size * len(points))."""
    columns = np.ascontiguousarray(points.T)
    squares = (columns**2).sum(axis=0)
    distance = np.full(len(points), np.inf)
    chosen = list(chosen)
    for count in range(size):
        if count == len(chosen):
            chosen.append(int(distance.argmax()))
        newest = chosen[count]
        to_newest = np.einsum("j,ji->i", -2 * points[newest], columns)
        to_newest += squares
        to_newest += squares[newest]
        np.minimum(distance, to_newest, out=distance)
        distance[newest] = -np.inf
    return np.array(chosen, dtype=np.intp)


def cluster_centres(objectives: Array, size: int) -> NDArray[np.intp]:
    """Each objective's best, and the middles of equal patches of the front.

    Farthest-first favours the front's rim; the middles leave less distance to the average point.
    """
    ends = best_of_each(objectives)[:size]
    rows = _well_traded(objectives, size)
    points = scaled_to_unit(objectives[rows])
    if len(rows) > (most := max(MOST_CANDIDATES, 4 * size)):
        kept = _cover(points, most)
        rows, points = rows[kept], points[kept]
    # Clustering an even sample keeps the places where the search lingered from drawing centres.
    sample = points[spread(points, [0], min(len(rows), size * SAMPLES_PER_CLUSTER))]
    columns = np.ascontiguousarray(points.T)
    taken = np.isin(rows, ends)
    chosen = ends
    for centre in _k_means(sample, size - len(ends)):
        offsets = columns - centre[:, None]
        # The second term prefers, among near points, the one that is farthest ahead.
        cost = np.sqrt(np.einsum("ji,ji->i", offsets, offsets)) + offsets.max(axis=0)
        cost[taken] = np.inf
        taken[best := cost.argmin()] = True
        chosen.append(rows[best])
    return np.array(chosen, dtype=np.intp)


def _well_traded(objectives: Array, size: int) -> NDArray[np.intp]:
    """The rows that stay non-dominated when trade-offs are bounded, if there are `size` such."""
    import moocore  # slow to import

    points = scaled_to_unit(objectives)
    kept = moocore.is_nondominated(points + TRADE_OFF * points.sum(axis=1, keepdims=True))
    return np.flatnonzero(kept) if kept.sum() >= size else np.arange(len(points))


def _cover(points: Array, most: int) -> NDArray[np.intp]:
    """Up to `most` rows: half at even strides, half one to a grid cell so that no island is lost."""
    mixer = np.random.default_rng(0).integers(2**63, size=points.shape[1], dtype=np.uint64)
    rows, cells_per_side = np.arange(len(points)), 4096.0
    while len(rows) > most // 2:
        cells = (points[rows] * cells_per_side).astype(np.uint64) @ mixer
        rows = rows[np.unique(cells, return_index=True)[1]]
        cells_per_side /= 2
    return np.union1d(rows, np.linspace(0, len(points) - 1, most // 2).astype(np.intp))


def _k_means(sample: Array, count: int) -> Array:
    """Lloyd's rounds, from the first rows of a sample that is in farthest-first order."""
    centres = sample[:count].copy()
    for _ in range(CLUSTER_ROUNDS if count else 0):
        squares = (centres**2).sum(axis=1)
        blocks = np.array_split(sample, 1 + len(sample) * count // 1_000_000)  # bounds the memory
        owners = np.concatenate(
            [(squares - 2 * rows @ centres.T).argmin(axis=1) for rows in blocks]
        )
        members = np.bincount(owners, minlength=count)
        sums = np.stack([np.bincount(owners, column, count) for column in sample.T], axis=1)
        centres[members > 0] = sums[members > 0] / members[members > 0, None]
    return centres
