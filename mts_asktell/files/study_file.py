"""Reading a study file's TOML, and checking its outline."""

import re
import tomllib
import warnings
from pathlib import Path
from typing import Any

from mts_evaluators.text import decode_text

from ..errors import Mistake, Notice, suggestion
from .paths import MIB, read_at_most

LARGEST_STUDY_FILE = MIB

_SEARCH_SETTINGS = ("budget", "seed", "strategy", "keep_model")
_SETTINGS = (*_SEARCH_SETTINGS, "noisy", "max_time", "stall", "stop_when")
_TABLES = (
    *("variables", "formulas", "objectives", "constraints"),
    *("simulator", "outputs", "labels", "slurm"),
)
_TABLES_OF_TEXT = ("formulas", "objectives", "constraints", "labels")
_REQUIRED = {"variables": "width = { low = 1, high = 5 }", "objectives": 'mass = "min"'}
_QUOTED_CHARACTERS = 120

# What a line that TOML refuses may look like, and the remedy.
_SLIPS = (
    (r"[\u2018\u2019\u201c\u201d\u201e]", 'Use straight quotes: "'),
    (r"[\u00a0\u202f\u200b\ufeff]", "It holds an invisible character; type its spaces again"),
    (r'"[^"]*\\', "Write paths with /, or in single quotes"),
    (r"=\s*[-+]?\d+,\d", "Write numbers with a decimal point and no commas, as in 1234.5"),
    (r"=\s*[-+]?(\.\d|\d+\.(?!\d))", "A decimal point needs a digit on each side, as in 0.5"),
    (r"=\s*(True|False|TRUE|FALSE)\b", "Write true and false in lower case"),
    (r"^\s*[^\s\"'#=\[][^\"'#=]*?([^\x00-\x7f]|\s\w)[^\"'#=]*=", "Put such a name in quotes"),
    (r"^[^=]*=\s*(?!true|false)[A-Za-z<>=]", 'Put text in quotes, as in "min" or "<= 3"'),
)


def read_study_file(path: Path) -> dict[str, Any]:
    """The file's settings and tables, with every key but the user's own names in lower case."""
    data = read_at_most(path, LARGEST_STUDY_FILE, "a study file")
    try:
        keys: dict[str, Any] = _lower_keys(_parse(decode_text(data)))
        _check_outline(keys)
        _lower_inner_keys(keys)
    except Mistake as mistake:
        raise Mistake(f"{path}: {mistake}") from None
    _mention_code_page(path, data, keys)
    return keys


def _parse(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise Mistake("its brackets are nested too deeply") from None
    except ValueError as error:
        raise Mistake(f"this is not valid TOML. {error}{_show_line(text, str(error))}") from None


def _show_line(text: str, complaint: str) -> str:
    place = re.search(r"at line (\d+)", complaint)
    line = text.split("\n")[int(place[1]) - 1 if place else -1].strip()[:_QUOTED_CHARACTERS]
    if complaint.startswith(("Cannot overwrite", "Cannot declare", "Duplicate")):
        remedies = ["A name may stand only once"]
    else:
        remedies = [remedy for pattern, remedy in _SLIPS if re.search(pattern, line)]
    return "\n".join([f":\n    {line}", *remedies[:1]]) if line else ""


def _lower_keys(table: Any) -> Any:
    if not isinstance(table, dict):
        return table
    lowered = {}
    for key, value in table.items():
        if key.lower() in lowered:
            raise Mistake(f"the key {key.lower()!r} stands twice, in different letter case")
        lowered[key.lower()] = value
    return lowered


def _lower_inner_keys(keys: dict[str, Any]) -> None:
    for title in keys.keys() & {"variables", "outputs"}:
        keys[title] = {name: _lower_keys(entry) for name, entry in keys[title].items()}
    for title in keys.keys() & {"simulator", "slurm"}:
        keys[title] = _lower_keys(keys[title])
    if isinstance(keys.get("strategy"), str):
        keys["strategy"] = keys["strategy"].lower()


def _check_outline(keys: dict[str, Any]) -> None:
    known = (*_SETTINGS, *_TABLES, "start")
    for key, value in keys.items():
        if key not in known:
            raise Mistake(f"unknown key {key!r}; {suggestion(key, known)}")
        if key in _TABLES:
            if not isinstance(value, dict):
                raise Mistake(f"{key} must be a table: a line [{key}], then one entry to a line")
            _refuse_stray_settings(key, value)
    for key, example in _REQUIRED.items():
        if not keys.get(key):
            raise Mistake(f"it needs a table [{key}] with at least one line such as {example}")


def _refuse_stray_settings(title: str, table: dict[str, Any]) -> None:
    """A `budget = 300` below [variables] would otherwise pass for a fixed variable."""
    for name, value in table.items():
        is_entry = title in _TABLES_OF_TEXT and isinstance(value, str)
        if title == "formulas" and name.lower() == "stop_when":
            is_entry = False  # it reads as a formula, and would stop nothing
        if name.lower() not in _SETTINGS or is_entry or isinstance(value, dict):
            continue
        message = f"{name} stands in [{title}]; move it to the top, above the first table"
        if title == "variables":
            message += f". For a fixed variable of that name, write {name} = {{ value = ... }}"
        # Release 0.1 lacked the other settings, so its files may have variables of their names.
        if title == "variables" and name.lower() not in _SEARCH_SETTINGS:
            warnings.warn(f"{message}. As it is, it is a variable", Notice, stacklevel=2)
        else:
            raise Mistake(message)


def _mention_code_page(path: Path, data: bytes, keys: dict[str, Any]) -> None:
    """Nothing in a file tells one code page from another, so show what was made of it."""
    if b"\0" in data or data.decode(errors="ignore").encode() == data:
        return
    if word := re.search(r"\w*[^\x00-\x7f]+\w*", repr(keys)):
        warnings.warn(
            f"{path} is not UTF-8, and was read as Windows-1252. "
            f"If {word[0]!r} is not what it says, save it as UTF-8",
            Notice,
            stacklevel=2,
        )
