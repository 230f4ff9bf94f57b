"""Changes to a study that the commands make, and that are no part of `Optimizer`'s promise."""

from __future__ import annotations

import warnings
from collections.abc import Mapping
from typing import Any

from numpy.typing import ArrayLike

from ..engine.admission import is_news, pending_at, row_of
from ..errors import ConflictingResultError, LogNotice
from ..log import records
from ..log.records import OUTPUTS, REASON, RUN_AT, with_details
from ..problem.problem import definition_of
from ..problem.told import Told, read_result
from .optimizer import Optimizer, journal_of
from .options import reason_text


def add_failure(
    optimizer: Optimizer,
    params: Mapping[str, Any] | ArrayLike,
    reason: str,
    objectives: Told = None,
    constraints: Told = (),
) -> bool:
    """As `add`, for a point that failed elsewhere, with any values that it still gave."""
    point = definition_of(optimizer.problem).x_of(params).tobytes()
    with journal_of(optimizer) as journal:
        ledger = journal.books.ledger
        if (trial := pending_at(ledger, point)) is not None:
            return optimizer.fail(trial, reason)
        if not is_news(ledger, point, None):
            return False
        values, extras = ledger.no_values, None
        if objectives is not None:
            told, extras = read_result(ledger.problem, point, objectives, constraints)
            values = ledger.pack(*told)
        record = records.ADD, len(ledger.points), point, values
        journal.commit(with_details(record, {OUTPUTS: extras, REASON: reason_text(reason)}))
        return True


def tell_elsewhere(
    optimizer: Optimizer,
    trial_id: int,
    params: Mapping[str, Any] | ArrayLike,
    objectives: Told,
    constraints: Told = (),
) -> bool:
    """As `tell`, for a trial that was run at `params` and not where it was asked for."""
    point = definition_of(optimizer.problem).x_of(params).tobytes()
    with journal_of(optimizer) as journal:
        ledger = journal.books.ledger
        trial = row_of(ledger, trial_id)
        if point == ledger.points[trial]:
            return optimizer.tell(trial, objectives, constraints)
        if trial not in ledger.pending:
            raise ConflictingResultError(f"trial {trial} already has an outcome, at another point")
        told, extras = read_result(ledger.problem, point, objectives, constraints)
        is_news(ledger, point, told)  # raises if another result stands there
        record = records.TELL, trial, ledger.pack(*told)
        journal.commit(with_details(record, {OUTPUTS: extras, RUN_AT: point}))
        return True


def note_simulator(optimizer: Optimizer, fingerprint: Mapping[str, str]) -> list[str]:
    """Log a digest of each part of the simulator. Returns the parts that have changed."""
    with journal_of(optimizer) as journal:
        ledger = journal.books.ledger
        if (logged := ledger.fingerprint) == fingerprint:
            return []
        journal.commit((records.SIMULATOR, dict(fingerprint)))
        if logged is None:
            return []
        parts, has_results = list(ledger.changes[-1].parts), ledger.evaluated > ledger.failed
    message = f"The simulator has changed since this study last ran: {', '.join(parts)}"
    if has_results:
        message += (
            ". The earlier results stand beside the new ones. If they no longer hold, "
            "start another log, or run them again with `mts reopen`"
        )
    warnings.warn(message, LogNotice, stacklevel=2)
    return parts
