"""Parallel coordinates: an axis for each objective, and a line for each point."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...problem.variables import Choice
from ...search.contract import Array
from ...search.thinning import scaled_to_unit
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


def parallel_figure(points: Rows, compromise: int, reference: Array | None = None) -> Spec:
    """Line i is row i of `points`; the reference front's lines follow them."""
    columns = objective_columns(points)
    variables = free_variable_columns(points)
    colours = _WORST + (_BEST - _WORST) * merit(points)
    colours[compromise] = _CHOSEN
    if reference is not None:
        sample = np.random.default_rng(0).permutation(reference)[:_REFERENCE_LINES]
        colours = np.append(colours, np.full(len(sample), _REFERENCE))
        columns = [
            Column(column.name, np.append(column.numbers, more), column.goal)
            for column, more in zip(columns, sample.T, strict=True)
        ]
    elif len(columns) + len(variables) <= _MOST_AXES:
        columns += variables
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


def emphasised(figure: Spec, line: int) -> Spec:
    """The figure with one line drawn thick, which holds only while the axes keep their order."""
    dimensions = figure["data"][0]["dimensions"]
    corners = []
    for place, dimension in zip(np.linspace(0, 1, len(dimensions)), dimensions, strict=True):
        height = scaled_to_unit(np.array([dimension["values"][line], *dimension["range"]]))[0]
        corners.append(f"{place:.4f},{height:.4f}")
    shape = {"type": "path", "path": "M" + "L".join(corners), "xref": "paper", "yref": "paper"}
    shapes = [shape | {"line": {"color": COMPROMISE, "width": 3}}]
    return figure | {"layout": figure["layout"] | {"shapes": shapes}}


def _title(column: Column, is_slanted: bool) -> Spec:
    name = literal(column.name, _TITLE_WIDTH)
    if not column.goal:
        return {"label": name}
    return {"label": f"<b>{name}</b>{' ' if is_slanted else '<br>'}({column.goal})"}


def _scale(column: Column) -> Spec:
    """Plotly snaps a filter to ticks that are given, so a linear axis is left to choose its own."""
    variable, numbers = column.variable, column.numbers
    levels = np.unique(numbers)
    if isinstance(variable, Choice) or len(levels) == 1:
        labels = Column("", levels, variable=variable).texts(_TICK_WIDTH)
        return _ticked(np.searchsorted(levels, numbers), np.arange(len(levels)), labels)
    if not column.is_real and len(levels) <= _MOST_TICKS:
        return _ticked(numbers, levels, Column("", levels, variable=variable).texts(_TICK_WIDTH))
    if variable is not None and variable.log and levels[-1] >= 10 * levels[0]:
        ticks = _log_ticks(levels[0], levels[-1])
        labels = [as_text(tick, _TICK_WIDTH) for tick in ticks.tolist()]
        return _ticked(np.log10(numbers), np.log10(ticks), labels)
    ends = levels[[0, -1]].tolist()
    return {"values": numbers.tolist(), "range": ends, "tickformat": f".{digits_for(levels)}~g"}


def _ticked(values: NDArray[Any], ticks: NDArray[Any], labels: list[str]) -> Spec:
    stride = -(-len(ticks) // _MOST_TICKS)
    return {
        "values": values.tolist(),
        "range": ticks[[0, -1]].tolist() if len(ticks) > 1 else [-1, 1],
        "tickvals": ticks.tolist(),
        "ticktext": [" " if at % stride else tagless(text) for at, text in enumerate(labels)],
    }


def _log_ticks(low: float, high: float) -> Array:
    """Round numbers from the last at or below `low` to the first at or above `high`."""
    exponents = np.arange(np.floor(np.log10(low)) - 1, np.floor(np.log10(high)) + 2)
    with np.errstate(over="ignore"):
        ticks = np.outer(10.0**exponents, [1, 2, 5] if len(exponents) <= 6 else [1]).ravel()
    ticks = ticks[np.searchsorted(ticks, low, "right") - 1 : np.searchsorted(ticks, high) + 1]
    return np.where(np.isinf(ticks), high, np.where(ticks == 0, low, ticks))
