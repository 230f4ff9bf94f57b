"""What can go wrong with a simulator, and the wording that messages share."""

from collections.abc import Iterable
from difflib import get_close_matches

_LISTED_NAMES = 20  # a longer list hides the message
_QUOTED_CHARACTERS = 80


class SimulatorError(ValueError):
    """The `[simulator]` table, or something it names, is wrong. No trial is to blame."""


class EvaluationFailed(Exception):
    """One trial gave no result. The message is the reason to log."""


class Ambiguous(EvaluationFailed):
    """An entry of `[outputs]` leaves open which number it means, and must be mended."""


class EvaluationCancelled(EvaluationFailed):
    """The trial was interrupted, which says nothing about its point: do not log it as failed."""

    def __init__(self, reason: str = "the evaluation was cancelled") -> None:
        super().__init__(reason)


def suggestion(name: str, valid: Iterable[str]) -> str:
    """The nearest valid name or, where none is near, a list of them."""
    by_folded = {candidate.casefold(): candidate for candidate in valid}
    if nearest := get_close_matches(name.casefold(), by_folded, n=1, cutoff=0.5):
        return f"did you mean {by_folded[nearest[0]]!r}?"
    return f"the valid names are {listing(by_folded.values())}"


def listing(names: Iterable[str]) -> str:
    quoted_names = [repr(name) for name in names]
    return ", ".join(quoted_names[:_LISTED_NAMES]) + ", ..." * (len(quoted_names) > _LISTED_NAMES)


def quoted(text: str) -> str:
    """A simulator's own words, short enough for one line of a message."""
    text = text.strip()
    return repr(text[:_QUOTED_CHARACTERS] + "..." * (len(text) > _QUOTED_CHARACTERS))
