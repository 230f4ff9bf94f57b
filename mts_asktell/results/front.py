"""Picking the front out of a ledger."""

from __future__ import annotations

import numpy as np

from ..engine.ledger import Ledger
from ..errors import ProblemError
from ..problem.problem import definition_of
from ..problem.variables import plain
from ..search.strategies import STRATEGIES
from .dominance import front_rows
from .rows import usable_ids, values_of
from .tables import Front


def front_of(ledger: Ledger, strategy: str, max_size: int | None) -> Front:
    """The front, best first in the first objective. Of equal results, the earliest stands."""
    if max_size is not None and (type(plain(max_size)) is not int or max_size < 1):
        raise ProblemError(f"max_size must be a whole number of 1 or more, not {max_size!r}")
    problem, ids = ledger.problem, usable_ids(ledger)
    values = values_of(ledger, ids)
    rows = front_rows(problem, values)
    if max_size is not None and len(rows) > max_size:
        minimised = values[rows, : len(problem.objective_names)] * definition_of(problem).signs
        rows = rows[np.sort(STRATEGIES[strategy].thin(minimised, int(max_size)))]
    return Front(ledger, ids[rows])
