"""The front as the page shows it: figures, the compromise and the table."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..problem.problem import definition_of
from ..problem.variables import Choice
from ..results.columns import Column, constraint_columns, free_variable_columns, objective_columns
from ..results.display import as_text, digits_for
from ..results.dominance import excess, improving_rows
from ..results.figures.front import Selection, best_value_figure, scatter_figure
from ..results.figures.parallel_axes import emphasised, parallel_figure
from ..results.figures.parts import Spec
from ..results.rows import take
from ..results.tables import Front, History, Table
from ..search.contract import Array
from ..search.thinning import scaled_to_unit
from .progress import Timeline

_CELL_WIDTH = 40
_TABLE_VARIABLES, _TABLE_CONSTRAINTS = 40, 20
_LISTED_PER_KIND = 500  # lines of the compromise; nobody reads more from a page
_BACKGROUND_POINTS = 2_000


@dataclass(frozen=True)
class Line:
    """One value of the compromise, and where it lies on a scale of 0 to 1, if it has one."""

    name: str
    note: str
    text: str
    place: float | None = None
    is_violated: bool = False


@dataclass(frozen=True)
class Group:
    """The objectives, the constraints or the variables, cut short if there are very many."""

    title: str
    total: int
    lines: list[Line]
    columns: list[Column]


class FrontView:
    def __init__(self, front: Front, most_points: int) -> None:
        self._front = front
        self._selection = Selection.of(front, most_points)
        self._points = self._selection.points
        self.ids: list[int] = self._points.ids.tolist()
        self.compromise = self._selection.compromise
        groups = self._objectives(), self._constraints(), self._variables()
        self.groups = [group for group in groups if group.total]
        self.columns = [column for group in self.groups for column in group.columns]

    def rows(self) -> list[tuple[str, ...]]:
        return list(zip(*(column.texts(_CELL_WIDTH) for column in self.columns), strict=True))

    def figures(
        self, history: History, timeline: Timeline, reference: Array | None
    ) -> dict[str, Spec]:
        count = len(history.problem.objective_names)
        rows = _background_rows(history, self._front)
        if count == 1:
            best = improving_rows(history.problem, history.objectives, history.feasible)
            way = take(history, best) if len(best) else self._front
            times = timeline.times[np.searchsorted(history.ids, way.ids)]
            others = take(history, rows), timeline.times[rows]
            return {"front": best_value_figure(way, times, "evaluations", others)}
        parallel = parallel_figure(self._points, self.compromise, reference)
        parallel = emphasised(parallel, self.compromise)
        if count > 3:
            return {"front": parallel}
        scatter = scatter_figure(self._selection, take(history, rows), reference)
        return {"front": scatter} | ({"parallel": parallel} if len(self.ids) > 1 else {})

    def _objectives(self) -> Group:
        columns = objective_columns(self._points)
        shortfalls = scaled_to_unit(
            self._points.objectives * definition_of(self._points.problem).signs
        )
        places = (1 - shortfalls[self.compromise]).tolist()
        lines = [
            Line(column.name, column.goal, self._text(column), place if len(self.ids) > 1 else None)
            for column, place in zip(columns, places, strict=True)
        ]
        return Group("Objectives", len(columns), lines, columns)

    def _constraints(self) -> Group:
        columns = constraint_columns(self._points)
        beyond = excess(self._points.problem, self._points.constraints[self.compromise])
        lines = [
            Line(column.name, column.goal, self._text(column), is_violated=bool(amount))
            for column, amount in zip(columns[:_LISTED_PER_KIND], beyond, strict=False)
        ]
        return Group("Constraints", len(columns), lines, columns[:_TABLE_CONSTRAINTS])

    def _variables(self) -> Group:
        columns = free_variable_columns(self._points)
        lines = [
            Line(column.name, "", self._text(column), self._place_in_bounds(column))
            for column in columns[:_LISTED_PER_KIND]
        ]
        return Group("Variables", len(columns), lines, columns[:_TABLE_VARIABLES])

    def _text(self, column: Column) -> str:
        value = float(column.numbers[self.compromise])
        shown = column.variable.param(value) if column.variable else value
        return as_text(shown, _CELL_WIDTH, digits_for(column.numbers))

    def _place_in_bounds(self, column: Column) -> float | None:
        if column.variable is None or isinstance(column.variable, Choice):
            return None
        return column.variable.encode(float(column.numbers[self.compromise]))


def _background_rows(history: History, front: Table) -> NDArray[np.intp]:
    """Results that are not on the front, evenly from the whole run."""
    rows = np.flatnonzero((history.status != "failed") & ~np.isin(history.ids, front.ids))
    picked = np.linspace(0, len(rows) - 1, min(len(rows), _BACKGROUND_POINTS)).astype(int)
    return np.take(rows, picked)
