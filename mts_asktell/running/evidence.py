"""What a study's history, or a probe's answer, says about the simulator."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..engine.ledger import ADDED, FAILED, OK, Ledger
from ..engine.trial import Trial, trial_in
from ..errors import ResultError
from ..problem.problem import Problem, definition_of
from ..problem.told import read_result
from .pool import Outputs, as_pair


def good_design(ledger: Ledger, *, sure: bool) -> Trial | None:
    """The latest design that succeeded, or else the latest that was added with a result.

    Args:
        sure: Only one that the simulator has run since it was last changed.
    """
    since = ledger.changes[-1].first_id if sure and ledger.changes else 0
    if (row := ledger.status.rfind(OK, since)) >= 0:
        return trial_in(ledger, row)
    definition, row = definition_of(ledger.problem), len(ledger.status)
    while not sure and (row := ledger.status.rfind(ADDED, 0, row)) >= 0:
        if not definition.broken_rules(np.frombuffer(ledger.points[row])):
            return trial_in(ledger, row)
    return None


def last_failures(ledger: Ledger) -> list[int]:
    """The trials that have failed since the last one that succeeded."""
    rows = range(ledger.status.rfind(OK) + 1, len(ledger.status))
    return [row for row in rows if ledger.status[row] == FAILED and not ledger.is_added(row)]


def fault_in(problem: Problem, point: bytes, outputs: Outputs | None) -> str | None:
    """Why these outputs would fail the trial, if they were told."""
    try:
        values, _ = read_result(problem, point, *as_pair(outputs))
    except ResultError as error:
        return str(error)
    pairs = zip(problem.objective_names + problem.constraint_names, values, strict=True)
    return ", ".join(f"{name} is {v}" for name, v in pairs if not math.isfinite(v)) or None


def _leaves(returned: Any) -> list[object]:
    returned = returned.tolist() if hasattr(returned, "tolist") else returned
    if isinstance(returned, Mapping):
        returned = list(returned.values())
    if isinstance(returned, list | tuple):
        return [leaf for part in returned for leaf in _leaves(part)]
    return [returned]


def says_failed(outputs: Outputs | None) -> bool:
    """Whether a result of the wrong form has only NaN for its objectives, or its constraints."""
    objectives, constraints = as_pair(outputs)
    parts = filter(None, [_leaves(objectives), [] if constraints is None else _leaves(constraints)])
    return any(all(map(_is_no_number, leaves)) for leaves in parts)


def _is_no_number(leaf: object) -> bool:
    return leaf is None or (isinstance(leaf, float) and not math.isfinite(leaf))
