"""Thinning a front to the middles of equal patches, as the adaptive strategy does."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

from .contract import Array
from .thinning import best_of_each, scaled_to_unit, spread

TRADE_OFF = 0.02  # a point that gains less than this for each unit it loses is no good stand-in
MOST_CANDIDATES = 20_000  # bounds the cost on a huge front
SAMPLES_PER_CLUSTER, FEWEST_SAMPLES = 6, 2000  # enough for a patch's mean to be near its middle
NET_BISECTIONS = 10  # finds the radius to about a hundredth
ROUNDS = 10


def cluster_centres(objectives: Array, size: int) -> NDArray[np.intp]:
    """Each objective's best, and the middles of equal patches of the front.

    Farthest-first favours the front's rim; the middles leave less distance to the average point.
    """
    ends = best_of_each(objectives)
    if size <= len(ends):
        return np.array(ends[:size], dtype=np.intp)
    rows = _bounded_trade_off_front(objectives, size)
    points = scaled_to_unit(objectives[rows])
    if len(rows) > (most := max(MOST_CANDIDATES, 4 * size)):
        kept = _cover(points, most)
        rows, points = rows[kept], points[kept]
    # Clustering an even sample keeps the places where the search lingered from drawing centres.
    taken = np.isin(rows, ends)
    fixed = np.flatnonzero(taken).tolist()
    samples = min(len(rows), max(FEWEST_SAMPLES, size * SAMPLES_PER_CLUSTER))
    sample = points[spread(points, fixed or [0], samples)]
    starts = _even_net(sample, len(fixed), len(fixed) + size - len(ends))
    columns = np.ascontiguousarray(points.T)
    chosen = list(ends)
    for centre in _k_means(sample, sample[starts], len(fixed)):
        offsets = columns - centre[:, None]
        # The second term prefers, among near points, the one that is farthest ahead.
        cost = np.sqrt(np.einsum("ji,ji->i", offsets, offsets)) + offsets.max(axis=0)
        cost[taken] = np.inf
        taken[best := cost.argmin()] = True
        chosen.append(rows[best])
    return np.array(chosen, dtype=np.intp)


def _bounded_trade_off_front(objectives: Array, size: int) -> NDArray[np.intp]:
    """The rows that stay non-dominated when trade-offs are bounded, if there are `size` such."""
    import moocore  # slow to import

    points = scaled_to_unit(objectives)
    kept = moocore.is_nondominated(points + TRADE_OFF * points.sum(axis=1, keepdims=True))
    return np.flatnonzero(kept) if kept.sum() >= size else np.arange(len(points))


def _cover(points: Array, most: int) -> NDArray[np.intp]:
    """Up to `most` rows: half at even strides, half from a grid so that no island is lost."""
    mixer = np.random.default_rng(0).integers(2**63, size=points.shape[1], dtype=np.uint64)
    rows, cells_per_side = np.arange(len(points)), 4096.0
    while len(rows) > most // 2:
        cells = (points[rows] * cells_per_side).astype(np.uint64) @ mixer
        rows = rows[np.unique(cells, return_index=True)[1]]
        cells_per_side /= 2
    return np.union1d(rows, np.linspace(0, len(points) - 1, most // 2).astype(np.intp))


def _even_net(sample: Array, fixed: int, count: int) -> NDArray[np.intp]:
    """`count` rows at about equal distances, beginning with the sample's first `fixed`.

    Farthest-first will not do: it leaves some gaps twice as wide as others, and along a curve
    k-means cannot even those out.
    """
    order = [*range(fixed), *np.argsort(sample[:, 0], kind="stable").tolist()]
    columns = np.ascontiguousarray(sample.T)

    def net(radius: float) -> list[int]:
        covered, rows = np.zeros(len(sample), dtype=bool), list[int]()
        for position, row in enumerate(order):
            if len(rows) <= count and (position < fixed or not covered[row]):
                rows.append(row)
                offsets = columns - columns[:, row, None]
                covered |= np.einsum("ji,ji->i", offsets, offsets) <= radius**2
        return rows

    too_fine, coarse, best = 0.1 / count, 5.0, order[: max(fixed, 1)]
    for _ in range(NET_BISECTIONS):
        radius = (too_fine * coarse) ** 0.5
        if len(rows := net(radius)) > count:
            too_fine = radius
        else:
            coarse, best = radius, rows
    return spread(sample, best, count)


def _k_means(sample: Array, centres: Array, fixed: int) -> Array:
    """Lloyd's rounds, in which the first `fixed` centres stay. Returns the others."""
    count = len(centres)
    blocks = np.array_split(sample, 1 + len(sample) * count // 1_000_000)  # bounds the memory
    for _ in range(ROUNDS):
        squares = (centres**2).sum(axis=1)
        owners = np.concatenate(
            [(squares - 2 * rows @ centres.T).argmin(axis=1) for rows in blocks]
        )
        members = np.bincount(owners, minlength=count)
        sums = np.stack([np.bincount(owners, column, count) for column in sample.T], axis=1)
        moving = (members > 0) & (np.arange(count) >= fixed)
        centres[moving] = sums[moving] / members[moving, None]
    return centres[fixed:]
