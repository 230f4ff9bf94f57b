"""The model-guided search: an opening design, then moves from the front that a model picks."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from mts_asktell.search.adaptive.model import moves
from mts_asktell.search.adaptive.model.frontier import Frontier, gains
from mts_asktell.search.adaptive.model.guided import guided_move
from mts_asktell.search.adaptive.model.samples import HEADROOM, Samples
from mts_asktell.search.contract import Array, Result, Search

GUIDED, JUMP, CROSS = range(3)
FEWEST_SUCCESSES = 4
"""No model is fitted to fewer results."""
LATEST_PENDING = 128
"""Only so many of the trials out are looked at, so that thousands cost no more."""
REPAIRS = 2
"""Moves from a point that would extend the front if it were feasible."""


def model_search(
    samples: Samples, pending: Callable[[], Sequence[Array]], rng: np.random.Generator
) -> Search:
    """Any number of these may run at once: all that they learn is kept in `samples`."""
    promising, repairs = None, 0
    while True:
        if _is_opening(samples, pending):
            yield samples.opening.draw(rng)
            continue
        kind = GUIDED if promising is not None else samples.credit.choose(rng)
        with np.errstate(over="ignore", under="ignore"):
            frontier = Frontier(samples)
            parent = samples.points[frontier.parent(rng)] if promising is None else promising
            candidate = _move(kind, samples, frontier, parent, pending, rng)
        result = yield candidate
        gain = _gain(frontier, result)
        samples.credit.record(kind, gain if result.violation <= 0 else 0.0)
        if gain > 0 and result.violation > 0 and kind == GUIDED and repairs < REPAIRS:
            promising, repairs = result.point, repairs + 1
        else:
            promising, repairs = None, 0


def _is_opening(samples: Samples, pending: Callable[[], Sequence[Array]]) -> bool:
    if samples.successes < FEWEST_SUCCESSES or samples.failed.all():
        return True
    missing = samples.opening.size - samples.observed
    return missing > 0 and missing > len(pending())


def _move(
    kind: int,
    samples: Samples,
    frontier: Frontier,
    parent: Array,
    pending: Callable[[], Sequence[Array]],
    rng: np.random.Generator,
) -> Array:
    space = samples.space
    if kind == GUIDED:
        out = np.array(pending()[-LATEST_PENDING:]).reshape(-1, space.dimension)
        candidate = guided_move(samples, frontier, parent, out, rng)
    elif kind == CROSS:
        candidate = moves.cross(space, rng, parent, samples.points[[frontier.parent(rng)]])
    if kind == JUMP or (samples.points == candidate).all(axis=1).any():
        candidate = moves.jump(space, rng, parent)
    if (samples.points == candidate).all(axis=1).any():
        return samples.opening.draw(rng)
    return candidate


def _gain(frontier: Frontier, result: Result) -> float:
    """What the result adds to the front from which it set out, whether it is feasible or not."""
    if result.failed or not len(frontier.rows):
        return 0.0
    with np.errstate(over="ignore", under="ignore"):
        objectives = frontier.scale(HEADROOM * np.array(result.objectives)[:, None])
        return float(np.clip(gains(frontier.front, objectives)[0], 0, 1))
