"""Whether a study's latest evaluations have brought its front next to nothing."""

from __future__ import annotations

import numpy as np

from ..engine.ledger import FAILED, OK, Ledger
from ..problem.problem import definition_of
from ..results.dominance import non_dominated, violations
from ..results.hypervolume import growth
from ..results.rows import statuses, usable_ids, values_of
from ..search.contract import Array

# A gain below this share of the hypervolume, or of the least violation, is next to nothing.
NEXT_TO_NOTHING = 1e-3
# The reference point lies this share of the front's extent beyond it, so that its ends count.
_MARGIN = 0.1
# A search that converges makes its own results ever more alike. The first ones, which are spread
# over the space, keep the scale from shrinking to less than this share of theirs.
_FIRST_RESULTS, _LEAST_SCALE = 20, 1e-3


def has_stalled(ledger: Ledger, window: int) -> bool:
    """Compares the front with that of `window` evaluations ago. Free of units and offsets."""
    if ledger.evaluated < window:
        return False
    status = statuses(ledger)
    first_new = np.flatnonzero((status == OK) | (status == FAILED))[-window]
    ids = usable_ids(ledger)
    is_old = ids < first_new
    if is_old.all() or not is_old.any():
        return bool(is_old.all())
    problem, values = ledger.problem, values_of(ledger, ids)
    count = len(problem.objective_names)
    violation = violations(problem, values[:, count:])
    if (before := violation[is_old].min()) > 0:
        return bool(violation.min() >= (1 - NEXT_TO_NOTHING) * before)
    feasible = violation == 0
    gains = _gains(values[feasible, :count] * definition_of(problem).signs)
    (old, new), _ = growth([gains[is_old[feasible]], gains[~is_old[feasible]]])
    return old >= (1 - NEXT_TO_NOTHING) * new


def _gains(minimised: Array) -> Array:
    """By how much each row beats the reference point, where the best beats it by 1."""
    front = minimised[non_dominated(minimised)]
    best = front.min(axis=0)
    behind = minimised / 2 - best / 2  # whole values may overflow
    extent = (1 + _MARGIN) * (front.max(axis=0) / 2 - best / 2)
    # A front of one point has no extent, so a step is measured against the typical result.
    typical = np.maximum(
        np.median(behind, axis=0), _LEAST_SCALE * np.median(behind[:_FIRST_RESULTS], axis=0)
    )
    scale = np.where(extent > 0, extent, np.where(typical > 0, typical, np.finfo(float).tiny))
    with np.errstate(over="ignore"):
        gains: Array = 1 - behind / scale
    return gains
