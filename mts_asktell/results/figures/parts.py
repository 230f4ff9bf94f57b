"""What the figures share: colours, safe text, hover labels. A figure is a plain dict."""

from __future__ import annotations

from typing import Any, TypeAlias

from ...problem.problem import definition_of
from ...search.contract import Array
from ...search.thinning import scaled_to_unit
from ..columns import Column, constraint_columns, free_variable_columns, objective_columns
from ..display import one_line
from ..rows import Rows

Spec: TypeAlias = dict[str, Any]

# Blue and orange stay apart for the colour-blind, and in greyscale.
FRONT, COMPROMISE, VIOLATING = "#2563b0", "#f07c00", "#c8453b"
OTHERS, GRID, INK = "#a9b4c2", "#e8ecf1", "#1f2933"
LIGHT, DARK = "#8cc4ea", "#17468a"
FONT = "-apple-system, 'Segoe UI', Roboto, Helvetica, Arial, sans-serif"

DIAMOND = {
    "color": COMPROMISE,
    "symbol": "diamond",
    "size": 15,
    "line": {"color": "white", "width": 1.5},
}

LABEL_WIDTH = 48
# A hover label that is taller than its figure is not drawn at all.
_HOVER_LINES = 10
_HOVER_VARIABLES, _HOVER_CONSTRAINTS = 30, 4

# Plotly reads tags and entities, %{...} in templates, and $...$ as TeX in a notebook.
_MARKUP = {ord(character): f"&#{ord(character)};" for character in "&<>%$"}


def literal(text: str, width: int = LABEL_WIDTH) -> str:
    """A user's text in a form that plotly shows as it is."""
    return one_line(text, width).translate(_MARKUP)


def tagless(text: str, width: int = LABEL_WIDTH) -> str:
    """The same where plotly reads no entities: on a 3-D axis, and at a parallel axis's tick."""
    return one_line(text, width).replace("<", "<\N{ZERO WIDTH SPACE}")


def axis(title: str, **settings: Any) -> Spec:
    plain = {"gridcolor": GRID, "zeroline": False, "automargin": True, "exponentformat": "e"}
    plain |= {"ticks": "outside", "ticklen": 5, "tickcolor": GRID, "tickfont": {"size": 12}}
    return {"title": {"text": title, "standoff": 10, "font": {"size": 13}}, **plain, **settings}


def objective_title(column: Column) -> str:
    return f"{literal(column.name)} ({column.goal})"


def merit(points: Rows) -> Array:
    """What shades a point: from 0 for the worst in the first objective to 1 for the best."""
    return 1 - scaled_to_unit(points.objectives * definition_of(points.problem).signs)[:, 0]


def layout(**settings: Any) -> Spec:
    return {
        "font": {"family": FONT, "size": 13, "color": INK},
        "paper_bgcolor": "white",
        "plot_bgcolor": "white",
        "margin": {"l": 60, "r": 16, "t": 36, "b": 48},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "hovermode": "closest",
        "hoverlabel": {
            "align": "left",
            "bgcolor": "white",
            "bordercolor": OTHERS,
            "font": {"family": FONT, "size": 12, "color": INK},
        },
        **settings,
    }


def hover(table: Rows) -> Spec:
    """A trace's hover label, with each point's results and parameters. Its id comes first."""
    variables = free_variable_columns(table)
    results = objective_columns(table) + constraint_columns(table)[:_HOVER_CONSTRAINTS]
    columns = results + variables[:_HOVER_VARIABLES]
    fields = [
        f"{literal(column.name)} = %{{customdata[{place}]}}"
        for place, column in enumerate(columns, start=1)
    ]
    lines = [f"<b>{line}</b>" for line in _folded(fields[: len(results)])]
    lines += _folded(fields[len(results) :])
    if len(variables) > _HOVER_VARIABLES:
        lines.append(f"and {len(variables) - _HOVER_VARIABLES:,} more variables")
    cells = [list(map(literal, column.texts(LABEL_WIDTH))) for column in columns]
    return {
        "customdata": list(zip(table.ids.tolist(), *cells, strict=True)),
        "hovertemplate": "<br>".join(["trial %{customdata[0]}", *lines]) + "<extra></extra>",
    }


def _folded(fields: list[str]) -> list[str]:
    per_line = max(1, -(-len(fields) // _HOVER_LINES))
    return [",  ".join(fields[at : at + per_line]) for at in range(0, len(fields), per_line)]
