"""Checking the keys and values of a study's `[simulator]` table."""

import json
import math
import re
import shlex
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, fields
from typing import Any

from ..durations import read_duration
from .errors import SimulatorError, listing, suggestion
from .reading.entries import fixed_name

_COMMAND_ONLY = (
    "templates",
    "stdin",
    "fail_on",
    "exit_codes",
    "results",
    "driver",
    "units",
    "workdir",
    "keep",
)


@dataclass(frozen=True)
class Settings:
    """The table, one field to a key."""

    command: tuple[tuple[str, ...], ...]
    """The steps."""
    function: str | None
    templates: tuple[str, ...]
    files: tuple[str, ...]
    stdin: tuple[str | None, ...]
    """One for each step."""
    results: str | None
    fail_on: tuple[str, ...]
    exit_codes: tuple[int, ...]
    driver: str | None
    units: dict[str, str]
    timeout: float
    retries: int
    patience: float
    workdir: str | None
    keep: str


def read_settings(table: object, outputs: Sequence[str]) -> Settings:
    if not isinstance(table, Mapping):
        raise SimulatorError(f"must be a table with a command or a function, not {table!r}")
    _check_keys(table)
    steps = _steps(table["command"]) if "command" in table else ()
    return Settings(
        command=steps,
        function=_function(table),
        templates=_texts(table, "templates", "paths"),
        files=_texts(table, "files", "paths"),
        stdin=_stdin(table, len(steps)),
        results=fixed_name("results", table["results"]) if "results" in table else None,
        fail_on=_texts(table, "fail_on", "texts"),
        exit_codes=_exit_codes(table.get("exit_codes", [0])),
        driver=_one_of(table, "driver", ("dakota", "nomad")),
        units=_units(table, outputs),
        timeout=_timeout(table),
        retries=_retries(table.get("retries", 0)),
        patience=_seconds(table, "patience", 0),
        workdir=_text(table, "workdir"),
        keep=_one_of(table, "keep", ("failed", "all", "none")) or "failed",
    )


def _check_keys(table: Mapping[str, Any]) -> None:
    keys = [field.name for field in fields(Settings)]
    for key in table:
        if key not in keys:
            raise SimulatorError(f"unknown key {key!r}; {suggestion(str(key), keys)}")
    if ("command" in table) == ("function" in table):
        raise SimulatorError(
            'give either command = ["program", "argument"] or function = "module:name"'
        )
    if "function" in table and (misplaced := [key for key in _COMMAND_ONLY if key in table]):
        raise SimulatorError(f"{listing(misplaced)} can go with a command, but not with a function")


def _is_text(value: object) -> bool:
    return isinstance(value, str) and "\0" not in value


def _text(table: Mapping[str, Any], key: str) -> str | None:
    value: str | None = table.get(key)
    if key in table and not (_is_text(value) and value):
        raise SimulatorError(f"{key} must be text in quotes, not {value!r}")
    return value


def _steps(command: object) -> tuple[tuple[str, ...], ...]:
    if isinstance(command, str) and re.fullmatch(r"[\w./~+-]+", command):
        return ((command,),)
    if isinstance(command, list | tuple) and any(isinstance(s, list | tuple) for s in command):
        return tuple(map(_command, command))
    return (_command(command),)


def _command(command: object) -> tuple[str, ...]:
    if isinstance(command, str):
        words = command.split()
        with suppress(ValueError):
            words = shlex.split(command)
        raise SimulatorError(
            f"command is a list of arguments, and no shell reads it: write {json.dumps(words)}"
        )
    if not isinstance(command, list | tuple) or not command or command[0] == "":
        raise SimulatorError(f"command must be a list that starts with a program, not {command!r}")
    for argument in command:
        if not _is_text(argument):
            raise SimulatorError(f"command: {argument!r} must be text in quotes")
    return tuple(command)


def _function(table: Mapping[str, Any]) -> str | None:
    function = _text(table, "function")
    if function is None:
        return None
    module, _, name = function.partition(":")
    module = module.removesuffix(".py")
    if not all(part.isidentifier() for part in f"{module}.{name}".split(".")):
        raise SimulatorError(f'function must be "module:name", not {function!r}')
    return f"{module}:{name}"


def _texts(table: Mapping[str, Any], key: str, kind: str) -> tuple[str, ...]:
    texts = table.get(key, ())
    texts = [texts] if isinstance(texts, str) else texts
    if not isinstance(texts, list | tuple) or not all(_is_text(t) and t.strip() for t in texts):
        raise SimulatorError(f"{key} must be a list of {kind} in quotes, not {texts!r}")
    return tuple(texts)


def _stdin(table: Mapping[str, Any], steps: int) -> tuple[str | None, ...]:
    names = table.get("stdin")
    if not isinstance(names, list | tuple):
        return (_text(table, "stdin"),) * steps
    if len(names) != steps or not all(map(_is_text, names)):
        raise SimulatorError(
            f'stdin must be a file, or a list with a file or "" for each step, not {names!r}'
        )
    return tuple(name or None for name in names)


def _exit_codes(codes: Any) -> tuple[int, ...]:
    listed = codes if isinstance(codes, list | tuple) else [codes]
    if not listed or not all(type(code) is int and 0 <= code <= 255 for code in listed):
        raise SimulatorError(f"exit_codes must be a list of numbers from 0 to 255, not {codes!r}")
    return tuple(listed)


def _one_of(table: Mapping[str, Any], key: str, options: Sequence[str]) -> str | None:
    value = _text(table, key)
    if value is not None and value.lower() not in options:
        raise SimulatorError(f"{key} cannot be {value!r}; {suggestion(value, options)}")
    return value and value.lower()


def _units(table: Mapping[str, Any], outputs: Sequence[str]) -> dict[str, str]:
    units = table.get("units", {})
    if not isinstance(units, Mapping) or not all(_is_text(u) and u for u in units.values()):
        raise SimulatorError(f'units must be a table such as {{ stress = "MPa" }}, not {units!r}')
    for name in units:
        if name not in outputs:
            raise SimulatorError(f"units: {name!r} is no output; {suggestion(name, outputs)}")
    if units and "driver" in table:
        raise SimulatorError("units go with 'name = value' lines, which a driver does not print")
    return dict(units)


def _seconds(table: Mapping[str, Any], key: str, default: float) -> float:
    try:
        return read_duration(table.get(key, default))
    except ValueError as error:
        raise SimulatorError(f"{key} {error}") from None


def _timeout(table: Mapping[str, Any]) -> float:
    if timeout := _seconds(table, "timeout", math.inf):
        return timeout
    raise SimulatorError("timeout must be a number of seconds above 0; leave it out for no limit")


def _retries(retries: object) -> int:
    if type(retries) is not int or retries < 0:
        raise SimulatorError(f"retries must be a whole number, 0 or more, not {retries!r}")
    return retries
