"""What the page says of a study's results at one moment."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..engine.ledger import PENDING
from ..models.regression import distinct
from ..results.figures.front import MOST_POINTS, well_spread
from ..results.front import front_among
from ..results.model.estimates import estimate
from ..results.preferences import compromise_row
from ..results.rows import Rows, succeeded
from ..study.view import Study, ledger_of
from .baseline import Baseline
from .failures import group_failures
from .progress import assess_progress
from .reference import find_builtin
from .timeline import Timeline
from .violations import count_violations

_MOST_OTHERS = 2_000
_LATEST_SHARE = 0.05  # of the other results shown, so that a live page always has the newest
_CELLS, _FEWEST_DESIGNS = 150_000, 6  # values in the page, at about 20 bytes each


class Edit(NamedTuple):
    """A change of the simulator, between results."""

    first_id: int
    evaluations: int
    parts: tuple[str, ...]


class Findings:
    """Every array of rows here points into `history`, and so into `results`."""

    def __init__(self, study: Study) -> None:
        with ledger_of(study) as ledger:
            self.history = history = study.history()
            self.evaluated, changes, start = (
                study.evaluated,
                list(ledger.changes),
                ledger.baseline(),
            )
            self.awaits_baseline = bool(ledger.starts) and (
                start is None or ledger.status[start] == PENDING
            )
        self.problem, self.noisy = study.problem, study.noisy
        self.results: Rows = estimate(history) if study.noisy else history
        """The history, with estimates for values if the study is noisy."""
        self.timeline = Timeline(history, self.evaluated)
        self.usable = np.flatnonzero(succeeded(history))
        self.designs, self.repeats = self._designs()
        front = front_among(self.results, study.strategy)
        self.front = np.searchsorted(history.ids, front.ids)
        self.is_feasible = bool(front.feasible.any())
        self.builtin = find_builtin(history)
        self.failures, self.violations = group_failures(history), count_violations(history)
        self.baseline = self._baseline(start)
        self.failed_baseline = start if start in history.ids[~succeeded(history)] else None
        self.edits = [
            Edit(first_id, int(self.timeline.times[before - 1]), parts)
            for first_id, parts in changes
            if (before := np.searchsorted(history.ids, first_id)) > self.usable.min(initial=before)
        ]
        if len(front):
            self.progress = assess_progress(self.results, front, self.timeline)
            compromise = compromise_row(self.problem, front.objectives, None)
            self.recommended = int(self.front[compromise])
            most = min(MOST_POINTS, 2 * self._room() // 3)
            self._spread_front = self.front[well_spread(front, compromise, most)]

    def row_of(self, trial: int | None) -> int | None:
        """None unless the trial stands for a design that has a result."""
        rows = self.designs[self.history.ids[self.designs] == trial]
        return int(rows[0]) if len(rows) else None

    def landmarks(self) -> list[int]:
        """The designs that the page's text names."""
        return [
            self.recommended,
            *([self.baseline.row, *self.baseline.listed] if self.baseline else []),
        ]

    def shown(self, share: float = 1.0) -> NDArray[np.intp]:
        """The designs that fit on the page, or a share of those."""
        front = thinned(self._spread_front, int(share * len(self._spread_front)))
        room = int(share * min(_MOST_OTHERS, self._room() - len(self._spread_front)))
        others = np.setdiff1d(self.designs, self.front, assume_unique=True)
        return np.unique(np.concatenate([self.landmarks(), front, thinned(others, room)]))

    def _room(self) -> int:
        history = self.history
        width = sum(map(len, history.problem.to_dict().values())) + len(history.outputs)
        return max(_FEWEST_DESIGNS, _CELLS // (2 * width if self.noisy else width))

    def _designs(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The first row of each design that has a value, and by row the results that it has."""
        repeats = np.ones(len(self.history), dtype=np.intp)
        if not (self.noisy and len(self.usable)):
            return self.usable, repeats
        first, design = distinct(self.history.x[self.usable])
        rows = self.usable[first]
        repeats[rows] = np.bincount(design)
        return rows[succeeded(self.results)[rows]], repeats

    def _baseline(self, start: int | None) -> Baseline | None:
        told = self.usable[self.history.ids[self.usable] == start]
        if not len(told):
            return None
        same = self.designs[(self.history.x[self.designs] == self.history.x[told]).all(axis=1)]
        return Baseline(self.results, int(same[0]), self.designs, self.front) if len(same) else None


def thinned(rows: NDArray[np.intp], most: int) -> NDArray[np.intp]:
    """The latest, and others evenly. The stride doubles, so few are swapped as a study grows."""
    if len(rows) <= most:
        return rows
    latest = max(1, int(_LATEST_SHARE * most))
    stride = 1 << (len(rows) // max(1, most - latest)).bit_length()
    return np.append(rows[:-latest:stride], rows[-latest:])
