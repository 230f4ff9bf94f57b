"""The designs on the page, as the columns from which its scripts draw figures and tables."""

from __future__ import annotations

import json
import math
import re
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..problem.problem import definition_of
from ..problem.variables import Choice, Value
from ..results.columns import (
    Column,
    constraint_columns,
    formula_columns,
    free_variable_columns,
    objective_columns,
    output_columns,
)
from ..results.display import as_text, digits_for, one_line
from ..results.figures.parts import LABEL_WIDTH, Spec, literal
from ..results.rows import take
from ..search.contract import Array
from .findings import Findings
from .labels import Labels
from .ranges import close_range, suits_logarithms, usual_range

_TICK_WIDTH = 16
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")

TRIAL, TIME, FIRST_OBJECTIVE = range(3)
"""Places among the columns. The constraints follow the objectives, and then come the variables."""


class Designs:
    def __init__(self, findings: Findings, rows: NDArray[np.intp], labels: Labels) -> None:
        self._findings, self.rows, self._labels = findings, rows, labels
        self.table = take(findings.results, rows)
        self.on_front = np.isin(rows, findings.front)
        self._wanted = self.on_front | np.isin(rows, findings.landmarks())

    def data(self) -> Spec:
        findings, baseline, ids = (
            self._findings,
            self._findings.baseline,
            self._findings.history.ids,
        )
        return {
            "columns": self._columns(),
            "onFront": self.on_front.astype(int).tolist(),
            "feasible": self.table.feasible.astype(int).tolist(),
            "better": np.isin(self.rows, baseline.better if baseline else []).astype(int).tolist(),
            "repeats": findings.repeats[self.rows].tolist() if findings.noisy else None,
            "recommended": int(ids[findings.recommended]),
            "baseline": baseline.id if baseline else None,
            "edits": [[edit.first_id - 0.5, edit.evaluations + 0.5] for edit in findings.edits],
            "totals": {
                "front": len(findings.front),
                "better": len(baseline.better) if baseline else 0,
                "all": len(findings.designs),
            },
        }

    def _columns(self) -> list[Spec]:
        table, times = self.table, self._findings.timeline.times[self.rows]
        columns = [
            _counter("trial", table.ids, self._findings.history.ids[-1]),
            _counter("evaluations", times, self._findings.evaluated),
            *(self._column("objective", each) for each in objective_columns(table)),
        ]
        limits = definition_of(table.problem).limits
        for each, bounds in zip(constraint_columns(table), limits, strict=True):
            columns.append(
                self._column("constraint", each) | {"limits": nullable(np.array(bounds))}
            )
        if table.errors is not None and table.constraint_errors is not None:
            errors = np.hstack([table.errors, table.constraint_errors]).T
            for column, numbers in zip(columns[FIRST_OBJECTIVE:], errors, strict=True):
                column["errors"] = nullable(numbers, digits=3)
        columns += map(self._variable, free_variable_columns(table))
        columns += (self._column("formula", each) for each in formula_columns(table))
        columns += (self._column("output", each) for each in output_columns(table))
        return columns

    def _column(self, kind: str, column: Column) -> Spec:
        label = self._labels.get(column.name, column.name)
        spec: Spec = {
            "key": f"{kind} {column.name}",
            "kind": kind,
            "label": one_line(label, LABEL_WIDTH),
            "title": literal(label) + (f" ({column.goal})" if kind == "objective" else ""),
            "goal": typeset(column.goal),
            "digits": digits_for(column.numbers) if column.is_real else 17,
        }
        if _is_named(column):
            return spec | _levels(column)
        numbers, wanted = column.numbers, column.numbers[self._wanted]
        if variable := column.variable:
            is_log = not isinstance(variable, Choice) and variable.log
            wanted = numbers
        else:
            is_log = suits_logarithms(numbers)
        return spec | {
            "values": nullable(numbers),
            "log": is_log,
            "usual": usual_range(numbers, wanted, is_log),
            "close": close_range(wanted, is_log),
        }

    def _variable(self, column: Column) -> Spec:
        spec = self._column("variable", column)
        spec["toml"] = column.name if _BARE_KEY.fullmatch(column.name) else _toml(column.name)
        if (variable := column.variable) and not isinstance(variable, Choice):
            spec["bounds"] = variable.low, variable.high
        return spec


def _counter(name: str, counts: NDArray[np.intp], last: int) -> Spec:
    ends = close_range(np.array([0.0, last]), False)
    texts = dict.fromkeys(("key", "kind", "label", "title"), name)
    return texts | {"goal": "", "digits": 17, "values": counts.tolist(), "usual": ends}


def _is_named(column: Column) -> bool:
    if isinstance(column.variable, Choice):
        return not column.variable.numeric
    return not column.is_real and any(isinstance(each, str | bool) for each in column.values())


def _levels(column: Column) -> Spec:
    """A choice's value is its place in the list; a formula's texts are numbered here."""
    used, places = np.unique(column.numbers, return_inverse=True)
    positions = used.astype(int) if column.variable else np.arange(len(used))
    values = replace(column, numbers=used).values()
    levels = {
        position: {
            "text": as_text(value, LABEL_WIDTH),
            "tick": literal(as_text(value, _TICK_WIDTH)),
            "toml": _toml(value),
        }
        for position, value in zip(positions.tolist(), values, strict=True)
    }
    return {"values": positions[places].tolist(), "levels": levels}


def _toml(value: Value) -> str:
    """JSON writes all that TOML reads, but for the one control character that it leaves bare."""
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def nullable(numbers: Array, digits: int | None = None) -> list[Any]:
    """For JSON, which has no NaN or infinity."""
    entries = numbers.tolist()
    if digits is not None:
        entries = [float(f"{each:.{digits}g}") for each in entries]
    return [each if math.isfinite(each) else None for each in entries]


def typeset(goal: str) -> str:
    """A constraint's limit with its proper signs; "min" and "max" pass through."""
    signs = {"<=": "≤", ">=": "≥", "==": "=", "+-": "±"}
    return " ".join(signs.get(word, word.removesuffix(".0")) for word in goal.split())
