"""The search: generators that yield points of the unit cube and are sent their results.

It has no I/O, clock or threads, so a replay gives the same candidates. `contract` says what a
generator sees, `scheduler` runs many at once, and `strategies` names the two that choose among
them, `adaptive/` and `paper/`. `thinning` and `clustering` pick a few points of a large front.
"""

# The modules that other folders may import.
__all__ = ["contract", "known", "scheduler", "strategies", "thinning"]
