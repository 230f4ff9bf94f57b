"""How the model hands over to the cheap searches: by count, so that a replay is exact."""

from __future__ import annotations

from typing import NamedTuple

TAPER_FROM, ENDS_AT = 1500, 3000
"""Between these counts the model's share falls evenly, which bounds its cost to a few seconds."""
ONE_MORE_EVERY, MOST_PER_FIT = 300, 5
"""One fit gives a further candidate for each so many evaluations, up to the limit."""
THOROUGH_UNTIL = 300
"""A study this short has a slow simulator, beside which thought is cheap."""


class Effort(NamedTuple):
    """How hard the acquisition function is maximised."""

    moves: int
    """Random ones of each kind."""
    descents: int
    iterations: int
    """Of each descent."""


THOROUGH, QUICK = Effort(48, 8, 3), Effort(20, 4, 1)


def model_share(evaluations: int) -> float:
    """The share of its earned candidates that the model gets. Once 0, it stays 0."""
    return min(1.0, max(0.0, (ENDS_AT - evaluations) / (ENDS_AT - TAPER_FROM)))


def candidates_per_fit(evaluations: int) -> int:
    """Late candidates mostly fill gaps, and one fit can place several of those."""
    return 1 if _is_dear(evaluations) else min(MOST_PER_FIT, 1 + evaluations // ONE_MORE_EVERY)


def effort(evaluations: int) -> Effort:
    return THOROUGH if _is_dear(evaluations) else QUICK


def _is_dear(evaluations: int) -> bool:
    """Past the end, a user has asked to keep the model."""
    return not THOROUGH_UNTIL <= evaluations <= ENDS_AT
