"""Picking the front out of a ledger."""

from __future__ import annotations

import numpy as np

from ._errors import ProblemError
from ._ledger import ADDED, OK, Ledger
from ._results import Front, excess, gather
from ._variables import plain
from .search.strategies import STRATEGIES


def front_of(ledger: Ledger, strategy: str, max_size: int | None) -> Front:
    """The front, best first in the first objective. Of equal results, the earliest stands."""
    import moocore  # slow to import

    if max_size is not None and (type(plain(max_size)) is not int or max_size < 1):
        raise ProblemError(f"max_size must be a whole number of 1 or more, not {max_size!r}")
    problem = ledger.problem
    status = np.frombuffer(bytes(ledger.status), dtype=np.uint8)
    ids = np.flatnonzero((status == OK) | (status == ADDED))
    if not len(ids):
        return Front(ledger, ids)
    count = len(problem.objective_names)
    values = gather(ledger.values, ids, count + len(problem.constraint_names))
    violation = excess(problem, values[:, count:]).sum(axis=1)
    least = violation == violation.min()
    ids, minimised = ids[least], values[least, :count] * problem._signs

    rows = np.flatnonzero(moocore.is_nondominated(minimised, keep_weakly=True))
    rows = rows[np.unique(minimised[rows], axis=0, return_index=True)[1]]
    if max_size is not None and len(rows) > max_size:
        rows = rows[np.sort(STRATEGIES[strategy].thin(minimised[rows], int(max_size)))]
    return Front(ledger, ids[rows])
