"""The figure of a front, for `Front.plot()`, and the pieces that the page shares with it."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import import_extra
from ...problem.problem import definition_of
from ...search.contract import Array
from ...search.thinning import best_of_each, scaled_to_unit, spread
from ..columns import objective_columns
from ..preferences import compromise_row
from ..rows import Rows, take
from .parallel_axes import axis_columns, parallel_figure
from .parts import (
    DARK,
    DIAMOND,
    FRONT,
    LIGHT,
    VIOLATING,
    Spec,
    axis,
    hover,
    layout,
    merit,
    objective_title,
)
from .scene import scene_layout

MOST_POINTS = 1_000  # more only overlap, and make a page slow
_MOST_CANDIDATES = 50_000


def well_spread(front: Rows, compromise: int, most: int = MOST_POINTS) -> NDArray[np.intp]:
    """Up to `most` rows, with that of the compromise and each objective's best."""
    if len(front) <= most:
        return np.arange(len(front))
    minimised = front.objectives * definition_of(front.problem).signs
    kept = list(dict.fromkeys([compromise, *best_of_each(minimised)]))
    # Spreading costs candidates * points, so a huge front offers only a sample.
    pool = np.union1d(kept, np.arange(0, len(front), 1 + len(front) // _MOST_CANDIDATES))
    first = np.searchsorted(pool, kept).tolist()
    return np.sort(pool[spread(scaled_to_unit(minimised[pool]), first, max(most, len(kept)))])


def plotly_figure(front: Rows, way: Rows) -> Any:
    """`way` is what to draw for one objective: the results that were the best when they came."""
    figure = import_extra("plotly.graph_objects", "report").Figure
    if not len(front):
        return figure(layout=layout(title={"text": "No results yet"}))
    count = len(front.problem.objective_names)
    compromise = compromise_row(front.problem, front.objectives, None)
    rows = well_spread(front, compromise)
    points, chosen = take(front, rows), int(np.searchsorted(rows, compromise))
    if count == 1:
        spec = _best_value_figure(way)
    elif count <= 3:
        spec = _scatter_figure(points, chosen)
    else:
        spec = parallel_figure(points, axis_columns(points), chosen)
    if not front.feasible.any():
        spec["layout"]["title"] = {"text": "No point is feasible; these violate least"}
    elif len(points) < len(front):
        spec["layout"]["title"] = {"text": f"{len(points):,} of {len(front):,} points"}
    spec["layout"]["margin"]["t"] += 48  # for the title, and the toolbar
    return figure(spec)


def best_so_far(times: Any, values: Array) -> Spec:
    """The steps that the best value took."""
    line = {"color": FRONT, "shape": "hv", "width": 2}
    corners = np.column_stack([times, values])
    return markers("best so far", corners, {}, mode="lines", line=line, hoverinfo="skip")


def markers(name: str, values: Array, marker: Spec, **settings: Any) -> Spec:
    kind = "scatter3d" if values.shape[1] == 3 else "scatter"
    places = dict(zip("xyz", values.T.tolist(), strict=False))
    return {"type": kind, "mode": "markers", "name": name, "marker": marker, **places, **settings}


def _scatter_figure(points: Rows, compromise: int) -> Spec:
    columns = objective_columns(points)
    is_flat = len(columns) == 2
    size = 8 if is_flat and len(points) <= 200 else 5 if is_flat else 4
    feasible = points.feasible.all()
    name, colour = ("front", FRONT) if feasible else ("least violating", VIOLATING)
    marker: Spec = {"color": colour, "size": size, "opacity": 0.85}
    if feasible and not is_flat:  # shades give a sense of depth
        marker |= {"color": merit(points).round(3).tolist(), "colorscale": [[0, LIGHT], [1, DARK]]}
    traces = []
    if len(points) > 1:
        traces.append(markers(name, points.objectives, marker, **hover(points)))
        name = "compromise"
    chosen = take(points, [compromise])
    traces.append(_highlight(name, chosen, chosen.objectives))
    if not is_flat:
        return {"data": traces, "layout": scene_layout(columns, chosen.objectives[0])}
    xaxis, yaxis = (axis(objective_title(column)) for column in columns)
    return {"data": traces, "layout": layout(xaxis=xaxis, yaxis=yaxis)}


def _best_value_figure(way: Rows) -> Spec:
    (column,) = objective_columns(way)
    values = np.column_stack([way.ids, column.numbers])
    traces = []
    if way.feasible.all():
        latest = np.arange(len(way))[-MOST_POINTS:]
        marker, labels = {"color": FRONT, "size": 7}, hover(take(way, latest))
        traces.append(best_so_far(way.ids, column.numbers))
        traces.append(markers("improvements", values[latest], marker, showlegend=False, **labels))
    name = "best" if way.feasible.all() else "least violating"
    traces.append(_highlight(name, take(way, [-1]), values[-1:]))
    axes = {"xaxis": axis("trial"), "yaxis": axis(objective_title(column))}
    return {"data": traces, "layout": layout(**axes)}


def _highlight(name: str, point: Rows, values: Array) -> Spec:
    marker = (DIAMOND | {"size": 8}) if values.shape[1] == 3 else DIAMOND
    return markers(name, values, marker, **hover(point))
