"""Splitting a long study's designs into groups that are small enough to model."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from ...search.contract import Array
from ..dominance import front_rows
from ..rows import Rows

UNSPLIT, LARGEST = 500, 250
"""Up to the first number of designs are one group; more are split into groups of the second."""
MOST_GROUPS = 50
"""Bounds the time. Only the groups nearest to the front are kept."""
MOST_LAYERS = 20
"""Of successive fronts. A group that has none of these designs is unlikely to hold the best."""


def neighbourhoods(points: Array, designs: Rows) -> NDArray[np.intp]:
    """Each design's group, or -1 if it is left out.

    Groups go by place. One made of the best results would hold the lucky without the unlucky.
    """
    groups = np.zeros(len(points), dtype=np.intp)
    if len(points) <= UNSPLIT:
        return groups
    for group, rows in enumerate(_leaves(points, np.arange(len(points)))):
        groups[rows] = group
    if groups.max() < MOST_GROUPS:
        return groups
    return np.where(np.isin(groups, _promising(groups, designs)), groups, -1)


def _leaves(points: Array, rows: NDArray[np.intp]) -> Iterator[NDArray[np.intp]]:
    """Of a k-d tree."""
    if len(rows) <= LARGEST:
        yield rows
        return
    widest = points[rows[:: len(rows) // LARGEST]].var(axis=0).argmax()
    for half in np.array_split(rows[np.argsort(points[rows, widest], kind="stable")], 2):
        yield from _leaves(points, half)


def _promising(groups: NDArray[np.intp], designs: Rows) -> NDArray[np.intp]:
    """The groups of the told front, then those of the front of the others, and so on."""
    values = np.hstack([designs.objectives, designs.constraints])
    chosen = np.empty(0, dtype=np.intp)
    for _ in range(MOST_LAYERS):
        rest = np.flatnonzero(~np.isin(groups, chosen))
        layer = groups[rest[front_rows(designs.problem, values[rest])]]
        layer = layer[np.sort(np.unique(layer, return_index=True)[1])]
        room = MOST_GROUPS - len(chosen)
        if len(layer) >= room:
            return np.append(chosen, layer[np.linspace(0, len(layer) - 1, room).astype(int)])
        chosen = np.append(chosen, layer)
    return chosen
