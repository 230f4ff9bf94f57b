"""Results as titled columns, for pandas, a `repr`, the figures and the report."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any
from unicodedata import normalize

from ..problem.formula.binding import Kind, as_value
from ..problem.problem import Problem, definition_of
from ..problem.variables import Continuous, Value, Variable
from ..search.contract import Array
from .display import as_text, digits_for, one_line
from .rows import Rows, take

_PREVIEW_ROWS = 10
_PREVIEW_WIDTH = 100
_PREVIEW_CELL = 24
_OWN_TITLES = "id", "feasible", "status", "reason"


@dataclass(frozen=True)
class Column:
    """One variable, formula or output, as `x`, `objectives` or the like holds it."""

    name: str
    numbers: Array
    goal: str = ""
    variable: Variable | None = None
    value_of: Callable[[float], Value] | None = None
    """What a number stands for, unless that is a real number."""

    @property
    def is_real(self) -> bool:
        return self.value_of is None

    def values(self) -> list[Value]:
        entries: list[Any] = self.numbers.tolist()
        return entries if self.value_of is None else list(map(self.value_of, entries))

    def texts(self, width: int) -> list[str]:
        digits = digits_for(self.numbers)
        return [as_text(value, width, digits) for value in self.values()]


def variable_columns(table: Rows) -> list[Column]:
    pairs = zip(definition_of(table.problem).variables, table.x.T, strict=True)
    return [
        Column(each.name, numbers, "", each, None if isinstance(each, Continuous) else each.param)
        for each, numbers in pairs
    ]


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


def formula_columns(table: Rows) -> list[Column]:
    """The formulas of variables alone, but for those that are objectives or constraints."""
    formulas, names = definition_of(table.problem).formulas, _undeclared_formulas(table.problem)
    if not formulas or not names:
        return []
    columns = []
    for name, numbers in zip(names, formulas.program(names)(table.x).T, strict=True):
        kind = formulas.expressions[name].kind
        is_real = Kind.REAL in kind and Kind.TEXT not in kind
        value_of = None if is_real else partial(as_value, formulas.graph, kind)
        columns.append(Column(name, numbers, value_of=value_of))
    return columns


def output_columns(table: Rows) -> list[Column]:
    return [Column(name, numbers) for name, numbers in table.outputs.items()]


def error_columns(table: Rows) -> list[Column]:
    """The standard errors of the objectives and then the constraints, if those are estimates."""
    if table.errors is None or table.constraint_errors is None:
        return []
    names = table.problem.objective_names + table.problem.constraint_names
    pairs = zip(names, (*table.errors.T, *table.constraint_errors.T), strict=True)
    return [Column(f"{name} (standard error)", numbers) for name, numbers in pairs]


def titled_columns(table: Rows) -> dict[str, Column]:
    """Every column of the user's, in the order of a table."""
    titles = Titles(table.problem)
    names = *titles.variables, *titles.objectives, *titles.constraints
    columns = variable_columns(table) + objective_columns(table) + constraint_columns(table)
    return dict(zip(names, columns, strict=True)) | further_columns(table)


def further_columns(table: Rows) -> dict[str, Column]:
    """Those that follow the constraints: standard errors, formulas and extra outputs."""
    titles = Titles(table.problem)
    return {
        **{titles.further(each.name, "constraint"): each for each in error_columns(table)},
        **{titles.formulas[each.name]: each for each in formula_columns(table)},
        **{titles.output(each.name): each for each in output_columns(table)},
    }


def _undeclared_formulas(problem: Problem) -> list[str]:
    declared = {*problem.objective_names, *problem.constraint_names}
    return [name for name in definition_of(problem).known_names if name not in declared]


class Titles:
    """A title for each column. No two are alike, whatever names the problem uses."""

    def __init__(self, problem: Problem) -> None:
        self._taken = set(problem.variable_names)
        self.variables = problem.variable_names
        self.objectives = [self._claim(name, "result") for name in problem.objective_names]
        self.constraints = [self._claim(name, "constraint") for name in problem.constraint_names]
        self._folded = set(map(_fold, self._taken))
        # Tables are read back in any letter case, and a further column must not pass for these.
        self._reserved = self._folded | set(map(self.own, _OWN_TITLES))
        self.formulas = {
            name: self.further(name, "formula") for name in _undeclared_formulas(problem)
        }

    def _claim(self, title: str, role: str) -> str:
        while title in self._taken:
            title += f" ({role})"
        self._taken.add(title)
        return title

    def further(self, title: str, role: str) -> str:
        """Claim a title for a column that follows the constraints."""
        while title in self._taken or _fold(title) in self._reserved:
            title += f" ({role})"
        return self._claim(title, role)

    def output(self, name: str) -> str:
        """Claim a title for an extra output."""
        return self.further(name, "output")

    def own(self, title: str) -> str:
        """The title of a column that is not the user's, such as "id"."""
        while title in self._folded:
            title = f"mts_{title}"
        return title


def _fold(title: str) -> str:
    return normalize("NFKC", title).strip().casefold()


def data_frame(table: Rows, remarks: dict[str, Any]) -> Any:
    try:
        import pandas
    except ModuleNotFoundError as error:
        message = "to_pandas() needs pandas: run pip install pandas"
        raise ModuleNotFoundError(message, name=error.name) from error
    titles = Titles(table.problem)
    data: dict[str, Any] = {titles.own("id"): table.ids}
    for name, column in titled_columns(table).items():
        data[name] = column.numbers if column.is_real else column.values()
    data |= {titles.own(name): values for name, values in remarks.items()}
    return pandas.DataFrame(data, copy=True)


def preview(table: Rows, remarks: dict[str, Any]) -> list[str]:
    """The first and last rows, in as many columns as fit a terminal, objectives first."""
    half = _PREVIEW_ROWS // 2
    is_cut = len(table) > _PREVIEW_ROWS
    rows = [*range(half), *range(-half, 0)] if is_cut else list(range(len(table)))
    part, titles = take(table, rows), Titles(table.problem)
    cells = [[titles.own("id"), *map(str, part.ids)]]
    cells += [[titles.own(name), *map(str, values[rows])] for name, values in remarks.items()]
    columns = titled_columns(part)
    left_out = len(columns)
    for name in dict.fromkeys([*titles.objectives, *titles.constraints, *columns]):
        texts = [one_line(name, _PREVIEW_CELL), *columns[name].texts(_PREVIEW_CELL)]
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
