"""Reading what a study's Python function returns, in the forms that `optimize` takes."""

import math
from collections.abc import Mapping, Sequence

from ...returned import is_pair
from ..errors import EvaluationFailed, SimulatorError, listing
from ..interface import Interface, listed_for, places_by_name
from .entries import Entry
from .json_objects import follow
from .values import read_data


def check_for_function(entries: Mapping[str, Entry]) -> None:
    for name, entry in entries.items():
        if others := entry.table.keys() - {"label", "key"}:
            raise SimulatorError(
                f"{name!r}: {listing(sorted(others))} can go with a command; "
                "for what a function returns, there are label and key"
            )


def read_returned(
    result: object, interface: Interface, entries: Mapping[str, Entry]
) -> dict[str, float]:
    """By name, in order, or as (objectives, constraints). A dict may hold further numbers."""
    rest = interface.constraints + interface.operands
    parts = [(result, interface.in_order)]
    if isinstance(result, list) and is_pair(result, bool(rest)) and not _is_flat(result, interface):
        parts = [(result[0], interface.objectives), (result[1], rest)]
    pairs = [pair for part, names in parts for pair in _read_part(part, names, entries)]
    places = places_by_name([name for name, _ in pairs], [value for _, value in pairs])
    values = {name: pairs[index][1] for name, index in places.items()}
    given = {
        key: value for part, _ in parts if isinstance(part, dict) for key, value in part.items()
    }
    extras = _extras(given, entries)
    return values | {name: value for name, value in extras.items() if name not in values}


def _is_flat(result: list[object], interface: Interface) -> bool:
    """Two plain numbers for two outputs, whichever of them are objectives."""
    return len(interface.measured) == 2 and all(isinstance(each, float) for each in result)


def _read_part(
    part: object, names: Sequence[str], entries: Mapping[str, Entry]
) -> list[tuple[str, float]]:
    if part is None:
        raise EvaluationFailed(f"the function returned None for {listing(names)}")
    if isinstance(part, dict):
        if missing := [name for name in names if name not in part and name not in entries]:
            raise EvaluationFailed(f"the function returned no value for {listing(missing)}")
        return [(name, _by_entry(part, entries.get(name, Entry(name)))) for name in names]
    values = part if isinstance(part, list) else [part]
    names = listed_for(names, len(values))
    if len(values) != len(names):
        raise EvaluationFailed(
            f"expected {len(names)} values ({listing(names)}), "
            f"but the function returned {len(values)}"
        )
    return [(name, read_data(name, value)) for name, value in zip(names, values, strict=True)]


def _by_entry(given: dict[str, object], entry: Entry) -> float:
    path = entry.key or entry.label or entry.name
    return read_data(entry.name, follow(given, path, "the function's result")[0])


def _extras(given: dict[str, object], entries: Mapping[str, Entry]) -> dict[str, float]:
    """What is no number, such as a mesh, is passed over."""
    renamed = {entry.key or entry.label for entry in entries.values()}
    extras = {
        name: float(value)
        for name, value in given.items()
        if isinstance(value, float | bool) and name.strip() and name.isprintable()
        if name not in renamed
    }
    for name, entry in entries.items():
        try:
            extras[name] = _by_entry(given, entry)
        except EvaluationFailed:
            extras.setdefault(name, math.nan)
    return extras
