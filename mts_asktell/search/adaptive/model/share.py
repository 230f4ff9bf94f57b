"""How the model hands over to the cheap searches: by count, so that a replay is exact."""

from __future__ import annotations

ALONE_UNTIL = 900
"""Up to this many evaluations, a few milliseconds of thought beat any cheap move."""
TAPER = 4
"""Then the share falls as this power, so that the model proposes about 1,200 candidates in all."""
ENDS_AT = 3000
"""Here the share has fallen below a hundredth, and the model stops for good."""
ONE_MORE_EVERY, MOST_PER_FIT = 300, 5
"""One fit gives a further candidate for each so many evaluations, up to the limit."""


def model_share(evaluations: int) -> float:
    """The share of candidates that the model proposes. Once 0, it stays 0."""
    if evaluations >= ENDS_AT:
        return 0.0
    return (ALONE_UNTIL / max(evaluations, ALONE_UNTIL)) ** TAPER


def candidates_per_fit(evaluations: int) -> int:
    """Late candidates mostly fill gaps, and one fit can place several of those."""
    # Past the end a user has asked to keep the model, or added results: each trial is dear.
    if evaluations > ENDS_AT:
        return 1
    return min(MOST_PER_FIT, 1 + evaluations // ONE_MORE_EVERY)
