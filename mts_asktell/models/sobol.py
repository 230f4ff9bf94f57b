"""Total Sobol indices, by Jansen's estimator."""

from __future__ import annotations

from collections.abc import Callable, Iterable

import numpy as np

from .arrays import Array


def total_indices(
    function: Callable[[Array], Array], points: Array, redrawn: Iterable[Array]
) -> Array:
    """The share of the variance that remains when all variables but one are known, for each.

    `redrawn` holds, for each variable, the same points with that variable drawn again.
    """
    values = function(points)
    size = np.abs(values[np.isfinite(values)]).max(initial=0.0) or 1.0
    indices = []
    for moved in redrawn:
        pairs = np.column_stack([values, function(moved)]) / size
        pairs = pairs[np.isfinite(pairs).all(axis=1)]
        # The variance of the same pairs, so that an extreme value counts above and below alike.
        variance = pairs.var() if len(pairs) else 0.0
        indices.append(np.mean(np.diff(pairs) ** 2) / 2 / variance if variance else 0.0)
    return np.array(indices)
