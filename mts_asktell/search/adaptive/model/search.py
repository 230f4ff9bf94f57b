"""The model-guided search: an initial design, then moves from the front, most picked by a model."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from ...contract import Array, Search
from . import moves
from .frontier import Frontier
from .guided import Guide, Plan
from .kinds import Kind
from .samples import FEWEST_SUCCESSES
from .share import candidates_per_fit
from .state import ModelState

Pending: TypeAlias = Callable[[], Sequence[Array]]

LATEST_PENDING = 128
"""Only so many of the trials out are looked at, so that thousands cost no more."""
REPAIRS = 2
"""Moves from a point that would extend the front if it were feasible."""
WIDE_TO_AN_END = 0.4
"""How often a wide model is asked for one objective's best, where other basins matter most."""


def model_search(state: ModelState, pending: Pending, rng: np.random.Generator) -> Search:
    """Any number of these may run at once: all that they learn is kept in `state`."""
    samples = state.samples
    while True:
        if _needs_initial_design(state, pending):
            yield state.initial_design.draw(rng)
            continue
        can_fit = samples.successes >= FEWEST_SUCCESSES
        kind = Kind(state.credit.choose(rng)) if can_fit else Kind.JUMP
        start = None
        for _ in range(1 + REPAIRS):
            # Ratios of extreme values may overflow, and are then clipped.
            with np.errstate(over="ignore", under="ignore"):
                frontier = Frontier(samples)
                candidate = _move(kind, start, state, frontier, pending, rng)
            state.proposed += 1
            result = yield candidate
            state.credit.record(kind, frontier.progress(result))
            is_blind = kind in (Kind.JUMP, Kind.CROSS)
            if result.violation <= 0 or is_blind or frontier.gain(result) <= 0:
                break
            kind, start = Kind.LOCAL, result.point


def _needs_initial_design(state: ModelState, pending: Pending) -> bool:
    if state.samples.failed.all():
        return True
    missing = state.initial_design.size - state.samples.observed
    return missing > 0 and missing > len(pending())


def _move(
    kind: Kind,
    start: Array | None,
    state: ModelState,
    frontier: Frontier,
    pending: Pending,
    rng: np.random.Generator,
) -> Array:
    samples = state.samples
    plan = _plan(kind, frontier, rng) if start is None else Plan(start)
    if kind is Kind.JUMP:
        candidate = moves.jump(samples.space, rng, plan.parent)
    elif kind is Kind.CROSS:
        candidate = moves.cross(rng, plan.parent, frontier.parent(rng))
    elif kind is Kind.LOCAL and start is None and state.spares:
        candidate = state.spares.pop(0)
    else:
        guide = Guide(state, frontier, plan, rng)
        if out := pending()[-LATEST_PENDING:]:
            guide.avoid(np.array(out))
        routine = kind is Kind.LOCAL and start is None
        candidate, *spares = guide.candidates(candidates_per_fit(state.proposed) if routine else 1)
        state.spares += spares
    if samples.holds(candidate):
        candidate = moves.jump(samples.space, rng, plan.parent)
        if samples.holds(candidate):
            return state.initial_design.draw(rng)
    return candidate


def _plan(kind: Kind, frontier: Frontier, rng: np.random.Generator) -> Plan:
    wide = kind is Kind.WIDE
    if len(frontier.rows) and (kind is Kind.END or (wide and rng.random() < WIDE_TO_AN_END)):
        parent, aim = frontier.end(rng)
        return Plan(parent, wide, aim)
    return Plan(frontier.parent(rng), wide)
