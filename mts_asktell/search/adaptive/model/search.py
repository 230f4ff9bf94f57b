"""The model-guided search: an initial design, then the best points on a local or a wide model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ...contract import Array, Repeat, Search
from . import moves
from .basins import open_basin
from .guided import Guide
from .samples import FEWEST_SUCCESSES
from .share import candidates_per_fit, fills_gaps
from .state import ModelState, Scope

Pending: TypeAlias = Callable[[], Sequence[Array]]

LATEST_PENDING = 128
"""Only so many of the trials out are looked at, so that thousands cost no more."""
MEMORY = 0.98
"""What is left of a scope's gain after one more result."""
ELSEWHERE = 0.75
"""With one objective, the share of local moves that leave a spent best point for another basin."""
TOURNAMENT = 12
"""The parents drawn for a fit that fills gaps. With one, chance leaves the front patchy."""


def model_search(state: ModelState, pending: Pending, rng: np.random.Generator) -> Search:
    """Any number of these may run at once: all that they learn is kept in `state`."""
    while True:
        if _needs_initial_design(state, pending):
            yield state.initial_design.draw(rng)
            continue
        if state.samples.successes < FEWEST_SUCCESSES:
            yield _blind_move(state, rng)
            continue
        (turn,) = state.credit.draw(rng, 1)
        frontier = state.frontier()
        # Ratios of extreme values may overflow, and are then clipped.
        with np.errstate(over="ignore", under="ignore"):
            candidate = _guided_move(state, state.scopes[turn], pending, rng)
        state.proposed += 1
        state.credit.record(turn, frontier.progress((yield candidate)), MEMORY)


def _needs_initial_design(state: ModelState, pending: Pending) -> bool:
    if state.samples.failed.all():
        return True
    missing = state.initial_design.size - state.samples.observed
    return missing > 0 and missing > len(pending())


def _guided_move(
    state: ModelState, scope: Scope, pending: Pending, rng: np.random.Generator
) -> Array:
    if not scope.spares:
        guide = _guide(state, scope, rng)
        if out := pending()[-LATEST_PENDING:]:
            guide.avoid(np.array(out))
        scope.spares = guide.candidates(candidates_per_fit(state.proposed))
    candidate = scope.spares.pop(0)
    if not state.samples.holds(candidate):
        return candidate
    return candidate.view(Repeat) if state.noisy else _blind_move(state, rng)


def _guide(state: ModelState, scope: Scope, rng: np.random.Generator) -> Guide:
    samples = state.samples
    has_one_best = samples.space.objectives == 1 and len(samples.front) and not state.noisy
    if has_one_best and not scope.wide and rng.random() < ELSEWHERE:
        row = open_basin(samples)
        if row is not None:
            return Guide(state, scope, samples.points[row], rng, np.array([row]))
    draws = TOURNAMENT if fills_gaps(state.proposed, samples.space.objectives) else 1
    return Guide(state, scope, state.frontier().parent(rng, draws), rng)


def _blind_move(state: ModelState, rng: np.random.Generator) -> Array:
    candidate = moves.jump(state.samples.space, rng, state.frontier().parent(rng))
    return state.initial_design.draw(rng) if state.samples.holds(candidate) else candidate
