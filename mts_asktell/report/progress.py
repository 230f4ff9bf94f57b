"""How the results improved with the evaluations: "should I go on?"."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..problem.problem import definition_of
from ..results.columns import objective_columns
from ..results.display import as_text, counted, digits_for
from ..results.dominance import violations
from ..results.figures.parts import FRONT, VIOLATING, Spec, axis, layout
from ..results.hypervolume import growth
from ..results.rows import Rows, succeeded
from ..search.contract import Array
from .timeline import Timeline

_WORTH_GOING_ON = 0.01  # of the whole, gained in the recent evaluations
_LEAST_FOR_VERDICT = 20  # evaluations; a pause among fewer says nothing
_REFERENCE_MARGIN = 0.1  # of the front's span beyond its worst values, so that its ends count


@dataclass(frozen=True)
class Progress:
    verdict: str
    evidence: str
    figure: Spec | None = None
    method: str = ""
    reference: tuple[tuple[str, str], ...] = ()
    """The hypervolume's reference point, as each objective's name and value."""


def assess_progress(history: Rows, front: Rows, timeline: Timeline) -> Progress:
    if not timeline.end:
        return Progress("Too early to tell.", "All results so far were imported.")
    if not front.feasible.any():
        return _towards_feasibility(history, timeline)
    if len(history.problem.objective_names) == 1:
        return _best_value(history, timeline)
    return _hypervolume(history, front, timeline)


def _verdict(timeline: Timeline, is_improving: bool) -> str:
    if timeline.end < _LEAST_FOR_VERDICT:
        return "Too early to tell."
    return "Still improving." if is_improving else "Levelling off."


def _hypervolume(history: Rows, front: Rows, timeline: Timeline) -> Progress:
    signs = np.array(definition_of(history.problem).signs)
    # In halves, since the difference of two finite numbers may overflow.
    halves, on_front = history.objectives * signs / 2, front.objectives * signs / 2
    worst, span = on_front.max(axis=0), np.ptp(on_front, axis=0)
    # Where the front has no extent, the typical result gives the scale.
    typical = np.abs(np.median(halves[history.feasible], axis=0) - worst)
    span = np.where(span > 0, span, np.where(typical > 0, typical, 1.0))
    with np.errstate(over="ignore"):
        gains = (worst - halves) / span + _REFERENCE_MARGIN
        reference = (worst + _REFERENCE_MARGIN * span) * 2 * signs
    gains[~history.feasible] = 0
    volumes, is_exact = growth(np.split(gains, timeline.rows_by[:-1]))
    shares = np.array(volumes) / volumes[-1]
    gained = 1 - shares[timeline.before_recent]
    corner = tuple(
        (column.name, as_text(value, 0, digits_for(column.numbers)))
        for column, value in zip(objective_columns(front), reference.tolist(), strict=True)
    )
    return Progress(
        _verdict(timeline, gained >= _WORTH_GOING_ON),
        f"{_percent(gained)} of the hypervolume came in {timeline.the_last()}.",
        _curve(timeline, 100 * shares, "hypervolume, %", "%{y:.4g}%", FRONT),
        "" if is_exact else "For a front this large it is estimated by sampling.",
        corner,
    )


def _best_value(history: Rows, timeline: Timeline) -> Progress:
    sign = definition_of(history.problem).signs[0]
    values = np.where(history.feasible, history.objectives[:, 0] * sign, np.inf)
    least = timeline.least_so_far(values)
    best, earlier = float(least[-1]), float(least[timeline.before_recent])
    if earlier == np.inf:
        evidence = f"Every feasible result came in {timeline.the_last()}."
        return Progress(_verdict(timeline, True), evidence)
    if earlier == best:
        since = counted(timeline.end - int(timeline.times[values.argmin()]), "evaluation")
        return Progress(_verdict(timeline, False), f"Nothing better was found in the last {since}.")
    # The first results may be wild, so the whole gain is counted from the end of the first part.
    start = float(least[(timeline.checkpoints >= timeline.recent) & np.isfinite(least)][0])
    digits = digits_for(np.array([earlier, best]))
    old, new = (as_text(value * sign, 0, digits) for value in (earlier, best))
    return Progress(
        _verdict(timeline, earlier - best >= _WORTH_GOING_ON * (start - best)),
        f"The best value went from {old} to {new} in {timeline.the_last()}.",
    )


def _towards_feasibility(history: Rows, timeline: Timeline) -> Progress:
    totals = violations(history.problem, history.constraints)
    least = timeline.least_so_far(np.where(succeeded(history), totals, np.inf))
    now, earlier = float(least[-1]), float(least[timeline.before_recent])
    if now < earlier < np.inf:
        evidence = f"The least violation fell by {_percent(1 - now / earlier).lower()} in"
    elif now < earlier:
        evidence = "The first result came in"
    else:
        evidence = "The least violation did not fall in"
    return Progress(
        "Nothing is feasible yet.",
        f"{evidence} {timeline.the_last()}.",
        _curve(timeline, least, "least violation", "%{y:.5g}", VIOLATING),
        "A result's violation is the sum of the amounts by which it misses the limits, "
        "each in units of that constraint's median distance from its limit.",
    )


def _curve(timeline: Timeline, values: Array, title: str, label: str, colour: str) -> Spec:
    known = np.isfinite(values)
    trace = {
        "type": "scatter",
        "mode": "lines",
        "x": timeline.checkpoints[known].tolist(),
        "y": values[known].tolist(),
        "line": {"color": colour, "width": 2.5},
        "hovertemplate": label + " after %{x:,d}<extra></extra>",
    }
    recent = {"x0": timeline.end - timeline.recent, "x1": timeline.end, "y0": 0, "y1": 1}
    shade = {"yref": "paper", "fillcolor": "#eef2f7", "line": {"width": 0}, "layer": "below"}
    settings = layout(
        xaxis=axis("evaluations", range=[0, timeline.end], exponentformat="none", fixedrange=True),
        yaxis=axis(title, rangemode="tozero", fixedrange=True),
        shapes=[{"type": "rect", **recent, **shade}],
        margin={"l": 48, "r": 16, "t": 20, "b": 40},
        showlegend=False,
        hovermode="x",
    )
    return {"data": [trace], "layout": settings}


def _percent(share: float) -> str:
    if share < 1e-4:
        return "Under 0.01%" if share > 0 else "None"
    return f"{100 * share:.{2 if share < 0.1 else 3}g}%"
