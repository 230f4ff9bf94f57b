"""Finding JSON among other output, and following a dotted path into it."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ..errors import EvaluationFailed, quoted, suggestion
from .source import Source

# Each broken object costs a pass over the text.
_MOST_BROKEN_OBJECTS = 100

_OBJECT_START = re.compile(r'\{\s*+"')
# Integers are read as floats because Python refuses very long ones.
_JSON = json.JSONDecoder(parse_int=float)


def objects_in(text: str) -> Iterator[tuple[int, int, dict[str, Any]]]:
    """The start, the end and the content of each outermost object."""
    position = broken = 0
    while broken < _MOST_BROKEN_OBJECTS and (match := _OBJECT_START.search(text, position)):
        try:
            table, position = _JSON.raw_decode(text, match.start())
        except (json.JSONDecodeError, RecursionError) as error:
            position = max(getattr(error, "pos", len(text)), match.end())
            broken += 1
            continue
        yield match.start(), position, table


def documents_in(text: str) -> Iterator[tuple[int, int, Any]]:
    """As `objects_in`, but a text that is one JSON list counts too."""
    if text.lstrip().startswith("["):
        with suppress(json.JSONDecodeError, RecursionError):
            return iter([(0, len(text), _JSON.decode(text))])
    return objects_in(text)


def refuse_broken_json(text: str, name: str, *, after: int) -> None:
    """A report that was cut short must not leave an earlier one to be taken as the last."""
    key = re.compile(rf"""["']{re.escape(name)}["']\s*+:""", re.IGNORECASE)
    if match := key.search(text, after):
        shown = text[match.start() : match.end() + 40].partition("\n")[0]
        raise EvaluationFailed(f"{quoted(shown)} is not part of a valid JSON object")


def find_key(source: Source, name: str, path: str) -> tuple[object, int]:
    """The value at the path in the last document that has its first part, and its place."""
    parts, text = path.split("."), source.text
    chosen = last = None
    for last in documents_in(text):
        if _step(last[2], parts):
            chosen = last
    later = chosen[1] if chosen else 0
    refuse_broken_json(without_objects(text[later:]), parts[0], after=0)
    if not (document := chosen or last):
        raise EvaluationFailed(f"{name!r}: {source.title} holds no JSON")
    place, end, value = document
    value, keys = follow(value, path, f"{name!r}: the JSON in {source.title}")
    for key in keys:
        place = max(place, text.find(json.dumps(key, ensure_ascii=False), place, end))
    return value, place


def follow(value: Any, path: str, owner: str) -> tuple[object, list[str]]:
    """The value at the path, and the keys on the way."""
    parts, keys = path.split("."), []
    while parts:
        if not (step := _step(value, parts)):
            raise EvaluationFailed(f"{owner} has no {path!r}; {_instead(value, parts[0])}")
        key, parts = step
        keys += [key] if isinstance(key, str) else []
        value = value[key]
    return value, keys


def without_objects(text: str) -> str:
    """With each object blanked out, and all else in its place."""
    pieces, kept_from = [], 0
    for start, end, _ in objects_in(text):
        pieces += [text[kept_from:start], "|" * (end - start)]
        kept_from = end
    return "".join([*pieces, text[kept_from:]])


def _step(value: object, parts: list[str]) -> tuple[str | int, list[str]] | None:
    """The next key or index, and the rest of the path. A key may hold dots itself."""
    if isinstance(value, list) and re.fullmatch(r"-?[0-9]{1,9}", parts[0]):
        return (int(parts[0]), parts[1:]) if -len(value) <= int(parts[0]) < len(value) else None
    if isinstance(value, dict):
        for count in range(len(parts), 0, -1):
            if (key := ".".join(parts[:count])) in value:
                return key, parts[count:]
    return None


def _instead(value: object, part: str) -> str:
    if isinstance(value, dict) and value:
        return suggestion(part, list(value)[:1000])
    if isinstance(value, list):
        return f"the list there has {len(value)} items, counted from 0"
    return f"there is nothing inside the value before {part!r}"
