"""Putting the page together."""

from __future__ import annotations

from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Any

from ..errors import import_extra
from ..results.display import as_text, counted, one_line
from ..results.figures.front import MOST_POINTS
from ..study.view import Study
from .failures import group_failures
from .front_view import FrontView
from .progress import Timeline, assess_progress
from .reference import find_builtin
from .violations import count_violations

LARGEST_PAGE = 10_000_000  # bytes, which mail still carries; plotly.js is half of it
_LEAST_POINTS = 50


def render_page(study: Study, log: Path) -> bytes:
    import_extra("plotly", "report")
    template = _template()
    history, front = study.history(), study.front()
    timeline = Timeline(history, study.evaluated)
    builtin = find_builtin(history)
    reference = builtin.reference_front() if builtin else None
    progress = assess_progress(history, front, timeline) if len(front) else None
    facts = {
        "log": log,
        "study": study,
        "written": datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z"),
        "pending": len(study.pending()),
        "imported": len(history) - study.evaluated,
        "results": int((history.status != "failed").sum()),
        "feasible": int(history.feasible.sum()),
        "finished": len(history),
        "front_size": len(front),
        "builtin": builtin,
        "progress": progress,
        "violations": count_violations(history),
        "failures": group_failures(history),
        "plotly": import_extra("plotly.offline", "report").get_plotlyjs() if len(front) else "",
    }
    most_points = MOST_POINTS
    while True:
        view = FrontView(front, most_points) if len(front) else None
        figures = view.figures(history, timeline, reference) if view else {}
        if progress and progress.figure:
            figures["progress"] = progress.figure
        page: bytes = template.render(view=view, figures=figures, **facts).encode()
        # Only long texts as choices make a page this large.
        if len(page) < LARGEST_PAGE or most_points <= _LEAST_POINTS:
            return page
        most_points //= 2


@cache
def _template() -> Any:
    jinja = import_extra("jinja2", "report")
    environment = jinja.Environment(
        loader=jinja.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters |= {
        "counted": counted,
        "grouped": "{:,}".format,
        "limit": _limit,
        "line": one_line,
        "number": lambda value: as_text(value, 0),
        "percent": _percent,
    }
    return environment.get_template("page.html")


def _limit(goal: str) -> str:
    """A constraint as it is typeset; "min" and "max" pass through."""
    signs = {"<=": "≤", ">=": "≥", "==": "=", "+-": "±"}
    return " ".join(signs.get(word, word.removesuffix(".0")) for word in goal.split())


def _percent(share: float) -> str:
    """Only none is 0%, and only all is 100%."""
    if 0 < share < 0.001 or 0.999 < share < 1:
        return "<0.1%" if share < 0.5 else ">99.9%"
    return f"{100 * share:.1f}".removesuffix(".0") + "%"
