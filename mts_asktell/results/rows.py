"""A study's rows as plain arrays, which is all that columns, models and figures need of them."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..engine.ledger import ADDED, FAILED, OK, Ledger
from ..problem.problem import Problem
from ..search.contract import Array
from .dominance import excess


@dataclass(eq=False, repr=False)
class Rows:
    problem: Problem
    ids: NDArray[np.intp]
    x: Array
    objectives: Array
    constraints: Array
    feasible: NDArray[np.bool_]
    outputs: dict[str, Array] = field(default_factory=dict)
    """The extra outputs by name; NaN where a row has none."""
    errors: Array | None = None
    """The standard errors of `objectives`, if those are estimates."""
    constraint_errors: Array | None = None

    def __len__(self) -> int:
        return len(self.ids)


def rows_of(ledger: Ledger, ids: NDArray[np.intp]) -> Rows:
    """These rows as they were told."""
    problem, values = ledger.problem, values_of(ledger, ids)
    x = gather(ledger.points, ids, len(problem.variable_names))
    objectives, constraints = map(np.copy, np.hsplit(values, [len(problem.objective_names)]))
    feasible = ~excess(problem, constraints).any(axis=1) & (statuses(ledger)[ids] != FAILED)
    return Rows(problem, ids, x, objectives, constraints, feasible, ledger.extras.columns(ids))


def take(rows: Rows, which: ArrayLike) -> Rows:
    at = np.asarray(which, dtype=np.intp)
    return Rows(
        rows.problem,
        rows.ids[at],
        rows.x[at],
        rows.objectives[at],
        rows.constraints[at],
        rows.feasible[at],
        {name: values[at] for name, values in rows.outputs.items()},
        None if rows.errors is None else rows.errors[at],
        None if rows.constraint_errors is None else rows.constraint_errors[at],
    )


def succeeded(rows: Rows) -> NDArray[np.bool_]:
    return np.asarray(np.isfinite(np.hstack([rows.objectives, rows.constraints])).all(axis=1))


def gather(rows: list[bytes], ids: NDArray[np.intp], width: int) -> Array:
    joined = bytearray().join([rows[row] for row in ids.tolist()])
    return np.frombuffer(joined).reshape(len(ids), width)


def statuses(ledger: Ledger) -> NDArray[np.uint8]:
    return np.frombuffer(bytes(ledger.status), dtype=np.uint8)


def usable_ids(ledger: Ledger) -> NDArray[np.intp]:
    """The trials and added points that have a result."""
    status = statuses(ledger)
    return np.flatnonzero((status == OK) | (status == ADDED))


def values_of(ledger: Ledger, ids: NDArray[np.intp]) -> Array:
    """Objectives, then constraints."""
    problem = ledger.problem
    return gather(ledger.values, ids, len(problem.objective_names + problem.constraint_names))
