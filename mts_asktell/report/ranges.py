"""What an axis shows at first: nearly all the results, with the front still legible."""

from __future__ import annotations

import numpy as np

from ..search.contract import Array

_MARGIN = 0.06  # of the span, on each side
_BULK = 0.05, 0.95
_FENCE = 1.0  # a result further than this many spans from the bulk is left outside
_LOG_RATIO, _LOG_MEDIAN = 30, 0.15
_NEAR_ZERO = 1e-3  # a least value this far below the bulk is a zero, where a log axis has no end


def suits_logarithms(values: Array) -> bool:
    """Whether a linear axis would squeeze most of these into its low end."""
    values = values[np.isfinite(values)]
    if not len(values) or values.min() <= 0:
        return False
    low, median, high = np.quantile(values, [_BULK[0], 0.5, _BULK[1]], method="nearest").tolist()
    least = float(values.min())
    is_wide = high >= _LOG_RATIO * least and least >= _NEAR_ZERO * low
    return bool(is_wide and median - least < _LOG_MEDIAN * (high - least))


def usual_range(values: Array, wanted: Array, is_log: bool) -> list[float] | None:
    """All of `wanted`, and all values but the wild ones. As plotly takes it, so in logarithms."""
    values, wanted = _on_axis(values, is_log), _on_axis(wanted, is_log)
    if not len(values):
        return None
    core = np.append(np.quantile(values, _BULK, method="nearest"), wanted)
    low, high = float(core.min()), float(core.max())
    fence = _FENCE * (high - low)
    return _padded(np.append(core, values[(low - fence <= values) & (values <= high + fence)]))


def close_range(wanted: Array, is_log: bool) -> list[float] | None:
    return _padded(_on_axis(wanted, is_log))


def _on_axis(values: Array, is_log: bool) -> Array:
    values = values[np.isfinite(values)]
    return np.log10(values[values > 0]) if is_log else values


def _padded(values: Array) -> list[float] | None:
    if not len(values):
        return None
    low, high = float(values.min()), float(values.max())
    margin = _MARGIN * (high - low)
    ends = [low - margin, high + margin]
    return ends if margin and np.isfinite(ends).all() else None
