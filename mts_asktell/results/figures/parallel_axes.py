"""Parallel coordinates: an axis for each objective, and a line for each point."""

from __future__ import annotations

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...problem.variables import Choice
from ...search.contract import Array
from ..columns import Column, free_variable_columns, objective_columns
from ..display import as_text, digits_for
from ..rows import Rows
from .parts import COMPROMISE, DARK, LIGHT, Spec, layout, literal, merit, tagless

_MOST_AXES = 12  # the variables get axes too if all then fit side by side
_UPRIGHT_CHARACTERS = 100  # across the figure; longer titles are slanted
_TITLE_WIDTH, _TICK_WIDTH = 20, 14
_MOST_TICKS = 12
_REFERENCE_LINES = 150

# A line's number picks its colour, and the highest is drawn on top.
_REFERENCE, _WORST, _BEST, _CHOSEN = 0.0, 0.1, 0.9, 1.0
_COLOURS = [[_REFERENCE, "#c4c4c4"], [_WORST, LIGHT], [_BEST, DARK], [_CHOSEN, COMPROMISE]]


def axis_columns(points: Rows) -> list[Column]:
    objectives = objective_columns(points)
    columns = objectives + free_variable_columns(points)
    return columns if len(columns) <= _MOST_AXES else objectives


def is_logarithmic(column: Column) -> bool:
    """Whether the column's axis holds the decimal logarithms of its values."""
    variable, levels = column.variable, np.unique(column.numbers)
    if variable is None or isinstance(variable, Choice) or _has_few_levels(column):
        return False
    return variable.log and bool(levels[-1] >= 10 * levels[0])


def parallel_figure(
    points: Rows, columns: list[Column], compromise: int, reference: Array | None = None
) -> Spec:
    """Line i is row i of `points`. The reference front's lines follow, and need objectives only."""
    colours = _WORST + (_BEST - _WORST) * merit(points)
    colours[compromise] = _CHOSEN
    if reference is not None:
        sample = np.random.default_rng(0).permutation(reference)[:_REFERENCE_LINES]
        colours = np.append(colours, np.full(len(sample), _REFERENCE))
        columns = [
            replace(column, numbers=np.append(column.numbers, more))
            for column, more in zip(columns, sample.T, strict=True)
        ]
    widths = [min(len(column.name), _TITLE_WIDTH) for column in columns]
    is_slanted = max(map(sum, pairwise(widths))) / 2 * len(columns) > _UPRIGHT_CHARACTERS
    trace = {
        "type": "parcoords",
        "dimensions": [_title(column, is_slanted) | _scale(column) for column in columns],
        "line": {"color": colours.round(4).tolist(), "colorscale": _COLOURS, "cmin": 0, "cmax": 1},
        "labelangle": -25 if is_slanted else 0,
        "labelfont": {"size": 12},
        "tickfont": {"size": 11},
        "rangefont": {"size": 1, "color": "white"},  # the second line of a title goes there
        "unselected": {"line": {"color": "#e4e8ee", "opacity": 0.5}},
    }
    side, top = (96, 96) if is_slanted else (60, 52)
    margin = {"l": side, "r": side, "t": top, "b": 16}
    return {"data": [trace], "layout": layout(margin=margin)}


def _title(column: Column, is_slanted: bool) -> Spec:
    name = literal(column.name, _TITLE_WIDTH)
    if not column.goal:
        return {"label": name}
    return {"label": f"<b>{name}</b>{' ' if is_slanted else '<br>'}({column.goal})"}


def _scale(column: Column) -> Spec:
    """Plotly snaps a filter to ticks that are given, so a linear axis is left to choose its own."""
    variable, numbers = column.variable, column.numbers
    levels = np.unique(numbers)
    if isinstance(variable, Choice) or _has_few_levels(column):
        return _ticked(numbers, levels, replace(column, numbers=levels).texts(_TICK_WIDTH))
    if is_logarithmic(column):
        ticks = _log_ticks(levels[0], levels[-1])
        labels = [as_text(tick, _TICK_WIDTH) for tick in ticks.tolist()]
        return _ticked(np.log10(numbers), np.log10(ticks), labels)
    ends = levels[[0, -1]].tolist()
    return {"values": numbers.tolist(), "range": ends, "tickformat": f".{digits_for(levels)}~g"}


def _has_few_levels(column: Column) -> bool:
    return len(np.unique(column.numbers)) <= (1 if column.is_real else _MOST_TICKS)


def _ticked(values: NDArray[Any], ticks: NDArray[Any], labels: list[str]) -> Spec:
    stride = -(-len(ticks) // _MOST_TICKS)
    ends = np.array([ticks.min(), ticks.max()], dtype=float)
    return {
        "values": values.tolist(),
        "range": (ends if len(ticks) > 1 else _around(ends[0])).tolist(),
        "tickvals": ticks.tolist(),
        "ticktext": [" " if at % stride else tagless(text) for at, text in enumerate(labels)],
    }


def _around(value: float) -> Array:
    with np.errstate(over="ignore"):
        ends: Array = np.nan_to_num(value + max(1.0, abs(value) / 2) * np.array([-1, 1]))
    return ends


def _log_ticks(low: float, high: float) -> Array:
    """Round numbers from the last at or below `low` to the first at or above `high`."""
    exponents = np.arange(np.floor(np.log10(low)) - 1, np.floor(np.log10(high)) + 2)
    with np.errstate(over="ignore"):
        ticks = np.outer(10.0**exponents, [1, 2, 5] if len(exponents) <= 6 else [1]).ravel()
    ticks = ticks[np.searchsorted(ticks, low, "right") - 1 : np.searchsorted(ticks, high) + 1]
    return np.where(np.isinf(ticks), high, np.where(ticks == 0, low, ticks))
