"""The study's first start, and the designs that beat it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..problem.problem import definition_of
from ..results.columns import objective_columns
from ..results.display import as_text, digits_for
from ..results.dominance import excess
from ..results.rows import Rows, take
from ..search.thinning import scaled_to_unit

_LISTED = 10


@dataclass(frozen=True)
class Difference:
    """One objective of a design, against the baseline's."""

    value: str
    change: str
    verdict: str
    """Better, worse, same, or unsure if noise could explain it."""


class Baseline:
    """Rows are those of `results`; `designs` has one for each design, and `front` the best."""

    def __init__(
        self, results: Rows, row: int, designs: NDArray[np.intp], front: NDArray[np.intp]
    ) -> None:
        self.row, self.id, self._results = row, int(results.ids[row]), results
        self.is_on_front = bool(results.feasible[row]) and row in front
        beyond = excess(results.problem, results.constraints[row])
        self.violated = [results.problem.constraint_names[at] for at in np.flatnonzero(beyond)]
        signs = definition_of(results.problem).signs
        # In halves, since the difference of two finite numbers may overflow.
        gains = (results.objectives[row] / 2 - results.objectives / 2) * signs
        is_better = results.feasible & (gains >= 0).all(axis=1) & (gains > 0).any(axis=1)
        self.better = designs[is_better[designs]]
        """The feasible designs that are better in one objective at least, and worse in none."""
        best = front[is_better[front]]
        if not len(best) and self.violated:
            best = front[results.feasible[front]]
        least_gains = scaled_to_unit(np.vstack([gains[best], gains[row]])).min(axis=1)[:-1]
        self.listed = best[np.argsort(-least_gains, kind="stable")[:_LISTED]]
        """Of the front, the most evenly better first. If none is, what feasibility costs."""

    def table(self) -> list[tuple[int, list[Difference]]]:
        """The baseline's own row comes first."""
        rows = take(self._results, [self.row, *self.listed])
        errors = np.zeros_like(rows.objectives) if rows.errors is None else rows.errors
        cells = []
        for column, spreads in zip(objective_columns(rows), errors.T.tolist(), strict=True):
            values, digits = column.numbers.tolist(), digits_for(column.numbers)
            cells.append(
                [
                    Difference(
                        as_text(value, 0, digits),
                        _change(values[0], value),
                        _verdict(values[0], value, column.goal, math.hypot(spreads[0], spread)),
                    )
                    for value, spread in zip(values, spreads, strict=True)
                ]
            )
        return list(zip(rows.ids.tolist(), map(list, zip(*cells, strict=True)), strict=True))


def _change(old: float, new: float) -> str:
    if new == old:
        return "the same"
    if not old or abs(share := (new - old) / abs(old)) >= 10:
        return f"{new - old:+.3g}"
    return f"{100 * share:+.3g}%"


def _verdict(old: float, new: float, goal: str, error: float) -> str:
    if new == old:
        return "same"
    if not abs(new - old) > 2 * error:
        return "unsure"
    return "better" if (new < old) == (goal == "min") else "worse"
