"""Results as titled columns, for pandas, a `repr`, the figures and the report."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any
from unicodedata import normalize

from ..problem.problem import Problem, definition_of
from ..problem.variables import Continuous, Value, Variable
from ..search.contract import Array
from .display import as_text, digits_for, one_line
from .rows import Rows, take

_PREVIEW_ROWS = 10
_PREVIEW_WIDTH = 100
_PREVIEW_CELL = 24


@dataclass(frozen=True)
class Column:
    """One variable, objective or constraint, as `x`, `objectives` or `constraints` holds it."""

    name: str
    numbers: Array
    goal: str = ""
    variable: Variable | None = None

    @property
    def is_real(self) -> bool:
        return self.variable is None or isinstance(self.variable, Continuous)

    def values(self) -> list[Value]:
        entries: list[Any] = self.numbers.tolist()
        return entries if self.variable is None else list(map(self.variable.param, entries))

    def texts(self, width: int) -> list[str]:
        digits = digits_for(self.numbers)
        return [as_text(value, width, digits) for value in self.values()]


def variable_columns(table: Rows) -> list[Column]:
    pairs = zip(definition_of(table.problem).variables, table.x.T, strict=True)
    return [Column(variable.name, numbers, variable=variable) for variable, numbers in pairs]


def free_variable_columns(table: Rows) -> list[Column]:
    return [each for each in variable_columns(table) if each.variable and each.variable.size > 1]


def objective_columns(table: Rows) -> list[Column]:
    problem = table.problem
    triples = zip(
        problem.objective_names, table.objectives.T, definition_of(problem).signs, strict=True
    )
    return [Column(name, numbers, "min" if sign > 0 else "max") for name, numbers, sign in triples]


def constraint_columns(table: Rows) -> list[Column]:
    pairs = zip(definition_of(table.problem).constraints.items(), table.constraints.T, strict=True)
    return [Column(name, numbers, str(limit)) for (name, limit), numbers in pairs]


class Titles:
    """A title for each column. No two are alike, whatever names the problem uses."""

    def __init__(self, problem: Problem) -> None:
        self._taken = set(problem.variable_names)
        self.variables = problem.variable_names
        self.objectives = [self._claim(name, "result") for name in problem.objective_names]
        self.constraints = [self._claim(name, "constraint") for name in problem.constraint_names]
        self._folded = {normalize("NFKC", title).strip().casefold() for title in self._taken}

    def _claim(self, title: str, role: str) -> str:
        while title in self._taken:
            title += f" ({role})"
        self._taken.add(title)
        return title

    def own(self, title: str) -> str:
        """The title of a column that is not the user's, such as "id"."""
        while title in self._folded:
            title = f"mts_{title}"
        return title


def data_frame(table: Rows, extras: dict[str, Any]) -> Any:
    try:
        import pandas
    except ModuleNotFoundError as error:
        message = "to_pandas() needs pandas: run pip install pandas"
        raise ModuleNotFoundError(message, name=error.name) from error
    titles = Titles(table.problem)
    columns = variable_columns(table) + objective_columns(table) + constraint_columns(table)
    names = *titles.variables, *titles.objectives, *titles.constraints
    data: dict[str, Any] = {titles.own("id"): table.ids}
    for name, column in zip(names, columns, strict=True):
        data[name] = column.numbers if column.is_real else column.values()
    data |= {titles.own(name): values for name, values in extras.items()}
    return pandas.DataFrame(data, copy=True)


def preview(table: Rows, extras: dict[str, Any]) -> list[str]:
    """The first and last rows, in as many columns as fit a terminal, objectives first."""
    half = _PREVIEW_ROWS // 2
    is_cut = len(table) > _PREVIEW_ROWS
    rows = [*range(half), *range(-half, 0)] if is_cut else list(range(len(table)))
    part, titles = take(table, rows), Titles(table.problem)
    cells = [[titles.own("id"), *map(str, part.ids)]]
    cells += [[titles.own(name), *map(str, values[rows])] for name, values in extras.items()]
    names = *titles.objectives, *titles.constraints, *titles.variables
    columns = objective_columns(part) + constraint_columns(part) + variable_columns(part)
    left_out = len(columns)
    for name, column in zip(names, columns, strict=True):
        texts = [one_line(name, _PREVIEW_CELL), *column.texts(_PREVIEW_CELL)]
        if sum(max(map(len, each)) + 2 for each in (*cells, texts)) > _PREVIEW_WIDTH:
            break
        cells.append(texts)
        left_out -= 1
    padded = [[text.rjust(max(map(len, texts))) for text in texts] for texts in cells]
    lines = ["  ".join(row) for row in zip(*padded, strict=True)]
    if is_cut:
        lines.insert(1 + half, "...")
    if left_out:
        lines.append(f"({left_out:,} more {'column' if left_out == 1 else 'columns'})")
    return lines
