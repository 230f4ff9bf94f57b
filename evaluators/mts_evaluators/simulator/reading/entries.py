"""The `[outputs]` table, in which each entry says where one output is found."""

import json
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, fields, replace
from pathlib import PurePath
from typing import Any

from ..errors import SimulatorError, listing, suggestion
from .source import STDOUT

TAKES = ("first", "last", "min", "max", "max_abs", "mean", "sum")

_WAYS = ("label", "key", "pattern", "column", "chars")


@dataclass(frozen=True)
class Entry:
    """An output's name, and then one field to a key."""

    name: str
    file: str | None = None
    after: str | None = None
    occurrence: int | None = None
    until: str | None = None
    label: str | None = None
    key: str | None = None
    pattern: str | None = None
    column: int | str | None = None
    chars: tuple[int, int] | None = None
    rows: tuple[int, int] | None = None
    take: str | None = None
    suffixes: str | None = None

    @property
    def table(self) -> dict[str, Any]:
        return {key: value for key in _KEYS if (value := getattr(self, key)) is not None}

    def written(self, **changes: Any) -> str:
        """The line for a study file."""
        table = replace(self, **changes).table
        if table.get("file") == STDOUT and "file" in changes:
            del table["file"]
        if (rows := table.get("rows")) and rows[0] == rows[1]:
            table["rows"] = rows[0]
        pairs = ", ".join(f"{key} = {_toml(value)}" for key, value in table.items())
        name = self.name if re.fullmatch(r"[\w-]+", self.name, re.ASCII) else _toml(self.name)
        return f"{name} = {{ {pairs} }}" if pairs else f"{name} = {{}}"

    def advice(self, lead: str, **changes: Any) -> str:
        """The end of a message: the entry that would settle a doubt."""
        return f"\n{lead}, write under [outputs]:\n  {self.written(**changes)}"


_KEYS = tuple(field.name for field in fields(Entry))[1:]


def _toml(value: object) -> str:
    if isinstance(value, str) and "\\" in value and "'" not in value and value.isprintable():
        return f"'{value}'"
    return json.dumps(value, ensure_ascii=False)


def read_entries(table: Mapping[str, Any]) -> dict[str, Entry]:
    entries = {}
    for name, keys in table.items():
        try:
            entries[name] = _entry(name, keys)
        except SimulatorError as error:
            raise SimulatorError(f"{name!r}: {error}") from None
    return entries


def _entry(name: str, keys: object) -> Entry:
    if not name.strip() or not name.isprintable():
        raise SimulatorError("an output's name must be printable text")
    if not isinstance(keys, Mapping):
        example = Entry(name, label=keys if isinstance(keys, str) else "CL")
        raise SimulatorError(f"an entry is a table, as in {example.written()}")
    for key in keys:
        if key not in _KEYS:
            raise SimulatorError(f"unknown key {key!r}; {suggestion(key, _KEYS)}")
    if len(ways := [key for key in _WAYS if key in keys]) > 1:
        raise SimulatorError(f"{listing(ways)} each say where the value is; keep one of them")
    if "occurrence" in keys and "after" not in keys:
        raise SimulatorError(
            "occurrence counts the lines that hold `after`, which is missing; "
            "to choose among rows or matches, use rows"
        )
    return Entry(name, **{key: _CHECKS[key](key, value) for key, value in keys.items()})


def fixed_name(key: str, name: object) -> str:
    """A file outside the trial's folder would be shared by trials, and read by the wrong one."""
    path = PurePath(text := _line(key, name))
    if path.is_absolute() or ".." in path.parts or not path.parts or "{{" in text:
        raise SimulatorError(f"{key} must be a fixed name in the trial's folder, not {name!r}")
    return str(path)


def _line(key: str, value: object) -> str:
    if not isinstance(value, str) or not value.strip() or re.search("[\0\r\n]", value):
        raise SimulatorError(f"{key} must be one line of text in quotes, not {value!r}")
    return value


def _label(key: str, value: object) -> str:
    """Without the sign that follows it, which is often copied along."""
    return _line(key, _line(key, value).strip().rstrip("=: "))


def _pattern(key: str, value: object) -> str:
    if not isinstance(value, str):
        raise SimulatorError(f"{key} must be text in single quotes, not {value!r}")
    try:
        groups = re.compile(value).groups
    except (re.error, RecursionError, OverflowError) as error:
        raise SimulatorError(f"{key} is no regular expression: {error}") from None
    if groups != 1:
        raise SimulatorError(
            f"{key} has {groups} groups, but needs one around the number, as in 'CL = (\\S+)'; "
            "write any other as (?:...)"
        )
    return value


def _is_position(value: object) -> bool:
    return type(value) is int and value != 0


def _occurrence(key: str, value: Any) -> Any:
    if not _is_position(value):
        raise SimulatorError(f"{key} counts from 1, or from -1 at the end; it cannot be {value!r}")
    return value


def _column(key: str, value: Any) -> Any:
    if isinstance(value, str):
        return _line(key, value).strip()
    if not _is_position(value) or value < 0:
        raise SimulatorError(f"{key} must be a number from 1, or a title in quotes, not {value!r}")
    return value


def _is_range(value: Any) -> bool:
    if not isinstance(value, list | tuple) or len(value) != 2 or not all(map(_is_position, value)):
        return False
    return bool(value[0] <= value[1] if value[0] * value[1] > 0 else value[0] > 0)


def _chars(key: str, value: Any) -> Any:
    if not _is_range(value) or min(value) < 0:
        raise SimulatorError(f"{key} must be [first, last], counted from 1, not {value!r}")
    return tuple(value)


def _rows(key: str, value: Any) -> Any:
    pair = [value, value] if _is_position(value) else value
    if not _is_range(pair):
        raise SimulatorError(
            f"{key} must be one row or [first, last], from 1 or from -1 at the end, not {value!r}"
        )
    return tuple(pair)


def _one_of(*options: str) -> Callable[[str, object], str]:
    def check(key: str, value: object) -> str:
        if (option := _line(key, value).lower()) not in options:
            raise SimulatorError(f"{key} cannot be {value!r}; {suggestion(option, options)}")
        return option

    return check


_CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "file": fixed_name,
    "after": _line,
    "occurrence": _occurrence,
    "until": _line,
    "label": _label,
    "key": _line,
    "pattern": _pattern,
    "column": _column,
    "chars": _chars,
    "rows": _rows,
    "take": _one_of(*TAKES),
    "suffixes": _one_of("spice"),
}
