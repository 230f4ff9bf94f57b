"""How often each constraint is violated."""

from __future__ import annotations

from dataclasses import dataclass

from ..results.columns import constraint_columns
from ..results.dominance import excess
from ..results.tables import History


@dataclass(frozen=True)
class Violations:
    name: str
    limit: str
    count: int
    share: float
    """Of the results, which failures are not."""
    nearest: float | None
    """The value that came closest to the limit, if none met it."""


def count_violations(history: History) -> list[Violations]:
    """The most often violated first."""
    values = history.constraints[history.status != "failed"]
    if not values.size:
        return []
    rows = []
    by_constraint = zip(values.T, excess(history.problem, values).T, strict=True)
    for column, (numbers, beyond) in zip(constraint_columns(history), by_constraint, strict=True):
        count = int((beyond > 0).sum())
        nearest = float(numbers[beyond.argmin()]) if beyond.all() else None
        rows.append(Violations(column.name, column.goal, count, count / len(values), nearest))
    return sorted(rows, key=lambda row: -row.count)
