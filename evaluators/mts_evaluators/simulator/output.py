"""Reading a trial's results from what a simulator printed."""

import json
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TypeAlias

from ..text import decode_text
from .bare import read_bare_numbers
from .errors import EvaluationFailed, listing, quoted
from .labels import Kind, Label, find_labels
from .table import read_table
from .values import read_data, read_value

# In symbols this short, case tells quantities apart: T and t, Cd and CD.
_SYMBOL_LENGTH = 3
# Each broken object costs a pass over the text.
_MOST_BROKEN_OBJECTS = 100

_COLOUR = re.compile(r"\x1b\[[0-9;]*[mK]")
_OBJECT_START = re.compile(r'\{\s*+"')
# Integers are read as floats because Python refuses very long ones.
_JSON = json.JSONDecoder(parse_int=float)


@dataclass(frozen=True)
class _Member:
    """One key of a JSON object in the output."""

    position: int
    spelling: str
    value: object


_Mention: TypeAlias = Label | _Member


def clean_text(data: bytes) -> str:
    """A simulator's bytes as text without terminal colours, and with ASCII minus signs."""
    return _COLOUR.sub("", decode_text(data)).replace("\u2212", "-").replace("\ufeff", "")


def read_output(data: bytes, names: Sequence[str], units: Mapping[str, str]) -> list[float]:
    """A finite value for each name, from `name = value`, JSON, a table or bare numbers.

    Raises EvaluationFailed where a value is missing, is not finite or could be read two ways.
    """
    text, members = _lift_json(clean_text(data), names)
    folded = Counter(name.casefold() for name in names)
    found = {
        name: _last_mention(text, members, name, any_case=folded[name.casefold()] == 1)
        for name in names
    }
    if not units and not any(found.values()):
        return read_table(text, names) or read_bare_numbers(text, names)
    values = [_read(name, mention, units.get(name)) for name, mention in found.items() if mention]
    if missing := [name for name in names if not found[name]]:
        raise EvaluationFailed(f"the output has no value for {listing(missing)}")
    return values


def _read(name: str, mention: _Mention, unit: str | None) -> float:
    if isinstance(mention, _Member):
        return read_data(name, mention.value)
    return read_value(name, mention.after, unit)


def _last_mention(
    text: str, members: Mapping[str, list[_Member]], name: str, *, any_case: bool
) -> _Mention | None:
    mentions: list[_Mention] = [*find_labels(text, name), *members.get(name.casefold(), [])]
    mentions = _well_spelt(mentions, name, any_case=any_case)
    mentions.sort(key=lambda mention: mention.position)
    chosen = _choose(name, mentions)
    _refuse_broken_json(text, name, after=chosen.position if chosen else 0)
    return chosen


def _well_spelt(mentions: list[_Mention], name: str, *, any_case: bool) -> list[_Mention]:
    exact = [mention for mention in mentions if mention.spelling.split() == name.split()]
    return exact if not any_case or (exact and len(name) <= _SYMBOL_LENGTH) else mentions


def _choose(name: str, mentions: list[_Mention]) -> _Mention | None:
    """The last mention that is this output's own, unless a later one may be too."""
    unsure: Label | None = None
    other: Label | None = None
    for mention in reversed(mentions):
        if isinstance(mention, _Member) or (kind := mention.kind) is Kind.OWN:
            if unsure is None:
                return mention
            raise EvaluationFailed(
                f"cannot tell whether {quoted(unsure.line)} replaces the earlier value of {name!r}"
            )
        if kind is Kind.UNSURE:
            unsure = unsure or mention
        else:
            other = other or mention
    if unsure is None and other is not None:
        raise EvaluationFailed(
            f"the output has no value for {name!r}; to read {quoted(other.line)}, "
            "give the output that whole label as its name"
        )
    return unsure


def _refuse_broken_json(text: str, name: str, *, after: int) -> None:
    """A report that was cut short must not leave an earlier one to be taken as the last."""
    key = re.compile(rf"""["']{re.escape(name)}["']\s*+:""", re.IGNORECASE)
    if match := key.search(text, after):
        shown = text[match.start() : match.end() + 40].partition("\n")[0]
        raise EvaluationFailed(f"{quoted(shown)} is not part of a valid JSON object")


def _lift_json(text: str, names: Sequence[str]) -> tuple[str, dict[str, list[_Member]]]:
    """The text with its JSON objects blanked out, and their members under the wanted names."""
    members: dict[str, list[_Member]] = {name.casefold(): [] for name in names}
    pieces: list[str] = []
    kept_from = position = broken = 0
    while broken < _MOST_BROKEN_OBJECTS and (match := _OBJECT_START.search(text, position)):
        start = match.start()
        try:
            table, position = _JSON.raw_decode(text, start)
        except (json.JSONDecodeError, RecursionError) as error:
            position = max(getattr(error, "pos", len(text)), match.end())
            broken += 1
            continue
        for key, value in table.items():
            if key.casefold() in members:
                members[key.casefold()].append(_Member(start, key, value))
        pieces += [text[kept_from:start], "|" * (position - start)]
        kept_from = position
    return "".join([*pieces, text[kept_from:]]), members
