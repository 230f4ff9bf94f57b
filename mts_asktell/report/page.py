"""Putting the page together."""

from __future__ import annotations

import time
from datetime import datetime
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import import_extra
from ..results.figures.parts import Spec
from ..study.view import Study
from .activity import Activity
from .designs import Designs
from .explanation import Explanation
from .figures import figure_data
from .findings import Findings
from .labels import Labels
from .rendering import render_parts, template

LARGEST_PAGE = 10_000_000  # bytes, which mail still carries; plotly.js is half of it
_LEAST_SHARE = 0.01


def render_page(study: Study, log: Path, labels: Labels | None = None) -> bytes:
    """The page as one file."""
    plotly, labels = plotly_script(), labels or {}
    findings = Findings(study)
    explanation = Explanation(findings)
    parts = activity_parts(study, live=False)
    parts |= findings_parts(findings, labels) | explanation_parts(explanation, labels)
    if not len(findings.front):
        return render_frame(log, study, parts, state={}, plotly="")
    share = 1.0
    while True:
        rows = findings.shown(share)
        explained = _by_interest(findings, rows)[: 2 + int(share * explanation.designs_in_a_file())]
        state = {
            "results": results_data(findings, rows, labels),
            "curves": curves_data(findings, explanation, explained, labels),
        }
        page = render_frame(log, study, parts, state, plotly)
        # Only long texts as choices, or thousands of columns, make a page this large.
        if len(page) < LARGEST_PAGE or share < _LEAST_SHARE:
            return page
        share /= 2


def plotly_script() -> str:
    import_extra("plotly", "report")
    script: str = import_extra("plotly.offline", "report").get_plotlyjs()
    return script


def render_frame(
    log: Path, study: Study | None, parts: dict[str, str], state: Spec, plotly: str
) -> bytes:
    """The page around its parts. With `live` in the state, it asks its server for the rest."""
    written = datetime.now().astimezone().strftime("%Y-%m-%d %H:%M %Z")
    facts: dict[str, Any] = {"log": log, "study": study, "written": written}
    text: str = template("page.html").render(parts=parts, state=state, plotly=plotly, **facts)
    return text.encode(errors="backslashreplace")


def activity_parts(study: Study, live: bool) -> dict[str, str]:
    return render_parts("activity.html", activity=Activity(study, time.time()), live=live)


def findings_parts(findings: Findings, labels: Labels) -> dict[str, str]:
    return render_parts("findings.html", findings=findings, labels=labels)


def explanation_parts(explanation: Explanation, labels: Labels) -> dict[str, str]:
    return render_parts("explanation.html", explanation=explanation, labels=labels)


def results_data(findings: Findings, rows: NDArray[np.intp], labels: Labels) -> Spec:
    designs = Designs(findings, rows, labels)
    return designs.data() | figure_data(findings, designs, labels)


def curves_data(
    findings: Findings, explanation: Explanation, rows: list[int], labels: Labels
) -> Spec | None:
    history = findings.history
    return explanation.curves(history.ids[rows].tolist(), history.x[rows], labels)


def _by_interest(findings: Findings, rows: NDArray[np.intp]) -> list[int]:
    """Those that the text names, the front, and the rest. Any beginning of each is well mixed."""
    mixed = np.random.default_rng(0).permutation(rows)
    front = mixed[np.isin(mixed, findings.front)]
    return list(dict.fromkeys(map(int, [*findings.landmarks(), *front, *mixed])))
