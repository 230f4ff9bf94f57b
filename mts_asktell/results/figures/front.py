"""The figure of a front, for `Front.plot()` and the report."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import import_extra
from ...problem.problem import definition_of
from ...search.contract import Array
from ...search.thinning import best_of_each, scaled_to_unit, spread
from ..columns import objective_columns
from ..preferences import compromise_row
from ..rows import Rows, take
from .parallel_axes import parallel_figure
from .parts import (
    COMPROMISE,
    DARK,
    FRONT,
    LIGHT,
    OTHERS,
    REFERENCE,
    VIOLATING,
    Spec,
    axis,
    hover,
    layout,
    merit,
    objective_title,
    tagless,
)

MOST_POINTS = 1_000  # more only overlap, and make a page slow
_MOST_CANDIDATES = 50_000
_MARGIN, _MARGIN_3D = 0.08, 0.02  # of the front's span, around it


@dataclass(frozen=True)
class Selection:
    """The points of a front that are drawn, and the row of the compromise among them."""

    points: Rows
    compromise: int

    @classmethod
    def of(cls, front: Rows, most: int = MOST_POINTS) -> Selection:
        """Up to `most` well-spread points, with the compromise and each objective's best."""
        chosen = compromise_row(front.problem, front.objectives, None)
        if len(front) <= most:
            return cls(front, chosen)
        minimised = front.objectives * definition_of(front.problem).signs
        kept = list(dict.fromkeys([chosen, *best_of_each(minimised)]))
        # Spreading costs candidates * points, so a huge front offers only a sample.
        pool = np.union1d(kept, np.arange(0, len(front), 1 + len(front) // _MOST_CANDIDATES))
        first = np.searchsorted(pool, kept).tolist()
        rows = np.sort(pool[spread(scaled_to_unit(minimised[pool]), first, max(most, len(kept)))])
        return cls(take(front, rows), int(np.searchsorted(rows, chosen)))


def plotly_figure(front: Rows, way: Rows) -> Any:
    """`way` is what to draw for one objective: the results that were the best when they came."""
    figure = import_extra("plotly.graph_objects", "report").Figure
    if not len(front):
        return figure(layout=layout(title={"text": "No results yet"}))
    count = len(front.problem.objective_names)
    selection = Selection.of(front)
    if count == 1:
        spec = best_value_figure(way, way.ids, "trial")
    elif count <= 3:
        spec = scatter_figure(selection)
    else:
        spec = parallel_figure(selection.points, selection.compromise)
    if not front.feasible.any():
        spec["layout"]["title"] = {"text": "No point is feasible; these violate least"}
    elif len(selection.points) < len(front):
        spec["layout"]["title"] = {"text": f"{len(selection.points):,} of {len(front):,} points"}
    spec["layout"]["margin"]["t"] += 48  # for the title, and the toolbar
    return figure(spec)


def scatter_figure(
    selection: Selection, others: Rows | None = None, reference: Array | None = None
) -> Spec:
    """Two or three objectives. The view is the front's; `others` show where they fall in it."""
    points = selection.points
    columns = objective_columns(points)
    is_flat = len(columns) == 2
    size = 8 if is_flat and len(points) <= 200 else 5 if is_flat else 4
    traces = []
    if others is not None and is_flat:
        traces += _background(others, others.objectives)
    if reference is not None:
        dots = {"color": REFERENCE, "size": 3 if is_flat else 1.5}
        traces.append(_markers("reference front", reference, dots, hoverinfo="skip"))
    feasible = points.feasible.all()
    name, colour = ("front", FRONT) if feasible else ("least violating", VIOLATING)
    marker: Spec = {"color": colour, "size": size, "opacity": 0.85}
    if feasible and not is_flat:  # shades give a sense of depth
        marker |= {"color": merit(points).round(3).tolist(), "colorscale": [[0, LIGHT], [1, DARK]]}
    if len(points) > 1:
        traces.append(_markers(name, points.objectives, marker, **hover(points)))
        name = "compromise"
    chosen = take(points, [selection.compromise])
    traces.append(_highlight(name, chosen, chosen.objectives))

    in_view = points.objectives if reference is None else np.vstack([points.objectives, reference])
    if not is_flat:
        return {"data": traces, "layout": _scene(chosen, in_view)}
    xaxis, yaxis = (
        axis(objective_title(column), **_range(values, _MARGIN))
        for column, values in zip(columns, in_view.T, strict=True)
    )
    return {"data": traces, "layout": layout(xaxis=xaxis, yaxis=yaxis)}


def best_value_figure(
    way: Rows,
    times: Any,
    time_title: str,
    others: tuple[Rows, Any] | None = None,
) -> Spec:
    """One objective over time: `way` holds the results that were the best when they came."""
    (column,) = objective_columns(way)
    values = np.column_stack([times, column.numbers])
    steps, traces, view = values, [], {}
    if others is not None:
        table, other_times = others
        traces += _background(table, np.column_stack([other_times, table.objectives]))
        steps = np.vstack([values, [max([*other_times, times[-1]]), values[-1, 1]]])
        view = _range(column.numbers, _MARGIN)
    if way.feasible.all():
        line = {"color": FRONT, "shape": "hv", "width": 2}
        traces.append(_markers("best so far", steps, {}, mode="lines", line=line, hoverinfo="skip"))
        latest = np.arange(len(way))[-MOST_POINTS:]
        marker, labels = {"color": FRONT, "size": 7}, hover(take(way, latest))
        traces.append(_markers("improvements", values[latest], marker, showlegend=False, **labels))
    name = "best" if way.feasible.all() else "least violating"
    traces.append(_highlight(name, take(way, [-1]), values[-1:]))
    axes = {"xaxis": axis(time_title), "yaxis": axis(objective_title(column), **view)}
    return {"data": traces, "layout": layout(**axes)}


def _markers(name: str, values: Array, marker: Spec, **settings: Any) -> Spec:
    kind = "scatter3d" if values.shape[1] == 3 else "scatter"
    places = dict(zip("xyz", values.T.tolist(), strict=False))
    return {"type": kind, "mode": "markers", "name": name, "marker": marker, **places, **settings}


def _highlight(name: str, point: Rows, values: Array) -> Spec:
    size, rim = 8 if values.shape[1] == 3 else 15, {"color": "white", "width": 1.5}
    marker = {"color": COMPROMISE, "symbol": "diamond", "size": size, "line": rim}
    return _markers(name, values, marker, **hover(point))


def _background(others: Rows, values: Array) -> list[Spec]:
    kinds = (
        ("other results", others.feasible, {"color": OTHERS, "size": 5}),
        ("infeasible", ~others.feasible, {"color": "#e9b4af", "size": 6, "symbol": "x"}),
    )
    label = "trial %{text}<extra></extra>"
    return [
        _markers(name, values[rows], marker, text=others.ids[rows].tolist(), hovertemplate=label)
        for name, rows, marker in kinds
        if rows.any()
    ]


def _range(values: Array, share: float) -> Spec:
    low, high = float(values.min()), float(values.max())
    margin = share * (high - low)
    ends = [low - margin, high + margin]
    return {"range": ends} if margin and np.isfinite(ends).all() else {}


def _scene(compromise: Rows, in_view: Array) -> Spec:
    scene: Spec = {
        f"{letter}axis": {
            "title": {"text": f"{tagless(column.name)} ({column.goal})", "font": {"size": 12}},
            "tickfont": {"size": 11},
            "nticks": 6,
            "gridcolor": "#d5dbe3",
            "backgroundcolor": "#f5f7fa",
            "showbackground": True,
            "zeroline": False,
            "exponentformat": "e",
            **_range(values, _MARGIN_3D),
        }
        for letter, column, values in zip(
            "xyz", objective_columns(compromise), in_view.T, strict=True
        )
    }
    # A front faces the corner where all is best; from most other sides it is seen edge on.
    x, y, z = definition_of(compromise.problem).signs
    scene["camera"] = {
        "eye": {"x": 1.1 * x * z, "y": 1.8 * y * z, "z": 0.5},
        "center": {"z": -0.22},
    }
    scene["aspectratio"] = {"x": 1.35, "y": 1.15, "z": 0.9}
    # Other points may hide the marker, but not an arrow.
    arrow = {
        "text": "",
        "arrowcolor": COMPROMISE,
        "arrowhead": 2,
        "ax": -26,
        "ay": -32,
        "standoff": 7,
    }
    scene["annotations"] = [
        dict(zip("xyz", compromise.objectives[0].tolist(), strict=True)) | arrow
    ]
    return layout(scene=scene, margin={"l": 0, "r": 0, "t": 28, "b": 0})
