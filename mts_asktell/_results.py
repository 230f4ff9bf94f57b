"""Results as tables: the history and the front."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._columns import data_frame, preview
from ._display import counted
from ._hypervolume import hypervolume
from ._ledger import ADDED, FAILED, OK, Ledger
from ._preferences import PerObjective, compromise_row, per_objective
from ._variables import Value
from .problem import Problem
from .search.contract import Array


def gather(rows: list[bytes], ids: NDArray[np.intp], width: int) -> Array:
    joined = bytearray().join([rows[row] for row in ids.tolist()])
    return np.frombuffer(joined).reshape(len(ids), width)


def excess(problem: Problem, constraints: Array) -> Array:
    """How far each value is beyond its constraint's limits; 0 within them."""
    low, high = np.array(problem._limits).reshape(-1, 2).T
    with np.errstate(invalid="ignore", over="ignore"):
        beyond: Array = np.maximum(np.maximum(low - constraints, constraints - high), 0.0)
    return beyond


class Table:
    """Rows of a study, in the user's units and signs. The arrays are the caller's own."""

    def __init__(self, ledger: Ledger, ids: NDArray[np.intp]) -> None:
        problem = self.problem = ledger.problem
        count = len(problem.objective_names)
        values = gather(ledger.values, ids, count + len(problem.constraint_names))
        self._status = np.frombuffer(bytes(ledger.status), dtype=np.uint8)[ids]
        self.ids = ids
        self.x = gather(ledger.points, ids, len(problem.variable_names))
        self.objectives = values[:, :count].copy()
        self.constraints = values[:, count:].copy()
        within_limits = ~excess(problem, self.constraints).any(axis=1)
        self.feasible: NDArray[np.bool_] = within_limits & (self._status != FAILED)

    @cached_property
    def params(self) -> list[dict[str, Value]]:
        return [self.problem._params_of(x) for x in self.x]

    def __len__(self) -> int:
        return len(self.ids)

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
        return hypervolume((corner - self.objectives[self.feasible]) * self.problem._signs)

    def _remarks(self) -> dict[str, Any]:
        return {"feasible": self.feasible}

    def _take(self, rows: ArrayLike) -> Table:
        part = object.__new__(Table)
        part.problem = self.problem
        for name in ("ids", "x", "objectives", "constraints", "feasible", "_status"):
            setattr(part, name, getattr(self, name)[np.asarray(rows, dtype=np.intp)])
        return part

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


class Front(Table):
    """The feasible non-dominated results, or the least violating ones if none is feasible."""

    def __init__(self, ledger: Ledger, ids: NDArray[np.intp]) -> None:
        super().__init__(ledger, ids)
        # The front of one objective is one point, so its figure shows the way there.
        self._way_here: Table | None = None
        if len(self.problem.objective_names) == 1 and self.feasible.any():
            self._way_here = Table(ledger, _improving_ids(ledger))

    def compromise(self, weights: PerObjective | None = None) -> Point:
        """The balanced point, with `id`, `x`, `params`, `objectives`, `constraints`, `feasible`.

        Each objective is scaled from 0 at the front's best to 1 at its worst and multiplied by
        its weight, and the point whose largest such shortfall is least is chosen. `weights` go
        in order or by name; each is 1 unless given, and a larger one favours its objective.
        """
        row = compromise_row(self.problem, self.objectives, weights)
        return Point(
            int(self.ids[row]),
            self.x[row].copy(),
            self.problem._params_of(self.x[row]),
            self.objectives[row].copy(),
            self.constraints[row].copy(),
            bool(self.feasible[row]),
        )

    def plot(self) -> Any:
        """A plotly Figure, to `.show()` or `.write_html()`. It needs the `report` extra."""
        from ._figures import plotly_figure

        return plotly_figure(self)

    def __repr__(self) -> str:
        if len(self) and not self.feasible.any():
            summary = f"none feasible; {counted(len(self), 'least violating point')}"
        else:
            summary = counted(len(self), "point")
        return self._described(summary, {})


class History(Table):
    """Every finished trial and added point, in order of id."""

    def __init__(self, ledger: Ledger) -> None:
        status = np.frombuffer(bytes(ledger.status), dtype=np.uint8)
        super().__init__(ledger, np.flatnonzero(np.isin(status, [OK, FAILED, ADDED])))
        self.status: NDArray[np.str_] = np.array(["", "ok", "failed", "added"])[self._status]
        self.reasons = [ledger.reasons.get(row, "") for row in self.ids.tolist()]

    def _remarks(self) -> dict[str, Any]:
        return {"feasible": self.feasible, "status": self.status, "reason": self.reasons}

    def __repr__(self) -> str:
        counts = {kind: int((self.status == kind).sum()) for kind in ("ok", "failed", "added")}
        kinds = ", ".join(f"{count:,} {kind}" for kind, count in counts.items() if count)
        summary = counted(len(self), "row") + (f" ({kinds})" if kinds else "")
        if self.problem.constraint_names:
            summary += f", {int(self.feasible.sum()):,} feasible"
        return self._described(summary, {"status": self.status})


def _improving_ids(ledger: Ledger) -> NDArray[np.intp]:
    """Of a study of one objective, the feasible results that beat all before them."""
    problem = ledger.problem
    ids = np.flatnonzero(np.isin(np.frombuffer(bytes(ledger.status), np.uint8), [OK, ADDED]))
    values = gather(ledger.values, ids, 1 + len(problem.constraint_names))
    feasible = ~excess(problem, values[:, 1:]).any(axis=1)
    minimised = np.where(feasible, values[:, 0] * problem._signs[0], np.inf)
    return ids[minimised < np.minimum.accumulate(np.append(np.inf, minimised))[:-1]]
