"""From several rows or matches to one value: an entry's `rows` and `take`."""

import math
from array import array
from collections.abc import Callable, Sequence

from ..errors import Ambiguous, EvaluationFailed
from .entries import TAKES, Entry
from .source import Reading, Source


def chosen_rows(entry: Entry, count: int) -> range | None:
    """The indices of those that decide the value; None where there are too few."""
    first, last = (row - 1 if row > 0 else count + row for row in entry.rows or (1, -1))
    if not 0 <= first <= last < count:
        return None
    rows = range(first, last + 1)
    return {"first": rows[:1], "last": rows[-1:]}.get(entry.take or "", rows)


def select(
    entry: Entry,
    source: Source,
    places: Sequence[int],
    read: Callable[[int], float],
    kind: str = "rows",
) -> Reading:
    """`read` takes an index into `places`, and is called only for those that count."""
    count = len(places)
    chosen = chosen_rows(entry, count)
    if chosen is None:
        raise EvaluationFailed(
            f"{entry.name!r}: there are too few {kind} for rows = {list(entry.rows or ())}, "
            f"only {count}{source.cite(*sorted({places[0], places[-1]}))}"
        )
    if entry.take is None and len(chosen) > 1:
        raise Ambiguous(
            f"{entry.name!r} has {len(chosen)} {kind}; say which to take: {', '.join(TAKES)}"
            + source.cite(places[chosen[0]], places[chosen[-1]])
            + entry.advice("For the last", take="last")
        )
    values = array("d")
    try:
        for index in chosen:
            values.append(read(index))
    except EvaluationFailed as failure:
        cause, newline, rest = str(failure).partition("\n")
        failure.args = (cause + source.cite(places[chosen[len(values)]]) + newline + rest,)
        raise
    value, at = _taken(entry, values)
    remark = f"number {chosen[0] + 1} of {count} {kind}" * (count > 1)
    if len(chosen) > 1:
        remark = f"{entry.take} of {len(chosen)} {kind}"
    return Reading(value, source, places[chosen[at]], remark)


def _taken(entry: Entry, values: Sequence[float]) -> tuple[float, int]:
    """The value, and the index of the row to show for it."""
    if entry.take in ("mean", "sum"):
        try:
            return math.fsum(values) / (len(values) if entry.take == "mean" else 1), -1
        except OverflowError:
            raise EvaluationFailed(f"the sum for {entry.name!r} is not a finite number") from None
    if entry.take == "max_abs":
        values = array("d", map(abs, values))
    value = min(values) if entry.take == "min" else max(values)
    return value, values.index(value)
