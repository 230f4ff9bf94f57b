"""Tables as JSON Lines, or as one JSON list of objects."""

import json
import re
from collections.abc import Collection, Iterator
from functools import cache, partial
from typing import Any

from ...errors import Mistake
from .layout import Layout
from .rows import HeaderSearch, Row, Table

_START = re.compile(r'\s*(\{\s*"|\[\s*[{\]])')
_LINE = re.compile(r".*\n?")
# Objects as tuples of pairs, since a dict would hide a key that stands twice.
_parse = partial(json.loads, object_pairs_hook=tuple)


def looks_like_json(text: str) -> bool:
    return _START.match(text) is not None


def read_json(text: str, layout: Layout, required: Collection[str]) -> Table:
    listing = _whole_list(text) if re.match(r"\s*\[", text) else None
    places, other_places = cache(layout.places), cache(layout.other_places)

    def records() -> Iterator[tuple[int, Any]]:
        return _lines(text) if listing is None else enumerate(listing, start=1)

    def rows() -> Iterator[Row]:
        for number, record in records():
            if not isinstance(record, tuple):
                why = f" ({record.msg})" if isinstance(record, json.JSONDecodeError) else ""
                yield Row(number, {}, f"it is not a JSON object{why}")
                continue
            keys, values = _flatten(record)
            try:
                cells = {title: values[at] for title, at in places(keys).items()}
                others = {title: values[at] for title, at in other_places(keys).items()}
                yield Row(number, cells, others=others)
            except Mistake as mistake:
                yield Row(number, {}, str(mistake))

    search = HeaderSearch(layout, required)
    objects = (record for _, record in records() if isinstance(record, tuple))
    if listing != [] and not any(search.accepts(_flatten(record)[0]) for record in objects):
        if not any(isinstance(record, tuple) for _, record in records()):
            raise Mistake("it holds neither one JSON object to a line nor a list of objects")
        raise search.failure()
    return Table(rows)


def _whole_list(text: str) -> Any:
    try:
        return _parse(text)
    except (ValueError, RecursionError) as error:
        raise Mistake(f"this is not valid JSON: {error}") from None


def _lines(text: str) -> Iterator[tuple[int, Any]]:
    for number, match in enumerate(_LINE.finditer(text), start=1):
        line = match[0].strip().lstrip("\ufeff")
        if line and not line.startswith(("#", "//", "```")):
            try:
                yield number, _parse(line)
            except (ValueError, RecursionError) as error:
                yield number, error


def _flatten(record: tuple[tuple[str, Any], ...]) -> tuple[tuple[str, ...], list[Any]]:
    """An object's keys and values, with those of groups such as "params" among them."""
    pairs = [
        pair
        for key, value in record
        for pair in (value if isinstance(value, tuple) else [(key, value)])
    ]
    return tuple(key for key, _ in pairs), [value for _, value in pairs]
