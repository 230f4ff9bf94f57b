"""How the model hands over to the cheap searches: by count, so that a replay is exact."""

from __future__ import annotations

from typing import NamedTuple

TAPER_FROM, ENDS_AT = 1500, 3000
"""Between these counts the model's share falls evenly, which bounds its cost to a few seconds."""
ONE_MORE_EVERY, MOST_PER_FIT = 100, 12
"""One fit gives a further candidate for each so many evaluations, up to the limit."""
THOROUGH_UNTIL = 300
"""A study this short has a slow simulator, beside which thought is cheap."""
FEW_VARIABLES = 15
"""A descent costs by the cube of the variables, so beyond these there are fewer."""


class Effort(NamedTuple):
    """How much work goes into one fit."""

    moves: int
    """Random ones of each kind."""
    descents: int
    iterations: int
    """Of each descent."""
    polishes: int
    """Random moves of each kind in a last round, from the best points."""
    lessons: int
    """Steps that the kernel's weights take."""


THOROUGH, MODERATE, QUICK = Effort(48, 8, 3, 24, 2), Effort(32, 4, 2, 0, 1), Effort(32, 3, 1, 0, 1)


def model_share(evaluations: int) -> float:
    """The share of its earned candidates that the model gets. Once 0, it stays 0."""
    return min(1.0, max(0.0, (ENDS_AT - evaluations) / (ENDS_AT - TAPER_FROM)))


def fills_gaps(evaluations: int, objectives: int) -> bool:
    """By now the front has taken shape, and most gains lie between its points."""
    return objectives > 1 and evaluations >= THOROUGH_UNTIL


def candidates_per_fit(evaluations: int) -> int:
    """Late candidates mostly fill gaps, and one fit can place several of those."""
    return 1 if _is_dear(evaluations) else min(MOST_PER_FIT, 1 + evaluations // ONE_MORE_EVERY)


def effort(evaluations: int, dimension: int) -> Effort:
    if not _is_dear(evaluations):
        return QUICK
    return THOROUGH if dimension <= FEW_VARIABLES else MODERATE


def _is_dear(evaluations: int) -> bool:
    """Past the end, a user has asked to keep the model."""
    return not THOROUGH_UNTIL <= evaluations <= ENDS_AT
