"""How the model hands over to the cheap searches."""

from __future__ import annotations

from mts_asktell.search.contract import Space

ALONE_UNTIL = 1000
"""Up to this many evaluations, a few milliseconds of thought beat any cheap move."""
ENDS_AT = 2000
"""The model's last candidate, which bounds its cost in a long run to a few seconds."""


def model_share(evaluations: int, space: Space) -> float:
    """The share of candidates that the model proposes. Once 0, it stays 0."""
    return min(1.0, max(0.0, (ENDS_AT - evaluations) / (ENDS_AT - ALONE_UNTIL)))
