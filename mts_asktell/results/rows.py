"""A study's rows as plain arrays, which is all that columns and figures need of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..engine.ledger import ADDED, OK, Ledger
from ..problem.problem import Problem
from ..search.contract import Array


@dataclass(eq=False, repr=False)
class Rows:
    problem: Problem
    ids: NDArray[np.intp]
    x: Array
    objectives: Array
    constraints: Array
    feasible: NDArray[np.bool_]

    def __len__(self) -> int:
        return len(self.ids)


def take(rows: Rows, which: ArrayLike) -> Rows:
    at = np.asarray(which, dtype=np.intp)
    outputs = rows.objectives[at], rows.constraints[at], rows.feasible[at]
    return Rows(rows.problem, rows.ids[at], rows.x[at], *outputs)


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
