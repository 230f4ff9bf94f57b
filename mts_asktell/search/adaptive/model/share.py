"""How the model hands over to the cheap searches: by count, so that a replay is exact."""

from __future__ import annotations

TAPER_FROM, ENDS_AT = 1500, 3000
"""Between these counts the model's share falls evenly, which bounds its cost to a few seconds."""
ONE_MORE_EVERY, MOST_PER_FIT = 300, 5
"""One fit gives a further candidate for each so many evaluations, up to the limit."""


def model_share(evaluations: int) -> float:
    """The share of its earned candidates that the model gets. Once 0, it stays 0."""
    return min(1.0, max(0.0, (ENDS_AT - evaluations) / (ENDS_AT - TAPER_FROM)))


def candidates_per_fit(evaluations: int) -> int:
    """Late candidates mostly fill gaps, and one fit can place several of those."""
    # Past the end a user has asked to keep the model: each trial is dear.
    if evaluations > ENDS_AT:
        return 1
    return min(MOST_PER_FIT, 1 + evaluations // ONE_MORE_EVERY)
