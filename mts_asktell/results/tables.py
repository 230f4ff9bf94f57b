"""Results as tables: the history and the front."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..engine.ledger import ADDED, FAILED, OK, Ledger
from ..problem.problem import definition_of
from ..problem.variables import Value
from ..search.contract import Array
from .columns import data_frame, preview
from .display import counted
from .figures.front import plotly_figure
from .hypervolume import hypervolume
from .preferences import PerObjective, compromise_row, per_objective
from .rows import Rows, rows_of, statuses, take


class Table(Rows):
    """Rows of a study, in the user's units and signs. The arrays are the caller's own."""

    def __init__(self, rows: Rows) -> None:
        super().__init__(**vars(rows))

    @cached_property
    def params(self) -> list[dict[str, Value]]:
        return [definition_of(self.problem).params_of(x) for x in self.x]

    def to_pandas(self) -> Any:
        """A DataFrame with the columns that `mts export` writes. It needs pandas."""
        return data_frame(self, self._remarks())

    def hypervolume(self, reference: PerObjective) -> float:
        """The volume between the feasible rows and `reference`, in the objectives' units.

        `reference` is the worst value of interest in each objective, in order or by name: a low
        one for a maximised objective. Where the exact volume would take too long, as for 100
        points in 10 objectives, a RuntimeWarning comes with a repeatable estimate.
        """
        corner = per_objective(self.problem, "reference", reference)
        return hypervolume(
            (corner - self.objectives[self.feasible]) * definition_of(self.problem).signs
        )

    def _remarks(self) -> dict[str, Any]:
        return {"feasible": self.feasible}

    def _described(self, summary: str, remarks: dict[str, Any]) -> str:
        lines = preview(self, remarks) if len(self) else []
        return "\n".join([f"<{type(self).__name__}: {summary}>", *lines])


@dataclass(frozen=True, eq=False)
class Point:
    """One row of a front."""

    id: int
    x: Array
    params: dict[str, Value]
    objectives: Array
    constraints: Array
    feasible: bool
    outputs: dict[str, float] = field(default_factory=dict)
    errors: Array | None = None
    constraint_errors: Array | None = None


class Front(Table):
    """The feasible non-dominated results, or the least violating ones if none is feasible.

    In a noisy study each row is a design, with estimates in place of the told values. `errors` and
    `constraint_errors` then hold the standard errors of `objectives` and `constraints`.
    """

    def __init__(self, rows: Rows, way_here: Rows | None = None) -> None:
        super().__init__(rows)
        # The front of one objective is one point, so its figure shows the way there.
        self._way_here = way_here

    def compromise(self, weights: PerObjective | None = None) -> Point:
        """The balanced point, with `id`, `x`, `params`, `objectives`, `constraints` and the rest.

        Each objective is scaled from 0 at the front's best to 1 at its worst and multiplied by
        its weight, and the point whose largest such shortfall is least is chosen. `weights` go
        in order or by name; each is 1 unless given, and a larger one favours its objective.
        """
        row = take(self, [compromise_row(self.problem, self.objectives, weights)])
        return Point(
            row.ids.item(),
            row.x[0],
            definition_of(self.problem).params_of(row.x[0]),
            row.objectives[0],
            row.constraints[0],
            row.feasible.item(),
            {name: values.item() for name, values in row.outputs.items()},
            None if row.errors is None else row.errors[0],
            None if row.constraint_errors is None else row.constraint_errors[0],
        )

    def plot(self) -> Any:
        """A plotly Figure, to `.show()` or `.write_html()`. It needs the `report` extra."""
        return plotly_figure(self, self._way_here or self)

    def __repr__(self) -> str:
        if len(self) and not self.feasible.any():
            summary = f"none feasible; {counted(len(self), 'least violating point')}"
        else:
            summary = counted(len(self), "point")
        return self._described(summary, {})


class History(Table):
    """Every finished trial and added point, in order of id."""

    def __init__(self, ledger: Ledger) -> None:
        status = statuses(ledger)
        super().__init__(rows_of(ledger, np.flatnonzero(np.isin(status, [OK, FAILED, ADDED]))))
        self.status: NDArray[np.str_] = np.array(["", "ok", "failed", "added"])[status[self.ids]]
        self.reasons = [""] * len(self)
        for row in np.flatnonzero(status[self.ids] == FAILED).tolist():
            self.reasons[row] = ledger.reasons[int(self.ids[row])]

    def _remarks(self) -> dict[str, Any]:
        return {"feasible": self.feasible, "status": self.status, "reason": self.reasons}

    def __repr__(self) -> str:
        counts = {kind: int((self.status == kind).sum()) for kind in ("ok", "failed", "added")}
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
        summary = counted(len(self), "row") + (f" ({kinds})" if kinds else "")
        if self.problem.constraint_names:
            summary += f", {int(self.feasible.sum()):,} feasible"
        return self._described(summary, {"status": self.status})
