"""The page of a log that is being written. It works only while a browser asks."""

from __future__ import annotations

import secrets
import threading
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import LogError
from ..results.figures.parts import Spec
from ..study.snapshot import LogFollower
from ..study.view import Study, ledger_of
from .background import Background
from .explanation import Explanation
from .findings import Findings
from .labels import LabelFile, Labels
from .page import (
    activity_parts,
    curves_data,
    explanation_parts,
    findings_parts,
    plotly_script,
    render_frame,
    results_data,
)

_PATIENCE = 0.3  # seconds; findings that take longer go out with a later answer
_REST_AFTER_FITS = 3.0


class LivePage:
    def __init__(self, log: Path, labels: LabelFile) -> None:
        self._log, self._labels = log, labels
        self._follower = LogFollower(log)
        self._plotly = plotly_script()
        self._lock = threading.Lock()
        self._begin(self._follower.refresh())

    def _begin(self, study: Study | None) -> None:
        self._study = study
        # A browser that knows another edition has the frame of another study, or server.
        self._edition = secrets.token_hex(8)
        self._findings: Background[Findings] = Background(rest=0.0)
        self._explanation: Background[Explanation] = Background(rest=_REST_AFTER_FITS)

    def frame(self) -> bytes:
        with self._lock:
            self._refresh()
            parts = activity_parts(self._study, live=True) if self._study else {}
            state = {"live": self._edition}
            return render_frame(self._log, self._study, parts, state, self._plotly)

    def news(self, seen_results: str, seen_model: str, selected: int | None) -> Spec:
        """What a browser lacks, given the tags of the last results and model that it got."""
        with self._lock:
            trouble = self._refresh()
            news: Spec = {"live": self._edition, "parts": {}, "trouble": trouble}
            if trouble or not (study := self._study):
                return news
            self._findings.renew(_results_version(study), partial(Findings, study), _PATIENCE)
            news["parts"] = activity_parts(study, live=True)
            if self._findings.latest:
                version, findings = self._findings.latest
                self._explanation.renew(version, partial(Explanation, findings), 0.0)
                labels, row = self._labels.read(), findings.row_of(selected)
                self._add_results(news, seen_results, version, findings, labels, row)
                self._add_model(news, seen_model, findings, labels, row)
            if fault := self._findings.fault or self._explanation.fault:
                news["trouble"] = f"A part of this page is out of date. {fault}"
            return news

    def _refresh(self) -> str:
        try:
            study = self._follower.refresh()
        except (LogError, OSError) as error:
            return f"The log cannot be read, so this page is out of date: {error}"
        if study is not self._study:
            self._begin(study)
        return ""

    def _add_results(
        self,
        news: Spec,
        seen: str,
        version: int,
        findings: Findings,
        labels: Labels,
        row: int | None,
    ) -> None:
        if (tag := _tag(version, labels)) == seen:
            return
        news["resultsTag"], news["results"] = tag, None
        news["parts"] |= findings_parts(findings, labels)
        if len(findings.front):
            rows = findings.shown() if row is None else np.union1d(findings.shown(), [row])
            news["results"] = results_data(findings, rows, labels)

    def _add_model(
        self, news: Spec, seen: str, findings: Findings, labels: Labels, row: int | None
    ) -> None:
        if not (self._explanation.latest and len(findings.front)):
            return
        version, explanation = self._explanation.latest
        row = findings.recommended if row is None else row
        if (tag := f"{_tag(version, labels)} {findings.history.ids[row]}") != seen:
            news["modelTag"], news["curves"] = (
                tag,
                curves_data(findings, explanation, [row], labels),
            )
            news["parts"] |= explanation_parts(explanation, labels)


def _results_version(study: Study) -> int:
    """It differs after every event that findings depend on, and not after a mere ask."""
    with ledger_of(study) as ledger:
        finished = len(ledger.status) - len(ledger.pending)
        return hash((finished, ledger.revisions, len(ledger.changes), len(ledger.starts)))


def _tag(version: int, labels: Labels) -> str:
    return f"{version} {hash(tuple(labels.items()))}"
