"""What the page's figures hold beside the designs, which its scripts add."""

from __future__ import annotations

import numpy as np

from ..results.columns import objective_columns
from ..results.dominance import improving_rows
from ..results.figures.front import MOST_POINTS, best_so_far, markers
from ..results.figures.parallel_axes import axis_columns, is_logarithmic, parallel_figure
from ..results.figures.parts import COMPROMISE, FRONT, INK, OTHERS, VIOLATING, Spec, axis, layout
from ..results.figures.scene import scene_layout
from ..results.rows import take
from .designs import FIRST_OBJECTIVE, Designs
from .findings import Findings, thinned
from .labels import Labels, labelled

_REFERENCE, _MEASURED, _BETTER = "#4c566a", "#c9d1db", "#1d8a55"


def figure_data(findings: Findings, designs: Designs, labels: Labels) -> Spec:
    count = len(findings.problem.objective_names)
    colours = {"front": FRONT, "recommended": COMPROMISE, "violating": VIOLATING, "ink": INK}
    data: Spec = {
        "layout": layout(),
        "axis": axis(""),
        "colours": colours | {"others": OTHERS, "better": _BETTER},
        "backdrop": _backdrop(findings) if count <= 3 else [],
        "progress": findings.progress.figure,
        "parallel": _parallel(findings, designs, labels) if count > 1 else None,
    }
    if count == 3:
        objectives = labelled(objective_columns(designs.table), labels)
        data["scene"] = scene_layout(objectives, findings.results.objectives[findings.recommended])
    return data


def _backdrop(findings: Findings) -> list[Spec]:
    """Of the first figure: the measurements, the true front, and the best value over time."""
    results, times, traces = findings.results, findings.timeline.times, []
    count = results.objectives.shape[1]
    if findings.noisy and count < 3:
        rows = thinned(findings.usable, MOST_POINTS)
        told = np.column_stack([times[rows], findings.history.objectives[rows]])[:, -2:]
        cross = {"symbol": "cross-thin", "size": 6, "line": {"color": _MEASURED, "width": 1.2}}
        traces.append(markers("as measured", told, cross, hoverinfo="skip"))
    if findings.builtin:
        dots = {"color": _REFERENCE, "size": 3 if count == 2 else 1.5}
        true_front = findings.builtin.reference_front()
        traces.append(markers("reference front", true_front, dots, hoverinfo="skip"))
    if count == 1 and findings.is_feasible:
        best = improving_rows(results.problem, results.objectives, results.feasible)
        best = thinned(best, MOST_POINTS)
        values = results.objectives[[*best, best[-1]], 0]
        traces.append(best_so_far([*times[best], findings.evaluated], values))
    return traces


def _parallel(findings: Findings, designs: Designs, labels: Labels) -> Spec:
    """With each line's trial, and each axis's place among the designs' columns."""
    front = take(designs.table, np.flatnonzero(designs.on_front))
    count = len(front.problem.objective_names)
    # The reference front has no variables.
    columns = objective_columns(front) if findings.builtin else axis_columns(front)
    reference = findings.builtin.reference_front() if findings.builtin else None
    recommended = int(np.searchsorted(designs.rows[designs.on_front], findings.recommended))
    places = FIRST_OBJECTIVE + np.arange(len(columns))
    places[count:] += len(front.problem.constraint_names)
    return parallel_figure(front, labelled(columns, labels), recommended, reference) | {
        "ids": front.ids.tolist(),
        "columns": places.tolist(),
        "logs": list(map(is_logarithmic, columns)),
    }
