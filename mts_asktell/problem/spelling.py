"""Telling a slip of the finger from a name that merely resembles another."""

from __future__ import annotations

from collections.abc import Iterable

# Shorter names, such as `t` and `T` or `cd` and `cl`, differ by one letter on purpose.
SHORTEST = 4


def misspelt(name: str, names: Iterable[str]) -> str | None:
    """The first of `names` from which `name` differs by letter case or by one slip."""
    alike = (other for other in names if _is_slip(name.lower(), other.lower()))
    return next((other for other in alike if not _differ_by_tag(name, other)), None)


def _differ_by_tag(a: str, b: str) -> bool:
    """A capital at the end names a place or a unit (`stressA`, `tempK`)."""
    short, long = sorted([a, b], key=len)
    return long[:-1] == short and long[-1].isupper()


def _is_slip(a: str, b: str) -> bool:
    """Prefixes, suffixes and digits tell names apart (`Rout`, `Vout`; `stress`, `stress2`)."""
    if a[0] != b[0] or abs(len(a) - len(b)) > 1 or max(len(a), len(b)) < SHORTEST:
        return False
    same = next(
        (i for i, (x, y) in enumerate(zip(a, b, strict=False)) if x != y), min(len(a), len(b))
    )
    short, long = sorted([a[same:], b[same:]], key=len)
    if not long:
        return True
    if not long[0].isalpha():
        return False
    if len(short) < len(long):
        return short == long[1:] and (bool(short) or long not in "sxyz")
    swapped = short[:2] == long[1::-1] and short[2:] == long[2:]
    within_word = a[same - 1 : same + 2].isalpha() and len(short) > 1 and len(a) > SHORTEST
    return swapped or (within_word and short[1:] == long[1:])
